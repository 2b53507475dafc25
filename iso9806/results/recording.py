"""A screening and the data behind its plots, as they stand in result.json."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from iso9806.arrays import Array, listed, slices
from iso9806.errors import FitError
from iso9806.model import lacks_diffuse
from iso9806.results.result import Check
from iso9806.results.screening_records import (
    ConfirmationRecord,
    DayType,
    DeviationRecord,
    ExcludedSpan,
    LimitRecord,
    LoggedDay,
    OperatorExclusion,
    SampleCounts,
    SequenceSummary,
    Variability,
)
from iso9806.results.side_records import SimulatorRecord
from iso9806.rules.context import Context
from iso9806.rules.demands.scope import lacking_results
from iso9806.rules.findings import Finding
from iso9806.rules.screening import Screening
from iso9806.rules.selection.day_types import SKY_NAMES
from iso9806.rules.verdict import changed_limit, reach_verdict, with_deviations
from iso9806.samples.periods import instants, stamp, within

# Keeps result.json to a few megabytes for a log of any length.
_MOST_POINTS = 6000
_MOST_PER_DAY = 360
_FEWEST_PER_DAY = 24


def check_result(screening: Screening, further: Sequence[Finding] = ()) -> Check:
    """`further` are the findings on the fits, if there are any."""
    context, outcome = screening.context, screening.outcome
    edition = context.edition
    judged = sorted([*outcome.findings, *further], key=lambda f: f.kind == "diagnostic")
    findings = with_deviations(judged, context.campaign, edition)
    limits, simulator = _limits(context, findings), context.description.simulator
    return Check(
        verdict=reach_verdict(findings, edition),
        standard=edition.name,
        method=context.description.method,
        findings=findings,
        open_questions=list(dict.fromkeys(finding.rule for finding in findings if finding.open)),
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
        limits=limits,
        limits_carried_over_from=edition.carried_over_from,
        confirmation=_confirmation(context, limits),
        light=context.description.light,
        simulator=SimulatorRecord(**simulator.model_dump(mode="json")) if simulator else None,
        irradiance=context.description.irradiance,
        incomplete=lacking_results(context, outcome.data),
    )


def _limits(context: Context, findings: Sequence[Finding]) -> list[LimitRecord]:
    applied = {finding.rule for finding in findings}
    # Only a WISC lists these, so that the confirmation of another collector need not cover them.
    not_listed = () if context.description.collector.kind == "wisc" else ("steady-points-wisc",)
    return [
        LimitRecord(
            name=name,
            rule=limit.rule,
            value=limit.value,
            edition_value=limit.edition_value,
            unit=limit.unit,
            source=limit.source,
            confirmed=limit.confirmed,
            reading=limit.reading,
            clause=limit.clause,
        )
        for name, limit in context.edition.limits.items()
        if limit.value != limit.edition_value
        or limit.changed
        or (limit.rule in applied and not name.startswith(not_listed))
    ]


def _confirmation(context: Context, limits: Sequence[LimitRecord]) -> ConfirmationRecord | None:
    if not (stated := context.description.confirmation):
        return None
    return ConfirmationRecord(
        by=stated.by,
        date=stated.date.isoformat(),
        not_covered=[limit.name for limit in limits if not limit.confirmed],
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
    is_timed, electrical = not context.description.data.averaged, context.electrical_power
    usable_light = data.conditions.g_beam if context.model.is_beam_only else g_hem
    summaries = []
    for rows in slices(data.sequence):
        power, irradiance = data.power[rows].mean(), usable_light[rows].mean()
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
                duration_known=is_timed,
                t_out=data.t_out[rows].mean(),
                t_amb=data.t_amb[rows].mean(),
                wind=_logged_mean(data.conditions.wind[rows]),
                power=power * data.bench.gross_area,
                efficiency=power / irradiance if irradiance > 0 else None,
                electrical_power=None if electrical is None else _logged_mean(electrical[rows]),
            )
        )
    return summaries


def _logged_mean(values: Array) -> float | None:
    logged = values[np.isfinite(values)]
    return float(logged.mean()) if len(logged) else None


def _operator_exclusions(context: Context) -> list[OperatorExclusion]:
    log = context.log
    exclusions = []
    for period in context.description.exclude:
        start, end = (str(stamp(instant, log.zone)) for instant in instants(period, log.zone))
        count = int(within(period, log.time, log.zone).sum())
        exclusions.append(
            OperatorExclusion(
                start=start,
                end=end,
                reason=period.reason,
                samples=count,
                weather_sensor=period.weather_sensor,
            )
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
    reasons = {deviation.rule: deviation.reason for deviation in context.description.deviations}
    held = [
        DeviationRecord(
            rule=finding.rule,
            kind="fixed-parameter",
            description=finding.message,
            reason=reasons.get(finding.rule),
        )
        for finding in findings
        if (finding.rule, finding.status) == ("fixed-parameters", "deviation")
    ]
    return accepted + held + changed


def variability(screening: Screening) -> Variability:
    """The averaged points for the variability plots, thinned to `_MOST_POINTS`."""
    data, coverage = screening.outcome.data, screening.outcome.coverage
    try:
        points = data.points()
    except FitError:  # Every stretch is shorter than the usual averaging.
        points = data.points(1e-3)
    shown = slice(None, None, math.ceil(len(points) / _MOST_POINTS))
    conditions = data.conditions

    def column(per_sample: Array) -> list[float]:
        return list(np.round(points.mean(per_sample)[shown], 2).tolist())

    side = np.where(points.mean(data.geometry.hour_angle) < 0, -1, 1)
    day_type = coverage.day_type if coverage else np.zeros(len(data), np.intp)
    return Variability(
        day_type=day_type[points.first][shown].tolist(),
        delta_t=column(conditions.delta_t),
        g_hem=column(conditions.g_hem),
        g_beam=column(conditions.g_beam),
        g_diffuse=column(conditions.g_diffuse),
        signed_theta=np.round(side * points.mean(conditions.theta), 2)[shown].tolist(),
        wind=listed(points.mean(conditions.wind)[shown], 2),
    )


def days(screening: Screening) -> list[LoggedDay]:
    """Each calendar day of the log, thinned for the report's plots."""
    context = screening.context
    samples, ledger = context.samples, context.ledger
    if context.description.data.averaged:
        return []
    utc = pd.to_datetime(samples.time, unit="s", utc=True)
    local = utc.tz_convert(context.log.zone).tz_localize(None).to_numpy()
    date = local.astype("datetime64[D]")
    hour = (local - date) / np.timedelta64(1, "h")
    implausible = ledger.charged_to("implausible")
    nan_if_not_measured = np.nan if lacks_diffuse(context.model, samples) else 1
    series = {
        "g_hem": (samples.conditions.g_hem, 1),
        "g_diffuse": (samples.conditions.g_diffuse * nan_if_not_measured, 1),
        "t_in": (samples.t_in, 2),
        "t_out": (samples.t_out, 2),
        "t_amb": (samples.t_amb, 2),
        "mass_flow": (samples.mass_flow, 5),
    }
    if np.isfinite(samples.conditions.wind).any():
        series["wind"] = (samples.conditions.wind, 1)
    calendar = slices(date)
    per_day = int(np.clip(_MOST_POINTS // len(calendar), _FEWEST_PER_DAY, _MOST_PER_DAY))
    found = []
    for rows in calendar:
        picked = np.arange(rows.start, rows.stop, math.ceil((rows.stop - rows.start) / per_day))
        # An empty point after each gap keeps the plot from drawing a line across it.
        stretch = np.cumsum(~ledger.follows(np.arange(rows.start, rows.stop), gap=600))
        gaps = np.flatnonzero(np.diff(stretch[picked - rows.start])) + 1
        columns = {
            name: listed(
                np.insert(np.where(implausible[picked], np.nan, values[picked]), gaps, np.nan),
                digits,
            )
            for name, (values, digits) in series.items()
        }
        hours = np.round(np.insert(hour[picked], gaps, hour[picked][gaps]), 4)
        excluded = [
            ExcludedSpan(
                start=round(hour[first], 4),
                end=round(min(hour[last] + ledger.step[last] / 3600, 24), 4),
                rule=rule,
            )
            for first, last, rule in ledger.spans(rows)
        ]
        found.append(
            LoggedDay(date=str(date[rows.start]), hour=hours.tolist(), excluded=excluded, **columns)
        )
    return found
