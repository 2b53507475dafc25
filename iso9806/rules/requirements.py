"""Requirements on the log as a whole, and the findings that account for the filters."""

import numpy as np

from iso9806.arrays import Array, run_means, runs
from iso9806.fitting.dataset import Dataset
from iso9806.rules.edition import Edition, Relation
from iso9806.rules.findings import Finding, diagnostic
from iso9806.rules.ledger import Ledger
from iso9806.rules.sample_filters import fluid_lookups
from iso9806.wording import phrase


def filter_finding(
    rule: str, ledger: Ledger, edition: Edition, extreme: tuple[float, Relation] | None
) -> Finding:
    """A filter passes by excluding; `extreme` is the worst value among the samples that remain."""
    counts = ledger.counts()
    if rule not in counts:
        message = phrase("Does not apply to this edition, method or kind of collector.")
        return Finding(rule=rule, status="not-applicable", message=message, kind="filter")
    count = phrase("Samples excluded: {count}.", count=counts[rule])
    update: dict[str, object] = {
        "status": "pass",
        "kind": "filter",
        "message": " ".join([count, *ledger.details.get(rule, [])]),
    }
    if rule not in edition:
        sources = [limit.source for limit in edition.limits.values() if limit.rule == rule]
        source = sources[0] if sources else None
        return Finding.model_validate({"rule": rule, "source": source, **update})
    measured, relation = extreme or (None, "≥" if rule == "settling" else "<")
    return edition.finding(rule, measured, relation).model_copy(update=update)


def filter_extremes(
    data: Dataset, step: Array, edition: Edition
) -> dict[str, tuple[float, Relation]]:
    starts, conditions = runs(data.sequence)[0], data.conditions

    def swing(values: Array, *, relative: bool = False) -> float:
        means = run_means(values, starts)
        above = np.maximum.reduceat(values, starts) - means
        below = means - np.minimum.reduceat(values, starts)
        return float((np.maximum(above, below) / (means if relative else 1)).max())

    # In dim light the fixed allowance decides; it counts as the share that it equals.
    lit = np.maximum(
        conditions.g_hem,
        edition["diffuse-above-global-floor"] / max(edition["diffuse-above-global"], 1e-9),
    )
    return {
        "no-flow": (float(data.mass_flow.min() / data.bench.gross_area), "≥"),
        "incidence": (float(conditions.theta.max()), "≤"),
        "diffuse-above-global": (max(float((-conditions.g_beam / lit).max()), 0), "≤"),
        "inlet-stability": (swing(data.t_in), "≤"),
        "flow-stability": (swing(data.mass_flow, relative=True), "≤"),
        "temperature-rise": (float((data.t_out - data.t_in).min()), ">"),
        "irradiance": (float(conditions.g_hem.min()), "≥"),
        "sequence-length": (float(np.add.reduceat(step, starts).min()), "≥"),
    }


def sampling_interval(data: Dataset, step: Array, edition: Edition) -> Finding:
    # To a tenth of a second, so that a logger's jitter of some milliseconds is no failure.
    longest = float(run_means(step, runs(data.sequence)[0]).max())
    rounded = round(longest, 1) if longest > 1 else longest
    return edition.finding("sampling-interval", rounded, "≤", phrase("Longest step of the log."))


def flow_between_sequences(data: Dataset, edition: Edition) -> Finding:
    means = run_means(data.mass_flow, runs(data.sequence)[0])
    overall = data.mass_flow.mean()
    message = phrase(
        "The sequences' mean flows lie between {low} and {high} kg/s.",
        low=f"{means.min():.4g}",
        high=f"{means.max():.4g}",
    )
    return edition.finding(
        "flow-between-sequences", np.abs(means / overall - 1).max(), "≤", message
    )


def irradiance_in_plane(data: Dataset) -> list[Finding]:
    if {"g_hem", "g_diffuse"} & set(data.irradiance_signals):
        return []
    message = phrase(
        "No pyranometer lies in the collector plane; its diffuse irradiance is estimated for an "
        "isotropic sky."
    )
    return [Finding(rule="irradiance-in-plane", status="fail", message=message, source="C")]


def fluid_range(data: Dataset) -> list[Finding]:
    sentences = [
        phrase(
            "The fluid's {name} is known from {low} to {high} °C and was extended to cover "
            "{coldest} to {hottest} °C.",
            name=name,
            low=f"{low:.0f}",
            high=f"{high:.0f}",
            coldest=f"{temperature.min():.0f}",
            hottest=f"{temperature.max():.0f}",
        )
        for name, temperature, (low, high) in fluid_lookups(data)
        if temperature.min() < low or temperature.max() > high
    ]
    return [diagnostic("fluid-range", " ".join(sentences))] if sentences else []
