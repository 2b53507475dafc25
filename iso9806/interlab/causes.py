"""When a lab is flagged, and why. A typing error is named, but scored as reported.

Among dozens of scores some reach an action signal by chance: En alone does so once in twenty.
A lab is therefore flagged only for a cause.
"""

import math
import statistics
from collections.abc import Collection, Iterator, Mapping, Sequence

from iso9806.interlab import measurands
from iso9806.interlab.comparison_records import (
    Cause,
    DataSetRecord,
    Measurand,
    RoundNotice,
    SensorError,
    Split,
)
from iso9806.interlab.entries import Entry, Pool, Value, full_name
from iso9806.interlab.measurands import LOSS, PEAK, POWERS
from iso9806.interlab.sensor_causes import NAMES, is_clearly_best
from iso9806.interlab.statistics import ACTION_FROM, SYMBOLS, Score
from iso9806.model import is_node

AREA_TOLERANCE = 0.01
"""Over three times the standard uncertainty that ISO 9806 allows for the gross area."""

_FACTORS = (1e-6, 1e-3, 1e-2, 1e2, 1e3, 1e6)
_NEAR = 2.0
# J/(m² K); a sheet of glass alone holds ten times as much.
_LEAST_CAPACITY = 500
_FRACTIONS = ("eta0", "eta0_b", "eta0_hem", "k_d")
_LARGEST_FRACTION = 5

BEYOND_CHANCE = 6.0
"""The score from which a parameter flags a lab whose power agrees."""

# The fit shifts these against each other without changing the power.
_TRADED = ("a1", "a2", "a3", "a4", "a6", "a7", "a8", "b0", "kappa", "eta0_b", "k_d")
_MOSTLY = 0.5


def unit_errors(pools: Mapping[str, Pool], entries: Sequence[Entry]) -> Iterator[RoundNotice]:
    """In the values that the `entries` state themselves."""
    stated = {(e.lab, full_name(name, e.collector)) for e in entries for name in e.values}
    for name, pool in pools.items():
        values = [one.value for own in pool.replicates.values() for one in own]
        usual = statistics.median_low(values) if len(pool.replicates) > 2 else 0
        for lab, own in pool.replicates.items():
            reasons = (_slip(pool.quantity, one.value, usual) for one in own)
            if (lab, name) in stated and (reason := next(filter(None, reasons), None)):
                message = f"Likely unit slip: the value {reason}."
                yield RoundNotice(kind="unit-slip", lab=lab, measurands=[name], message=message)


def _slip(quantity: str, value: float, usual: float) -> str | None:
    if quantity == "a5":
        return "looks like kJ/(m² K), not J/(m² K)" if 0 < value < _LEAST_CAPACITY else None
    if quantity in _FRACTIONS or is_node(quantity):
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


def odd_areas(entries: Sequence[Entry], usual: float | None) -> Iterator[RoundNotice]:
    for entry in entries:
        own = entry.areas.get("gross_area")
        if own and usual and abs(own / usual - 1) > AREA_TOLERANCE:
            message = f"It states a gross area of {own:g} m², against {usual:g} m² in this round."
            yield RoundNotice(kind="gross-area", lab=entry.lab, message=message)


def repeats_and_gaps(pools: Mapping[str, Pool], all_labs: Sequence[str]) -> Iterator[RoundNotice]:
    labs = {lab for pool in pools.values() for lab in pool.replicates}
    for lab in all_labs:
        counts = {name: len(pool.replicates.get(lab, ())) for name, pool in pools.items()}
        if repeated := [name for name, count in counts.items() if count > 1]:
            message = (
                f"Repeated: a lab's {max(counts.values())} results are taken as replicates, and "
                "their mean is scored."
            )
            yield RoundNotice(kind="repeated-lab", lab=lab, measurands=repeated, message=message)
        usual = [name for name, pool in pools.items() if 2 * len(pool.replicates) > len(labs)]
        if missing := [name for name in usual if not counts[name]]:
            yield RoundNotice(
                kind="missing", lab=lab, measurands=missing, message="No value to score."
            )


def of_rules(record: DataSetRecord) -> list[Cause]:
    rules = ", ".join(failed.rule for failed in record.failed_rules)
    said = [f"Its data do not meet the rules: {rules}."] if rules else []
    said += ["The common method cannot fit its data."] if record.fitter is None else []
    return [Cause(kind="rules", detail=rules, message=" ".join(said))] if said else []


def of_own_verdict(failed_rules: Sequence[str]) -> list[Cause]:
    rules = ", ".join(dict.fromkeys(failed_rules))
    message = f"By its own result, its test does not meet the rules: {rules}."
    return [Cause(kind="rules", detail=rules, message=message)] if rules else []


def of_evaluation(split: Mapping[str, Split], gross_area: float) -> list[Cause]:
    """The power decides, since two sound methods can share it out differently among a1 and a2."""
    powers = [name for name in split if measurands.power_conditions(name)]
    excess = {
        name: abs(split[name].evaluation) / split[name].evaluation_limit for name in powers or split
    }
    worst = max(excess, key=excess.__getitem__, default=None)
    if worst is None or excess[worst] < 1:
        return []
    if (ratio := _common_ratio(split, powers)) is not None:
        message = (
            f"Its values per m² are all {_percent(ratio - 1)} than its data give, as if it had "
            f"evaluated them with an area of {gross_area / ratio:.3g} m² instead of "
            f"{gross_area:.3g} m²."
        )
        return [Cause(kind="evaluation", detail="gross_area", message=message)]
    differing = [
        name
        for name, part in split.items()
        if abs(part.evaluation) >= part.evaluation_limit and measurands.rank(name)[0] == 1
    ]
    message = (
        f"Its evaluation gives {worst} = {split[worst].reported:.4g}, the common method "
        f"{split[worst].common:.4g} from the same data."
    )
    message += f" These parameters differ: {', '.join(differing)}." if differing else ""
    return [Cause(kind="evaluation", detail=", ".join(differing) or worst, message=message)]


