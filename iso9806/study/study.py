"""All four studies of one screened test."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from iso9806.errors import FitError, InputError
from iso9806.fitting.fit import Fitter
from iso9806.fitting.fit_rules import judge_fits
from iso9806.fitting.solving import solve, solve_once
from iso9806.pipeline import Prepared
from iso9806.results.provenance import provenance
from iso9806.results.recording import check_result
from iso9806.study.sensitivity import choose_shifts, study_sensitivity
from iso9806.study.study_records import Study, Variant
from iso9806.study.variants import (
    AVERAGING_TIMES,
    NotApplicable,
    StudiedTest,
    study_averaging,
    study_halves,
    study_leave_one_out,
)
from iso9806.uncertainty.assessment import Problem
from iso9806.uncertainty.waiting import progress

_Found = TypeVar("_Found")
_USUAL_DELTA_T = 50


def run_study(
    prepared: Prepared,
    *,
    averaging: Sequence[float] = AVERAGING_TIMES,
    shifts: Mapping[str, str] | None = None,
) -> Study:
    for seconds in averaging:
        if not 0 < seconds < math.inf:
            cause, remedy = "the time must be above 0", "Give it in seconds, such as 300."
            raise InputError(f"--averaging {seconds:g}", cause, remedy)
    context = prepared.screening.context
    fitters = _fitters(prepared)
    subjects, fits = _subjects(prepared, fitters)
    first = next(iter(subjects.values()))
    amounts = choose_shifts(first, shifts or {})
    not_applicable: dict[str, list[str]] = {}

    def each(title: str, study: Callable[[StudiedTest], _Found]) -> dict[str, _Found]:
        found = {}
        for name, subject in subjects.items():
            try:
                found[name] = study(subject)
            except NotApplicable as reason:
                if reason.args[0] not in not_applicable.setdefault(title, []):
                    not_applicable[title].append(reason.args[0])
            advance()
        return found

    coverage = prepared.screening.outcome.coverage
    with progress("Studies", 4 * len(subjects)) as advance:
        by_averaging = each("averaging", lambda subject: study_averaging(subject, averaging))
        halves = each("halves", lambda subject: study_halves(subject, coverage))
        leave_one_out = each("leave_one_out", study_leave_one_out)
        sensitivity = each("sensitivity", lambda subject: study_sensitivity(subject, amounts))
    solutions = {name: subject.problem.solution for name, subject in subjects.items()}
    findings = judge_fits(solutions, context.edition)
    checked = check_result(prepared.screening, findings)
    used = prepared.plugins.records(prepared.model, context.log.readers)
    records = [prepared.plugins.record(fitter) for fitter in fitters]
    records += [record for record in used if record.kind in ("iam", "reader", "rule")]
    return Study(
        collector=context.description.collector.name,
        standard=checked.standard,
        method=checked.method,
        verdict=checked.verdict,
        delta_t=first.delta_t,
        fits=fits,
        sequences=checked.sequences,
        averaging=by_averaging,
        halves=halves,
        leave_one_out=leave_one_out,
        sensitivity=sensitivity,
        not_applicable=not_applicable,
        provenance=provenance(context.campaign, prepared.inputs, records),
    )


def _fitters(prepared: Prepared) -> list[Fitter]:
    """Those given with --fitter; or else the reported one, a regression and DPI."""
    plugins, model = prepared.plugins, prepared.model
    fitters = plugins.fitters(model)
    if "evaluation.fitters" in plugins.campaign.overrides:
        return fitters
    regression = "mlr" if model.is_linear else "nonlinear"
    other = plugins.fitter(regression if fitters[0].name == "dpi" else "dpi")
    return [fitters[0]] if model.is_steady_state else [fitters[0], other]


def _subjects(
    prepared: Prepared, fitters: Sequence[Fitter]
) -> tuple[dict[str, StudiedTest], dict[str, Variant]]:
    """The first fitter must fit all the data; another that cannot is named and left out."""
    data, model = prepared.data, prepared.model
    least_t_ratio = prepared.screening.context.edition["significance"]
    # 50 K, or the highest multiple of 10 K within a narrower tested range.
    delta_t = max(min(data.conditions.delta_t.max() // 10 * 10, _USUAL_DELTA_T), 10)
    subjects: dict[str, StudiedTest] = {}
    fits = {}
    for fitter in fitters:
        try:
            solution = solve(fitter, data, model, least_t_ratio)
        except FitError as error:
            if not subjects:
                raise
            fits[fitter.name] = Variant(label="all data", not_fitted=error.cause)
        else:
            problem = _with_one_start(Problem(data, fitter, solution))
            subject = StudiedTest(problem, model, least_t_ratio, float(delta_t))
            subjects[fitter.name] = subject
            fits[fitter.name] = subject.variant("all data", solution)
    return subjects, fits


def _with_one_start(problem: Problem) -> Problem:
    """To save time, the variants use one starting point if that gives the same fit of all data."""
    fitter, solution = problem.fitter, problem.solution
    if "starts" not in type(fitter).model_fields:
        return problem
    quick = fitter.model_copy(update={"starts": 1})
    try:
        vector = solve_once(quick, problem.data, solution.model).vector
    except FitError:
        return problem
    same = np.abs(vector - solution.vector) <= 1e-3 * np.sqrt(np.diag(solution.covariance))
    return replace(problem, fitter=quick) if same.all() else problem
