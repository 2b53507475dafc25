"""From suspicions to findings: their effect in words, open questions and acknowledgements."""

import math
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
    idle = []
    for number, entry in enumerate(acknowledged, start=1):
        covered = _covered(entry, suspicions, zone)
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


def _covered(entry: Acknowledgement, suspicions: Sequence[Suspicion], zone: tzinfo) -> list[int]:
    """The indices of the suspicions that an acknowledgement answers."""
    named = [i for i, one in enumerate(suspicions) if one.rule == entry.rule]
    if not entry.is_specific:  # It does not say which of several it means.
        return named if len(named) == 1 else []
    matching = [i for i in named if _matches(entry, suspicions[i], zone)]
    # Those without a period may concern different quantities, and only the size tells them apart.
    gaps = {
        i: abs((suspicions[i].size or 0) - (entry.size or 0))
        for i in matching
        if not suspicions[i].spans
    }
    return [i for i in matching if i not in gaps or gaps[i] == min(gaps.values())]


def _matches(entry: Acknowledgement, suspicion: Suspicion, zone: tzinfo) -> bool:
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
