"""What is odd in the labs' values. A typing error is named, but scored as reported."""

import statistics
from collections.abc import Iterator, Mapping, Sequence

from iso9806.interlab import measurands
from iso9806.interlab.comparison_records import RoundNotice
from iso9806.interlab.entries import Entry, Pool, full_name
from iso9806.model import is_node
from iso9806.wording import phrase

AREA_TOLERANCE = 0.01
"""Over three times the standard uncertainty that ISO 9806 allows for the gross area."""

# A value within a factor of `_NEAR` of these multiples of the median has a wrong prefix.
_FACTORS = (1e-6, 1e-3, 1e-2, 1e2, 1e3, 1e6)
_NEAR = 2.0
# J/(m² K); a sheet of glass alone holds ten times as much.
_LEAST_CAPACITY = 500
_FRACTIONS = ("eta0", "eta0_b", "eta0_hem", "k_d")
_LARGEST_FRACTION = 5
_ELIMINABLE = ("a2", "a3", "a4", "a6", "a7", "a8")


def unit_errors(pools: Mapping[str, Pool], entries: Sequence[Entry]) -> Iterator[RoundNotice]:
    """Likely wrong units in the values that the labs state, not in those derived from them."""
    stated = {(e.lab, full_name(name, e.collector)) for e in entries for name in e.values}
    for name, pool in pools.items():
        values = [one.value for own in pool.replicates.values() for one in own]
        usual = statistics.median_low(values) if len(pool.replicates) > 2 else 0
        for lab, own in pool.replicates.items():
            reasons = (_unit_error(pool.quantity, one.value, usual) for one in own)
            if (lab, name) in stated and (message := next(filter(None, reasons), None)):
                yield RoundNotice(kind="unit-slip", lab=lab, measurands=[name], message=message)


def _unit_error(quantity: str, value: float, usual: float) -> str | None:
    if quantity == "a5":
        message = phrase(
            "The unit is probably wrong: the value looks like kJ/(m² K), not J/(m² K)."
        )
        return message if 0 < value < _LEAST_CAPACITY else None
    if quantity in _FRACTIONS or is_node(quantity):
        message = phrase(
            "The unit is probably wrong: the value looks like per cent, not a fraction."
        )
        return message if value > _LARGEST_FRACTION else None
    ratio = value / usual if usual else 0
    if quantity in ("a1", "a2") and 1 / _NEAR < -ratio < _NEAR:
        return phrase("The sign is probably wrong: the other labs' values have the opposite sign.")
    # A power near stagnation can be any multiple of the others'.
    if measurands.is_output(quantity) and ratio < 1 and quantity != measurands.PEAK:
        return None
    for factor in _FACTORS:
        if 1 / _NEAR < ratio / factor < _NEAR:
            return phrase(
                "The unit is probably wrong: the value is about {factor} times the other labs' "
                "values.",
                factor=f"{factor:g}",
            )
    return None


def odd_uncertainties(pools: Mapping[str, Pool]) -> Iterator[RoundNotice]:
    """With a U of 5 that means 5 %, ζ and En accept any value."""
    message = phrase(
        "The uncertainty is larger than the value, so ζ and En say little. "
        "If it is in per cent, add the sign %."
    )
    for name, pool in pools.items():
        if pool.quantity in (*_FRACTIONS, "a1", "a5"):
            for lab, own in pool.replicates.items():
                if any(0 < one.value < (one.expanded_u or 0) for one in own):
                    yield RoundNotice(kind="large-u", lab=lab, measurands=[name], message=message)


def shared_logs(logs: Sequence[tuple[str, frozenset[str]]]) -> Iterator[RoundNotice]:
    """`logs` are labs with the checksums of a test. A copy counts twice in the consensus."""
    message = phrase(
        "Another lab has the same logger files, so the two results are not independent. "
        "Check whether a file was copied, or one lab has two names."
    )
    for lab, own in logs:
        if own and any(other != lab and theirs == own for other, theirs in logs):
            yield RoundNotice(kind="shared-logs", lab=lab, message=message)


def odd_areas(entries: Sequence[Entry], usual: float | None) -> Iterator[RoundNotice]:
    for entry in entries:
        own = entry.areas.get("gross_area")
        if own and usual and abs(own / usual - 1) > AREA_TOLERANCE:
            message = phrase(
                "It states a gross area of {own} m², against {usual} m² in this round.",
                own=f"{own:g}",
                usual=f"{usual:g}",
            )
            yield RoundNotice(kind="gross-area", lab=entry.lab, message=message)


def repeats_and_gaps(pools: Mapping[str, Pool], all_labs: Sequence[str]) -> Iterator[RoundNotice]:
    labs = {lab for pool in pools.values() for lab in pool.replicates}
    for lab in all_labs:
        counts = {name: len(pool.replicates.get(lab, ())) for name, pool in pools.items()}
        if repeated := [name for name, count in counts.items() if count > 1]:
            message = phrase(
                "Repeated: a lab's {count} results are taken as replicates, and their mean is "
                "scored.",
                count=max(counts.values()),
            )
            yield RoundNotice(kind="repeated-lab", lab=lab, measurands=repeated, message=message)
        usual = [name for name, pool in pools.items() if 2 * len(pool.replicates) > len(labs)]
        if missing := [name for name in usual if not counts[name]]:
            message = phrase("No value to score.")
            yield RoundNotice(kind="missing", lab=lab, measurands=missing, message=message)


def eliminated_terms(pools: Mapping[str, Pool]) -> Iterator[RoundNotice]:
    """A term that most labs fit and one gives as zero."""
    for name, pool in pools.items():
        zero = [lab for lab, own in pool.replicates.items() if not any(one.value for one in own)]
        if pool.quantity in _ELIMINABLE and 2 * len(zero) <= len(pool.replicates):
            message = phrase(
                "It has eliminated {measurand}, which other labs fit. This changes its other "
                "parameters, so judge it by its powers.",
                measurand=name,
            )
            yield from (RoundNotice(kind="eliminated", lab=lab, message=message) for lab in zero)


def foreign_measurands(pools: Mapping[str, Pool]) -> Iterator[RoundNotice]:
    """Among a collector's results, a heading that we do not know may be no result at all."""
    foreign = [name for name, pool in pools.items() if measurands.unit_of(pool.quantity) is None]
    if 0 < len(foreign) < len(pools):
        message = phrase(
            "This is not a known quantity of a collector. It is scored without conversion. "
            "If it is not a result, remove it from the table."
        )
        yield RoundNotice(kind="unknown-measurand", measurands=foreign, message=message)
