"""A suspected mistake, and the change to the data or the model that would undo it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from functools import cached_property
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
    """With every node of the IAM, since a change to the data may reach other angles."""
    description: Description

    @cached_property
    def model(self) -> Model:
        return adapt_to_data(self.described, self.data)

    def perturbed(self, **errors: float | Array) -> Self:
        return replace(self, data=self.data.perturbed(errors))

    def with_beam(self, factor: Array) -> Self:
        """As if the sensors in the plane had seen `factor` times the beam."""
        more = self.data.conditions.g_beam * (factor - 1)
        sensors = {"g_hem", "g_beam"}.intersection(self.data.irradiance_signals)
        return self.perturbed(**dict.fromkeys(sensors, more))

    def reoriented(self, seconds: float | Array = 0, **degrees: float) -> Self:
        """With `seconds` added to the clock and `degrees` to angles of the mounting."""
        stated = self.description.mounting
        turned = {name: getattr(stated, name) + more for name, more in degrees.items()}
        mounted = self.description.model_copy(update={"mounting": stated.model_copy(update=turned)})
        geometry = sun_angles(mounted, self.data.time + seconds, self.data.measured)
        return replace(self, data=replace(self.data, geometry=geometry))

    def without(self, spans: Sequence[Span]) -> Self:
        rows = np.flatnonzero(~during(spans, self.data.time))
        if not len(rows):
            raise FitError("fit", "no sample lies outside these periods", "Measure again.")
        return self if len(rows) == len(self.data) else replace(self, data=self.data.select(rows))


Mend = Callable[[FitCase], FitCase]


@dataclass(frozen=True)
class Suspicion:
    rule: str
    found: str
    """What, where and how large."""
    advice: str = ""
    mend: Mend | None = None
    """None if the data do not tell how to undo it; its effect then cannot be bounded."""
    size: float | None = None
    unit: str = ""
    spans: tuple[Span, ...] = ()
    rivals: tuple["Suspicion", ...] = ()
    """Other causes that explain the data about as well."""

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
        """One that is undone by leaving its periods out."""
        return cls(rule, found, advice, _Without(tuple(spans)), size, unit, tuple(spans))

    @property
    def is_excludable(self) -> bool:
        return isinstance(self.mend, _Without)


@dataclass(frozen=True)
class _Without:
    spans: tuple[Span, ...]

    def __call__(self, case: FitCase) -> FitCase:
        return case.without(self.spans)


def during(spans: Sequence[Span], time: Array) -> Mask:
    """`time` must ascend."""
    inside = np.zeros(len(time), bool)
    for start, end in spans:
        inside[np.searchsorted(time, start) : np.searchsorted(time, end, "right")] = True
    return inside


def merged(spans: Sequence[Span], gap: float) -> list[Span]:
    """Those less than `gap` seconds apart as one."""
    whole: list[Span] = []
    for start, end in sorted(spans):
        if whole and start - whole[-1][1] <= gap:
            whole[-1] = whole[-1][0], max(end, whole[-1][1])
        else:
            whole.append((float(start), float(end)))
    return whole


def listed_dates(times: Sequence[float], zone: tzinfo) -> str:
    return _shortened([f"{datetime.fromtimestamp(time, zone):%Y-%m-%d}" for time in times])


def listed_spans(spans: Sequence[Span], zone: tzinfo) -> str:
    ends = ([datetime.fromtimestamp(time, zone) for time in span] for span in spans)
    return _shortened([f"{start:%Y-%m-%d %H:%M} – {end:%H:%M}" for start, end in ends])


def _shortened(items: list[str]) -> str:
    distinct = list(dict.fromkeys(items))
    return ", ".join(distinct[:_MOST_LISTED] + ["…"] * (len(distinct) > _MOST_LISTED))
