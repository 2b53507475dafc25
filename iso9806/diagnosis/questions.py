"""From suspicions to findings: their effect in words, open questions and acknowledgements."""

import math
from collections import Counter
from collections.abc import Sequence
from datetime import tzinfo

from iso9806.description.evaluation import Acknowledgement
from iso9806.diagnosis.effects import Effects
from iso9806.diagnosis.suspicion import Suspicion
from iso9806.model import is_node
from iso9806.rules.findings import FigureShift, Finding, TimeSpan, diagnostic
from iso9806.samples.periods import instant, stamp
from iso9806.wording import joined, phrase

# Other edits change the fit, so an acknowledged finding may move (s) and grow (factor) this much.
_DRIFT, _GROWTH = 1800.0, 1.25
_MOST_SHIFTS = 5


def findings(
    suspicions: Sequence[Suspicion],
    effects: Effects,
    acknowledged: Sequence[Acknowledgement],
    zone: tzinfo,
) -> list[Finding]:
    """One for each suspicion, and a warning if an acknowledgement covers none."""
    judged = [_finding(suspicion, effects.of(suspicion), zone) for suspicion in suspicions]
    by_rule = Counter(finding.rule for finding in judged)
    idle = []
    for number, entry in enumerate(acknowledged, start=1):
        # One that does not say what was found cannot choose among several findings.
        is_clear = entry.is_specific or by_rule[entry.rule] <= 1
        covered = [i for i, one in enumerate(suspicions) if is_clear and _covers(entry, one, zone)]
        for index in covered:
            update = {"open": False, "acknowledged": entry.reason}
            update["acknowledged_by_name"] = not entry.is_specific
            judged[index] = judged[index].model_copy(update=update)
        if not covered:
            idle.append(
                phrase(
                    "Acknowledgement {number} ({rule}) does not match one finding as it is now. "
                    "Remove it, or state the finding's period and size anew.",
                    number=number,
                    rule=entry.rule,
                )
            )
    return judged + ([diagnostic("idle-acknowledgement", joined(idle))] if idle else [])


def _covers(entry: Acknowledgement, suspicion: Suspicion, zone: tzinfo) -> bool:
    if entry.rule != suspicion.rule:
        return False
    if entry.size is not None:
        size = suspicion.size or 0
        if size * entry.size <= 0 or abs(size) > _GROWTH * abs(entry.size):
            return False
    if entry.start is None or entry.end is None:
        return True
    first, last = instant(entry.start, zone) - _DRIFT, instant(entry.end, zone, fold=1) + _DRIFT
    spans = suspicion.spans
    return bool(spans) and all(first <= start and end <= last for start, end in spans)


def _finding(suspicion: Suspicion, shifts: list[FigureShift] | None, zone: tzinfo) -> Finding:
    sentences = [suspicion.found, _effect(suspicion, shifts), suspicion.advice]
    for rival in suspicion.rivals:
        sentences += [
            phrase("Another cause fits the data about as well."),
            rival.found,
            rival.advice,
        ]
    return Finding(
        rule=suspicion.rule,
        status="warning",
        kind="diagnostic",
        message=joined(sentences),
        measured=suspicion.size,
        unit=suspicion.unit if suspicion.size is not None else "",
        periods=[
            TimeSpan(start=str(stamp(start, zone)), end=str(stamp(end, zone)))
            for start, end in suspicion.spans
        ],
        effects=(shifts or [])[:_MOST_SHIFTS],
        alternatives=list(dict.fromkeys(rival.rule for rival in suspicion.rivals)),
        open=shifts is None or any(shift.in_u > 1 for shift in shifts),
    )


def _effect(suspicion: Suspicion, shifts: list[FigureShift] | None) -> str:
    if shifts is None:
        return phrase("Its effect on the result is not known.")
    if not shifts or shifts[0].in_u <= 1:
        return phrase("It moves no reported figure by more than its uncertainty.")
    # Name the largest shift, but rather not that of an eliminated term or of the IAM at one angle.
    telling = [shift for shift in shifts if shift.in_u > 1 and shift.value and shift.mended]
    worst = min(telling, key=lambda shift: is_node(shift.figure), default=shifts[0])
    decimals = max(1 - math.floor(math.log10(abs(worst.value - worst.mended))), 0)
    both = {"new": f"{worst.mended:.{decimals}f}", "old": f"{worst.value:.{decimals}f}"}
    if worst.figure.startswith("power_"):
        values = {"delta_t": worst.figure.removeprefix("power_"), **both}
        if suspicion.is_excludable:
            return phrase(
                "Without that time the power at {delta_t} K is {new} W, not {old} W.", **values
            )
        return phrase(
            "Corrected for that, the power at {delta_t} K is about {new} W, not {old} W.", **values
        )
    values = {"name": worst.figure, **both}
    if suspicion.rule == "odd-day":
        return phrase("Without that day {name} is {new}, not {old}.", **values)
    if suspicion.is_excludable:
        return phrase("Without that time {name} is {new}, not {old}.", **values)
    return phrase("Corrected for that, {name} is about {new}, not {old}.", **values)
