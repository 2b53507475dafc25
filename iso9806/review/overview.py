"""The verdict, findings, parameters and choices beside the plots, as the page receives them."""

import contextlib
import difflib
from datetime import datetime

from iso9806.description.toml_text import decode_toml
from iso9806.errors import Iso9806Error
from iso9806.fitting.fit import Fitter
from iso9806.physics.iam_models import IamModel
from iso9806.plugin.selection import usual_fitter
from iso9806.report.language import names
from iso9806.results.fit_records import FitResult
from iso9806.results.result import Check
from iso9806.review.snapshot import Snapshot
from iso9806.review.timeline import Json, rule_name
from iso9806.review.workbench import Workbench
from iso9806.rules.findings import Finding
from iso9806.samples.periods import instants, stamp, within
from iso9806.wording import to_uncertainty

_POWER_EVERY = 20


def overview(bench: Workbench) -> Json:
    shown, checked = bench.shown, bench.shown.checked
    before = bench.baseline if bench.is_edited or bench.trial else Snapshot()
    fit, old_fit = (one.result.fit if one.result else None for one in (shown, before))
    plotted, entries = bench.plotted.campaign, _entries(shown)
    exclusions = [entry for entry in entries if entry["key"] == "exclude"]
    tried = exclusions[-len(bench.trial.periods) :] if bench.trial else []
    return {
        "revision": bench.revision,
        "file": str(bench.path),
        "title": shown.campaign.description.collector.name if shown.campaign else bench.path.name,
        "error": shown.error,
        "is_steady_state": bool(plotted and plotted.description.method == "steady-state"),
        "plots_are_old": bool(bench.plotted.samples) and not shown.samples,
        "plots_are_sketch": bench.plotted.is_sketch,
        "trial": {"covers": [entry.get("covers") for entry in tried]} if bench.trial else None,
        "conflict": bench.is_in_conflict,
        "edited": bench.is_edited,
        "edits": [str(edit) for edit in bench.unsaved],
        "difference": _difference(bench),
        "can_undo": bench.position > 0,
        "can_redo": bench.position < len(bench.steps) - 1,
        "check": _check(checked, is_fitted=bool(fit)) if checked else None,
        "saved_check": _outcome(before.checked) if before.checked else None,
        "fit": _fit(fit, old_fit) if fit else None,
        "entries": [entry for entry in entries if entry not in tried],
        "choices": _choices(bench),
    }


def _outcome(checked: Check) -> Json:
    return {
        "verdict": checked.verdict,
        "label": names.VERDICTS[checked.verdict],
        "open_questions": checked.open_questions,
    }


def _check(checked: Check, *, is_fitted: bool) -> Json:
    listed = [f for f in checked.findings if f.status in ("fail", "deviation", "warning")]
    return _outcome(checked) | {
        "is_fitted": is_fitted,
        "standard": f"{checked.standard}, {checked.method}",
        "samples": f"{checked.samples.used:,} of {checked.samples.read:,} samples used",
        "findings": [_finding(f) for f in sorted(listed, key=lambda f: f.status != "fail")],
        "day_types": [
            day_type.model_dump() | {"number": number, "label": names.DAY_TYPES.get(number, "")}
            for number, day_type in checked.day_types.items()
        ],
        "still_to_measure": checked.still_to_measure,
    }


def _finding(finding: Finding) -> Json:
    figures = ""
    if finding.measured is not None and finding.limit is not None:
        unit = f" {finding.unit}".rstrip()
        limit = f"{finding.relation or ''} {finding.limit:.4g}{unit}".strip()
        figures = f"Found {finding.measured:.4g}{unit}; the limit is {limit}."
    return {
        "rule": finding.rule,
        "label": rule_name(finding.rule),
        "status": finding.status,
        "status_label": names.STATUSES.get(finding.status, finding.status),
        "message": f"{finding.message} {figures}".strip(),
        "open": finding.open,
        "acknowledged": finding.acknowledged,
        "size": finding.measured,
        "periods": [_period(period.start, period.end) for period in finding.periods],
    }


def _period(start: str | None, end: str | None) -> Json:
    first, last = (datetime.fromisoformat(str(one)).timestamp() for one in (start, end))
    return {"from": start, "to": end, "start": first, "end": last}


