"""`[fluid]` of a bench, and its properties against temperature in °C."""

from itertools import pairwise
from typing import Any, Literal, Self

import numpy as np
from pydantic import PositiveFloat, model_validator

from iso9806.arrays import Array
from iso9806.description.bench import FluidSettings, Nanoparticles
from iso9806.errors import InputError
from iso9806.physics.fluids import (
    COOLPROP_GLYCOLS,
    ZERO_CELSIUS,
    Fluid,
    Polynomial,
    Property,
    Tabulated,
    built_in_fluid,
    glycol,
    with_particles,
)
from iso9806.settings import Settings

EXTENSION = 25
"""K by which the fluid may pass the range in which its properties are known."""

# A cubic fitted to the IAPWS values, within 0.5 %.
_WATER_CONDUCTIVITY = Polynomial((0.5588, 2.1831e-3, -1.15047e-5, 1.59666e-8), (0, 180))
_TABLE_UNITS = {"density": "kg/m3", "heat_capacity": "J/(kg K)"}


class Measured(Settings):
    temperature: list[float]
    """°C, rising."""
    density: list[PositiveFloat]
    """kg/m³ at each temperature."""
    heat_capacity: list[PositiveFloat]
    """J/(kg K) at each temperature."""
    conductivity: list[PositiveFloat] | None = None
    """W/(m K) at each temperature; for the five-node model."""
    viscosity: list[PositiveFloat] | None = None
    """Pa s at each temperature; for the five-node model."""

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        if len(self.temperature) < 2 or any(a >= b for a, b in pairwise(self.temperature)):
            raise ValueError("this needs two or more temperatures, in rising order. Correct them.")
        for name, values in self:
            if values is not None and len(values) != len(self.temperature):
                raise ValueError(f"{name} has {len(values)} values. Give one per temperature.")
        return self

    def table(self, name: str) -> Tabulated:
        return Tabulated(tuple(self.temperature), tuple(getattr(self, name)))


class Liquid(Settings):
    name: str = "water"
    """`water`, `propylene-glycol`, `ethylene-glycol`, a built-in oil, or any with `measured`."""
    fraction: float | None = None
    """Mass fraction of glycol: 0.4 is 40 %."""
    flow_meter: Literal["inlet", "outlet"] = "inlet"
    """Where a volume flow is measured."""
    measured: Measured | None = None
    """Properties that replace the built-in ones; written out as the lab's own tables."""
    nanoparticles: Nanoparticles | None = None
    """Particles mixed into the fluid above."""

    @model_validator(mode="after")
    def _properties_are_known(self) -> Self:
        if not (self.measured or self.built_in):
            raise ValueError(
                f"the properties of '{self.name}' are not built in. Use water, propylene-glycol "
                "or ethylene-glycol, or give them as fluid.measured."
            )
        return self

    @property
    def declared(self) -> dict[str, Any]:
        """The `[fluid]` table of test.toml."""
        table = self.model_dump(exclude={"measured"}, exclude_none=True)
        if self.measured:
            for name, unit in _TABLE_UNITS.items():
                table[name] = {"file": _file_name(name), "unit": unit}
        return table

    @property
    def built_in(self) -> str:
        return FluidSettings.model_construct(name=self.name).built_in or ""

    def files(self) -> dict[str, bytes]:
        """The tables that `declared` names."""
        if self.measured is None:
            return {}
        files = {}
        for name in _TABLE_UNITS:
            rows = zip(self.measured.temperature, getattr(self.measured, name), strict=True)
            lines = [f"temperature,{name}", *(f"{t},{value}" for t, value in rows), ""]
            files[_file_name(name)] = "\n".join(lines).encode()
        return files

    def caloric(self) -> tuple[Property, Property]:
        """Density in kg/m³ and specific heat capacity in J/(kg K)."""
        if self.measured:
            fluid = Fluid(self.measured.table("density"), self.measured.table("heat_capacity"))
        else:
            fluid = built_in_fluid(self.built_in, self.fraction)
        if solid := self.nanoparticles:
            fluid = with_particles(fluid, solid.volume_fraction, solid.density, solid.heat_capacity)
        assert fluid.density is not None
        return fluid.density, fluid.heat_capacity

    def transport(self, temperature: Array) -> tuple[Array, Array]:
        """Conductivity in W/(m K) and viscosity in Pa s; constant past the ends of their range.

        Particles raise the first as Maxwell found and the second as Brinkman did (Harrabi et al.
        2020, eq. 16 and 17).
        """
        conductivity, viscosity = self._transport_without_particles(temperature)
        if (solid := self.nanoparticles) is None:
            return conductivity, viscosity
        if solid.conductivity is None:
            raise _missing("nanoparticles.conductivity")
        summed = solid.conductivity + 2 * conductivity
        excess = solid.volume_fraction * (solid.conductivity - conductivity)
        mixed = conductivity * (summed + 2 * excess) / (summed - excess)
        return mixed, viscosity * (1 - solid.volume_fraction) ** -2.5

    def _transport_without_particles(self, temperature: Array) -> tuple[Array, Array]:
        if rows := self.measured:
            if rows.conductivity is None or rows.viscosity is None:
                raise _missing(f"measured.{'viscosity' if rows.conductivity else 'conductivity'}")
            logarithm = np.interp(temperature, rows.temperature, np.log(rows.viscosity))
            return np.interp(temperature, rows.temperature, rows.conductivity), np.exp(logarithm)
        if self.built_in != "water" and not self.fraction:
            raise _missing("measured")
        if self.fraction:
            from CoolProp.CoolProp import PropsSI

            known = glycol(self.built_in, self.fraction).heat_capacity.span
            mixture = f"INCOMP::{COOLPROP_GLYCOLS[self.built_in]}[{self.fraction}]"
            state = ("T", temperature.clip(*known) + ZERO_CELSIUS, "P", 5e5, mixture)
            return PropsSI("L", *state), PropsSI("V", *state)
        celsius = temperature.clip(*_WATER_CONDUCTIVITY.span)
        # Vogel's equation, within 2 % of IAPWS.
        return _WATER_CONDUCTIVITY(celsius), 2.414e-5 * 10 ** (247.8 / (celsius + 133.15))


def _missing(key: str) -> InputError:
    return InputError(f"bench, key fluid.{key}", "the five-node model needs this", "Add it.")


def _file_name(name: str) -> str:
    return f"fluid-{name.replace('_', '-')}.csv"
