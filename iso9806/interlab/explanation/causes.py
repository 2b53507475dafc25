"""When a lab is flagged, and why.

Among dozens of scores some reach an action signal by chance: En alone does so once in twenty.
A lab is therefore flagged only for a cause.
"""

import math
from collections.abc import Collection, Mapping, Sequence

from scipy.special import stdtrit

from iso9806.interlab import measurands
from iso9806.interlab.comparison_records import (
    Cause,
    DataSetRecord,
    Measurand,
    SensorError,
    Split,
)
from iso9806.interlab.entries import Value
from iso9806.interlab.explanation.sensor_causes import NAMES, is_clearly_best
from iso9806.interlab.measurands import LOSS, PEAK, POWERS
from iso9806.interlab.statistics import ACTION_FROM, EN_LIMIT, SYMBOLS, Score
from iso9806.model import is_node
from iso9806.wording import joined, phrase

GROSS_PERCENT = 20.0
"""An action signal of a parameter that is this far off flags a lab, whatever its score."""
_CHANCE, _HIGHEST_LIMIT = 0.01, 6.0
# a5, a1 + 50 a2, η0,hem and the IAM, whose nodes move together.
_INDEPENDENT = 4
_MOST_NAMED = 3

# The fit shifts these against each other without changing the power.
_CORRELATED = ("a1", "a2", "a3", "a4", "a6", "a7", "a8", "b0", "kappa", "eta0_b", "k_d")
# The share of a deviation's χ² that a sensor must explain in order to be named.
_LEAST_EXPLAINED = 0.5


def of_rules(record: DataSetRecord) -> list[Cause]:
    rules = ", ".join(failed.rule for failed in record.failed_rules)
    sentences = [phrase("Its data do not meet the rules: {rules}.", rules=rules)] if rules else []
    sentences += [phrase("The common method cannot fit its data.")] if record.fitter is None else []
    return [Cause(kind="rules", detail=rules, message=joined(sentences))] if sentences else []


def of_own_verdict(failed_rules: Sequence[str]) -> list[Cause]:
    rules = ", ".join(dict.fromkeys(failed_rules))
    message = phrase("By its own result, its test does not meet the rules: {rules}.", rules=rules)
    return [Cause(kind="rules", detail=rules, message=message)] if rules else []


def of_evaluation(split: Mapping[str, Split], gross_area: float) -> list[Cause]:
    """The powers decide, since two correct methods can divide the loss differently between a1
    and a2."""
    powers = [name for name in split if measurands.power_conditions(name)]
    excess = {
        name: abs(split[name].evaluation) / split[name].evaluation_limit for name in powers or split
    }
    worst = max(excess, key=excess.__getitem__, default=None)
    if worst is None or excess[worst] < 1:
        return []
    if (ratio := _common_ratio(split, powers)) is not None:
        message = phrase(
            "Its values per m² are all {percent} % {direction} than its data give, as if it had "
            "evaluated them with an area of {used} m² instead of {area} m².",
            **_change(ratio - 1),
            used=f"{gross_area / ratio:.3g}",
            area=f"{gross_area:.3g}",
        )
        return [Cause(kind="evaluation", detail="gross_area", message=message)]
    differing = [
        name
        for name, part in split.items()
        if abs(part.evaluation) >= part.evaluation_limit and name in measurands.PARAMETERS
    ]
    message = phrase(
        "Its evaluation gives {measurand} = {reported}, the common method {common} from "
        "the same data.",
        measurand=worst,
        reported=f"{split[worst].reported:.4g}",
        common=f"{split[worst].common:.4g}",
    )
    if differing:
        listed = phrase("These parameters differ: {measurands}.", measurands=", ".join(differing))
        message = joined([message, listed])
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
    """If a sensor's error is three times its uncertainty, or a power has an action signal even
    by the common method."""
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
    deviation = phrase(
        "By the common method, {measurand} is {percent} % {direction} than the assigned value.",
        measurand=name,
        **_change(common[name].value / scored[name].assigned - 1),
    )
    if best is None or best.explained < _LEAST_EXPLAINED:
        message = joined([deviation, phrase("No single sensor explains its deviation.")])
        return [Cause(kind="measurement", detail="", message=message)]
    rivals = [other for other in sensors[1:] if not is_clearly_best(best, other)]
    first = phrase(
        "Best explanation: {sensor} reads ({error} ± {u}) {unit} {direction}.", **_reading(best)
    )
    further = [
        phrase("Also possible: {sensor} reads ({error} ± {u}) {unit} {direction}.", **reading)
        for reading in map(_reading, rivals)
    ]
    sentences = [deviation, first, *further]
    return [Cause(kind="measurement", detail=best.sensor, message=joined(sentences))]


def _is_off(own: Value, measurand: Measurand) -> bool:
    """Whether ζ is an action signal, or z′ is one and the deviation exceeds the lab's u."""
    deviation = abs(own.value - measurand.assigned)

    def is_action(spread: float | None) -> bool:
        combined = math.hypot(spread or 0, measurand.u_assigned or 0)
        return bool(spread) and deviation >= ACTION_FROM * combined

    return is_action(own.u) or (is_action(measurand.sigma_pt) and deviation > (own.u or 0))


def of_wrong_units(wrong_units: Mapping[str, str]) -> list[Cause]:
    """`wrong_units` has the notice's message for each measurand."""
    found = []
    for message in dict.fromkeys(wrong_units.values()):
        names = ", ".join(name for name in wrong_units if wrong_units[name] == message)
        listed = phrase("Values to check: {measurands}.", measurands=names)
        found.append(Cause(kind="unit", detail=names, message=joined([listed, message])))
    return found


