"""What a sensor can read. A value outside that range is never blended with a sound one."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from iso9806.arrays import Array, Mask
from iso9806.description.description import Description
from iso9806.physics.units import SIGNAL_UNITS

Ranges = Mapping[str, tuple[float, float]]

LIMITS = {
    "implausible-fluid-min": -40.0,
    "implausible-fluid-max": 600.0,
    "implausible-ambient-min": -50.0,
    "implausible-ambient-max": 60.0,
    "implausible-irradiance-min": -50.0,
    "implausible-irradiance-max": 1700.0,
    "implausible-long-wave-min": 50.0,
    "implausible-long-wave-max": 800.0,
    "implausible-wind-max": 50.0,
    "implausible-flow-max": 0.5,
    "implausible-jump": 5.0,
}
"""As in every edition, which is loaded at a later stage."""

# kg/m³, less than any heat transfer liquid.
_LEAST_DENSITY = 500
# Seconds that a dropout may last; a longer one is left to the rule for frozen signals.
_BRIEF = 300
# W/m². A cloud can take away the beam, but not the light of the whole sky.
_DARK, _DAYLIGHT = 1, 50
_SKY = ("g_hem", "g_diffuse", "ghi", "dhi")


def plausible_ranges(description: Description) -> Ranges:
    limits = LIMITS | {name: limit.value for name, limit in description.limits.items()}

    def span(kind: str) -> tuple[float, float]:
        return limits[f"implausible-{kind}-min"], limits[f"implausible-{kind}-max"]

    by_unit = {"degC": span("fluid"), "K": span("fluid"), "W/m2": span("irradiance")}
    by_unit["deg"] = (-180, 180)
    flow = limits["implausible-flow-max"] * description.collector.gross_area
    return {name: by_unit[unit] for name, unit in SIGNAL_UNITS.items() if unit in by_unit} | {
        "t_amb": span("ambient"),
        "jump": (-limits["implausible-jump"], limits["implausible-jump"]),
        "long_wave": span("long-wave"),
        "wind": (-0.5, limits["implausible-wind-max"]),
        "azimuth": (-360, 360),
        "rotation": (-180, 180),
        # A meter at rest reads a little below zero.
        "mass_flow": (-0.01 * flow, flow),
        "volume_flow": (-0.01 * flow / _LEAST_DENSITY, flow / _LEAST_DENSITY),
    }


def is_implausible(quantity: str, values: Array, ranges: Ranges) -> Mask:
    low, high = ranges.get(quantity, (-np.inf, np.inf))
    return (values < low) | (values > high)


def dropouts(quantity: str, time: Array, values: Array, step: Array, ranges: Ranges) -> Mask:
    """Where an air temperature leaps away and back, or the daylight falls to zero and returns.

    The rules find these among the samples, but not once they are blended with sound values.
    """
    found = np.zeros(len(values), bool)
    if quantity not in ("t_amb", *_SKY) or quantity not in ranges:
        return found
    rows = np.flatnonzero(np.isfinite(values))
    values, change = values[rows], np.diff(values[rows])
    if quantity == "t_amb":
        is_edge = is_implausible("jump", change, ranges)
    else:
        is_edge = np.diff(values <= _DARK) & (np.abs(change) > _DAYLIGHT)
    ended = -1
    for away, back in pairwise(np.flatnonzero(is_edge).tolist()):
        if quantity == "t_amb":
            returns = -2 < change[back] / change[away] < -0.5
        else:
            returns = values[away + 1 : back + 1].max() <= _DARK
        is_brief = time[rows[back + 1]] - time[rows[away]] <= _BRIEF + 2 * step[rows[away]]
        if returns and is_brief and away != ended:
            found[rows[away + 1 : back + 1]], ended = True, back
    return found
