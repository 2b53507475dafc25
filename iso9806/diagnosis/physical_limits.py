"""What physics rules out: a beam stronger than the sun's, or a value that no collector has."""

import math
from collections.abc import Iterator

import numpy as np

from iso9806.arrays import Array, Mask
from iso9806.description.bench import Kind
from iso9806.description.description import Description
from iso9806.description.side_measurements import MODIFIER
from iso9806.diagnosis.suspicion import Suspicion
from iso9806.performance.side_results import pressure_faults
from iso9806.physics.equation import Values
from iso9806.samples.samples import Samples
from iso9806.wording import phrase

# Our own bounds on the peak efficiency on the gross area; few collectors come near them.
_HIGHEST_PEAK: dict[Kind, float] = {
    "flat-plate": 0.85,
    "evacuated-tube": 0.8,
    "concentrating": 0.85,
    "wisc": 1.0,
}
# Our own bounds. Flat plates have a b0 of about 0.1 to 0.3.
_HIGHEST_FLAT_B0 = 0.5
# s; a shorter time constant is probably in minutes.
_SHORTEST_TIME_CONSTANT = 10
_HIGHEST_FLAT_K_D = 1.1
# W/(m² K²). Wind that differs between the temperatures can bend the curve upward this far.
_LOWEST_A2 = -0.003
# The sun outside the atmosphere in January, W/m², and the optical depth of the cleanest air.
_STRONGEST_SUN, _LEAST_DEPTH = 1410.0, 0.06
# Degrees by which a sensor may be out of line, and the error of the split into beam and diffuse.
_ASKEW, _SPLIT_FLOOR, _SPLIT_SHARE = 2.0, 15.0, 0.2


def beyond_the_sun(beam: Array, diffuse: Array, theta: Array, zenith: Array) -> Mask:
    """Where the beam in the plane is more than any sky gives at these angles."""
    air_mass = 1 / np.cos(np.radians(zenith)).clip(0.1)
    facing = np.cos(np.radians((theta - _ASKEW).clip(0))).clip(0)
    most = _STRONGEST_SUN * np.exp(-_LEAST_DEPTH * air_mass) * facing
    return np.asarray(beam > most + _SPLIT_FLOOR + _SPLIT_SHARE * np.abs(diffuse))


def share_beyond_the_sun(samples: Samples) -> float:
    conditions, zenith = samples.conditions, samples.geometry.zenith
    return float(
        beyond_the_sun(conditions.g_beam, conditions.g_diffuse, conditions.theta, zenith).mean()
    )


def implausible_result(values: Values, kind: Kind) -> Iterator[Suspicion]:
    """A wrong scale leaves no residual, so only the result can show it."""
    peak = values.get("eta0_b", values.get("eta0_hem", 0))
    if peak > _HIGHEST_PEAK[kind]:
        found = phrase(
            "The peak efficiency is {value}. Few collectors of this kind exceed {highest} on the "
            "gross area.",
            value=f"{peak:.3f}",
            highest=f"{_HIGHEST_PEAK[kind]:g}",
        )
        advice = phrase(
            "The data cannot tell which scale is wrong. Check the flow meter by weighing, the "
            "pyranometer against a second one, the gross area and the fluid."
        )
        yield Suspicion("implausible-result", found, advice, size=peak)
    elif kind == "flat-plate" and values.get("k_d", 0) > _HIGHEST_FLAT_K_D:
        found = phrase(
            "Kd is {value}, but a flat plate takes up diffuse light less well than the beam.",
            value=f"{values['k_d']:.2f}",
        )
        advice = phrase("Check the diffuse sensor, its shade and its correction.")
        yield Suspicion("implausible-result", found, advice, size=values["k_d"])


def upward_curve(a2: float, spread: float) -> Iterator[Suspicion]:
    """With four temperatures, a fault at one of them leaves little trace but a negative a2."""
    if a2 + 3.5 * spread < _LOWEST_A2:
        found = phrase(
            "The efficiency curve bends upward (a2 would be {value}), but a collector's heat loss "
            "grows faster than its temperature.",
            value=f"{a2:.3f}",
        )
        advice = phrase(
            "The points at one inlet temperature may be wrong. Compare their flow, irradiance and "
            "wind with the others', and measure at one more temperature."
        )
        yield Suspicion("implausible-result", found, advice, size=a2)


def implausible_side_values(description: Description) -> Iterator[Suspicion]:
    """No sample can contradict these values, yet the report prints them as results."""
    for key, given in description.measured_separately.items():
        low, high = _usual_range(key, description)
        if not low - 2 * given.u <= given.value <= high + 2 * given.u:
            found = phrase(
                "The separately measured {name} is {value}, which is unusual for such a collector.",
                name=key,
                value=f"{given.value:g}",
            )
            advice = phrase("Check the value and its unit in measured_separately.")
            yield Suspicion("implausible-result", found, advice, size=given.value)
    if description.pressure_drop:
        for found, size in pressure_faults(description.pressure_drop):
            yield Suspicion("implausible-result", found, size=size)


def _usual_range(key: str, description: Description) -> tuple[float, float]:
    if key == "time_constant":
        return _SHORTEST_TIME_CONSTANT, math.inf
    if (modifier := MODIFIER.fullmatch(key)) and description.collector.kind == "flat-plate":
        excess = 1 / math.cos(math.radians(int(modifier[2]))) - 1
        return 1 - _HIGHEST_FLAT_B0 * excess, 1
    return 0, math.inf
