"""Name what looks like a slip of the pen. Nothing is corrected: a result is scored as reported."""

import statistics
from collections.abc import Iterator, Mapping, Sequence

from iso9806.interlab import measurands
from iso9806.interlab.entries import Entry
from iso9806.interlab.pool import Pool, full_name
from iso9806.interlab.records import Notice

AREA_TOLERANCE = 0.01
"""Over three times the standard uncertainty that ISO 9806 allows for the gross area."""

_FACTORS = (1e-6, 1e-3, 1e-2, 1e2, 1e3, 1e6)
_NEAR = 2.0
# J/(m² K); a sheet of glass alone holds ten times as much.
_LEAST_CAPACITY = 500
_FRACTIONS = ("eta0", "eta0_b", "eta0_hem", "k_d")
_LARGEST_FRACTION = 5


def unit_slips(pools: Mapping[str, Pool], entries: Sequence[Entry]) -> Iterator[Notice]:
    """In the values that the `entries` state themselves."""
    stated = {(e.lab, full_name(name, e.collector)) for e in entries for name in e.values}
    for name, pool in pools.items():
        values = [one.value for own in pool.replicates.values() for one in own]
        usual = statistics.median_low(values) if len(pool.replicates) > 2 else 0
        for lab, own in pool.replicates.items():
            reasons = (_slip(pool.quantity, one.value, usual) for one in own)
            if (lab, name) in stated and (reason := next(filter(None, reasons), None)):
                message = f"Likely unit slip: the value {reason}."
                yield Notice(kind="unit-slip", lab=lab, measurands=[name], message=message)


def _slip(quantity: str, value: float, usual: float) -> str | None:
    if quantity == "a5":
        return "looks like kJ/(m² K), not J/(m² K)" if 0 < value < _LEAST_CAPACITY else None
    if quantity in _FRACTIONS or measurands.is_node(quantity):
        return "looks like per cent, not a fraction" if value > _LARGEST_FRACTION else None
    ratio = value / usual if usual else 0
    if quantity in ("a1", "a2") and 1 / _NEAR < -ratio < _NEAR:
        return "has the opposite sign to the other labs' values"
    # A power near stagnation can be any multiple of the others'.
    if measurands.power_conditions(quantity) and ratio < 1 and quantity != measurands.PEAK:
        return None
    for factor in _FACTORS:
        if 1 / _NEAR < ratio / factor < _NEAR:
            return f"is about {factor:g} times the other labs' values"
    return None


def odd_areas(entries: Sequence[Entry], usual: float | None) -> Iterator[Notice]:
    for entry in entries:
        own = entry.areas.get("gross_area")
        if own and usual and abs(own / usual - 1) > AREA_TOLERANCE:
            message = f"It states a gross area of {own:g} m², against {usual:g} m² in this round."
            yield Notice(kind="gross-area", lab=entry.lab, message=message)


def repeats_and_gaps(pools: Mapping[str, Pool], all_labs: Sequence[str]) -> Iterator[Notice]:
    labs = {lab for pool in pools.values() for lab in pool.replicates}
    for lab in all_labs:
        counts = {name: len(pool.replicates.get(lab, ())) for name, pool in pools.items()}
        if repeated := [name for name, count in counts.items() if count > 1]:
            message = (
                f"Repeated: a lab's {max(counts.values())} results are taken as replicates, and "
                "their mean is scored."
            )
            yield Notice(kind="repeated-lab", lab=lab, measurands=repeated, message=message)
        usual = [name for name, pool in pools.items() if 2 * len(pool.replicates) > len(labs)]
        if missing := [name for name in usual if not counts[name]]:
            yield Notice(kind="missing", lab=lab, measurands=missing, message="No value to score.")
