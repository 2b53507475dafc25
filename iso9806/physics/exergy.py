"""Exergy efficiency without pressure drop (Harrabi et al. 2020, eq. 13)."""

import numpy as np

from iso9806.arrays import Array
from iso9806.physics.fluids import ZERO_CELSIUS

SUN_TEMPERATURE = 5770.0
"""K; the apparent black-body temperature in Jeter's exergy of sunlight."""


def exergy_efficiency(efficiency: Array, t_in: Array, t_out: Array, t_amb: Array | float) -> Array:
    """η·(1 − Ta/T_lm)/(1 − Ta/T_sun), with T_lm the fluid's logarithmic mean; all T in °C."""
    inlet, ambient = t_in + ZERO_CELSIUS, t_amb + ZERO_CELSIUS
    rise = (t_out - t_in) / inlet
    safe = np.where(rise == 0, 1, rise)
    log_mean = inlet * np.where(rise == 0, 1, safe / np.log1p(safe))
    return np.asarray(efficiency * (1 - ambient / log_mean) / (1 - ambient / SUN_TEMPERATURE))
