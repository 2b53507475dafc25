"""The tables that steer the evaluation: model, plugins, exclusions, deviations and limits."""

from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from iso9806.settings import Settings

Reason = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Bound = Annotated[float, Field(allow_inf_nan=True)]


class BiaxialIam(Settings):
    longitudinal: str
    """The IAM model along the tubes."""
    transversal: str
    """The IAM model across the tubes."""


class ModelSettings(Settings):
    iam: str | BiaxialIam | None = None
    """One model's name or a biaxial pair. Default: `b0`; for tubes, two `piecewise` factors."""
    signed: list[Literal["longitudinal", "transversal"]] = Field(default_factory=list)
    """The IAM factors that are not symmetric; they get own parameters for negative angles."""
    terms: list[Literal["k_d", "a2", "a3", "a4", "a6", "a7", "a8"]] = Field(default_factory=list)
    """Terms to fit besides those of the collector's kind."""
    fixed: dict[str, float] = Field(default_factory=dict)
    """Parameters held at a value: `{ a2 = 0 }`."""
    bounds: dict[str, tuple[Bound, Bound]] = Field(default_factory=dict)
    """Lower and upper limit per parameter: `{ a1 = [0, inf] }`."""

    @model_validator(mode="after")
    def _bounds_are_usable(self) -> Self:
        for name, (low, high) in self.bounds.items():
            if not low < high:
                raise ValueError(
                    f"the first bound of {name} is not below the second. Write [lower, upper]."
                )
            if name in self.fixed and not low <= self.fixed[name] <= high:
                raise ValueError(f"{name} is fixed outside its bounds. Change one of the two.")
        return self


class EvaluationSettings(Settings):
    fitters: list[str] = Field(default_factory=list)
    """The first is reported. Default: `mlr`; `nonlinear` if the IAM is not linear; `steady-state`
    for that method."""
    uncertainty: str | None = None
    """The uncertainty method. Default: `gum`."""
    rules: list[str] = Field(default_factory=list)
    """Extra rules, from plugins, to apply."""
    sections: list[str] = Field(default_factory=list)
    """Extra report sections, from plugins, to print."""
    seed: int = Field(default=0, ge=0)
    """Seeds every random draw."""


class Period(Settings):
    start: datetime = Field(alias="from")
    """First instant, included; without an offset it is in `data.timezone`."""
    end: datetime = Field(alias="to")
    """Last instant, included."""

    @model_validator(mode="before")
    @classmethod
    def _needs_time_of_day(cls, table: Any) -> Any:
        # A bare date would mean midnight, and silently leave that day out of the period.
        if isinstance(table, dict):
            for key in ("from", "to"):
                if key in table and ":" not in str(table[key]):
                    raise ValueError(
                        f"'{key}' has no time of day. Write it like 2026-04-20 10:25:00."
                    )
        return table

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if (self.start.tzinfo is None) != (self.end.tzinfo is None):
            raise ValueError("only one end has a UTC offset. Give it to both or to neither.")
        if self.end < self.start:
            raise ValueError("the period ends before it starts. Swap 'from' and 'to'.")
        return self


class Exclusion(Period):
    reason: Reason
    """Printed in the report."""
    weather_sensor: bool = False
    """Only a weather sensor was at fault. The sequence then goes on without new settling."""


class CoverRemoval(Period):
    uncovered: datetime | None = None
    """When the cover came off; needed unless the pyranometer was covered too."""


class DeclaredSequence(Period):
    day_type: Literal[1, 2, 3, 4]
    """The day type the lab intends; it counts only if the data meet its conditions."""


class Deviation(Settings):
    rule: str
    """The requirement whose failure is accepted."""
    reason: Reason
    """Printed in the report."""


class Acknowledgement(Settings):
    rule: str
    """The open question that the lab has looked into."""
    reason: Reason
    """Printed in the report."""
    start: datetime | None = Field(default=None, alias="from")
    """Start of the finding's period. One that reaches over 30 min beyond it stays open."""
    end: datetime | None = Field(default=None, alias="to")
    """End of that period."""
    size: float | None = None
    """The finding's `measured` value. One of the other sign, or over 25 % larger, stays open."""

    @property
    def is_specific(self) -> bool:
        return self.start is not None or self.size is not None

    @model_validator(mode="after")
    def _has_both_ends(self) -> Self:
        if (self.start is None) != (self.end is None):
            raise ValueError("the period has only one end. Give 'from' and 'to', or neither.")
        return self
