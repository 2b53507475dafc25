"""`[fluid]`: the heat transfer fluid."""

import re
from typing import Literal, Self

from pydantic import Field, model_validator

from iso9806.settings import Settings

_GLYCOLS = {
    "propyleneglycol": "propylene-glycol",
    "mpg": "propylene-glycol",
    "ethyleneglycol": "ethylene-glycol",
    "meg": "ethylene-glycol",
}


class FluidTable(Settings):
    file: str
    """Two columns: temperature in °C, then the property."""
    unit: str
    """The property's unit."""


class Nanoparticles(Settings):
    volume_fraction: float = Field(gt=0, le=0.1)
    """Share of the volume: 0.01 is 1 %."""
    density: float = Field(gt=100)
    """kg/m³ of the particles' material."""
    heat_capacity: float = Field(gt=50)
    """J/(kg K) of the particles' material."""
    conductivity: float | None = Field(default=None, gt=0)
    """W/(m K) of the particles' material; needed for simulation only."""


class FluidSettings(Settings):
    name: str
    """`water`, `propylene-glycol`, `ethylene-glycol`, or any name with the lab's own tables."""
    fraction: float | None = Field(default=None, gt=0, le=0.6)
    """Mass fraction of glycol: 0.4 is 40 %."""
    flow_meter: Literal["inlet", "outlet"] | None = None
    """Where a volume flow is measured."""
    density: FluidTable | None = None
    """The lab's own table; replaces the built-in values."""
    heat_capacity: FluidTable | None = None
    """The lab's own table; replaces the built-in values."""
    nanoparticles: Nanoparticles | None = None
    """Particles mixed into the fluid above."""

    @property
    def built_in(self) -> str | None:
        """The canonical name, if the properties of this fluid are built in."""
        letters = re.sub("[^a-z]", "", self.name.lower())
        return "water" if letters == "water" else _GLYCOLS.get(letters)

    @model_validator(mode="after")
    def _properties_are_known(self) -> Self:
        if self.built_in is None and self.heat_capacity is None:
            raise ValueError(
                f"the properties of '{self.name}' are not built in. Use water, propylene-glycol "
                "or ethylene-glycol, or give tables as fluid.heat_capacity and fluid.density."
            )
        if self.built_in == "water" and self.fraction is not None:
            raise ValueError("water has no fraction. Name the glycol, or remove fluid.fraction.")
        is_glycol = self.built_in in _GLYCOLS.values()
        if is_glycol and self.fraction is None and not (self.density and self.heat_capacity):
            raise ValueError("a glycol needs its mass fraction. Add fraction = 0.4 for 40 %.")
        return self
