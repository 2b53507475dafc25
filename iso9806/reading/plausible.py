"""What a sensor can read. A value outside that range is never blended with a sound one."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from iso9806.arrays import Array, Mask
from iso9806.description.description import Description
from iso9806.physics.units import SIGNAL_UNITS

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
    "implausible-jump-rate": 1.0,
}
"""A copy from the editions, which a later stage loads. A test keeps the two equal."""

# kg/m³, less than any heat transfer liquid.
_LEAST_DENSITY = 500
# Seconds that a dropout may last; a longer one is left to the rule for frozen signals.
_BRIEF = 300
# W/m². A cloud can take away the beam, but not the light of the whole sky.
_DARK, _DAYLIGHT = 1, 50
_SKY = ("g_hem", "g_diffuse", "ghi", "dhi")
OUTLET = ("t_out", "t_rise")


@dataclass(frozen=True)
class Plausibility:
    """The rules find a faulty value among the samples, but not once it is blended with others."""

    ranges: Mapping[str, tuple[float, float]]
    """The lowest and highest value of each signal that is checked, in the signal's unit."""
    jump: float = np.inf
    """K. A temperature that jumps by more than this, and back, has dropped out."""
    jump_rate: float = np.inf
    """K/s. The outlet temperature must also jump faster than this."""

    def out_of_range(self, quantity: str, values: Array) -> Mask:
        low, high = self.ranges.get(quantity, (-np.inf, np.inf))
        return (values < low) | (values > high)

    def dropouts(
        self, quantity: str, time: Array, step: Array, values: Array, spread: Array | None = None
    ) -> Mask:
        """Where a temperature jumps away and back, or the daylight falls to zero and returns.

        A dropout must be brief, and at the outlet also sudden. With redundant sensors, their
        `spread` (highest minus lowest reading) must confirm it instead.
        """
        found = np.zeros(len(values), bool)
        if quantity not in ("t_amb", *OUTLET, *_SKY) or quantity not in self.ranges:
            return found
        rows = np.flatnonzero(np.isfinite(values))
        time, values, change = time[rows], values[rows], np.diff(values[rows])
        if quantity in _SKY:
            is_edge = np.diff(values <= _DARK) & (np.abs(change) > _DAYLIGHT)
        else:
            rate = self.jump_rate if quantity in OUTLET and spread is None else 0
            is_edge = np.abs(change) > np.maximum(self.jump, rate * np.diff(time))
        ended = -1
        for away, back in pairwise(np.flatnonzero(is_edge).tolist()):
            if quantity in _SKY:
                returns = values[away + 1 : back + 1].max() <= _DARK
            elif quantity in OUTLET:  # Hot fluid after a pump start does not return so exactly.
                returns = abs(values[back + 1] - values[away]) < abs(change[away]) / 4
            else:
                returns = -2 < change[back] / change[away] < -0.5
            between = rows[away + 1 : back + 1]
            if spread is None:
                is_fault = time[back + 1] - time[away] <= _BRIEF + 2 * step[rows[away]]
            else:  # Averaged points have no step, and no dropouts.
                least = _DAYLIGHT if quantity in _SKY else self.jump
                is_fault = step[rows[away]] > 0 and np.median(spread[between]) > least
            if returns and is_fault and away != ended:
                found[between], ended = True, back
        return found

    def is_hidden(
        self, quantity: str, time: Array, step: Array, blended: Array, sound: Array
    ) -> bool:
        """Whether blending a dropout in would change a sample that the rules do not exclude."""
        changed = ~np.isclose(blended, sound, equal_nan=True)
        return bool((changed & ~self.dropouts(quantity, time, step, blended)).any())


def plausibility(description: Description) -> Plausibility:
    """From the editions' limits, or those that test.toml sets in their place."""
    limits = LIMITS | {name: limit.value for name, limit in description.limits.items()}

    def span(kind: str) -> tuple[float, float]:
        return limits[f"implausible-{kind}-min"], limits[f"implausible-{kind}-max"]

    by_unit = {"degC": span("fluid"), "K": span("fluid"), "W/m2": span("irradiance")}
    by_unit["deg"] = (-180, 180)
    flow = limits["implausible-flow-max"] * description.collector.gross_area
    ranges = {name: by_unit[unit] for name, unit in SIGNAL_UNITS.items() if unit in by_unit} | {
        "t_amb": span("ambient"),
        "long_wave": span("long-wave"),
        "wind": (-0.5, limits["implausible-wind-max"]),
        "azimuth": (-360, 360),
        "rotation": (-180, 180),
        # A meter at rest reads a little below zero.
        "mass_flow": (-0.01 * flow, flow),
        "volume_flow": (-0.01 * flow / _LEAST_DENSITY, flow / _LEAST_DENSITY),
    }
    return Plausibility(ranges, limits["implausible-jump"], limits["implausible-jump-rate"])
