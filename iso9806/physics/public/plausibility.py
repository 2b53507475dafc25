"""Likely mistakes in an argument: a percentage, a wrong sign, kJ for J, kelvin for °C.

The ranges are our own and wide. They warn rather than refuse, as a poor fit can lie outside them.
"""

import math
import numbers
import warnings
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from iso9806.errors import InputError

_FRACTION = "Give a fraction, not a percentage."
_LOSS = "The equation subtracts this term, so a loss is positive."
_USUAL = {
    "eta0_b": (0, 1.2, _FRACTION),
    "eta0_hem": (0, 1.2, _FRACTION),
    "k_d": (0, 3, _FRACTION),
    "k_b": (0, 5, _FRACTION),
    "iam": (0, 5, _FRACTION),
    "b0": (-1, 1, _FRACTION),
    "kappa": (0, math.inf, "It is about 3 to 4 for a flat plate."),
    "a1": (0, math.inf, _LOSS),
    "a2": (0, math.inf, _LOSS),
    "a3": (0, math.inf, _LOSS),
    "a5": (500, math.inf, "Give J/(m² K), not kJ/(m² K)."),
    "a6": (0, math.inf, _LOSS),
    "a8": (0, math.inf, _LOSS),
    "net_long_wave": (-math.inf, 150, "Give L = E_L − σ Ta⁴, not E_L; see physics.net_long_wave."),
    "long_wave": (0, math.inf, "Give E_L, not the net irradiance."),
    "t_amb": (-math.inf, 100, "Give °C, not kelvin."),
}


def finite_number(name: str, value: object) -> float:
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(name, f"{value!r:.40} is not a finite number", "Give one number.")
    return float(value)


def warn_of_slips(given: Mapping[str, ArrayLike]) -> None:
    """To be called by the public function itself, so that the warning names the user's line."""
    for name, value in given.items():
        if name not in _USUAL:
            continue
        low, high, remedy = _USUAL[name]
        values = np.asarray(value, float)
        # Zero stands for a term that is left out.
        unusual = values[((values < low) | (values > high)) & (values != 0)]
        if unusual.size:
            side = f"below {low:g}" if unusual[0] < low else f"above {high:g}"
            message = f"{name} is {unusual[0]:g}, and a value {side} is unusual. {remedy}"
            warnings.warn(message, stacklevel=3)
