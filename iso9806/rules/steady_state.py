"""The steady-state rules, for a log or for a table of averaged points."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from iso9806.arrays import Array, Indices, Mask
from iso9806.rules.context import Context, Outcome
from iso9806.rules.demands import requirements
from iso9806.rules.demands.coverage import Judged
from iso9806.rules.demands.sampling import judge_sampling
from iso9806.rules.edition import ROUNDING, Edition
from iso9806.rules.findings import Finding
from iso9806.rules.selection.day_types import group_levels
from iso9806.rules.selection.filters import diffuse_above_global
from iso9806.rules.selection.ledger import Ledger
from iso9806.rules.selection.sequences import exclude_settling, steady_runs
from iso9806.samples.dataset import Dataset
from iso9806.samples.periods import within
from iso9806.samples.samples import Samples
from iso9806.wording import joined, phrase

# Jitter changes the usual step by less than this share.
_RATE_CHANGE = 0.4
# The air alone scatters more than this share of the sunlight.
_LEAST_DIFFUSE = 0.01


def _condition_signals(samples: Samples) -> dict[str, Array]:
    names = ("g_hem", "g_diffuse", "theta", "wind")
    return {name: getattr(samples.conditions, name) for name in names}


def _meets_conditions(means: dict[str, Array], context: Context) -> Mask:
    """The limits on a point's mean irradiance, diffuse fraction and, where logged, wind."""
    edition, g_hem = context.edition, means["g_hem"]
    oblique = means["theta"] >= edition["steady-incidence"]
    least = np.where(oblique, edition["steady-irradiance-oblique"], edition["steady-irradiance"])
    met = (g_hem > least) & (means["g_diffuse"] < edition["steady-diffuse"] * g_hem)
    if context.limits_wind:  # Written with `~`, so that NaN passes.
        met &= ~(means["wind"] < edition["steady-wind-min"] - ROUNDING)
        met &= ~(means["wind"] > edition["steady-wind-max"] + ROUNDING)
    return np.asarray(met)


def _find_points(context: Context) -> list[Indices]:
    """The earliest periods, one after another, that hold every limit."""
    ledger, samples, edition = context.ledger, context.samples, context.edition
    runs = steady_runs(ledger, samples, edition, shortest=edition["steady-period"])
    exclude_settling(ledger, runs, edition)
    points: list[Indices] = []
    breaches: Counter[str] = Counter()
    for run in runs:
        for rows in _evenly_logged(ledger, run[ledger.codes[run] == 0]):
            steps = edition["steady-period"] / max(ledger.step[rows[0]], 1e-3)
            size = max(2, math.ceil(steps - 0.1))  # Jitter must not add a sample.
            free_from = 0
            for start in np.flatnonzero(_steady_starts(context, rows, size, breaches)).tolist():
                if start >= free_from:
                    points.append(rows[start : start + size])
                    free_from = start + size
    unused = np.ones(len(samples), bool)
    for rows in points:
        unused[rows] = False
    fair = _meets_conditions(_condition_signals(samples), context)
    ledger.exclude("steady-conditions", unused & ~fair)
    detail = ""
    if breaches.total():
        band = breaches.most_common(1)[0][0]
        detail = phrase("The limit broken most often is {limit}.", limit=band)
    ledger.exclude("steadiness", unused, detail)
    return points


def _evenly_logged(ledger: Ledger, rows: Indices) -> Iterator[Indices]:
    """A point is so many samples long, so none may span a gap or a change of the logging rate."""
    for part in ledger.unbroken(rows):
        step = ledger.step[part]
        changes = np.abs(np.diff(step)) > _RATE_CHANGE * np.minimum(step[:-1], step[1:])
        yield from np.split(part, np.flatnonzero(changes) + 1)


