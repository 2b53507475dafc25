"""The candidate causes that act on one day, in one period, or at the same hours of every day."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from iso9806.arrays import Array, Indices, Mask, merged_spans, runs
from iso9806.diagnosis.residuals import Residuals
from iso9806.diagnosis.suspicion import Span, Suspicion, listed_dates, listed_spans
from iso9806.rules.selection.day_types import DAY, solar_midnight
from iso9806.wording import phrase

# The lengths, in points, of the periods that are tried.
_LENGTHS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
# A period at the same hours of every day is tried in steps of this many degrees of hour angle.
_HOUR_STEP, _MOST_HOUR_STEPS = 7.5, 10
# A period at the start of every day has fewer points than this.
_LONGEST_START = 30
# A log with more days has them taken in groups.
_MOST_DAYS = 60
# A longer period is an odd day.
_MOST_OF_A_DAY = 0.7
# A period goes on while its points miss by this share of the gain, and by twice the noise.
_FADED = 0.007
_USUAL_IN_A_PERIOD = 0.7  # %


@dataclass(frozen=True, eq=False)
class Pattern:
    """A kind of cause that changes one part of the power, by some %, in one set of points."""

    rule: str
    term: Array
    """That part, such as the optical gain; W/m² per point."""
    sets: sparse.csc_array
    """A column for each day or period that is tried, with 1 at its points."""
    usual: float
    """Its standard deviation on a sound bench; our own estimate."""
    describe: Callable[[Mask, float], Suspicion]
    """Words the finding for the chosen points and a size."""
    rarity: float = 1.0

    @cached_property
    def columns(self) -> sparse.csc_array:
        """What 1 % in each set adds to the misses."""
        return sparse.csc_array(sparse.diags_array(self.term / 100) @ self.sets)

    def points(self, index: int) -> Mask:
        return np.asarray(self.sets[:, [index]].toarray().ravel() > 0)


def patterns(residuals: Residuals, log_time: Array, zone: tzinfo) -> list[Pattern]:
    if np.isnan(residuals.time).any():
        return []
    return [*_days(residuals, log_time, zone), *_periods(residuals, zone)]


def _days(residuals: Residuals, log_time: Array, zone: tzinfo) -> list[Pattern]:
    day = residuals.date // (residuals.date.max() // _MOST_DAYS + 1)
    if not day.max():
        return []
    sets = sparse.csc_array((np.ones(len(day)), (np.arange(len(day)), day)))

    def describe(words: Callable[..., tuple[str, str]], chosen: Mask, size: float) -> Suspicion:
        date = listed_dates(residuals.time[chosen].tolist(), zone)
        found, advice = words(size > 0, date=date, size=f"{abs(size):.0f}")
        spans = [_whole_day(residuals, chosen, log_time)]
        return Suspicion.of_periods("odd-day", found, advice, spans, size)

    knows_wind = "wind" in residuals.case.data.measured
    uncovered = residuals.case.description.collector.kind == "wisc"
    usual_loss = (2 if knows_wind else 4) + (2 if uncovered else 0)
    modelled = residuals.points.power - residuals.misses
    return [
        Pattern("odd-day", residuals.gain, sets, 0.6, partial(describe, _gain_words)),
        Pattern("odd-day", -residuals.loss, sets, usual_loss, partial(describe, _loss_words)),
        Pattern("odd-day", modelled, sets, 0.3, partial(describe, _flow_words)),
    ]


def _gain_words(is_more: bool, **values: str) -> tuple[str, str]:
    less = phrase("On {date} the collector gained {size} % less than on the other days.", **values)
    more = phrase(
        "On {date} the collector seems to have gained {size} % more than on the other days.",
        **values,
    )
    advice = phrase("Check the cover and the pyranometer, then repeat or exclude the day.")
    return more if is_more else less, advice


def _loss_words(is_more: bool, **values: str) -> tuple[str, str]:
    less = phrase(
        "On {date} the collector lost {size} % less heat than the other days suggest.", **values
    )
    more = phrase(
        "On {date} the collector lost {size} % more heat than the other days suggest.", **values
    )
    advice = phrase(
        "Check the insulation for moisture, the air sensor and the fan, then repeat or exclude "
        "the day."
    )
    return more if is_more else less, advice


def _flow_words(is_more: bool, **values: str) -> tuple[str, str]:
    less = phrase("On {date} the flow seems to read {size} % low.", **values)
    more = phrase("On {date} the flow seems to read {size} % high.", **values)
    advice = phrase("Check the flow meter by weighing, then repeat or exclude the day.")
    return more if is_more else less, advice


def _whole_day(residuals: Residuals, chosen: Mask, log_time: Array) -> Span:
    """All of the log on the chosen points' day: unused samples could take their place."""
    midnights = solar_midnight(residuals.time[chosen], residuals.case.description)
    logged = log_time[(log_time >= midnights.min()) & (log_time < midnights.max() + DAY)]
    return float(logged.min()), float(logged.max())


