"""A screening and its findings, as they stand in result.json."""

from collections.abc import Sequence

import numpy as np

from iso9806.arrays import slices
from iso9806.results.result import Check
from iso9806.results.screening_records import (
    DayType,
    DeviationRecord,
    LimitRecord,
    OperatorExclusion,
    SampleCounts,
    SequenceSummary,
)
from iso9806.rules.context import Context
from iso9806.rules.findings import Finding
from iso9806.rules.periods import instants, stamp, within
from iso9806.rules.screening import Screening
from iso9806.rules.sky import SKY_NAMES
from iso9806.rules.verdict import changed_limit, reach_verdict, with_deviations


def check_result(screening: Screening, further: Sequence[Finding] = ()) -> Check:
    """`further` are the findings on the fits, if there are any."""
    context, outcome = screening.context, screening.outcome
    edition = context.edition
    judged = sorted([*outcome.findings, *further], key=lambda f: f.kind == "diagnostic")
    findings = with_deviations(judged, context.campaign, edition)
    return Check(
        verdict=reach_verdict(findings, edition),
        standard=edition.name,
        method=context.description.method,
        findings=findings,
        samples=SampleCounts(
            read=len(context.samples),
            used=len(outcome.data),
            excluded={rule: count for rule, count in context.ledger.counts().items() if count},
            dropped_rows=dict(context.log.dropped_rows),
        ),
        day_types=_day_types(screening),
        sequences=_sequences(screening),
        still_to_measure=outcome.still_to_measure,
        operator_exclusions=_operator_exclusions(context),
        deviations=_deviations(context, judged),
        limits=[
            LimitRecord(
                name=name,
                rule=limit.rule,
                value=limit.value,
                edition_value=limit.edition_value,
                unit=limit.unit,
                source=limit.source,
                confirmed=limit.confirmed,
            )
            for name, limit in edition.limits.items()
            if limit.changed or any(finding.rule == limit.rule for finding in findings)
        ],
    )


def _day_types(screening: Screening) -> dict[str, DayType]:
    if not (coverage := screening.outcome.coverage):
        return {}
    passed = {f.rule for f in screening.outcome.findings if f.status == "pass"}
    return {
        str(day_type): DayType(
            hours=coverage.seconds(day_type) / 3600,
            met=f"day-type-{day_type}" in passed,
            required_hours=screening.context.edition[f"day-type-{day_type}"] / 3600,
            inlet_temperatures=coverage.levels(day_type),
        )
        for day_type in (1, 2, 3, 4)
    }


def _sequences(screening: Screening) -> list[SequenceSummary]:
    context, outcome = screening.context, screening.outcome
    data, zone = outcome.data, context.log.zone
    step, g_hem = context.ledger.step[context.ledger.kept], data.conditions.g_hem
    summaries = []
    for rows in slices(data.sequence):
        day_types = set(np.unique(outcome.coverage.day_type[rows])) if outcome.coverage else {0}
        sky = None if outcome.sky is None else SKY_NAMES[np.bincount(outcome.sky[rows]).argmax()]
        summaries.append(
            SequenceSummary(
                number=data.sequence[rows.start],
                start=stamp(data.time[rows.start], zone),
                end=stamp(data.time[rows.stop - 1], zone),
                hours=step[rows].sum() / 3600,
                samples=rows.stop - rows.start,
                day_types=sorted(day_types - {0}),
                sky=sky,
                t_in=data.t_in[rows].mean(),
                delta_t=data.conditions.delta_t[rows].mean(),
                mass_flow=data.mass_flow[rows].mean(),
                g_hem=g_hem[rows].mean(),
                theta_min=data.geometry.theta[rows].min(),
                theta_max=data.geometry.theta[rows].max(),
            )
        )
    return summaries


def _operator_exclusions(context: Context) -> list[OperatorExclusion]:
    log = context.log
    exclusions = []
    for period in context.description.exclude:
        start, end = (str(stamp(instant, log.zone)) for instant in instants(period, log.zone))
        count = int(within(period, log.time, log.zone).sum())
        exclusions.append(
            OperatorExclusion(start=start, end=end, reason=period.reason, samples=count)
        )
    return exclusions


def _deviations(context: Context, findings: Sequence[Finding]) -> list[DeviationRecord]:
    failures = {finding.rule: finding for finding in findings if finding.status == "fail"}
    accepted = [
        DeviationRecord(
            rule=deviation.rule,
            kind="accepted-failure",
            description=failures[deviation.rule].message,
            reason=deviation.reason,
        )
        for deviation in context.description.deviations
        if deviation.rule in failures
    ]
    changed = [
        DeviationRecord(
            rule=limit.rule,
            kind="changed-limit",
            description=changed_limit(name, context.edition),
            reason=limit.reason,
        )
        for name, limit in context.edition.limits.items()
        if limit.changed
    ]
    return accepted + changed
