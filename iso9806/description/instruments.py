"""`[instruments]`: each sensor's uncertainty and identity."""

import math
import re
from datetime import date
from typing import Literal, Self

from pydantic import Field, model_validator

from iso9806.errors import suggestion
from iso9806.physics.units import SIGNAL_UNITS, conversion
from iso9806.settings import Settings

Distribution = Literal["normal", "rectangular", "triangular"]

# What can be uncertain, and the unit of an absolute uncertainty (None: per cent only).
QUANTITY_UNITS: dict[str, str | None] = {
    **SIGNAL_UNITS,
    "gross_area": "m2",
    "density": None,
    "heat_capacity": None,
    "time": None,
}

_TERM = re.compile(r"\s*±?\s*(\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?)\s*(\S.*?)\s*")


def parse_uncertainty(text: str, quantity: str) -> tuple[float, float]:
    """The absolute (in the program's units) and relative parts of, say, "1 % + 5 W/m2"."""
    parts: dict[str, float] = {}
    target = QUANTITY_UNITS[quantity]
    for term in re.split(r"(?<!\d[eE])\+", text.replace("+/-", "±").replace("+-", "±")):
        match = _TERM.fullmatch(term)
        if not match or match[2][0] in "0123456789.,":
            raise ValueError(f'\'{text}\' is not a number with a unit. Write "0.03 K" or "1 %".')
        size, unit = float(match[1].replace(",", ".")), match[2]
        if math.isinf(size):
            raise ValueError(f"'{text}' is too large a number. Correct it.")
        kind = "relative" if unit == "%" else "absolute"
        if kind in parts:
            raise ValueError(f"'{text}' has two {kind} parts. Combine them into one.")
        if unit == "%":
            parts[kind] = size / 100
        elif target is None:
            raise ValueError(f"{quantity} takes a relative uncertainty. Give it in %.")
        else:
            parts[kind] = size * conversion(unit, target)[0]
    return parts.get("absolute", 0.0), parts.get("relative", 0.0)


class Instrument(Settings):
    systematic: str | None = None
    """The error common to all samples: "0.03 K", "1 %" or "1 % + 5 W/m2"."""
    random: str | None = None
    """Standard deviation of the noise of one sample, written the same way."""
    k: float = Field(default=1, ge=1)
    """`systematic` is divided by this: 2 for a certificate's expanded uncertainty."""
    distribution: Distribution = "normal"
    """Shape of the systematic error. For a half-width, set `half_width`."""
    half_width: bool = False
    """`systematic` is the ± limit of a rectangular or triangular distribution."""
    correlation: dict[str, float] = Field(default_factory=dict)
    """Correlation of the systematic error with other sensors': `{ g_diffuse = 0.8 }`."""
    sensor: str | None = None
    """Type and serial number."""
    certificate: str | None = None
    """The calibration certificate's number."""
    due: date | None = None
    """When the next calibration is due."""

    @property
    def divisor(self) -> float:
        """From `systematic` as written to a standard uncertainty (JCGM 100, 4.3)."""
        if self.half_width:
            return float({"rectangular": 3, "triangular": 6}[self.distribution] ** 0.5)
        return self.k

    @model_validator(mode="after")
    def _one_divisor(self) -> Self:
        if self.half_width and (self.distribution == "normal" or self.k != 1):
            raise ValueError(
                'half_width = true needs distribution = "rectangular" or "triangular", and no k. '
                "Set the distribution and remove k, or remove half_width."
            )
        if any(abs(value) > 1 for value in self.correlation.values()):
            raise ValueError("a correlation is outside the range from -1 to 1. Correct it.")
        return self


def check_instruments(instruments: dict[str, Instrument]) -> dict[str, Instrument]:
    for quantity, instrument in instruments.items():
        for name in (quantity, *instrument.correlation):
            if name not in QUANTITY_UNITS:
                raise ValueError(f"unknown key '{name}'. {suggestion(name, QUANTITY_UNITS)}")
        if instrument.random and quantity not in SIGNAL_UNITS:
            raise ValueError(f"{quantity} is not logged, so it has no noise. Remove `random`.")
        for part in ("systematic", "random"):
            if (text := getattr(instrument, part)) is not None:
                try:
                    parse_uncertainty(text, quantity)
                except ValueError as error:
                    raise ValueError(f"{quantity}.{part}: {error}") from None
    return instruments
