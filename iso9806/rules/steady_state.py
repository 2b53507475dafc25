"""The steady-state rules, for a log or for a table of averaged points."""

import numpy as np

from iso9806.arrays import Array, Indices, Mask
from iso9806.fitting.dataset import Dataset
from iso9806.rules import requirements
from iso9806.rules.context import Context, Outcome
from iso9806.rules.coverage import Judged
from iso9806.rules.day_types import group_levels
from iso9806.rules.edition import Edition
from iso9806.rules.findings import Finding
from iso9806.rules.periods import within
from iso9806.rules.sample_filters import diffuse_above_global
from iso9806.rules.steady_periods import condition_signals, find_points, meets_conditions
from iso9806.wording import phrase


def screen_steady_state(context: Context) -> Outcome:
    ledger, edition, description = context.ledger, context.edition, context.description
    if run := description.cover_removal:
        ledger.exclude("cover-removal", within(run, context.log.time, context.log.zone))
    context.exclude_unusable()
    ledger.exclude("diffuse-above-global", diffuse_above_global(context.samples, edition))
    if description.data.averaged:
        _exclude_inconsistent(context)
        points = [np.array([row]) for row in np.flatnonzero(ledger.kept)]
    else:
        points = find_points(context)
    extra = context.apply_extra_rules(points)
    for rows in points:  # A point stands or falls whole.
        if ledger.codes[rows].any():
            ledger.exclude("steadiness", rows)
    data = context.dataset([rows for rows in points if not ledger.codes[rows].any()])

    extremes = requirements.filter_extremes(data, ledger.step[ledger.kept], edition)
    findings = {
        rule: requirements.filter_finding(rule, ledger, edition, extremes.get(rule))
        for rule in ledger.counts()
        if rule not in description.evaluation.rules
    }
    if ledger.counts().get("inconsistent-point"):
        update = {"status": "warning"}
        findings["inconsistent-point"] = findings["inconsistent-point"].model_copy(update=update)
    if unmet := _unmet_conditions(context, data):
        findings["steady-conditions"] = Finding(
            rule="steady-conditions", status="fail", message=" ".join(unmet), source="U"
        )
    if description.data.averaged:
        message = phrase("A table of averaged points does not show that they were steady.")
        findings["steadiness"] = Finding(rule="steadiness", status="warning", message=message)
    judged = _judge_levels(data, edition) + context.wind_range(data)
    return Outcome(
        data,
        [
            *findings.values(),
            *extra,
            requirements.flow_between_sequences(data, edition),
            *(finding for finding, _ in judged),
        ],
        context.advice(judged),
    )


def _exclude_inconsistent(context: Context) -> None:
    """A table often states a quantity twice over; a typing error then shows."""
    samples, edition, stated = context.samples, context.edition, context.log.signals
    share = edition["inconsistent-point-power"]
    g_hem = samples.conditions.g_hem
    checks = {
        "t_mean": (samples.t_mean, edition["inconsistent-point"]),
        "power": (samples.power * samples.bench.gross_area, share * np.abs(stated.get("power", 0))),
        # Efficiencies are often printed to two decimals.
        "efficiency": (
            samples.power / np.maximum(g_hem, 1),
            0.005 + share * np.abs(stated.get("efficiency", 0)),
        ),
    }
    context.ledger.exclude("inconsistent-point")
    for name, (computed, tolerance) in checks.items():
        if name in stated:
            for row in np.flatnonzero(np.abs(stated[name] - computed) > tolerance).tolist():
                detail = phrase(
                    "Point {number} states {name} = {stated}, but its other values give "
                    "{computed}.",
                    number=row + 1,
                    name=name,
                    stated=f"{stated[name][row]:.4g}",
                    computed=f"{computed[row]:.4g}",
                )
                context.ledger.exclude("inconsistent-point", np.array([row]), detail)


def _unmet_conditions(context: Context, data: Dataset) -> list[str]:
    """The lab chose a table's points, so those out of range are named and fitted all the same."""
    points = data.points()
    means = {name: points.mean(values) for name, values in condition_signals(data).items()}
    met = meets_conditions(means, context.edition, limits_wind=context.limits_wind)
    sentences = []
    if context.description.data.averaged and not met.all():
        sentences.append(
            phrase(
                "Irradiance, diffuse fraction or wind is out of range at points {numbers}.",
                numbers=_numbers(points.sequence, ~met),
            )
        )
    if data.irradiance_signals == ("g_hem",):
        sentences.append(phrase("The diffuse fraction is not logged."))
    if context.limits_wind and "wind" not in data.measured:
        sentences.append(phrase("The wind speed is not logged."))
    return sentences


def _numbers(numbers: Indices, chosen: Mask) -> str:
    return ", ".join(map(str, numbers[chosen].tolist()))


def _judge_levels(data: Dataset, edition: Edition) -> list[Judged]:
    points = data.points()
    normal = points.mean(data.geometry.theta) < edition["steady-incidence"]
    t_in, t_amb, t_mean = (points.mean(v)[normal] for v in (data.t_in, data.t_amb, data.t_mean))
    levels = group_levels(t_in, edition["steady-points-spacing"])
    each, needed = int(edition["steady-points-per-level"]), int(edition["steady-points"])
    message = phrase(
        "Points per inlet temperature: {counts}.",
        counts=", ".join(f"{len(level)} × {t_in[level].mean():.0f} °C" for level in levels) or "0",
    )
    complete = sum(len(level) >= each for level in levels)
    count = edition.finding("steady-points", complete, "≥", message)
    advice = [
        phrase(
            "inlet near {inlet} °C: {count} more steady points",
            inlet=f"{t_in[level].mean():.0f}",
            count=each - len(level),
        )
        for level in levels
        if len(level) < each
    ]
    if len(levels) < needed:
        advice.append(
            phrase(
                "{levels} more inlet temperatures, with {count} steady points each",
                levels=needed - len(levels),
                count=each,
            )
        )

    def distance(temperature: Array, level: Indices) -> float:
        return abs(float((temperature - t_amb)[level].mean()))

    nearest = min((distance(t, level) for level in levels for t in (t_in, t_mean)), default=None)
    ambient = edition.finding("near-ambient", nearest, "≤")
    lacking = phrase(
        "an inlet temperature near ambient, {inlet} °C", inlet=f"{data.t_amb.mean():.0f}"
    )
    return [
        (count, advice if count.status == "fail" else []),
        (ambient, [lacking] if ambient.status == "fail" else []),
    ]
