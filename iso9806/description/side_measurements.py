"""What a lab measures beside the efficiency: single values, the pressure drop, its simulator."""

import datetime
import re
from typing import Annotated, Self

from pydantic import Field, model_validator

from iso9806.description.evaluation import Reason
from iso9806.physics.units import conversion
from iso9806.settings import Settings

Positive = Annotated[float, Field(gt=0, strict=True)]

MODIFIER = re.compile(r"k_([blt])_([1-8]0)(_neg)?")
"""A separately measured modifier: its axis, its angle and its sign."""

SEPARATE_UNITS = {"a5": "J/(m² K)", "time_constant": "s"}

# A value outside these ranges is in a wrong unit: per cent, or kJ for J.
_CREDIBLE = {"a5": (300, 1e6), "time_constant": (1, 1e5), "modifier": (0.01, 3)}
_FEWEST_FLOWS = 3


class SeparateMeasurement(Settings):
    value: float
    """A modifier as a fraction, `a5` in J/(m² K) of gross area, `time_constant` in s."""
    u: float = Field(gt=0)
    """Its standard uncertainty, in the same unit."""
    origin: Reason | None = None
    """Where it comes from, such as the method or a report's number; printed in the report."""


def check_separate(values: dict[str, SeparateMeasurement]) -> dict[str, SeparateMeasurement]:
    for name, measured in values.items():
        if name not in SEPARATE_UNITS and not MODIFIER.fullmatch(name):
            raise ValueError(
                f"unknown key '{name}'. Use a5, time_constant, or a modifier at a multiple of 10°: "
                "k_b_50, or k_l_50 and k_t_50 for a biaxial IAM."
            )
        low, high = _CREDIBLE.get(name, _CREDIBLE["modifier"])
        if not low <= measured.value <= high or measured.u >= measured.value:
            form = f"in {SEPARATE_UNITS[name]}" if name in SEPARATE_UNITS else "as fractions"
            raise ValueError(
                f"{name} = {measured.value:g} with u = {measured.u:g} is not credible. "
                f"Give both {form}."
            )
    return values


class SimulatorSettings(Settings):
    name: str | None = None
    """The simulator and its lamps."""
    non_uniformity: float | None = Field(default=None, ge=0, le=100)
    """%; the largest departure of the irradiance from its mean over the collector."""
    collimation: float | None = Field(default=None, gt=0, le=180)
    """Degrees; the angle from within which the light comes."""
    spectrum: str | None = None
    """How the spectrum compares with the sun's, in the lab's words."""
    long_wave: float | None = Field(default=None, ge=50, le=1500)
    """W/m² of long-wave irradiance in the collector plane. For the record; the fit uses none."""
    date: datetime.date | None = None
    """When these were measured."""


class PressureDropSettings(Settings):
    flow_unit: str
    """Of a mass or volume flow, such as `kg/h` or `l/min`."""
    pressure_unit: str
    """Such as `Pa` or `mbar`."""
    points: list[tuple[Positive, Positive]]
    """Pairs of flow and pressure drop, at three flows or more."""
    temperature: float = Field(ge=-40, le=600)
    """°C of the fluid."""
    fluid: str | None = None
    """The fluid, if it is not that of the thermal test."""
    u_flow: float | None = Field(default=None, ge=0, le=20)
    """%; standard uncertainty of the flow meter's calibration."""
    u_pressure: float | None = Field(default=None, ge=0, le=20)
    """%; standard uncertainty of the pressure gauge's calibration."""

    @model_validator(mode="after")
    def _gives_a_curve(self) -> Self:
        if not any(_converts(self.flow_unit, target) for target in ("kg/s", "m3/s")):
            raise ValueError(f"'{self.flow_unit}' is no unit of flow. Write it like kg/h or l/min.")
        if not _converts(self.pressure_unit, "Pa"):
            raise ValueError(
                f"'{self.pressure_unit}' is no unit of pressure. Write it like Pa or mbar."
            )
        if len({flow for flow, _ in self.points}) < _FEWEST_FLOWS:
            raise ValueError("the curve needs three different flows or more. Add points.")
        return self


def _converts(unit: str, target: str) -> bool:
    try:
        conversion(unit, target)
    except ValueError:
        return False
    return True