def _periods(residuals: Residuals, zone: tzinfo) -> list[Pattern]:
    if residuals.case.model.is_steady_state:  # There, the rule `outliers` names single points.
        return []

    def describe(term: Array, chosen: Mask, size: float) -> Suspicion:
        # Stated in % of the whole gain: under cloud, a few watts are many times the beam's.
        stated = size * float(term[chosen].sum() / residuals.gain[chosen].sum())
        return odd_period(_spans(residuals, _grown(residuals, chosen, size)), stated, zone)

    families = (
        (_windows(residuals.date), 1.1),
        (_same_hours(residuals), 1.05),
        (_first_of_each_day(residuals.date), 1.05),
    )
    return [
        Pattern("odd-period", term, sets, _USUAL_IN_A_PERIOD, partial(describe, term), rarity)
        for sets, rarity in families
        for term in (residuals.gain, residuals.beam_gain)
        if sets.shape[1]
    ]


def odd_period(spans: Sequence[Span], size: float, zone: tzinfo) -> Suspicion:
    periods, amount = listed_spans(spans, zone), f"{abs(size):.0f}"
    if size > 0:
        found = phrase(
            "The collector seems to have gained {size} % more than at other times ({periods}).",
            size=amount,
            periods=periods,
        )
        advice = phrase(
            "Look for a shadow or dew on the pyranometer, or a reflection on the collector. "
            "Exclude that time."
        )
    else:
        found = phrase(
            "The collector gained {size} % less than at other times ({periods}).",
            size=amount,
            periods=periods,
        )
        advice = phrase(
            "Look for a shadow, dew or condensation on the collector. Exclude that time."
        )
    return Suspicion.of_periods("odd-period", found, advice, spans, size)


def hours_apart(some: Sequence[Span], others: Sequence[Span], zone: tzinfo) -> float:
    """The least gap between the two by the time of day, in hours; negative if they overlap."""

    def hours(spans: Sequence[Span]) -> Array:
        starts = [datetime.fromtimestamp(start, zone) for start, _ in spans]
        begin = np.array([start.hour + start.minute / 60 for start in starts])
        return np.array([begin, begin + np.diff(spans).ravel() / 3600])

    (start, end), (other_start, other_end) = hours(some)[:, :, None], hours(others)
    return float(np.maximum(start - other_end, other_start - end).min())


def _windows(date: Indices) -> sparse.csc_array:
    """Runs of points of each length, within one day."""
    room = _MOST_OF_A_DAY * np.bincount(date)[date]
    starts, lengths = [], []
    for length in _LENGTHS:
        first = np.arange(0, len(date) - length + 1, max(1, length // 6))
        first = first[(date[first] == date[first + length - 1]) & (length < room[first])]
        starts.append(first)
        lengths.append(np.full(len(first), length))
    first, counts = np.concatenate(starts), np.concatenate(lengths)
    pointers = np.append(0, np.cumsum(counts))
    rows = np.arange(pointers[-1]) + np.repeat(first - pointers[:-1], counts)
    return sparse.csc_array((np.ones(len(rows)), rows, pointers), shape=(len(date), len(first)))


def _same_hours(residuals: Residuals) -> sparse.csc_array:
    """Ranges of solar time that have points on several days, as a fixed shadow would."""
    points, date = residuals.points, residuals.date
    hour_angle = residuals.case.data.geometry.hour_angle[(points.first + points.last) // 2]
    step = np.floor(hour_angle / _HOUR_STEP)
    steps = np.unique(step)
    ranges = [
        (step >= start) & (step <= end)
        for start in steps
        for end in steps[(steps >= start) & (steps < start + _MOST_HOUR_STEPS)]
    ]
    return _as_sets([inside for inside in ranges if np.ptp(date[inside])], len(date))


def _first_of_each_day(date: Indices) -> sparse.csc_array:
    """Dew, or a collector that is not yet warm, lasts from the start of a run at any hour."""
    place = np.arange(len(date)) - np.searchsorted(date, date)
    starts = [place < length for length in range(1, _LONGEST_START)]
    return _as_sets(starts if date.max() else [], len(date))


def _as_sets(masks: list[Mask], points: int) -> sparse.csc_array:
    """One column for each mask that has less than half of the points."""
    masks = [mask for mask in masks if mask.mean() < 0.5]
    return sparse.csc_array(np.reshape(masks, (len(masks), points)).T.astype(float))


def _grown(residuals: Residuals, chosen: Mask, size: float) -> Mask:
    """Dew and shadows fade: take in the neighbouring points that miss on the same side."""
    for _ in range(3):
        others = residuals.weighted(residuals.weights * ~chosen)
        misses = others.unexplained(residuals.misses)
        noise = 1.48 * np.median(np.abs(misses * residuals.weights)[~chosen])  # A robust σ.
        alike = np.sign(size) * misses > np.maximum(_FADED * residuals.gain, 2 * noise)
        # Each unbroken run of such points is taken whole if it has a chosen point.
        starts, stops = runs(2 * np.cumsum(~residuals.follows) + (chosen | alike))
        touched = np.repeat(np.logical_or.reduceat(chosen, starts), stops - starts)
        if touched.sum() == chosen.sum() or touched.mean() > _MOST_OF_A_DAY:
            break
        chosen = touched
    return chosen


def _spans(residuals: Residuals, chosen: Mask) -> list[Span]:
    """The chosen times, half an interval wider; a whole one at the end if no point follows."""
    length, time = residuals.points.averaging or 0, residuals.case.data.time
    spans = []
    for start, end in merged_spans(residuals.spans(chosen), 2 * length):
        goes_on = ((residuals.time > end) & (residuals.time < end + length)).any()
        near = time[(time >= start - length / 2) & (time <= end + length / (2 if goes_on else 1))]
        spans.append((float(near[0]), float(near[-1])))
    return spans
