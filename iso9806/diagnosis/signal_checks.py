"""Mistakes that vanish in the averaged points, or that the parameters absorb."""

from collections.abc import Iterator
from datetime import tzinfo

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from iso9806.arrays import Array, Mask, merged_spans, slices
from iso9806.diagnosis.residuals import Residuals
from iso9806.diagnosis.suspicion import FitCase, Span, Suspicion, listed_spans
from iso9806.errors import FitError
from iso9806.physics.lag import lagged
from iso9806.rules.selection.filters import running_mean
from iso9806.samples.dataset import Points
from iso9806.wording import phrase

# Seconds: the intervals in which a jump is sought, and how long a collector remembers a cloud.
_BRIEF, _MEMORY = 30.0, 600.0
# K that the outlet must jump, and how many times the usual roughness of the log that is.
_LEAST_JUMP, _ROUGHNESS = 0.8, 5
# In a sequence that has a clear jump, this share of that threshold is enough.
_FAINT = 0.5
# Between exclusions closer than this, in seconds, no sequence could settle and count.
_ONE_PERIOD, _SHORT_REST = 2700.0, 1800.0

# Seconds: the running mean that is taken as the slow trend, the intervals, and the lags tried.
_AIR_WINDOW, _AIR_STEP = 1200.0, 60.0
_AIR_LAGS = (1, 30, 60, 90, 130, 180, 260, 400)
# K per 1000 W/m². Shielded sensors follow clouds by 0.3, on a calm day by 2; a bare one by 7.
_SUNLIT_AIR = 1.7
# K by which real air may happen to move with a few clouds.
_AIR_WANDER = 0.06
# The check needs clouds that move G by this many W/m², and this correlation with them.
_LEAST_CLOUD, _LEAST_CORRELATION = 20.0, 0.5


def outlet_jumps(residuals: Residuals, zone: tzinfo) -> Iterator[Suspicion]:
    """The outlet moves faster than sun, inlet and flow can move it, as when air passes."""
    data, model, values = residuals.case.data, residuals.case.model, residuals.values
    if model.is_steady_state:
        return
    points = data.points(_BRIEF)
    seconds = data.time[points.last] - data.time[points.first]
    capacity = abs({**values, **model.fixed}.get("a5", 0.0))
    power = model.power(values, data.conditions)
    misses = points.power - points.mean(power) + capacity * points.rate
    reach = 2 * round(_MEMORY / float(np.median(seconds)) / 2) + 3

    def around(values: Array) -> Array:
        return sliding_window_view(np.pad(values, reach // 2, mode="edge"), reach)

    misses -= np.median(around(misses), axis=1)

    def swing(per_sample: Array) -> Array:
        """The range of a signal around each point."""
        ends = np.array(
            [per_sample[points.first], per_sample[points.last], points.mean(per_sample)]
        )
        return np.asarray(around(ends.max(axis=0)).max(1) - around(ends.min(axis=0)).min(1))

    # W/m² by which a point misses if its outlet temperature jumps by 1 K.
    per_kelvin = capacity / (2 * seconds) + points.mean(data.capacity_rate) / 2
    explained = swing(power) + 2 * per_kelvin * swing(data.t_in)
    least = np.maximum(_LEAST_JUMP * per_kelvin, _ROUGHNESS * np.percentile(np.abs(misses), 75))
    jumps = np.abs(misses) > least + explained
    if not jumps.any():
        return
    # Air comes back: where it has shown, the fainter jumps and those under passing clouds count.
    is_airy = np.isin(points.sequence, points.sequence[jumps])
    jumps |= is_airy & (np.abs(misses) > _FAINT * (least + explained))
    size = float((np.abs(misses) / per_kelvin)[jumps].max())
    spans = _spans_of_jumps(points, jumps)
    found = phrase(
        "The outlet temperature jumps by up to {size} K while sun, inlet and flow do not change "
        "({periods}).",
        size=f"{size:.1f}",
        periods=listed_spans(spans, zone),
    )
    advice = phrase("Vent the loop and check the sensor's wiring. Exclude that time.")
    yield Suspicion.of_periods("odd-period", found, advice, spans, size, "K")


def _spans_of_jumps(points: Points, jumps: Mask) -> list[Span]:
    """With a margin, and on to an end of the sequence if the rest is too short to count."""
    data, spans = points.data, []
    ends = {data.sequence[rows.start]: data.time[rows][[0, -1]] for rows in slices(data.sequence)}
    for point in np.flatnonzero(jumps):
        first, last = ends[data.sequence[points.first[point]]]
        start = data.time[points.first[point]] - 2 * _BRIEF
        end = data.time[points.last[point]] + 4 * _BRIEF
        start = first if start < first + _SHORT_REST else start
        spans.append((start, last if end > last - _SHORT_REST else end))
    return merged_spans(spans, _ONE_PERIOD)


def air_sensor(case: FitCase) -> Iterator[Suspicion]:
    """Air takes hours to warm up; a sensor in the sun follows each passing cloud."""
    if case.model.is_steady_state:
        return
    try:
        points = case.data.points(_AIR_STEP)
    except FitError:
        return
    time, g_hem = points.mean(case.data.time), points.mean(case.data.conditions.g_hem)

    # Where the window is lopsided, the morning's common rise would pass for a cloud.
    centred = np.abs(running_mean(time, time - time[0], _AIR_WINDOW) - time + time[0]) < _AIR_STEP

    def quick(values: Array) -> Array:
        return np.asarray((values - running_mean(time, values, _AIR_WINDOW)) * centred)

    air = quick(points.mean(case.data.t_amb))
    if quick(g_hem).std() < _LEAST_CLOUD or not air.any():
        return
    suns = [quick(_lagged(points, g_hem, lag)) for lag in _AIR_LAGS]
    correlations = [sun @ air / np.linalg.norm(sun) / np.linalg.norm(air) for sun in suns]
    sun = suns[int(np.argmax(correlations))]
    size = float(1000 * sun @ air / (sun @ sun))
    least = _SUNLIT_AIR + 1000 * _AIR_WANDER / sun.std()
    if size > least and max(correlations) > _LEAST_CORRELATION:
        yield Suspicion(
            "air-sensor",
            phrase(
                "The air temperature follows passing clouds by {size} K per 1000 W/m². Real air "
                "does so by less than 0.5 K.",
                size=f"{size:.1f}",
            ),
            phrase("Shield and ventilate the sensor, then repeat the test or map another sensor."),
            lambda case: case.perturbed(t_amb=-size / 1000 * case.data.conditions.g_hem),
            size,
            "K",
        )


def _lagged(points: Points, values: Array, seconds: float) -> Array:
    """Through a first-order lag, which starts anew in each sequence."""
    step = points.averaging or _AIR_STEP
    return np.concatenate([lagged(values[rows], step, seconds) for rows in slices(points.sequence)])
