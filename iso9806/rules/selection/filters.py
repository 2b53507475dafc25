"""The filters that judge single samples: unwanted, missing, implausible, idle or frozen ones."""

from collections.abc import Collection, Iterator
from itertools import pairwise

import numpy as np

from iso9806.arrays import Array, Mask, runs
from iso9806.description.data import COLUMN_UNITS
from iso9806.description.description import Description
from iso9806.reading.log import Log
from iso9806.rules.edition import ROUNDING, Edition
from iso9806.rules.selection.ledger import Ledger
from iso9806.samples.periods import within
from iso9806.samples.samples import Samples
from iso9806.wording import phrase

IRRADIANCES = ("g_hem", "g_beam", "g_diffuse", "dni", "ghi", "dhi")
WEATHER = (*IRRADIANCES, "t_amb", "wind", "long_wave")
"""A fault in one of these costs its own samples, and no new settling."""
ANGLE_RANGES = {
    "theta": (-180, 180),
    "theta_l": (-180, 180),
    "theta_t": (-180, 180),
    "tilt": (-180, 180),
    "azimuth": (-360, 360),
    "rotation": (-180, 180),
}

# Up to these values it is dark or calm.
AT_REST = {"wind": 0.5, **dict.fromkeys(IRRADIANCES, 20.0)}

# A frozen run has at least this many samples, and is compared with this many runs on each side.
_FEWEST_REPEATS = 6
_NEIGHBOUR_RUNS = 10
# A temperature or a flow may ramp to a set point and stay there; the sun never does.
_FEWEST_REVERSALS = 2
# A frozen run is this many times as long as the repeats that its signal shows anyway.
_UNUSUAL = 5
# A signal that usually repeats this often must also leap by this many digits at an end of the run.
_COARSE, _LEAP = 4, 2.5
# With the sun this near the zenith, in degrees, no sky is dark.
_DAYLIGHT = 75
_BEAMS = ("g_beam", "dni")


def exclude_by_operator(ledger: Ledger, description: Description, log: Log) -> None:
    unwanted = np.zeros(len(log.time), bool)
    for period in description.exclude:
        rows = within(period, log.time, log.zone)
        ledger.exclude("operator", rows, weather=period.weather_sensor)
    if "valid" in log.signals:
        unwanted |= log.signals["valid"] == 0
    if "invalid" in log.signals:
        unwanted |= np.abs(log.signals["invalid"]) > 0
    ledger.exclude("operator", unwanted)


def exclude_missing(ledger: Ledger, log: Log, samples: Samples, needed: Collection[str]) -> None:
    signals = {name: samples.measured[name] for name in needed}
    signals |= {flag: log.signals[flag] for flag in ("valid", "invalid") if flag in log.signals}
    for name, values in signals.items():
        detail = phrase("{signal} has missing values.", signal=name)
        ledger.exclude("missing", ~np.isfinite(values), detail, weather=name in WEATHER)


def exclude_implausible(
    ledger: Ledger, samples: Samples, needed: Collection[str], edition: Edition
) -> None:
    for name, values, low, high in _plausible_ranges(samples, needed, edition):
        outside = (values < low) | (values > high)
        detail = ""
        if (charged := outside & ledger.kept).any():
            detail = phrase(
                "{signal} reads {value} {unit}, outside {low} to {high}.",
                signal=name,
                value=f"{np.median(values[charged]):.4g}",
                unit=COLUMN_UNITS.get(name, "degC"),
                low=f"{low:.4g}",
                high=f"{high:.4g}",
            )
        ledger.exclude("implausible", outside, detail, weather=name in WEATHER)