def _fit(fit: FitResult, old: FitResult | None) -> Json:
    """With `old`, each figure also as saved and its change in units of its uncertainty."""
    parameters = []
    for name in {**fit.parameters, **(old.parameters if old else {})}:
        new, was = fit.parameters.get(name), old.parameters.get(name) if old else None
        present = [one for one in (new, was) if one]
        if any(one.value or one.state != "fixed" for one in present):
            u = next((one.u for one in present if one.u), None)
            state = "not in the model" if not new else "on bound" if new.on_bound else new.state
            row = _compared(new.value if new else None, was.value if was else None, u)
            row["u"] = _rounded(new.u, u) if new and new.u else state
            parameters.append({"name": name, "unit": present[0].unit, **row})
    old_powers = {(row.sky, row.delta_t): row.power for row in old.src} if old else {}
    powers: dict[float, Json] = {}
    for power in (row for row in fit.src if row.delta_t % _POWER_EVERY == 0):
        cell = _compared(power.power, old_powers.get((power.sky, power.delta_t)), power.u, 0)
        cell["u"] = f"{power.u:.0f}"
        powers.setdefault(power.delta_t, {"delta_t": power.delta_t})[power.sky] = cell
    return {
        "summary": f"{fit.points:,} points; scatter {fit.rmse:.1f} W/m²; "
        f"u by {fit.uncertainty.method}",
        "parameters": parameters,
        "power": list(powers.values()),
        "notes": [*fit.notes, *fit.uncertainty.notes],
    }


def _compared(
    value: float | None, old: float | None, u: float | None, decimals: int | None = None
) -> Json:
    """A figure beside the saved one; `shift` is their difference in units of `u`."""
    shift = (value - old) / u if value is not None and old is not None and u else None
    return {
        "value": value,
        "text": _rounded(value, u, decimals),
        "saved": _rounded(old, u, decimals),
        "shift": shift,
    }


def _rounded(value: float | None, u: float | None, decimals: int | None = None) -> str:
    """To the second digit of the uncertainty, as the terminal prints it."""
    if value is None:
        return ""
    if decimals is None:
        return to_uncertainty(value, u or 0)
    return f"{value:z.{decimals}f}"


def _entries(shown: Snapshot) -> list[Json]:
    if not shown.campaign:
        return []
    description, entries = shown.campaign.description, []
    for index, exclusion in enumerate(description.exclude):
        entry: Json = {"key": "exclude", "index": index, "reason": exclusion.reason}
        if log := shown.log:
            entry["period"] = _period(*(stamp(t, log.zone) for t in instants(exclusion, log.zone)))
            if shown.samples:
                entry["covers"] = int(within(exclusion, shown.samples.time, log.zone).sum())
        entries.append(entry | {"label": "Weather sensor" if exclusion.weather_sensor else ""})
    for index, one in enumerate(description.acknowledged):
        label = f"Acknowledged: {rule_name(one.rule)}"
        entries.append(
            {"key": "acknowledged", "index": index, "reason": one.reason, "label": label}
        )
    return entries


def _choices(bench: Workbench) -> Json | None:
    """Also while the chosen ones fail, since another choice may be the remedy."""
    campaign, prepared, registry = bench.shown.campaign, bench.shown.prepared, bench.registry
    if not campaign or not prepared:
        return None
    description, model = campaign.description, prepared.screening.context.model
    with contextlib.suppress(Iso9806Error):
        model = prepared.model
    chosen = description.evaluation.fitters or [usual_fitter(model)]
    offered = {chosen[0], *prepared.plugins.able_to_solve(model)}
    options, averaging = {}, None
    with contextlib.suppress(Iso9806Error):
        options = dict(prepared.plugins.fitter(chosen[0]))
    if "averaging" in options:
        averaging = options["averaging"] or prepared.data.default_averaging
    branches = prepared.screening.context.model.iam.branches
    in_use = {branch.axis: branch.model.name for branch in branches}
    return {
        "fitters": [name for name in registry.names(Fitter) if name in offered],
        "chosen": chosen,
        "averaging": averaging,
        "iam_models": registry.names(IamModel),
        "iam": list(in_use.values()),
    }


def _difference(bench: Workbench) -> list[str]:
    """The lines that Save would add to the file or take from it."""
    if not bench.is_edited:
        return []
    old, new = (
        decode_toml(one.content, str(bench.path)).split("\n") for one in (bench.saved, bench.toml)
    )
    lines = list(difflib.unified_diff(old, new, n=0, lineterm=""))[2:]
    return [f"{line[0]} {line[1:]}" for line in lines if line[0] != "@" and line[1:].strip()]