def of_scores(
    lab: str, scored: Mapping[str, Measurand], wrong_units: Collection[str]
) -> list[Cause]:
    """For a lab with no better explanation: the action signals that are too large for chance."""
    quantities = {scored[name].quantity for name in wrong_units} - {"a5"}
    if any(measurands.unit_of(quantity) is not None for quantity in quantities):
        return []  # The wrong unit also spoils every derived value.
    own = {name: one for name, one in scored.items() if lab in one.labs and name not in wrong_units}
    has_power = any(measurands.power_conditions(one.quantity) for one in own.values())
    flagging = {n: found for n, one in own.items() if (found := _flagging(one, lab, has_power))}
    if not flagging:
        return []
    # A parameter that is off together with the power is likely to be where the error lies.
    correlated = {
        name: [one.leading_score]
        for name, one in own.items()
        if one.quantity in _CORRELATED and one.labs[lab].signals.get(one.leading_score) == "action"
    }
    if any(measurands.is_output(own[name].quantity) for name in flagging):
        flagging = correlated | flagging
    name, *others = flagging
    sentences = [_deviation(name, own[name], lab, flagging[name][0]), _further(others)]
    return [Cause(kind="result", detail=", ".join(flagging), message=joined(sentences))]


def unexplained_signals(lab: str, scored: Mapping[str, Measurand]) -> list[str]:
    """For a lab that is not flagged: its action signals by name, the largest with their size."""
    excess = {
        (name, score): abs(getattr(one.labs[lab], score))
        / (EN_LIMIT if score == "en" else ACTION_FROM)
        for name, one in scored.items()
        if lab in one.labs
        for score, signal in one.labs[lab].signals.items()
        if signal == "action"
    }
    largest: dict[str, Score] = {}
    for name, score in sorted(excess, key=excess.__getitem__, reverse=True):
        leading = scored[name].leading_score
        largest.setdefault(name, leading if (name, leading) in excess else score)
    names = list(largest)
    sentences = [_deviation(name, scored[name], lab, largest[name]) for name in names[:2]]
    return [joined([*sentences, _further(names[2:])])] if sentences else []


def beyond_chance(measurand: Measurand) -> float:
    """The score that chance gives one correct lab in a hundred, in any independent parameter.

    A σ_pt from few labs can be small by chance, so the scores are taken to follow Student's t.
    """
    if measurand.sigma_pt_by == "data-set":
        return _HIGHEST_LIMIT  # Correct fitters differ by more than one fit's scatter.
    is_prescribed = measurand.sigma_pt_by == "prescribed"
    freedom = math.inf if is_prescribed else max(measurand.statistics.labs - 1, 1)
    return min(float(stdtrit(freedom, 1 - _CHANCE / _INDEPENDENT / 2)), _HIGHEST_LIMIT)


def _flagging(measurand: Measurand, lab: str, has_power: bool) -> list[Score]:
    """The lab's scores for this measurand that flag it, the leading score first."""
    result, leading, quantity = measurand.labs[lab], measurand.leading_score, measurand.quantity
    actions = [score for score, signal in result.signals.items() if signal == "action"]
    actions.sort(key=lambda score: score != leading)
    if not has_power or measurands.unit_of(quantity) is None:
        return actions
    if measurands.is_output(quantity):
        return [score for score in actions if score in (leading, "zeta")]
    if quantity in _CORRELATED or abs(result.deviation) <= 2 * measurands.rounding(quantity):
        return []
    # The IAM is small at large angles, where a share of it means little.
    is_gross = not is_node(quantity) and abs(result.deviation_percent or 0) >= GROSS_PERCENT
    is_beyond = abs(getattr(result, leading) or 0) >= beyond_chance(measurand)
    return [leading] if leading in actions and (is_gross or is_beyond) else []


def _deviation(name: str, measurand: Measurand, lab: str, score: Score) -> str:
    result = measurand.labs[lab]
    named = {"measurand": name, "score": SYMBOLS[score], "size": f"{getattr(result, score):.1f}"}
    if result.deviation_percent is None:
        return phrase(
            "Its value of {measurand} differs from the assigned value by {deviation} "
            "({score} = {size}).",
            deviation=f"{result.deviation:.3g}",
            **named,
        )
    return phrase(
        "Its value of {measurand} is {percent} % {direction} than the assigned value "
        "({score} = {size}).",
        **named,
        **_change(result.deviation_percent / 100),
    )


def _further(names: Sequence[str]) -> str:
    listed, more = ", ".join(names[:_MOST_NAMED]), len(names) - _MOST_NAMED
    if more > 0:
        return phrase(
            "Further deviations: {measurands} and {count} more.", measurands=listed, count=more
        )
    return listed and phrase("Further deviations: {measurands}.", measurands=listed)


def _change(share: float) -> dict[str, str]:
    return {"percent": f"{100 * abs(share):.1f}", "direction": "higher" if share > 0 else "lower"}


def _reading(error: SensorError) -> dict[str, str]:
    digits = 2 if error.unit == "K" else 1
    return {
        "sensor": NAMES[error.sensor],
        "error": f"{abs(error.error):.{digits}f}",
        "u": f"{error.u:.{digits}f}",
        "unit": error.unit,
        "direction": "too high" if error.error > 0 else "too low",
    }
