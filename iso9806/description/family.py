"""`[[collector.sizes]]` and `[yield]`: what the second page of the data sheet is made from."""

import math
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from iso9806.description.data import as_list
from iso9806.settings import Settings

Millimetres = Annotated[float, Field(gt=0)]

# Length × width may differ from the area by this factor. A wrong unit differs by far more.
_MOST_OUTLINE_RATIO = 2


class Size(Settings):
    """One member of the family. Its figures are those of the test, scaled by the gross area."""

    name: str | None = None
    """The product's name."""
    gross_area: float | None = Field(default=None, gt=0)
    """m². Default: length times width."""
    aperture_area: float | None = Field(default=None, gt=0)
    """m²."""
    absorber_area: float | None = Field(default=None, gt=0)
    """m²."""
    dimensions: tuple[Millimetres, Millimetres, Millimetres] | None = None
    """Length, width and height in mm."""
    tested: bool | None = None
    """Whether this is the size that was tested. Default: found by area, name and dimensions."""

    @property
    def area(self) -> float:
        """The gross area in m²."""
        return self.gross_area or round(self._outline, 3)

    @property
    def _outline(self) -> float:
        return math.prod(sorted(self.dimensions)[1:]) / 1e6 if self.dimensions else 0.0

    @model_validator(mode="after")
    def _areas_agree(self) -> Self:
        if not self.area:
            raise ValueError("this size has no area. Add gross_area in m², or dimensions in mm.")
        ratio = self._outline / self.area
        if self.dimensions and not 1 / _MOST_OUTLINE_RATIO <= ratio <= _MOST_OUTLINE_RATIO:
            raise ValueError(
                f"length times width is {self._outline:.3g} m², but gross_area is {self.area:g} "
                "m². Give the dimensions in mm and the area in m²."
            )
        if self.aperture_area and self.aperture_area > self.area:
            raise ValueError(
                f"aperture_area is {self.aperture_area:g} m², more than the gross area of "
                f"{self.area:g} m². Correct one of the two."
            )
        return self


class YieldSettings(Settings):
    weather: Annotated[list[str], BeforeValidator(as_list)] = Field(default_factory=list)
    """A weather file with a typical year for each site. Default: Greensboro, USA."""
    temperatures: list[Annotated[float, Field(ge=-50, le=600)]] = Field(
        default=[25.0, 50.0, 75.0], min_length=1, max_length=6
    )
    """Mean fluid temperatures in °C."""
    tracking: Literal["fixed", "azimuth", "single-axis", "two-axis"] | None = None
    """At the sites. Default: fixed, but a concentrator is tracked as in `[mounting]`."""
    tilt: float | None = Field(default=None, ge=0, le=90)
    """Degrees; of the axis for `single-axis`. Default: latitude − 15°, and 0 for an axis."""
    azimuth: float | None = Field(default=None, ge=0, le=360)
    """Degrees clockwise from north. Default: towards the equator."""
    tubes: Literal["up-slope", "horizontal"] | None = None
    """The direction of the longitudinal axis. Default: as in `[mounting]`."""
    albedo: float | None = Field(default=None, ge=0, le=1)
    """The ground's reflectance. Default: 0.2."""

    def tracking_of(self, kind: str, in_test: str) -> str:
        """A flat plate or tubes are tracked only to shorten the test; a concentrator needs it."""
        return self.tracking or (in_test if kind == "concentrating" else "fixed")