def _steady_starts(context: Context, rows: Indices, size: int, breaches: Counter[str]) -> Mask:
    """Whether the `size` samples from each row on make a point; counts `breaches` per band."""
    if len(rows) < size:
        return np.zeros(0, bool)
    samples, edition = context.samples, context.edition

    def windows(values: Array) -> Array:
        return sliding_window_view(values[rows], size)

    signals = _condition_signals(samples)
    means = {name: windows(values).mean(axis=1) for name, values in signals.items()}
    fair = _meets_conditions(means, context)
    steady = fair.copy()
    banded = {
        "irradiance": signals["g_hem"],
        "ambient": samples.t_amb,
        "flow": samples.mass_flow,
        "inlet": samples.t_in,
        "outlet": samples.t_out,
        "wind": signals["wind"],
    }
    for name, values in banded.items():
        window = windows(values)
        mean = window.mean(axis=1)
        swing = np.maximum(window.max(axis=1) - mean, mean - window.min(axis=1))
        band = edition[f"steady-band-{name}"] * (mean if name == "flow" else 1)
        broken = swing > band + ROUNDING  # Wind that is not logged is judged elsewhere.
        breaches[f"steady-band-{name}"] += int((fair & broken).sum())
        steady &= ~broken
    return steady


def screen_steady_state(context: Context) -> Outcome:
    ledger, edition, description = context.ledger, context.edition, context.description
    if run := description.cover_removal:
        ledger.exclude("cover-removal", within(run, context.log.time, context.log.zone))
    context.exclude_unusable()
    if context.samples.has_diffuse:
        excess = diffuse_above_global(context.samples, edition)
        ledger.exclude("diffuse-above-global", excess, weather=True)
    if description.data.averaged:
        _exclude_inconsistent(context)
        points = [np.array([row]) for row in np.flatnonzero(ledger.kept)]
    else:
        points = _find_points(context)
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
            rule="steady-conditions", status="fail", message=joined(unmet), source="U"
        )
    elif doubt := _doubtful_diffuse(context, data):
        findings["steady-conditions"] = Finding(
            rule="steady-conditions", status="warning", message=doubt, source="C"
        )
    if description.data.averaged:
        message = phrase("A table of averaged points does not show that they were steady.")
        if repeated := _repeated_points(data):
            message = joined([message, repeated])
        findings["steadiness"] = Finding(rule="steadiness", status="warning", message=message)
    else:
        findings["sampling-interval"] = judge_sampling(context)
    judged = _judge_levels(context, data) + context.wind_range(data)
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
    """Where a table also states a derived quantity, a typing error shows as a contradiction."""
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
    for name, (computed, tolerance) in checks.items():
        if name in stated:
            context.ledger.exclude("inconsistent-point")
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
    means = {name: points.mean(values) for name, values in _condition_signals(data).items()}
    met = _meets_conditions(means, context)
    sentences = []
    if context.description.data.averaged and not met.all():
        sentences.append(
            phrase(
                "Irradiance, diffuse fraction or wind is out of range at points {numbers}.",
                numbers=", ".join(map(str, points.sequence[~met].tolist())),
            )
        )
    if context.description.irradiance == "global" and context.description.light == "sun":
        sentences.append(phrase("The diffuse fraction is not logged."))
    if context.limits_wind and "wind" not in data.measured:
        sentences.append(phrase("The wind speed is not logged."))
    return sentences


def _doubtful_diffuse(context: Context, data: Dataset) -> str | None:
    """A fraction that is read as W/m² or as % would meet the limit under any sky."""
    if context.description.light != "sun" or not data.has_diffuse:
        return None
    share = data.conditions.g_diffuse.mean() / data.conditions.g_hem.mean()
    if not share < _LEAST_DIFFUSE:
        return None
    return phrase(
        "The diffuse fraction is only {share} %, less than under any real sky. Check the column "
        "and its unit.",
        share=f"{100 * share:.2g}",
    )


