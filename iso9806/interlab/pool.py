"""All labs' values, gathered by measurand."""

import statistics
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from iso9806.errors import InputError
from iso9806.interlab import measurands, naming
from iso9806.interlab.entries import Entry, Value


@dataclass(frozen=True)
class Pool:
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
    """Without the terms that no lab has fitted, and the powers that the collector cannot give."""
    spelling: dict[str, str] = {}
    for quantity in (quantity for entry in entries for quantity in entry.values):
        spelling.setdefault(_folded(quantity), quantity)
    units = _usual_units(entries)
    pools: dict[tuple[str, str], Pool] = {}
    for entry in sorted(entries, key=lambda entry: naming.natural(entry.lab)):
        for spelt, value in entry.values.items():
            quantity = spelling[_folded(spelt)]
            unit = measurands.unit_of(quantity) or units.get(_folded(quantity), "")
            pool = pools.setdefault(
                (quantity, entry.collector), Pool(quantity, entry.collector, unit)
            )
            scale = measurands.unit_scale(entry.units.get(spelt) or unit, unit)
            if scale is None:
                cause = f"its {quantity} is in {entry.units[spelt]}, and the others' in {unit}"
                raise InputError(f"lab {entry.lab}", cause, "Give them in one unit.")
            pool.replicates.setdefault(entry.lab, []).append(value.scaled(scale))
    ordered = sorted(
        pools.values(), key=lambda p: (naming.natural(p.collector), measurands.rank(p.quantity))
    )
    return {pool.name: pool for pool in ordered if _is_measured(pool)}


def _folded(quantity: str) -> str:
    """`Lead` and `lead` are one measurand, but `CO` and `Co` are two."""
    return quantity.casefold() if len(quantity) > 3 else quantity


def _usual_units(entries: Sequence[Entry]) -> Mapping[str, str]:
    counts = Counter(
        (_folded(name), unit) for entry in entries for name, unit in entry.units.items() if unit
    )
    return dict(stated for stated, _ in reversed(counts.most_common()))


def _is_measured(pool: Pool) -> bool:
    values = [one.value for own in pool.replicates.values() for one in own]
    if pool.quantity in measurands.POWERS:
        return statistics.median(values) > 0
    if measurands.is_node(pool.quantity) and "_90" in pool.quantity:
        return False
    return any(values) or measurands.unit_of(pool.quantity) is None
