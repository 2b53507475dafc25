"""`[days]` and `[[faults]]` of a bench: what happens when."""

import datetime
from typing import Literal, Self

from pydantic import Field, model_validator

from iso9806.description.bench import Mounting
from iso9806.settings import Settings


class Day(Settings):
    date: datetime.date
    """The day of the run."""
    hours: tuple[float, float]
    """Start and end in solar time: [10, 14] is two hours either side of solar noon."""
    t_in: float = Field(ge=-30, le=300)
    """°C, the inlet's set point."""
    t_amb: float = Field(default=20, ge=-50, le=60)
    """°C at solar noon."""
    sky: Literal["clear", "changing", "overcast"] = "clear"
    """`changing` alternates sun and cloud every few minutes."""
    wind: float = Field(default=3, ge=0, le=30)
    """m/s, the mean."""
    gusts: float = Field(default=0.6, ge=0, le=30)
    """m/s; the wind stays within this of its mean."""
    net_long_wave: float = Field(default=-80, ge=-250, le=50)
    """W/m²; E_L − σ Ta⁴ without cloud. Full cloud leaves a fifth of it."""
    flow: float | None = Field(default=None, gt=0, le=1)
    """kg/(s m²), in place of the loop's."""
    mounting: Mounting | None = None
    """In place of the bench's; the angles must then be logged."""
    incidence: float | None = Field(default=None, ge=0, lt=90)
    """Degrees; a two-axis tracker holds this angle of incidence. It must then be logged."""
    covered: float = Field(default=0, ge=0)
    """Minutes at the start with collector and pyranometers covered: a cover-removal run."""

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if not 0 <= self.hours[0] < self.hours[1] <= 24:
            raise ValueError("the hours are not a part of one day. Write [start, end] in 0 to 24.")
        if self.covered >= self.minutes:
            raise ValueError("the cover is never removed. Shorten 'covered'.")
        return self

    @property
    def minutes(self) -> float:
        return 60 * (self.hours[1] - self.hours[0])


FaultKind = Literal[
    "flow-drop", "inlet-step", "wind", "frozen", "lost-shade", "missing", "clock-offset", "swapped"
]
_USUAL_SIZES = {"flow-drop": 0.1, "inlet-step": 3.0, "wind": 6.0, "clock-offset": 3600.0}
_SENSOR_FAULTS = ("frozen", "missing", "swapped")


class Fault(Settings):
    kind: FaultKind
    """The first three act on the collector, the others on what is logged."""
    day: str | None = None
    """A name from `[days]`; by default every day."""
    after: float = Field(default=0, ge=0)
    """Minutes from the start of the day's run."""
    minutes: float | None = Field(default=None, gt=0)
    """How long it lasts; by default to the end of the run."""
    size: float | None = None
    """Share of flow lost (0.1), inlet step in K (3), wind in m/s (6), clock lead in s (3600)."""
    signals: list[str] = Field(default_factory=list)
    """The sensors that are `frozen` or `missing`, or the two that are `swapped`."""

    @property
    def amount(self) -> float:
        return _USUAL_SIZES[self.kind] if self.size is None else self.size

    @model_validator(mode="after")
    def _suits_its_kind(self) -> Self:
        if self.size is not None and self.kind not in _USUAL_SIZES:
            raise ValueError(f"'{self.kind}' has no size. Remove it.")
        if self.signals and self.kind not in _SENSOR_FAULTS:
            raise ValueError(f"'{self.kind}' takes no signals. Remove them.")
        if self.kind == "swapped" and not len(self.signals) == len(set(self.signals)) == 2:
            raise ValueError('a swap needs two sensors. Write signals = ["t_in", "t_out"].')
        if self.kind in _SENSOR_FAULTS and not self.signals:
            raise ValueError(f"'{self.kind}' needs its sensors. Write signals = [\"g_hem\"].")
        if self.kind == "flow-drop" and not 0 < self.amount <= 1:
            raise ValueError("the share of the flow lost lies between 0 and 1. Correct 'size'.")
        if self.kind == "wind" and self.amount < 0:
            raise ValueError("a wind speed is not negative. Correct 'size'.")
        return self
