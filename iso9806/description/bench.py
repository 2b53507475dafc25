"""`[collector]`, `[site]`, `[mounting]` and `[fluid]`: what was tested, where and with what."""

import re
from datetime import date
from typing import Literal, Self

from pydantic import Field, model_validator

from iso9806.description.family import Size
from iso9806.physics.fluid_correlations import OILS
from iso9806.settings import Settings

Kind = Literal["flat-plate", "evacuated-tube", "wisc", "concentrating"]
ElectricalMode = Literal["mpp", "open-circuit", "short-circuit", "fixed-load"]

_GLYCOLS = {
    "propyleneglycol": "propylene-glycol",
    "mpg": "propylene-glycol",
    "ethyleneglycol": "ethylene-glycol",
    "meg": "ethylene-glycol",
}
_PURE = {name.replace("-", ""): name for name in ("water", *OILS)}
# As in "water 60/40", "water 40 %" or "water + гликоль", whose Latin letters name a pure fluid.
_MIXTURE = re.compile(r"\+|\d\s*[/:]\s*\d|(?<![\d.,])(?!100\b)[\d.,]+\s*%")
HIGH_CONCENTRATION = 20
# A catalogue's area may differ by this share from what the laboratory measured on the item.
_SAME_AREA = 0.01


class Component(Settings):
    """One part of the collector, for the thermal capacity from weighted masses."""

    part: Literal["absorber", "liquid", "insulation", "outer-glazing", "second-glazing"]
    """Which part it is; this sets its weighting factor."""
    mass: float = Field(gt=0)
    """kg."""
    specific_heat: float = Field(gt=50)
    """J/(kg K)."""


class CollectorSettings(Settings):
    name: str
    """The product's name."""
    kind: Kind
    """Sets the terms that are fitted and the rules that apply."""
    gross_area: float = Field(gt=0)
    """m²; all parameters refer to it."""
    aperture_area: float | None = Field(default=None, gt=0)
    """m²; adds the parameters on this area to the result."""
    absorber_area: float | None = Field(default=None, gt=0)
    """m²; adds the parameters on this area to the result."""
    concentration_ratio: float | None = Field(default=None, gt=0)
    """Below 20, a concentrating collector is fitted like a glazed one. Default: 20 or more."""
    max_delta_t: float | None = Field(default=None, gt=0)
    """K; the highest Tm − Ta that the collector is made for. Day type 4 needs 80 % of it."""
    electrical_mode: ElectricalMode | None = None
    """How a PVT collector's cells were run; `mpp` is at the maximum power point."""
    components: list[Component] = Field(default_factory=list)
    """The parts, for the thermal capacity from weighted masses."""
    manufacturer: str | None = None
    """Printed in the report."""
    serial_number: str | None = None
    """Identifies the item tested."""
    description: str | None = None
    """Construction, in the lab's words."""
    condition: str | None = None
    """The item's condition on receipt."""
    received: date | None = None
    """Date of receipt."""
    dimensions: tuple[float, float, float] | None = None
    """Length, width and height in mm."""
    stagnation_temperature: float | None = None
    """°C, from a separate test; printed on the data sheet."""
    sizes: list[Size] = Field(default_factory=list)
    """The members of the family, for the data sheet. The tested one need not be listed."""

    @property
    def family(self) -> list[Size]:
        """`sizes` with the tested item among them, marked `tested` and with its own figures."""
        figures = {"gross_area", "aperture_area", "absorber_area", "dimensions"}
        item = self.model_dump(include=figures, exclude_none=True) | {"tested": True}
        members, index = list(self.sizes), self._tested_index()
        if index is None:
            index = sum(size.area < self.gross_area for size in members)
            members.insert(index, Size.model_construct())
        item["name"] = members[index].name or self.name
        members[index] = members[index].model_copy(update=item)
        return members

    def _tested_index(self) -> int | None:
        """Which of `sizes` is the item. None if that is unclear, as when two share its area."""
        alike = {
            index: size
            for index, size in enumerate(self.sizes)
            if size.tested is not False and self._has_area_of(size)
        }
        outline = self.dimensions
        for found in (
            [index for index, size in alike.items() if size.tested],
            [index for index, size in alike.items() if size.name == self.name],
            [index for index, size in alike.items() if outline and size.dimensions == outline],
            [index for index, size in alike.items() if not self._is_other_shape(size)],
        ):
            if len(found) == 1:
                return found[0]
        return None

    def _has_area_of(self, size: Size) -> bool:
        return abs(size.area / self.gross_area - 1) <= _SAME_AREA

    def _is_other_shape(self, size: Size) -> bool:
        pairs = zip(size.dimensions or (), (self.dimensions or ())[:2], strict=False)
        return any(abs(listed - measured) > _SAME_AREA * listed for listed, measured in pairs)

    @model_validator(mode="after")
    def _one_size_was_tested(self) -> Self:
        marked = [size for size in self.sizes if size.tested]
        if len(marked) > 1:
            raise ValueError(f"{len(marked)} sizes have tested = true. Keep it for one of them.")
        if marked and not self._has_area_of(marked[0]):
            raise ValueError(
                f"the size with tested = true has {marked[0].area:g} m², but gross_area is "
                f"{self.gross_area:g} m². Correct the area, or mark another size."
            )
        return self

    @property
    def concentrates(self) -> bool:
        """Whether it concentrates so much that diffuse light is of no use to it."""
        ratio = self.concentration_ratio or HIGH_CONCENTRATION
        return self.kind == "concentrating" and ratio >= HIGH_CONCENTRATION