def _plausible_ranges(
    samples: Samples, needed: Collection[str], edition: Edition
) -> Iterator[tuple[str, Array, float, float]]:
    def span(kind: str) -> tuple[float, float]:
        return edition[f"implausible-{kind}-min"], edition[f"implausible-{kind}-max"]

    ranges = {
        "t_amb": span("ambient"),
        "long_wave": span("long-wave"),
        "wind": (-AT_REST["wind"], edition["implausible-wind-max"]),
        **dict.fromkeys(IRRADIANCES, span("irradiance")),
        **ANGLE_RANGES,
    }
    yield "t_in", samples.t_in, *span("fluid")
    yield "t_out", samples.t_out, *span("fluid")
    for name in needed:
        if name in ranges:
            yield name, samples.measured[name], *ranges[name]
    margin = edition["implausible-fluid-margin"]
    for _, temperature, (low, high) in fluid_lookups(samples):
        yield "t_fluid", temperature, low - margin, high + margin
    most = edition["implausible-flow-max"] * samples.bench.gross_area
    yield "mass_flow", samples.mass_flow, -most, most


def fluid_lookups(samples: Samples) -> Iterator[tuple[str, Array, tuple[float, float]]]:
    """Each fluid property in use, the temperatures it is read at, and where it is known."""
    fluid = samples.bench.fluid
    yield "heat_capacity", samples.t_mean, fluid.heat_capacity.span
    if "volume_flow" in samples.measured and fluid.density:
        yield "density", samples.t_meter, fluid.density.span


def exclude_idle(ledger: Ledger, samples: Samples, edition: Edition) -> None:
    """The pump is off, or the sun is too oblique or has set."""
    flow = samples.mass_flow / samples.bench.gross_area
    ledger.exclude("no-flow", flow < edition["no-flow"] * (1 - ROUNDING))
    geometry = samples.geometry
    # A tracker or a wall can face the sun through the ground.
    night = (geometry.zenith > 90) & (samples.conditions.g_hem < AT_REST["g_hem"])
    ledger.exclude("incidence", night | (geometry.theta > edition["incidence"] + ROUNDING))


def diffuse_above_global(samples: Samples, edition: Edition) -> Mask:
    """Under an overcast sky the two are equal, so their sensors' errors need some room."""
    conditions = samples.conditions
    allowed = np.maximum(
        edition["diffuse-above-global"] * conditions.g_hem, edition["diffuse-above-global-floor"]
    )
    return np.asarray(-conditions.g_beam > allowed + ROUNDING)


def wind_outside(ledger: Ledger, wind: Array, usable: Mask, edition: Edition) -> Mask:
    """Where the averaged wind is out of range, but for in-range samples at a spell's ends."""
    rows = np.flatnonzero(usable)
    speed = wind[rows]
    averaged = running_mean(ledger.time[rows], speed, edition["wind-averaging"])
    lowest = edition["wind-min"] if "wind-min" in edition.limits else -np.inf

    def outside(values: Array) -> Mask:
        return np.asarray((values >= edition["wind"] - ROUNDING) | (values < lowest - ROUNDING))

    flagged, itself = outside(averaged), outside(speed)
    excluded = np.zeros(len(wind), bool)
    for start, stop in zip(*runs(flagged), strict=True):
        if flagged[start] and len(hits := start + np.flatnonzero(itself[start:stop])):
            excluded[rows[hits[0] : hits[-1] + 1]] = True
    return excluded


def running_mean(time: Array, values: Array, window: float) -> Array:
    """The mean of the samples within half a `window` of each."""
    if not len(time):
        return values
    total = np.concatenate(([0], np.cumsum(values)))
    # As np.searchsorted, but several times faster on ascending keys.
    position = np.arange(len(time), dtype=float)
    first, stop = (
        np.ceil(np.interp(time + side, time, position, right=len(time))).astype(np.intp)
        for side in (-window / 2, window / 2)
    )
    return np.asarray((total[stop] - total[first]) / (stop - first))


