"""The standard reporting conditions, and the steady power under them."""

from typing import Literal

import numpy as np

from iso9806.arrays import Array
from iso9806.physics.equation import DIFFUSE_SHARE, Conditions, Values, steady_power

Sky = Literal["blue", "hazy", "grey"]

SKIES: dict[Sky, tuple[float, float, float]] = {
    "blue": (850, 150, -100),
    "hazy": (440, 260, -50),
    "grey": (0, 400, 0),
}
"""Gb, Gd (Rodríguez-Muñoz et al. 2021, Table 2) and L (commonly quoted), in W/m²."""

AMBIENT = 20.0
"""°C (commonly quoted)."""
WIND = 1.3
"""m/s (commonly quoted)."""

EN_IRRADIANCE = 800.0
"""W/m²; with `EN_ANGLE`, the conditions of EN 12975-2's curve (Kratzenberg et al. 2006)."""
EN_ANGLE = 15.0  # Degrees.


def reporting_conditions(sky: Sky, delta_t: Array, wind: float = WIND) -> Conditions:
    """Normal incidence, at each ΔT in K."""
    g_beam, g_diffuse, net_long_wave = SKIES[sky]
    return _uniform(delta_t, g_beam, g_diffuse, wind, net_long_wave, angle=0)


def reported_power(
    values: Values, sky: Sky, delta_t: Array, wind_reference: float, wind: float = WIND
) -> Array:
    """Q/A_G in W/m², negative where the losses exceed the gain."""
    return steady_power(values, reporting_conditions(sky, delta_t, wind), 1.0, wind_reference)


def normalised_conditions(delta_t: Array) -> Conditions:
    """EN 12975-2's: 800 W/m², 15 % diffuse, 15°; for wind and sky terms 3 m/s and −100 W/m²."""
    g_diffuse = DIFFUSE_SHARE * EN_IRRADIANCE
    return _uniform(delta_t, EN_IRRADIANCE - g_diffuse, g_diffuse, 3, -100, EN_ANGLE)


def _uniform(
    delta_t: Array, g_beam: float, g_diffuse: float, wind: float, long_wave: float, angle: float
) -> Conditions:
    ones = np.ones(np.shape(delta_t))
    return Conditions(
        g_beam=g_beam * ones,
        g_diffuse=g_diffuse * ones,
        delta_t=delta_t * ones,
        wind=wind * ones,
        net_long_wave=long_wave * ones,
        theta=angle * ones,
        theta_l=angle * ones,
        theta_t=0 * ones,
    )