def _common_ratio(split: Mapping[str, Split], powers: Sequence[str]) -> float | None:
    """The one factor between reported and common values, if gains and losses share it."""
    if PEAK not in split or LOSS not in split or not split[PEAK].reported > 0 < split[PEAK].common:
        return None
    ratio = split[PEAK].reported / split[PEAK].common
    fits = all(
        abs(split[name].reported / ratio - split[name].common) < split[name].evaluation_limit
        for name in (*powers, LOSS)
    )
    return ratio if fits else None


def can_tell_measurement(scored: Mapping[str, Measurand]) -> bool:
    """Between two labs without a reference, nothing says which one is off."""
    if (peak := scored.get(PEAK)) is None or peak.assigned <= 0:
        return False
    return peak.statistics.labs > 2 or peak.assigned_by in ("reference", "prescribed")


def of_measurement(
    common: Mapping[str, Value], scored: Mapping[str, Measurand], sensors: Sequence[SensorError]
) -> list[Cause]:
    """If a sensor is off beyond its uncertainty, or the power would earn an action signal even by
    the common method."""
    best = sensors[0] if sensors else None
    is_sensor_off = best and abs(best.error) >= ACTION_FROM * best.u
    off = [
        name
        for name, own in common.items()
        if name in POWERS and scored[name].assigned > 0 and _is_off(own, scored[name])
    ]
    if not (is_sensor_off or off):
        return []
    name = PEAK if is_sensor_off else min(off, key=measurands.rank)
    sky, delta_t = POWERS[name]
    power = "peak power" if name == PEAK else f"power under the {sky} sky at {delta_t} K"
    message = (
        f"By the common method, its {power} is "
        f"{_percent(common[name].value / scored[name].assigned - 1)} than the assigned value."
    )
    if best is None or best.explained < _MOSTLY:
        message += " No single sensor explains its deviation."
        return [Cause(kind="measurement", detail="", message=message)]
    message += f" Best explanation: {_reading(best)}."
    rivals = [other for other in sensors[1:] if not is_clearly_best(best, other)]
    message += f" Nearly as good: {'; '.join(map(_reading, rivals))}." if rivals else ""
    return [Cause(kind="measurement", detail=best.sensor, message=message)]


def _is_off(own: Value, measurand: Measurand) -> bool:
    deviation = abs(own.value - measurand.assigned)
    z_prime, zeta = (
        deviation >= ACTION_FROM * math.hypot(spread, measurand.u_assigned or 0)
        if spread
        else False
        for spread in (measurand.sigma_pt, own.u)
    )
    return zeta or (z_prime and deviation > (own.u or 0))


def of_typing_errors(slipped: Mapping[str, str]) -> list[Cause]:
    """From each measurand with the sentence on its unit."""
    return [
        Cause(kind="unit", detail=names, message=f"{names}: {message}")
        for message in dict.fromkeys(slipped.values())
        if (names := ", ".join(name for name in slipped if slipped[name] == message))
    ]


def of_scores(lab: str, scored: Mapping[str, Measurand], slipped: Collection[str]) -> list[Cause]:
    """For a lab with no better explanation: the action signals that chance hardly raises."""
    quantities = {scored[name].quantity for name in slipped} - {"a5"}
    if any(measurands.unit_of(quantity) is not None for quantity in quantities):
        return []  # The slip runs through everything that is derived from it.
    own = {name: one for name, one in scored.items() if lab in one.labs and name not in slipped}
    has_power = any(measurands.power_conditions(one.quantity) for one in own.values())
    grave = {name: scores for name, one in own.items() if (scores := _grave(one, lab, has_power))}
    if not grave:
        return []
    name, *others = grave
    result, score = own[name].labs[lab], grave[name][0]
    size = f"{abs(result.deviation):.3g} {'higher' if result.deviation > 0 else 'lower'}"
    if result.deviation_percent is not None:
        size = _percent(result.deviation_percent / 100)
    message = (
        f"Its {name} is {size} than the assigned value "
        f"(|{SYMBOLS[score]}| = {abs(getattr(result, score)):.1f})."
    )
    message += f" Also off: {_some(others)}." if others else ""
    return [Cause(kind="result", detail=", ".join(grave), message=message)]


def _grave(measurand: Measurand, lab: str, has_power: bool) -> list[Score]:
    result, leading = measurand.labs[lab], measurand.leading_score
    actions = [score for score, signal in result.signals.items() if signal == "action"]
    if not has_power or measurands.unit_of(measurand.quantity) is None:
        return actions
    if measurands.power_conditions(measurand.quantity):
        return [score for score in actions if score in (leading, "zeta")]
    is_grave = (
        measurand.quantity not in _TRADED
        and abs(getattr(result, leading) or 0) >= BEYOND_CHANCE
        and abs(result.deviation) > 2 * measurands.rounding(measurand.quantity)
    )
    return [leading] if is_grave else []


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")


def _percent(change: float) -> str:
    return f"{100 * abs(change):.1f} % {'higher' if change > 0 else 'lower'}"


def _reading(error: SensorError) -> str:
    digits = 2 if error.unit == "K" else 1
    size = f"({abs(error.error):.{digits}f} ± {error.u:.{digits}f}) {error.unit}"
    return f"{NAMES[error.sensor]} reads {size} {'high' if error.error > 0 else 'low'}"
