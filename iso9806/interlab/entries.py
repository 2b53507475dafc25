"""What a lab has handed in, and all labs' values gathered by measurand."""

import statistics
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from iso9806.arrays import Array
from iso9806.description.campaign import Campaign
from iso9806.errors import InputError
from iso9806.interlab import measurands
from iso9806.interlab.lab_names import natural_order
from iso9806.interlab.statistics import COVERAGE_FACTOR
from iso9806.model import is_node


@dataclass(frozen=True)
class Value:
    value: float
    u: float | None = None
    """Standard uncertainty."""
    expanded: float | None = None
    """U, where the lab states it or its coverage factor."""

    @property
    def expanded_u(self) -> float | None:
        """U as stated, or else 2 u."""
        return self.expanded or (self.u and COVERAGE_FACTOR * self.u)

    def scaled(self, factor: float) -> "Value":
        u, expanded = (size and size * abs(factor) for size in (self.u, self.expanded))
        return Value(self.value * factor, u, expanded)


def mean_of(replicates: Sequence[Value]) -> Value:
    """The uncertainty is the mean one: a lab's calibration errors do not average out."""

    def mean(sizes: list[float | None]) -> float | None:
        stated = [size for size in sizes if size]
        return statistics.fmean(stated) if stated else None

    return Value(
        statistics.fmean(one.value for one in replicates),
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
    standard: str | None = None
    """The edition; None if it is not stated."""
    uses_plain_wind: bool = False
    """The wind terms have u in place of u − 3 m/s, as in every edition but that of 2017."""
    covariance: tuple[Sequence[str], Array] | None = None
    """The fitted parameters with their covariance."""
    is_complete: bool = False
    """From a result.json: a term that it lacks is zero, and not missing."""
    failed_rules: Sequence[str] = ()
    """According to the lab's own evaluation."""
    open_questions: Sequence[str] = ()
    logs: frozenset[str] = frozenset()
    """The checksums of the data files behind a result.json."""
    held_wind: float | None = None
    """m/s at which a WISC with held wind terms states its power; NaN if it was not logged."""


@dataclass(frozen=True)
class DataSet:
    """A lab's raw data."""

    lab: str
    collector: str
    campaign: Campaign


@dataclass(frozen=True)
class Pool:
    """All labs' values of one measurand."""

    quantity: str
    collector: str
    unit: str
    replicates: dict[str, list[Value]] = field(default_factory=dict)
    """By lab."""

    @property
    def name(self) -> str:
        return full_name(self.quantity, self.collector)


def full_name(quantity: str, collector: str) -> str:
    return f"{quantity}@{collector}" if collector else quantity


def gather(entries: Sequence[Entry]) -> dict[str, Pool]:
    """By measurand. Left out: terms that no lab fits, and powers that are negative for most."""
    spelling: dict[str, str] = {}
    for quantity in (quantity for entry in entries for quantity in entry.values):
        spelling.setdefault(_folded(quantity), quantity)
    units = _usual_units(entries)
    pools: dict[str, Pool] = {}
    for entry in sorted(entries, key=lambda entry: natural_order(entry.lab)):
        for spelt, value in entry.values.items():
            quantity = spelling[_folded(spelt)]
            unit = measurands.unit_of(quantity) or units.get(_folded(quantity), "")
            name = full_name(quantity, entry.collector)
            pool = pools.setdefault(name, Pool(quantity, entry.collector, unit))
            scale = measurands.unit_scale(entry.units.get(spelt) or unit, unit)
            if scale is None:
                cause = f"its {quantity} is in {entry.units[spelt]}, and the others' in {unit}"
                raise InputError(f"lab {entry.lab}", cause, "Give all values in one unit.")
            pool.replicates.setdefault(entry.lab, []).append(value.scaled(scale))
    ordered = sorted(
        pools.values(), key=lambda p: (natural_order(p.collector), measurands.rank(p.quantity))
    )
    return {pool.name: pool for pool in ordered if _is_measured(pool)}


def _folded(quantity: str) -> str:
    """`Lead` and `lead` are one measurand, but `CO` and `Co` are two."""
    return quantity.casefold() if len(quantity) > 3 else quantity


def _usual_units(entries: Sequence[Entry]) -> Mapping[str, str]:
    """The most frequent unit of each measurand that is not a collector's."""
    counts = Counter(
        (_folded(name), unit) for entry in entries for name, unit in entry.units.items() if unit
    )
    return dict(stated for stated, _ in reversed(counts.most_common()))


def _is_measured(pool: Pool) -> bool:
    values = [one.value for own in pool.replicates.values() for one in own]
    if pool.quantity in (*measurands.POWERS, *measurands.YIELDS):
        return statistics.median(values) > 0
    if is_node(pool.quantity) and "_90" in pool.quantity:
        return False
    return any(values) or measurands.unit_of(pool.quantity) is None
