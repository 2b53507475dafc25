"""A suspected mistake, and the change to the data or the model that would undo it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from functools import cached_property, partial
from typing import Self

import numpy as np

from iso9806.arrays import Array, Mask
from iso9806.description.description import Description
from iso9806.errors import FitError
from iso9806.model import Model, adapt_to_data
from iso9806.samples.dataset import Dataset
from iso9806.samples.derive import sun_angles

Span = tuple[float, float]
"""First and last instant, in seconds since 1970."""

_MOST_LISTED = 4


@dataclass(frozen=True, eq=False)
class FitCase:
    """What is fitted. Every change gives a copy; the evaluation's own data are never touched."""

    data: Dataset
    described: Model
    """The model with every node of the IAM, since a change to the data may reach other angles."""
    description: Description

    @cached_property
    def model(self) -> Model:
        """The model without the nodes that these data do not reach."""
        return adapt_to_data(self.described, self.data)

    def perturbed(self, **errors: float | Array) -> Self:
        return replace(self, data=self.data.perturbed(errors))

    def reoriented(self, seconds: float | Array = 0, **degrees: float) -> Self:
        """With `seconds` added to the clock and `degrees` to angles of the mounting."""
        mounting = self.description.mounting
        turned = {name: getattr(mounting, name) + more for name, more in degrees.items()}
        description = remounted(self.description, **turned)
        geometry = sun_angles(description, self.data.time + seconds, self.data.measured)
        return replace(self, data=replace(self.data, geometry=geometry))

    def without(self, spans: Sequence[Span]) -> Self:
        rows = np.flatnonzero(~during(spans, self.data.time))
        if not len(rows):
            raise FitError("fit", "no sample lies outside these periods", "Measure again.")
        return self if len(rows) == len(self.data) else replace(self, data=self.data.select(rows))


def remounted(description: Description, **settings: float) -> Description:
    """A copy with other values in `[mounting]`."""
    mounting = description.mounting.model_copy(update=settings)
    return description.model_copy(update={"mounting": mounting})


@dataclass(frozen=True)
class Suspicion:
    """A suspected mistake. It becomes a `Finding` once its effect on the result is known."""

    rule: str
    found: str
    """What, where and how large."""
    advice: str = ""
    mend: Callable[[FitCase], FitCase] | None = None
    """Undoes the mistake. None if the data do not tell how; its effect is then unknown."""
    size: float | None = None
    unit: str = ""
    spans: tuple[Span, ...] = ()
    rivals: tuple["Suspicion", ...] = ()
    """Other causes that explain the data about as well."""
    is_excludable: bool = False
    """It is undone by leaving its `spans` out."""

    @classmethod
    def of_periods(
        cls,
        rule: str,
        found: str,
        advice: str,
        spans: Sequence[Span],
        size: float | None = None,
        unit: str = "%",
    ) -> Self:
        """One that `is_excludable`."""
        mend = partial(FitCase.without, spans=spans)
        return cls(rule, found, advice, mend, size, unit, tuple(spans), is_excludable=True)

    def mended(self, case: FitCase) -> FitCase:
        """The case without this mistake, or unchanged if it cannot be undone."""
        return self.mend(case) if self.mend else case


def during(spans: Sequence[Span], time: Array) -> Mask:
    """Whether each instant lies in a span. The rows of a table may come in any order."""
    inside = np.zeros(len(time), bool)
    for start, end in spans:
        inside |= (time >= start) & (time <= end)
    return inside


def listed_dates(times: Sequence[float], zone: tzinfo) -> str:
    return _shortened([f"{datetime.fromtimestamp(time, zone):%Y-%m-%d}" for time in times])


def listed_spans(spans: Sequence[Span], zone: tzinfo) -> str:
    ends = ([datetime.fromtimestamp(time, zone) for time in span] for span in spans)
    return _shortened([f"{start:%Y-%m-%d %H:%M} – {end:%H:%M}" for start, end in ends])


def _shortened(items: list[str]) -> str:
    distinct = list(dict.fromkeys(items))
    return ", ".join(distinct[:_MOST_LISTED] + ["…"] * (len(distinct) > _MOST_LISTED))
