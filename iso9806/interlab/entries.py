"""What a lab has handed in, whatever file it came in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import TYPE_CHECKING

from iso9806.arrays import Array

if TYPE_CHECKING:
    from iso9806.reading.campaign import Campaign


@dataclass(frozen=True)
class Value:
    value: float
    u: float | None = None
    """Standard uncertainty."""
    expanded: float | None = None
    """U, where the lab states it or its coverage factor."""

    def scaled(self, factor: float) -> "Value":
        u, expanded = (size and size * abs(factor) for size in (self.u, self.expanded))
        return Value(self.value * factor, u, expanded)


def mean_of(replicates: Sequence[Value]) -> Value:
    """The uncertainty is the mean one: a lab's calibration errors do not average out."""

    def mean(sizes: list[float | None]) -> float | None:
        stated = [size for size in sizes if size]
        return fmean(stated) if stated else None

    return Value(
        fmean(one.value for one in replicates),
        mean([one.u for one in replicates]),
        mean([one.expanded for one in replicates]),
    )


@dataclass(frozen=True)
class Entry:
    """One result of one lab for one collector."""

    lab: str
    collector: str
    values: Mapping[str, Value]
    units: Mapping[str, str] = field(default_factory=dict)
    """Of the measurands that are not a collector's."""
    areas: Mapping[str, float] = field(default_factory=dict)
    """m², by the names in `measurands.AREAS`."""
    reference_area: str | float | None = None
    """What the values refer to: one of `measurands.AREAS`, m², or None if it is not stated."""
    earlier_edition: bool = False
    """The wind terms have u in place of u − 3 m/s."""
    covariance: tuple[Sequence[str], Array] | None = None
    """The fitted parameters with their covariance."""
    is_complete: bool = False
    """From a result.json: a term that it lacks is zero, and not missing."""
    failed_rules: Sequence[str] = ()
    """According to the lab's own evaluation."""
    logs: frozenset[str] = frozenset()
    """The checksums of the data files behind a result.json."""


@dataclass(frozen=True)
class DataSet:
    """A lab's raw data."""

    lab: str
    collector: str
    campaign: "Campaign"
