"""The requirements on a fit: significant and determined parameters, and no gross outlier."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from iso9806.fitting.fit import Solution
from iso9806.fitting.outliers import gross_outliers
from iso9806.model import separate_angle
from iso9806.physics.iam import Branch
from iso9806.rules.edition import Edition
from iso9806.rules.findings import Finding, diagnostic
from iso9806.wording import joined, phrase

_MANDATORY = ("eta0_b", "eta0_hem", "k_d", "a1", "a5")

# Our own choices. Sound fits of a1 and a2 correlate to about 0.99.
_INSEPARABLE = 0.9995
_LEAST_COVERAGE = 0.6
_VAGUEST_MODIFIER = 0.15
# Past its last node an IAM runs straight to 0, which below this angle would ruin a derived Kd.
_LEAST_REACH = 45
_JUDGED_ANGLES = np.concatenate((np.arange(-70, 0, 2.5), np.arange(0, 71, 2.5)))


def judge_outliers(solution: Solution, edition: Edition) -> Finding:
    source = edition.limits["outliers"].source
    if solution.degrees_of_freedom < 3:
        message = phrase("There are too few points to look for an outlier.")
        return Finding(rule="outliers", status="warning", message=message, source=source)
    sentences = [
        phrase(
            "Point {number} lies {miss} W/m² off the curve through the others.",
            number=solution.points.sequence[index],
            miss=f"{miss:+.0f}",
        )
        for index, miss in gross_outliers(_with_bend(solution), edition["outliers"]).items()
    ]
    if sentences:
        sentences.append(phrase("Check the values. Correct them, or exclude and measure again."))
    return Finding(
        rule="outliers",
        status="fail" if sentences else "pass",
        message=joined(sentences) or phrase("No point is a gross outlier."),
        source=source,
    )


def _with_bend(solution: Solution) -> Solution:
    """Outliers can get a2 eliminated, and the sound points beside them then miss the line."""
    model = solution.model
    if solution.degrees_of_freedom < 4 or all(e.parameter != "a2" for e in solution.eliminations):
        return solution
    model = replace(model, fixed={k: v for k, v in model.fixed.items() if k != "a2"})
    return replace(solution, model=model, jacobian=model.jacobian(solution.values, solution.points))


def judge_fits(solutions: Mapping[str, Solution], edition: Edition) -> list[Finding]:
    """The first fit decides the verdict; the faults of those beside it are warnings."""
    reported, *others = solutions.items()
    solution = reported[1]
    faults = list(fit_faults(solution))
    findings = [
        _significance(solution, edition),
        Finding(
            rule="fit",
            status="fail" if faults else "pass",
            message=joined(faults)
            or phrase("The fit converged and determines every fitted parameter."),
            source="C",
        ),
    ]
    if solution.model.is_steady_state:
        findings.append(judge_outliers(solution, edition))
    if not solution.model.is_steady_state and "averaging-interval" in edition:
        averaging = round(solution.points.averaging or 0)
        message = phrase("Set by the option averaging of the reported fitter.")
        longest = edition.finding("averaging-interval-max", averaging, "≤", message)
        shortest = edition.finding("averaging-interval", averaging, "≥", message)
        findings.append(longest if longest.status == "fail" else shortest)
    if (
        share := len(np.unique(solution.points.weights.indices)) / len(solution.points.data)
    ) < _LEAST_COVERAGE:
        message = phrase(
            "Only {share} % of the used samples lie in a whole averaging interval. Shorten the "
            "averaging, or remove the cause of the gaps.",
            share=f"{100 * share:.0f}",
        )
        findings.append(diagnostic("unused-samples", message))
    for name, other in others:
        significance = _significance(other, edition)
        faults = [*fit_faults(other), *[significance.message][: significance.status == "fail"]]
        if faults:
            findings.append(diagnostic(f"fit:{name}", joined(faults)))
    return findings


def _significance(solution: Solution, edition: Edition) -> Finding:
    ratios = {
        name: float(np.copysign(min(solution.t_ratio(name), 1e15), solution.values[name]))
        for name in _MANDATORY
        if name in solution.model.free
    }
    if not ratios:
        message = phrase("None of the mandatory parameters is fitted.")
        return Finding(rule="significance", status="not-applicable", message=message)
    weakest = min(ratios, key=lambda name: ratios[name])
    weak = [name for name, ratio in ratios.items() if ratio < edition["significance"]]
    message = phrase(
        "The smallest t-ratio of a mandatory parameter is that of {name}.", name=weakest
    )
    if weak:
        message = phrase("Negative or not significant: {names}.", names=", ".join(weak))
    return edition.finding("significance", ratios[weakest], "≥", message)


def fit_faults(solution: Solution) -> Iterator[str]:
    for name in solution.on_bound:
        value = f"{solution.values[name]:g}"
        yield phrase(
            "{name} ended on its bound, {value}, and was held there.", name=name, value=value
        )
    if (peak := solution.values[solution.model.peak]) > 1:
        yield phrase("A peak efficiency of {value} is impossible.", value=f"{peak:.3g}")
    free = solution.model.free
    deviations = np.sqrt(np.diag(solution.covariance))
    scale = np.where(deviations > 0, deviations, 1)
    correlation = np.triu(np.abs(solution.covariance) / np.outer(scale, scale), 1)
    for i, j in np.argwhere(correlation > _INSEPARABLE):
        yield phrase("The data can hardly separate {one} from {other}.", one=free[i], other=free[j])
    vague = [
        name
        for name, u_fit in zip(free, deviations, strict=True)
        if name in solution.model.iam.start() and _sway(solution, name, u_fit) > _VAGUEST_MODIFIER
    ]
    if vague:
        yield phrase("The data do not determine {names}.", names=", ".join(vague))
    if solution.model.is_hemispherical and "k_d" not in solution.model.fixed:
        yield from _short_axes(solution)


def iam_reach(solution: Solution, branch: Branch) -> float:
    """The widest angle, in degrees, with a point or a separately measured modifier."""
    angle = branch.angle(solution.points.data.conditions)
    given = [separate_angle(one.key, branch) or 0 for one in solution.model.separate.values()]
    return float(np.abs(angle[branch.covers(angle)]).max(initial=max(given, default=0)))


def _short_axes(solution: Solution) -> Iterator[str]:
    model = solution.model
    for branch in model.iam.branches:
        reach = iam_reach(solution, branch)
        held = (model.fixed.keys() - model.separate.keys()) & set(branch.names.values())
        if branch.has_nodes and not held and reach < _LEAST_REACH:
            yield phrase(
                "The points reach only {angle}° of {axis}, too little to derive Kd and η0,b from "
                "an IAM with nodes.",
                angle=f"{reach * (branch.sign or 1):.0f}",
                axis=branch.signal,
            )


def _sway(solution: Solution, name: str, u_fit: float) -> float:
    """How far one standard deviation of an IAM parameter moves the modifier, up to 70°."""
    iam, values = solution.model.iam, solution.values
    sways = []
    # Both ways: a saturated parameter, such as a huge κ, moves nothing in one direction.
    for step in (u_fit, -u_fit):
        moved = {**values, name: values[name] + step}
        for axis in iam.axes:
            with np.errstate(all="ignore"):
                before, after = (iam.factor(v, axis, _JUDGED_ANGLES) for v in (values, moved))
            sways.append(np.abs(after - before).max())
    return float(np.nan_to_num(sways, nan=np.inf).max())
