"""The collector equation of ISO 9806:2017, written once, and its capacity from weighted masses.

    Q/A_G = η0,b (Kb Gb + Kd Gd) − a1 ΔT − a2 ΔT² − a3 u′ ΔT + a4 L − a5 dTm/dt
            − a6 u′ G − a7 u′ L − a8 ΔT⁴

with ΔT = Tm − Ta, u′ = u − 3 m/s and L = E_L − σ Ta⁴. Earlier editions have u in place of u′.
The capacity term a5 dTm/dt is left to the callers, who differ in how they obtain dTm/dt.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from iso9806.arrays import Array
from iso9806.physics.fluids import ZERO_CELSIUS

STEFAN_BOLTZMANN = 5.670374419e-8  # W/(m² K⁴)
DIFFUSE_SHARE = 0.15
"""The diffuse share of the irradiance to which η0,hem refers."""

Values = Mapping[str, float]

PARAMETER_UNITS = {
    "a1": "W/(m² K)",
    "a2": "W/(m² K²)",
    "a3": "J/(m³ K)",
    "a4": "",
    "a5": "J/(m² K)",
    "a6": "s/m",
    "a7": "s/m",
    "a8": "W/(m² K⁴)",
}
"""The optical parameters are not listed, as they have no unit."""


@dataclass(frozen=True)
class Conditions:
    """What the collector is exposed to, per sample. NaN where a signal is not logged."""

    g_beam: Array
    """W/m² in the collector plane."""
    g_diffuse: Array
    """W/m² in the collector plane."""
    delta_t: Array
    """Tm − Ta, K."""
    wind: Array
    """u, m/s."""
    net_long_wave: Array
    """L, W/m²."""
    theta: Array
    """Angle of incidence, degrees."""
    theta_l: Array
    """Its projection along the tubes, degrees, signed."""
    theta_t: Array
    """Its projection across the tubes, degrees, signed."""

    @property
    def g_hem(self) -> Array:
        """G = Gb + Gd, W/m² in the collector plane."""
        return self.g_beam + self.g_diffuse


# Each term's factor with its sign, from the conditions and the wind speed that u′ is counted from.
_FACTORS: dict[str, Callable[[Conditions, float], Array]] = {
    "a1": lambda c, u0: -c.delta_t,
    "a2": lambda c, u0: -(c.delta_t**2),
    "a3": lambda c, u0: -(c.wind - u0) * c.delta_t,
    "a4": lambda c, u0: c.net_long_wave,
    "a6": lambda c, u0: -(c.wind - u0) * c.g_hem,
    "a7": lambda c, u0: -(c.wind - u0) * c.net_long_wave,
    "a8": lambda c, u0: -np.square(c.delta_t**2),
}
STEADY_TERMS = tuple(_FACTORS)
WIND_TERMS = ("a3", "a6", "a7")
SKY_TERMS = ("a4", "a7")


def factor(term: str, conditions: Conditions, wind_reference: float) -> Array:
    """∂(Q/A_G)/∂term for one of `STEADY_TERMS`."""
    return _FACTORS[term](conditions, wind_reference)


def steady_power(
    values: Values, conditions: Conditions, k_b: Array | float, wind_reference: float
) -> Array:
    """Q/A_G in W/m² at dTm/dt = 0. A term that is absent or zero needs no signal."""
    power = values["eta0_b"] * (k_b * conditions.g_beam + values["k_d"] * conditions.g_diffuse)
    for term in STEADY_TERMS:
        value = values.get(term, 0.0)
        # Monte Carlo calls this thousands of times, and np.any is slow on a plain number.
        if value if isinstance(value, float) else np.any(value):
            power = power + value * factor(term, conditions, wind_reference)
    return power


def temperature_slope(values: Values, conditions: Conditions, wind_reference: float) -> Array:
    """∂(Q/A_G)/∂Tm in W/(m² K) at dTm/dt = 0."""
    delta_t = conditions.delta_t
    slope = -values.get("a1", 0.0) - 2 * values.get("a2", 0.0) * delta_t
    if values.get("a8"):
        slope = slope - 4 * values["a8"] * delta_t**2 * delta_t
    if values.get("a3"):
        slope = slope - values["a3"] * (conditions.wind - wind_reference)
    return slope


def net_long_wave(long_wave: Array, t_amb: Array) -> Array:
    """L = E_L − σ Ta⁴ in W/m², from the sky's irradiance (W/m²) and the air temperature (°C)."""
    return long_wave - STEFAN_BOLTZMANN * np.square((t_amb + ZERO_CELSIUS) ** 2)


def hemispherical_ratio(k_d: float) -> float:
    """η0,hem / η0,b = 0.85 + 0.15 Kd."""
    return 1 - DIFFUSE_SHARE + DIFFUSE_SHARE * k_d


def weighted_capacity(parts: Iterable[tuple[str, float, float]], a1: float) -> float:
    """Σ p·m·c in J/K, from each part's name, mass (kg) and specific heat (J/(kg K)).

    The weights p are those commonly quoted from ISO 9806; `a1` is in W/(m² K).
    """
    weights = {
        "absorber": 1.0,
        "liquid": 1.0,
        "insulation": 0.5,
        "outer-glazing": 0.01 * a1,
        "second-glazing": 0.2 * a1,
    }
    return sum(weights[part] * mass * specific_heat for part, mass, specific_heat in parts)