def exclude_dropouts(ledger: Ledger, samples: Samples, edition: Edition) -> None:
    """One wild outlet temperature is enough to ruin a5. The inlet has its stability rule."""
    signals = {
        "t_out": (samples.t_out, edition["implausible-jump-rate"], ledger.undisturbed.nonzero()[0]),
        "t_amb": (samples.t_amb, 0, ledger.kept.nonzero()[0]),
    }
    for name, (values, rate, rows) in signals.items():
        detail = phrase("{signal} jumped away and back.", signal=name)
        for part in _dropouts(ledger.time[rows], values[rows], rate, edition):
            ledger.exclude("implausible", rows[part], detail, weather=name in WEATHER)
            detail = ""


def _dropouts(time: Array, values: Array, rate: float, edition: Edition) -> Iterator[slice]:
    """From a jump to the next, if that comes back about as far before the signal is frozen."""
    change = np.diff(values)
    jumps = np.flatnonzero(np.abs(change) > edition["implausible-jump"] + ROUNDING)
    jumps = jumps[np.abs(change[jumps]) > rate * (time[jumps + 1] - time[jumps]) + ROUNDING]
    ended = -1
    for away, back in pairwise(jumps.tolist()):
        brief = time[back] - time[away] <= edition["frozen"] + ROUNDING
        if away != ended and brief and -2 < change[back] / change[away] < -0.5:
            ended = back
            yield slice(away + 1, back + 1)


def exclude_frozen(
    ledger: Ledger, samples: Samples, needed: Collection[str], edition: Edition
) -> None:
    kept, undisturbed = np.flatnonzero(ledger.kept), np.flatnonzero(ledger.undisturbed)
    daylight = samples.geometry.zenith[kept] < _DAYLIGHT
    for name in needed:
        if name not in ANGLE_RANGES:
            candidates = kept if name in WEATHER else undisturbed
            values, step = samples.measured[name][candidates], ledger.step[candidates]
            # Darkness and calm are constant by nature, but a pyranometer dark by day is dead.
            active = values > AT_REST.get(name, -np.inf)
            if name in IRRADIANCES and name not in _BEAMS:
                active |= daylight
            reversals = 0 if name in IRRADIANCES else _FEWEST_REVERSALS
            frozen = _frozen(values, step, edition["frozen"], reversals) & active
            detail = phrase("{signal} was frozen.", signal=name)
            ledger.exclude("frozen", candidates[frozen], detail, weather=name in WEATHER)


def _frozen(values: Array, step: Array, longest: float, reversals: int) -> Mask:
    """Long runs of one value in a signal that is lively just before or after.

    A well-controlled or coarsely logged signal repeats itself too. But then it does so all the
    time, or creeps into the run and out of it digit by digit, or its neighbouring runs are long as
    well, flicker between a few values, or ramp toward it without `reversals`.
    """
    starts, stops = runs(values)
    lengths = stops - starts
    frozen = np.zeros(len(values), bool)
    long_runs = (lengths >= _FEWEST_REPEATS) & (lengths * step[starts] >= longest - ROUNDING)
    if not long_runs.any() or long_runs.all():
        return frozen
    usual = np.percentile(np.repeat(lengths[~long_runs], lengths[~long_runs]), 90)
    suspects = long_runs & (lengths >= _UNUSUAL * usual)
    if usual >= _COARSE:
        changes = np.abs(np.diff(values[starts]))
        leaps = np.pad(changes > _LEAP * changes.min(), 1)
        suspects &= leaps[:-1] | leaps[1:]
    for run in np.flatnonzero(suspects):
        before = slice(max(run - _NEIGHBOUR_RUNS, 0), run)
        for side in (before, slice(run + 1, run + 1 + _NEIGHBOUR_RUNS)):
            levels = values[starts[side]]
            turns = np.count_nonzero(np.diff(np.sign(np.diff(levels))))
            varied = len(set(levels.tolist())) > _NEIGHBOUR_RUNS / 2 and turns >= reversals
            if varied and np.median(lengths[side]) <= max(1, lengths[run] / 10):
                frozen[starts[run] : stops[run]] = True
    return frozen
