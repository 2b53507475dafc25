"""Filters that judge each sample by itself or against its neighbours."""

from collections.abc import Collection, Iterator

import numpy as np

from iso9806.arrays import Array, Mask, runs
from iso9806.description.description import Description
from iso9806.fitting.samples import Samples
from iso9806.physics.units import SIGNAL_UNITS
from iso9806.reading.log import Log
from iso9806.rules.edition import ROUNDING, Edition
from iso9806.rules.ledger import Ledger
from iso9806.rules.periods import within
from iso9806.wording import phrase

IRRADIANCES = ("g_hem", "g_beam", "g_diffuse", "dni", "ghi", "dhi")
ANGLE_RANGES = {
    "theta": (-180, 180),
    "theta_l": (-180, 180),
    "theta_t": (-180, 180),
    "tilt": (-180, 180),
    "azimuth": (-360, 360),
}

# Up to these values it is dark or calm.
AT_REST = {"wind": 0.5, **dict.fromkeys(IRRADIANCES, 20.0)}


def exclude_by_operator(ledger: Ledger, description: Description, log: Log) -> None:
    unwanted = np.zeros(len(log.time), bool)
    for period in description.exclude:
        unwanted |= within(period, log.time, log.zone)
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
        ledger.exclude("missing", ~np.isfinite(values), detail)


def exclude_implausible(
    ledger: Ledger, samples: Samples, needed: Collection[str], edition: Edition
) -> None:
    for name, values, low, high in _plausible_ranges(samples, needed, edition):
        outside = ((values < low) | (values > high)) & ledger.kept
        detail = ""
        if outside.any():
            detail = phrase(
                "{signal} reads {value} {unit}, outside {low} to {high}.",
                signal=name,
                value=f"{np.median(values[outside]):.4g}",
                unit=SIGNAL_UNITS.get(name, "degC"),
                low=f"{low:.4g}",
                high=f"{high:.4g}",
            )
        ledger.exclude("implausible", outside, detail)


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
    """Where the averaged wind is out of range, less the calm samples that a gust drags along."""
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