def _repeated_points(data: Dataset) -> str | None:
    """Coarsely rounded points can be equal by chance, so copies are named but stay."""
    rows = np.nan_to_num(np.column_stack(list(data.measured.values())))
    copies = np.delete(data.sequence, np.unique(rows, axis=0, return_index=True)[1])
    if not len(copies):
        return None
    return phrase(
        "Points {numbers} repeat earlier rows exactly. Remove them if they are copies.",
        numbers=", ".join(map(str, copies.tolist())),
    )


def _judge_levels(context: Context, data: Dataset) -> list[Judged]:
    """The number of inlet temperatures (levels), and whether one is near ambient."""
    points, edition = data.points(), context.edition
    normal = points.mean(data.geometry.theta) < edition["steady-incidence"]
    t_in, t_amb, t_mean = (points.mean(v)[normal] for v in (data.t_in, data.t_amb, data.t_mean))
    levels = group_levels(t_in, edition["steady-points-spacing"])
    count, advice = _count_levels(t_in, levels, edition)
    if count.status == "fail" and context.wind_range(data):
        winds = points.mean(data.conditions.wind)[normal]
        count, advice = _count_winds(t_in, winds, levels, edition)
    if count.status == "fail" and not normal.all():
        angle = f"{edition['steady-incidence']:g}"
        oblique = phrase("Points at {angle}° or more do not count here.", angle=angle)
        count = count.model_copy(update={"message": joined([count.message, oblique])})

    def distance(temperature: Array, level: Indices) -> float:
        return abs(float((temperature - t_amb)[level].mean()))

    nearest = min((distance(t, level) for level in levels for t in (t_in, t_mean)), default=None)
    ambient = edition.finding("near-ambient", nearest, "≤")
    lacking = phrase(
        "an inlet temperature near ambient, {inlet} °C", inlet=f"{data.t_amb.mean():.0f}"
    )
    return [(count, advice), (ambient, [lacking])]


def _count_winds(t_in: Array, wind: Array, levels: list[Indices], edition: Edition) -> Judged:
    """A WISC may have fewer temperatures, each at several wind speeds."""
    each, needed = int(edition["steady-points-wisc-winds"]), int(edition["steady-points-wisc"])
    inlets = [f"{t_in[level].mean():.0f}" for level in levels]
    winds = [_spaced(wind[level], edition["steady-points-wisc-spacing"]) for level in levels]
    counts = list(zip(inlets, winds, strict=True))
    message = phrase(
        "Wind speeds per inlet temperature: {counts}.",
        counts=", ".join(f"{count} × {inlet} °C" for inlet, count in counts) or "0",
    )
    finding = edition.finding("steady-points-wisc", sum(n >= each for n in winds), "≥", message)
    advice = [
        phrase("inlet near {inlet} °C: {count} more wind speeds", inlet=inlet, count=each - count)
        for inlet, count in counts
        if count < each
    ]
    if len(levels) < needed:
        advice.append(
            phrase(
                "{levels} more inlet temperatures, each at {count} wind speeds",
                levels=needed - len(levels),
                count=each,
            )
        )
    return finding, advice


def _spaced(values: Array, spacing: float) -> int:
    """How many of the values lie at least `spacing` from each other."""
    count, last = 0, -math.inf
    for value in np.sort(values).tolist():
        if value - last >= spacing - ROUNDING:
            count, last = count + 1, value
    return count


def _count_levels(t_in: Array, levels: list[Indices], edition: Edition) -> Judged:
    each, needed = int(edition["steady-points-per-level"]), int(edition["steady-points"])
    message = phrase(
        "Points per inlet temperature: {counts}.",
        counts=", ".join(f"{len(level)} × {t_in[level].mean():.0f} °C" for level in levels) or "0",
    )
    complete = sum(len(level) >= each for level in levels)
    if complete < needed:
        counted = phrase("An inlet temperature counts once it has {count} points.", count=each)
        message = joined([message, counted])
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
    return count, advice
