"""The screen stage: each sample kept or excluded; sequences, day types and findings."""

from dataclasses import dataclass, replace

import numpy as np

from iso9806.rules.context import Context, Outcome
from iso9806.rules.demands import requirements
from iso9806.rules.demands.declarations import judge_declarations
from iso9806.rules.demands.scope import judge_scope, require_signals
from iso9806.rules.findings import Finding, diagnostic
from iso9806.rules.quasi_dynamic import screen_quasi_dynamic
from iso9806.rules.steady_state import screen_steady_state
from iso9806.rules.verdict import check_deviations
from iso9806.samples.periods import within
from iso9806.wording import joined, phrase


@dataclass(frozen=True)
class Screening:
    context: Context
    outcome: Outcome


def screen(context: Context) -> Screening:
    """Apply the method's rules, then those that every test has."""
    description, edition = context.description, context.edition
    check_deviations(context.campaign, edition)
    require_signals(context)
    method = screen_steady_state if description.method == "steady-state" else screen_quasi_dynamic
    # Missing and absurd values pass through the arithmetic until their filters exclude them.
    with np.errstate(invalid="ignore", over="ignore"):
        outcome = method(context)
    data = outcome.data
    findings = [
        *outcome.findings,
        *requirements.irradiance_in_plane(data, context.model),
        requirements.judge_instruments(data, description, edition),
        *judge_declarations(context, data),
        *requirements.fluid_range(data),
        *judge_scope(context, data),
        *_notices(context),
    ]
    return Screening(context, replace(outcome, findings=findings))


def _notices(context: Context) -> list[Finding]:
    log = context.log
    messages: dict[str, list[str]] = {}
    for notice in log.notices:
        messages.setdefault(notice.rule, []).append(notice.message)
    for number, period in enumerate(context.description.exclude, start=1):
        if not within(period, log.time, log.zone).any():
            idle = phrase("Exclusion {number} covers no sample; check its dates.", number=number)
            messages.setdefault("idle-exclusion", []).append(idle)
    return [diagnostic(rule, joined(sentences)) for rule, sentences in messages.items()]
