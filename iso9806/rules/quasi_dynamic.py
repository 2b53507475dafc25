"""The quasi-dynamic rules in their order; `in-situ` is the same without stability and wind."""

import numpy as np

from iso9806.rules.context import Context, Outcome
from iso9806.rules.demands import requirements
from iso9806.rules.demands.coverage import declaration_findings, judge_coverage, tracker_reach
from iso9806.rules.demands.sampling import judge_sampling
from iso9806.rules.edition import ROUNDING
from iso9806.rules.findings import Finding
from iso9806.rules.selection import filters
from iso9806.rules.selection.day_types import assign_day_types, classify_sky
from iso9806.rules.selection.sequences import exclude_settling, exclude_short, steady_runs
from iso9806.wording import joined, phrase

_FILTERS = (
    "operator",
    "missing",
    "implausible",
    "no-flow",
    "incidence",
    "frozen",
    "inlet-stability",
    "flow-stability",
    "diffuse-above-global",
    "wind",
    "temperature-rise",
    "irradiance",
    "settling",
    "sequence-length",
)


def screen_quasi_dynamic(context: Context) -> Outcome:
    ledger, edition, description = context.ledger, context.edition, context.description
    in_situ = description.method == "in-situ"
    context.exclude_unusable()
    if in_situ:
        runs = ledger.unbroken(np.flatnonzero(ledger.undisturbed), edition["settling-gap"])
    else:
        runs = steady_runs(ledger, context.samples, edition, edition["sequence-length"])
    _exclude_by_weather(context)
    exclude_settling(ledger, runs, edition)
    sequences = exclude_short(ledger, runs, edition)
    extra = context.apply_extra_rules(sequences)
    data = context.dataset(exclude_short(ledger, sequences, edition))

    step = ledger.step[ledger.kept]
    sky = classify_sky(data, step, edition)
    coverage = assign_day_types(data, step, sky, description, edition, context.log.zone)
    reach = tracker_reach(description, data, coverage) if context.tracks_in_use else None
    judged = judge_coverage(data, step, coverage, edition, reach) + context.wind_range(data)
    extremes = requirements.filter_extremes(data, step, edition)
    if "wind" in ledger.counts():
        averaged = filters.running_mean(data.time, data.conditions.wind, edition["wind-averaging"])
        extremes["wind"] = (float(averaged.max()), "<")
    accounts = {
        rule: requirements.filter_finding(rule, ledger, edition, extremes.get(rule))
        for rule in _FILTERS
    }
    if context.limits_wind and "wind" not in data.measured:
        message = phrase("The wind speed is not logged, so its limit cannot be shown to hold.")
        accounts["wind"] = edition.finding("wind", None, "<", message)
    elif context.limits_wind and requirements.wind_is_dead(data):
        accounts["wind"] = edition.finding("wind", None, "<", requirements.dead_wind(data))
    findings = [
        *accounts.values(),
        *extra,
        judge_sampling(context),
        requirements.flow_between_sequences(data, edition),
        *(finding for finding, _ in judged),
        *declaration_findings(data, coverage, len(description.sequences)),
    ]
    departures = []
    if in_situ:
        departures.append(phrase("Field data are evaluated without the stability and wind limits."))
    if context.model.is_hemispherical:
        departures.append(
            phrase(
                "The diffuse irradiance is not logged, so η0,hem is fitted on the hemispherical "
                "irradiance. The quasi-dynamic method needs beam and diffuse separately."
            )
        )
    if departures:
        findings.append(Finding(rule="method", status="fail", message=joined(departures)))
    return Outcome(data, findings, context.advice(judged), coverage, sky)


def _exclude_by_weather(context: Context) -> None:
    """Called once the runs are found: these filters cost no new settling."""
    ledger, samples, edition = context.ledger, context.samples, context.edition
    usable = ledger.kept
    if samples.has_diffuse:
        ledger.exclude("diffuse-above-global", filters.diffuse_above_global(samples, edition))
    if context.limits_wind and "wind" in samples.measured:
        wind = samples.measured["wind"]
        ledger.exclude("wind", filters.wind_outside(ledger, wind, usable, edition))
    if "temperature-rise" in edition:
        rise = samples.t_out - samples.t_in
        ledger.exclude("temperature-rise", rise <= edition["temperature-rise"] + ROUNDING)
    if "irradiance" in edition:
        g_hem = samples.conditions.g_hem
        too_dim = g_hem < edition["irradiance"] - ROUNDING
        ledger.exclude("irradiance", too_dim | (g_hem > edition["irradiance-max"] + ROUNDING))
