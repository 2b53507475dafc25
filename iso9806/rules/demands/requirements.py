"""Requirements on the log as a whole and on the instruments, and the account of the filters."""

import numpy as np

from iso9806.arrays import Array, run_means, runs
from iso9806.description.description import Description
from iso9806.model import Model
from iso9806.rules.edition import ROUNDING, Edition, Relation
from iso9806.rules.findings import Finding, diagnostic
from iso9806.rules.selection.filters import AT_REST, IRRADIANCES, fluid_lookups
from iso9806.rules.selection.ledger import Ledger
from iso9806.samples.dataset import Dataset
from iso9806.wording import joined, phrase

# Each quantity's limit on its standard uncertainty.
_LIMITS = {
    "gross_area": "instruments-area",
    **dict.fromkeys(IRRADIANCES, "instruments-irradiance"),
    "mass_flow": "instruments-flow",
    "volume_flow": "instruments-flow",
    "t_in": "instruments-fluid-temperature",
    "t_out": "instruments-fluid-temperature",
    "t_rise": "instruments-temperature-rise",
    "t_amb": "instruments-ambient",
    "wind": "instruments-wind",
    "long_wave": "instruments-long-wave",
    "time": "instruments-time",
}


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
        "message": joined([count, *ledger.details.get(rule, [])]),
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
    """Per filter, the worst value among the kept samples, and how it must compare."""
    starts, conditions = runs(data.sequence)[0], data.conditions

    def swing(values: Array, *, relative: bool = False) -> float:
        means = run_means(values, starts)
        above = np.maximum.reduceat(values, starts) - means
        below = means - np.minimum.reduceat(values, starts)
        return float((np.maximum(above, below) / (means if relative else 1)).max())

    # In dim light the limit in W/m² applies. G is raised to where both limits are equal.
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


def wind_is_dead(data: Dataset) -> bool:
    """The filter `frozen` lets calm pass, but no real calm lasts a whole test."""
    wind = data.conditions.wind
    return bool(np.ptp(wind) == 0 and wind[0] <= AT_REST["wind"])


def dead_wind(data: Dataset) -> str:
    return phrase(
        "The wind speed reads {wind} m/s throughout. Check the anemometer and its column.",
        wind=f"{data.conditions.wind[0]:g}",
    )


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


def irradiance_in_plane(data: Dataset, model: Model) -> list[Finding]:
    enough = {"g_hem", "g_diffuse", *(("dni", "g_beam") if model.is_beam_only else ())}
    if enough & set(data.irradiance_signals):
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
    return [diagnostic("fluid-range", joined(sentences))] if sentences else []


def assumed_uncertainties(edition: Edition) -> dict[str, str]:
    """What an undeclared instrument is taken to have. Tightening a limit does not improve it."""
    limits = {quantity: edition.limits[name] for quantity, name in _LIMITS.items()}
    return {
        quantity: f"{max(limit.value, limit.edition_value)} {limit.unit}"
        for quantity, limit in limits.items()
    }


def judge_instruments(data: Dataset, description: Description, edition: Edition) -> Finding:
    """The measured value is the largest ratio of an uncertainty to its limit."""
    sources = data.instruments.systematic
    assumed = list(dict.fromkeys(source.quantity for source in sources if source.assumed))
    declared = {source.quantity for source in sources} - set(assumed)
    if declared & {"t_in", "t_out"} or "t_rise" in description.instruments:
        declared.add("t_rise")
    ratios, figures = {}, {}
    for quantity in (name for name in _LIMITS if name in declared):
        limit = edition.limits[_LIMITS[quantity]]
        u = _uncertainty(data, quantity, relative=limit.unit == "%") / limit.scale
        ratios[quantity] = u / max(limit.value, ROUNDING)
        figures[quantity] = {"u": f"{u:.3g}", "unit": limit.unit, "limit": f"{limit.value:g}"}
    ranked = sorted(ratios, key=lambda quantity: -round(ratios[quantity], 9))
    exceeded = [quantity for quantity in ranked if ratios[quantity] > 1 + ROUNDING]
    opening = [
        phrase(
            "The standard uncertainty of {signal} is {u} {unit}; the limit is {limit} {unit}. "
            "That is {share} % of the limit, the highest value of all sensors.",
            signal=quantity,
            share=f"{round(100 * ratios[quantity], 1):g}",
            **figures[quantity],
        )
        for quantity in ranked[:1]
    ]
    sentences = [
        phrase(
            "The standard uncertainty of {signal} is {u} {unit}, above {limit} {unit}.",
            signal=quantity,
            **figures[quantity],
        )
        for quantity in exceeded[1:]
    ]
    if assumed:
        names = ", ".join(assumed)
        sentences.append(phrase("Not declared, so assumed at the limit: {signals}.", signals=names))
    used = {*data.measured, *(source.quantity for source in sources), "t_rise", "time"}
    if idle := [name for name in description.instruments if name in _LIMITS and name not in used]:
        sentences.append(phrase("Declared but not in use: {signals}.", signals=", ".join(idle)))
    if description.fluid.built_in != "water" and "heat_capacity" not in declared:
        sentences.append(phrase("The fluid's heat capacity has no declared uncertainty."))
    return Finding(
        rule="instruments",
        status="fail" if exceeded else "warning" if sentences else "pass",
        measured=100 * max(ratios.values()) if ratios else None,
        limit=100,
        unit="%",
        relation="≤",
        source=edition.limits["instruments-irradiance"].source,
        message=joined([*opening, *sentences]),
    )


def _uncertainty(data: Dataset, quantity: str, *, relative: bool) -> float:
    """A quantity's standard uncertainty, offset and gain combined: as a share of its mean value,
    or else in the sequence where it is largest."""
    signs = {quantity: 1.0}
    if quantity == "t_rise" and quantity not in data.measured:
        signs |= {"t_out": 1.0, "t_in": -1.0}
    starts = np.zeros(1, np.intp) if relative else runs(data.sequence)[0]
    effects = np.zeros((len(data.instruments.systematic), len(starts)))
    for row, source in enumerate(data.instruments.systematic):
        if source.quantity in signs:
            error = np.broadcast_to(source.error(data), len(data))
            effects[row] = signs[source.quantity] * run_means(error, starts)
    variances = np.sum(effects * (data.instruments.correlation @ effects), axis=0)
    u = float(np.sqrt(variances.max(initial=0)))
    if not relative or quantity not in data.measured:
        return u
    level = abs(float(data.measured[quantity].mean()))
    if quantity in IRRADIANCES:
        # An offset in W/m² matters against the whole irradiance, not against its diffuse part.
        gain = [s.u for s in data.instruments.systematic if s.quantity == quantity and s.relative]
        offset = np.sqrt(max(u**2 - sum((level * g) ** 2 for g in gain), 0))
        return float(np.linalg.norm([*gain, offset / max(data.conditions.g_hem.mean(), 1)]))
    return u / max(level, ROUNDING)
