"""`[construction]` of a bench. The defaults are a typical selective flat plate."""

import math
from typing import Self

from pydantic import Field, model_validator

from iso9806.settings import Settings


class Glass(Settings):
    thickness: float = Field(default=0.0032, gt=0, le=0.05)
    """m."""
    refractive_index: float = Field(default=1.526, ge=1, le=3)
    """For sunlight."""
    extinction: float = Field(default=4, ge=0, le=1000)
    """1/m; 4 is low-iron glass, 32 window glass."""
    emittance: float = Field(default=0.88, gt=0, le=1)
    """For long waves."""
    density: float = Field(default=2500, gt=0)
    """kg/m³."""
    heat_capacity: float = Field(default=840, gt=0)
    """J/(kg K)."""


class Absorber(Settings):
    absorptance: float = Field(default=0.95, gt=0, le=1)
    """For sunlight, at any angle."""
    emittance: float = Field(default=0.05, gt=0, le=1)
    """For long waves."""
    thickness: float = Field(default=0.0002, gt=0, le=0.05)
    """m, of the sheet."""
    conductivity: float = Field(default=385, gt=0)
    """W/(m K)."""
    density: float = Field(default=8900, gt=0)
    """kg/m³, of sheet and tubes."""
    heat_capacity: float = Field(default=385, gt=0)
    """J/(kg K), of sheet and tubes."""


class Tubes(Settings):
    count: int = Field(default=10, ge=1)
    """Side by side, each as long as the absorber."""
    serpentine: bool = False
    """The fluid passes the tubes one after another rather than in parallel."""
    inner_diameter: float = Field(default=0.009, ge=0.0005)
    """m."""
    wall: float = Field(default=0.0005, gt=0)
    """m."""
    bond_conductance: float = Field(default=100, gt=0)
    """W/(m K) from sheet to tube, per length of tube."""

    @property
    def outer_diameter(self) -> float:
        return self.inner_diameter + 2 * self.wall


class Insulation(Settings):
    thickness: float = Field(default=0.05, gt=0, le=1)
    """m, at the back."""
    edge_thickness: float = Field(default=0.02, gt=0)
    """m, at the sides."""
    conductivity: float = Field(default=0.04, gt=0)
    """W/(m K)."""
    emittance: float = Field(default=0.1, ge=0, le=1)
    """Of the casing's back, for long waves."""
    density: float = Field(default=50, gt=0)
    """kg/m³."""
    heat_capacity: float = Field(default=840, gt=0)
    """J/(kg K)."""


class Construction(Settings):
    length: float = Field(default=1.9, gt=0)
    """m, of the absorber along its tubes; the aperture is as large as the absorber."""
    width: float = Field(default=0.97, gt=0)
    """m, of the absorber."""
    gap: float = Field(default=0.025, ge=0.001, le=0.5)
    """m of air between absorber and glass."""
    segments: int = Field(default=20, ge=1, le=1000)
    """Along the flow; each has the five nodes."""
    glass: Glass = Glass()
    absorber: Absorber = Absorber()
    tubes: Tubes = Tubes()
    insulation: Insulation = Insulation()

    @property
    def area(self) -> float:
        return self.length * self.width

    @property
    def perimeter(self) -> float:
        return 2 * (self.length + self.width)

    @property
    def pitch(self) -> float:
        return self.width / self.tubes.count

    def tube_volume(self, diameter: float) -> float:
        """m³ within that diameter, per m² of absorber."""
        return math.pi / 4 * diameter**2 / self.pitch

    @model_validator(mode="after")
    def _tubes_fit(self) -> Self:
        if self.tubes.outer_diameter > self.pitch:
            raise ValueError("the tubes do not fit side by side. Use fewer or thinner ones.")
        return self
