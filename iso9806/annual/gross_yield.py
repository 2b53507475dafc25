"""A collector's output through a year, at constant mean temperatures.

As on a Solar Keymark sheet: interval by interval, without the capacity term, and counting only
the intervals of positive output.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from iso9806.annual.irradiation import Installation, PlaneYear, on_plane
from iso9806.annual.weather_files import bundled_weather
from iso9806.arrays import Array
from iso9806.errors import InputError
from iso9806.physics.collector import Collector
from iso9806.physics.equation import SKY_TERMS, WIND_TERMS, steady_power

TEMPERATURES = (25.0, 50.0, 75.0)
"""°C."""

SIGNAL_TERMS = {"wind": WIND_TERMS, "long_wave": SKY_TERMS}


def temperature_differences(year: PlaneYear, temperatures: Sequence[float]) -> Array:
    """Tm − Ta in K, temperatures by intervals."""
    return np.asarray(np.array(temperatures, dtype=float)[:, None] + year.conditions.delta_t)


def interval_power(collector: Collector, year: PlaneYear, temperatures: Sequence[float]) -> Array:
    """W/m² of gross area, temperatures by intervals; negative where the losses exceed the gain."""
    values, delta_t = collector._values, temperature_differences(year, temperatures)
    k_b = collector._iam.value(values, year.conditions)
    conditions = replace(year.conditions, delta_t=delta_t)
    power = steady_power(values, conditions, k_b, collector.wind_reference)
    return np.broadcast_to(power, delta_t.shape)


def needed_signals(collector: Collector) -> dict[str, str]:
    """`wind` and `long_wave` if the output depends on them, each with a term that uses it."""
    needed: dict[str, str] = {}
    for signal, terms in SIGNAL_TERMS.items():
        if used := [term for term in terms if collector._values.get(term)]:
            needed[signal] = used[0]
    return needed


def useful_output(collector: Collector, year: PlaneYear, temperatures: Sequence[float]) -> Array:
    """`interval_power` where it is positive. Raises if the weather lacks a signal it needs."""
    for signal, term in needed_signals(collector).items():
        if why := year.weather.lacking.get(signal):
            cause = f"the collector's {term} needs {signal}, but {why}"
            remedy = "Give a weather file that has it. EPW and PVGIS files usually do."
            raise InputError(year.weather.source, cause, remedy)
    return np.maximum(interval_power(collector, year, temperatures), 0)


@cache
def reference_year() -> PlaneYear:
    """The bundled Greensboro year on a fixed plane at 20°, facing south."""
    return on_plane(bundled_weather(), Installation())


def reference_output(collector: Collector, temperatures: Sequence[float] = TEMPERATURES) -> Array:
    """kWh per m² of gross area in `reference_year`, for each mean temperature in °C.

    That year has no long-wave data, so a4 and a7 get those of the hazy reporting conditions.
    """
    year = reference_year()
    return year.annual(interval_power(collector, year, temperatures).clip(0))
