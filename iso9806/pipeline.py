"""The one way through: read, derive, screen, fit, assess, diagnose, result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from threadpoolctl import threadpool_limits

from iso9806.annual.stated_yield import read_sites, stated_yield
from iso9806.description.campaign import Campaign, load_campaign
from iso9806.diagnosis.diagnosis import diagnose, with_hints
from iso9806.diagnosis.suspicion import FitCase
from iso9806.errors import FitError, InputError
from iso9806.fitting.fit import Solution
from iso9806.fitting.fit_rules import judge_fits
from iso9806.fitting.solving import solve
from iso9806.inputs import InputFile
from iso9806.model import Model, adapt_to_data, choose_model
from iso9806.performance import side_results
from iso9806.performance.fit_result import fit_result
from iso9806.performance.transients import transients
from iso9806.plugin.registry import Registry, load_registry
from iso9806.plugin.selection import Selection, usual_fitter
from iso9806.reading.fluid_tables import read_fluid
from iso9806.reading.log import Log
from iso9806.reading.loggers import read_log
from iso9806.results import recording
from iso9806.results.fit_records import FitResult
from iso9806.results.origin import Origin
from iso9806.results.provenance import provenance
from iso9806.results.recording import check_result
from iso9806.results.result import Check, Result
from iso9806.rules.context import Context, NothingLeftError
from iso9806.rules.edition import Edition, edition_in_force
from iso9806.rules.findings import Finding
from iso9806.rules.screening import Screening, screen
from iso9806.samples.dataset import Dataset
from iso9806.samples.derive import derive
from iso9806.uncertainty.assessment import Problem, assess

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Prepared:
    """A campaign read and screened, ready to be fitted."""

    plugins: Selection
    screening: Screening
    inputs: tuple[InputFile, ...]

    @cached_property
    def data(self) -> Dataset:
        """The kept samples, read-only."""
        return self.screening.outcome.data.sealed()

    @cached_property
    def model(self) -> Model:
        return adapt_to_data(self.screening.context.model, self.data)


def chosen_methods(campaign: Campaign, registry: Registry) -> tuple[Selection, Edition, Model]:
    plugins, edition = Selection(registry, campaign), edition_in_force(campaign)
    model = choose_model(campaign, plugins.iam_model, edition.terms, edition.wind_reference)
    return plugins, edition, model


def screen_campaign(
    source: str | Path | Mapping[str, Any] | Campaign,
    overrides: Mapping[str, Any] | None = None,
    *,
    frame: "pd.DataFrame | None" = None,
    log: Log | None = None,
    registry: Registry | None = None,
) -> Prepared:
    """Read, derive and screen. A `frame` stands in for the files, a `log` for all reading."""
    campaign = source if isinstance(source, Campaign) else load_campaign(source, overrides)
    plugins, edition, model = chosen_methods(campaign, registry or load_registry())
    fluid, fluid_files = read_fluid(campaign)
    log = log or read_log(campaign, plugins.readers(), frame)
    samples = derive(campaign.description, log, fluid)
    context = Context(campaign, edition, log, samples, model, plugins.rules())
    try:
        screening = screen(context)
    except InputError as error:
        hinted = with_hints(error, context)
        if isinstance(hinted, NothingLeftError):
            hinted.context = context
        raise hinted from None
    return Prepared(plugins, screening, (*log.files, *fluid_files))


def fit_problems(prepared: Prepared) -> dict[str, Problem]:
    """Each chosen fitter's solution under the elimination rule, before any assessment."""
    data, model = prepared.data, prepared.model
    least_t_ratio = prepared.screening.context.edition["significance"]
    with threadpool_limits(1):  # The same sums on any number of cores, and faster too.
        return {
            fitter.name: Problem(data, fitter, solve(fitter, data, model, least_t_ratio))
            for fitter in prepared.plugins.fitters(model)
        }


def diagnose_prepared(
    prepared: Prepared, solution: Solution | None = None, fit: FitResult | None = None
) -> list[Finding]:
    """The bench's mistakes, weighed against the reported fit if there is one already."""
    plugins, context = prepared.plugins, prepared.screening.context

    def refit(case: FitCase) -> Solution:
        try:
            fitter = plugins.fitters(case.model)[0]
        except InputError:  # The remedy is an IAM that the chosen fitter cannot solve.
            fitter = plugins.fitter(usual_fitter(case.model))
        return solve(fitter, case.data.sealed(), case.model, context.edition["significance"])

    case = FitCase(prepared.data, context.model, context.description)
    with threadpool_limits(1):
        return diagnose(context, case, refit, solution, fit)


def check_prepared(prepared: Prepared) -> Check:
    checked = check_result(prepared.screening, diagnose_prepared(prepared))
    return checked._with_origin(_origin(prepared.screening))


def evaluate_prepared(prepared: Prepared) -> Result:
    plugins, screening = prepared.plugins, prepared.screening
    context = screening.context
    method, weather = plugins.uncertainty(), read_sites(context.campaign)
    try:
        problems = fit_problems(prepared)
    except FitError as error:
        raise with_hints(error, context, screening.outcome.findings) from error.__cause__
    solutions = {name: problem.solution for name, problem in problems.items()}
    collector, zone = context.description.collector, context.log.zone
    notes, drop = [*side_results.side_notes(context)], context.description.pressure_drop
    assessments = {name: assess(method, problem) for name, problem in problems.items()}
    fits = {
        name: fit_result(solution, assessments[name], method.name, collector, zone, notes)
        for name, solution in solutions.items()
    }
    reported = next(iter(solutions))
    findings = [
        *judge_fits(solutions, context.edition),
        *diagnose_prepared(prepared, solutions[reported], fits[reported]),
    ]
    result = Result(
        **dict(check_result(screening, findings)),
        fits=fits,
        transients=transients(context, solutions[reported]),
        measured_separately=side_results.separate_values(context),
        electrical=side_results.electrical(context),
        pressure_drop=side_results.pressure_drop(drop) if drop else None,
        variability=recording.variability(screening),
        days=recording.days(screening),
        provenance=provenance(
            context.campaign,
            (*prepared.inputs, *weather),
            plugins.records(prepared.model, context.log.readers),
        ),
    )
    if weather:
        sites, omissions = stated_yield(result, list(weather.values()))
        stated = {"annual_yield": sites, "annual_yield_omissions": omissions}
        result = result.model_copy(update=stated)
    # The origin comes last, so that a section plugin cannot reach the samples through it.
    result = result.model_copy(update={"sections": plugins.section_contents(result)})
    origin = replace(_origin(screening), solutions=solutions, assessments=assessments)
    return result._with_origin(origin)


def _origin(screening: Screening) -> Origin:
    return Origin(screening, screening.context.campaign.folder.absolute())


def with_choices(
    overrides: Mapping[str, Any] | None,
    fitters: Sequence[str] | str | None,
    uncertainty: str | None,
) -> dict[str, Any]:
    """The choice of fitters and method as overrides, so that the result records it."""
    merged = dict(overrides or {})
    if fitters:
        merged["evaluation.fitters"] = [fitters] if isinstance(fitters, str) else list(fitters)
    if uncertainty:
        merged["evaluation.uncertainty"] = uncertainty
    return merged
