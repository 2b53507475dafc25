"""The candidate causes that act on one day, in one period, or at the same hours of every day."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from iso9806.arrays import Array, Indices, Mask, runs
from iso9806.diagnosis.residuals import Residuals
from iso9806.diagnosis.suspicion import Span, Suspicion, listed_dates, listed_spans, merged
from iso9806.wording import phrase

# Points in a period, and degrees of hour angle in the steps of a daily one.
_LENGTHS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
_HOUR_STEP, _MOST_HOUR_STEPS = 7.5, 10
_LONGEST_START = 30
# A longer period is an odd day.
_MOST_OF_A_DAY = 0.7
# A period goes on while its points miss by this share of the gain, and by twice the noise.
_FADED = 0.007
_USUAL_IN_A_PERIOD = 0.7


@dataclass(frozen=True, eq=False)
class Pattern:
    """One term, confined to each of many sets of points in turn. Sizes are in %."""

    rule: str
    term: Array
    sets: sparse.csc_array
    """Points by sets."""
    usual: float
    """Its standard deviation on a sound bench; our own estimate."""
    describe: Callable[[Mask, float], Suspicion]
    rarity: float = 1.0

    @cached_property
    def columns(self) -> sparse.csc_array:
        return sparse.csc_array(sparse.diags_array(self.term / 100) @ self.sets)

    def points(self, index: int) -> Mask:
        return np.asarray(self.sets[:, [index]].toarray().ravel() > 0)


def patterns(residuals: Residuals, log_time: Array, zone: tzinfo) -> list[Pattern]:
    if np.isnan(residuals.time).any():
        return []
    return [*_days(residuals, log_time, zone), *_periods(residuals, zone)]


def _days(residuals: Residuals, log_time: Array, zone: tzinfo) -> list[Pattern]:
    day = residuals.day
    if not day.max():
        return []
    sets = sparse.csc_array((np.ones(len(day)), (np.arange(len(day)), day)))

    def described(
        less: Callable[[str, str], str], more: Callable[[str, str], str], advice: str
    ) -> Callable[[Mask, float], Suspicion]:
        def describe(chosen: Mask, size: float) -> Suspicion:
            date = listed_dates(residuals.time[chosen].tolist(), zone)
            found = (more if size > 0 else less)(date, f"{abs(size):.0f}")
            spans = [_whole_day(residuals, chosen, log_time)]
            return Suspicion.of_periods("odd-day", found, advice, spans, size)

        return describe

    gain = described(
        lambda date, size: phrase(
            "On {date} the collector gained {size} % less than on the other days.",
            date=date,
            size=size,
        ),
        lambda date, size: phrase(
            "On {date} the collector seems to have gained {size} % more than on the other days.",
            date=date,
            size=size,
        ),
        phrase("Check the cover and the pyranometer, then repeat or exclude the day."),
    )
    loss = described(
        lambda date, size: phrase(
            "On {date} the collector lost {size} % less heat than the other days suggest.",
            date=date,
            size=size,
        ),
        lambda date, size: phrase(
            "On {date} the collector lost {size} % more heat than the other days suggest.",
            date=date,
            size=size,
        ),
        phrase(
            "Check the insulation for moisture, the air sensor and the fan, then repeat or exclude "
            "the day."
        ),
    )
    flow = described(
        lambda date, size: phrase(
            "On {date} the flow seems to read {size} % low.", date=date, size=size
        ),
        lambda date, size: phrase(
            "On {date} the flow seems to read {size} % high.", date=date, size=size
        ),
        phrase("Check the flow meter by weighing, then repeat or exclude the day."),
    )
    knows_wind = "wind" in residuals.case.data.measured
    uncovered = residuals.case.description.collector.kind == "wisc"
    power = residuals.points.power - residuals.left
    return [
        Pattern("odd-day", residuals.gain, sets, 0.6, gain),
        Pattern("odd-day", -residuals.loss, sets, (2 if knows_wind else 4) + 2 * uncovered, loss),
        Pattern("odd-day", power, sets, 0.3, flow),
    ]


def _whole_day(residuals: Residuals, chosen: Mask, log_time: Array) -> Span:
    """With the samples that are not in use now, which could be once the others are excluded."""
    site = residuals.case.description.site
    lead, times = 240 * (site.longitude if site else 0), residuals.time[chosen]
    midnights = (np.array([times[0], times[-1] + 86400]) + lead) // 86400 * 86400 - lead
    first, stop = np.searchsorted(log_time, midnights)
    return float(log_time[first]), float(log_time[stop - 1])


def _periods(residuals: Residuals, zone: tzinfo) -> list[Pattern]:
    if residuals.case.model.is_steady_state:  # There, the rule `outliers` names single points.
        return []

    def describe(term: Array, chosen: Mask, size: float) -> Suspicion:
        # Of the whole gain: under cloud, a few watts are many times the beam's.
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
    """The least gap between them by the time of day; negative if they overlap."""

    def hours(spans: Sequence[Span]) -> Array:
        starts = [datetime.fromtimestamp(start, zone) for start, _ in spans]
        begin = np.array([start.hour + start.minute / 60 for start in starts])
        return np.array([begin, begin + np.diff(spans).ravel() / 3600])

    (start, end), (other_start, other_end) = hours(some)[:, :, None], hours(others)
    return float(np.maximum(start - other_end, other_start - end).min())


def _windows(date: Indices) -> sparse.csc_array:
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
    step, date = np.floor(residuals.hour_angle / _HOUR_STEP), residuals.date
    steps = np.unique(step)
    sets = [
        inside
        for start in steps
        for end in steps[(steps >= start) & (steps < start + _MOST_HOUR_STEPS)]
        if np.ptp(date[inside := (step >= start) & (step <= end)]) and inside.mean() < 0.5
    ]
    return sparse.csc_array(np.reshape(sets, (len(sets), len(date))).T.astype(float))


def _first_of_each_day(date: Indices) -> sparse.csc_array:
    """Dew, or a collector that is not yet warm, lasts from the start of a run at any hour."""
    place = np.arange(len(date)) - np.searchsorted(date, date)
    sets = [place < length for length in range(1, _LONGEST_START) if date.max()]
    sets = [inside for inside in sets if inside.mean() < 0.5]
    return sparse.csc_array(np.reshape(sets, (len(sets), len(date))).T.astype(float))


def _grown(residuals: Residuals, chosen: Mask, size: float) -> Mask:
    """Dew and shadows fade: take in the neighbouring points that miss on the same side."""
    for _ in range(3):
        others = residuals.plain(residuals.weights * ~chosen)
        left = others.unexplained(residuals.left)
        noise = 1.48 * np.median(np.abs(left * residuals.weights)[~chosen])
        misses = np.sign(size) * left > np.maximum(_FADED * residuals.gain, 2 * noise)
        starts, stops = runs(2 * np.cumsum(~residuals.follows) + (chosen | misses))
        touched = np.repeat(np.logical_or.reduceat(chosen, starts), stops - starts)
        if touched.sum() == chosen.sum() or touched.mean() > _MOST_OF_A_DAY:
            break
        chosen = touched
    return chosen


def _spans(residuals: Residuals, chosen: Mask) -> list[Span]:
    """With half an interval on either side, and on to the end where the points end."""
    length, time = residuals.points.averaging or 0, residuals.case.data.time
    spans = []
    for start, end in merged(residuals.spans(chosen), 2 * length):
        goes_on = ((residuals.time > end) & (residuals.time < end + length)).any()
        near = time[(time >= start - length / 2) & (time <= end + length / (2 if goes_on else 1))]
        spans.append((float(near[0]), float(near[-1])))
    return spans