class Site(Settings):
    latitude: float = Field(ge=-90, le=90)
    """Degrees, north positive."""
    longitude: float = Field(ge=-180, le=180)
    """Degrees, east positive."""
    altitude: float = Field(default=0, ge=-500, le=9000)
    """m above sea level."""
    name: str | None = None
    """Where the test was done."""


class Mounting(Settings):
    tilt: float | None = Field(default=None, ge=0, le=180)
    """Degrees from horizontal; for a single-axis tracker, of its axis."""
    azimuth: float | None = Field(default=None, ge=0, le=360)
    """Degrees clockwise from north (180 = south); for a single-axis tracker, of its axis."""
    tracking: Literal["fixed", "azimuth", "single-axis", "two-axis"] = "fixed"
    """A tracker is taken as ideal, unless its `rotation`, `tilt` or `azimuth` is logged."""
    max_rotation: float | None = Field(default=None, gt=0, le=180)
    """Degrees to either side at which a single-axis tracker meets its end stop."""
    backtracking: float | None = Field(default=None, gt=0, lt=1)
    """For single-axis rows that turn back to avoid shade: the collector's width over the pitch."""
    tubes: Literal["up-slope", "horizontal"] = "up-slope"
    """The direction of the tubes, or of the collector's longitudinal axis."""
    albedo: float = Field(default=0.2, ge=0, le=1)
    """The ground's reflectance. Used only when no pyranometer lies in the collector plane."""

    @model_validator(mode="after")
    def _limits_have_their_tracker(self) -> Self:
        for key in ("max_rotation", "backtracking"):
            if getattr(self, key) is not None and self.tracking != "single-axis":
                raise ValueError(f'{key} needs tracking = "single-axis". Set that, or remove it.')
        return self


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
    """`water`, `propylene-glycol`, `ethylene-glycol`, a built-in oil such as `therminol-66`, or any
    other name if you give `heat_capacity`."""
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
        letters = re.sub("[^a-z0-9]", "", self.name.lower())
        plain = re.sub("[0-9]", "", letters)
        pure = None if _MIXTURE.search(self.name) else _PURE.get(letters) or _PURE.get(plain)
        return pure or _GLYCOLS.get(plain)

    @model_validator(mode="after")
    def _properties_are_known(self) -> Self:
        if self.built_in is None and self.heat_capacity is None:
            raise ValueError(
                f"the properties of '{self.name}' are not built in. Use water, propylene-glycol "
                f"or ethylene-glycol, an oil ({', '.join(OILS)}), or give tables as "
                "fluid.heat_capacity and fluid.density."
            )
        if self.built_in in _PURE.values() and self.fraction is not None:
            raise ValueError(
                f"{self.built_in} has no fraction. Name the glycol, or remove fluid.fraction."
            )
        is_glycol = self.built_in in _GLYCOLS.values()
        if is_glycol and self.fraction is None and not (self.density and self.heat_capacity):
            raise ValueError("a glycol needs its mass fraction. Add fraction = 0.4 for 40 %.")
        return self
