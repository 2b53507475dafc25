"""Slips in what is typed into test.toml: separately measured values and the pressure drop."""

import math
from collections.abc import Iterator

from iso9806.description.description import Description
from iso9806.description.side_measurements import MODIFIER
from iso9806.diagnosis.suspicion import Suspicion
from iso9806.performance.side_results import pressure_faults
from iso9806.wording import phrase

# Our own bounds. Flat plates have a b0 of about 0.1 to 0.3.
_HIGHEST_FLAT_B0 = 0.5
# s; a shorter time constant is probably in minutes.
_SHORTEST_TIME_CONSTANT = 10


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
