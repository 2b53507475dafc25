"""What a test's sensors and settings can give: terms, completeness, and settings without effect."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from iso9806.description.bench import HIGH_CONCENTRATION
from iso9806.errors import InputError
from iso9806.model import adapt_to_data, has_iam, holding
from iso9806.physics.equation import SKY_TERMS, WIND_TERMS
from iso9806.rules.context import Context
from iso9806.rules.findings import Finding, diagnostic
from iso9806.samples.dataset import Dataset
from iso9806.wording import joined, phrase

Lacking = Literal["iam", "capacity"]

# W/m²; cells that deliver less deliver nothing.
_LEAST_ELECTRICAL = 2.0
# W/m²; the best cells deliver less under the full sun.
_MOST_ELECTRICAL = 450.0


def require_signals(context: Context) -> None:
    """Refuse terms whose signal is not logged. One error lists all that must be changed."""
    model, measured = context.model, context.samples.measured
    causes, columns, unknown = [], [], set()
    for signal, terms in (("wind", WIND_TERMS), ("long_wave", SKY_TERMS)):
        if signal not in measured and (needy := [term for term in terms if model.uses(term)]):
            causes.append(f"{', '.join(needy)} cannot be determined without the signal {signal}")
            columns.append(signal)
            unknown.update(needy)
    if not unknown:
        return
    wind = measured.get("wind", np.zeros(0))
    wind = wind[(wind >= 0) & (wind <= context.edition["implausible-wind-max"])]
    free = [term for term in WIND_TERMS if term in model.free]
    vary = ""
    if free and len(wind) and np.ptp(wind) < context.edition["wind-range"]:
        constant = f"a constant wind of {wind.mean():.1f} m/s"
        causes.append(f"{', '.join(free)} cannot be determined at {constant}")
        vary = " and measure at other wind speeds"
        unknown.update(free)
    held = holding(context.description.model.fixed, unknown)
    raise InputError(
        context.campaign.place("data.columns"),
        ", and ".join(causes),
        f"Add {' and '.join(columns)} to data.columns{vary}, or leave the terms out with {held}.",
    )


def lacking_results(context: Context, data: Dataset) -> list[Lacking]:
    """What the test does not give. A concentrator on two axes faces the sun and needs no IAM."""
    description = context.description
    lacking: list[Lacking] = []
    always_faces = context.tracks_in_use and description.mounting.tracking == "two-axis"
    if not always_faces and not has_iam(context.model, data):
        lacking.append("iam")
    given = (
        description.cover_removal
        or description.collector.components
        or "a5" in description.measured_separately
    )
    if context.model.is_steady_state and not given:
        lacking.append("capacity")
    return lacking


def judge_scope(context: Context, data: Dataset) -> list[Finding]:
    sentences = {
        "simulator": [*_simulator(context)],
        "electrical-mode": [*_electrical_mode(context)],
        "unused-setting": [*_unused_settings(context, data)],
    }
    findings = [diagnostic(rule, joined(found)) for rule, found in sentences.items() if found]
    if lacking := lacking_results(context, data):
        absent = {
            "iam": phrase("The incidence angle modifier was not measured."),
            "capacity": phrase("The thermal capacity was not measured."),
        }
        message = joined([phrase("The test is incomplete."), *(absent[name] for name in lacking)])
        findings.append(Finding(rule="incomplete", status="warning", message=message))
    return findings


def _simulator(context: Context) -> Iterator[str]:
    stated = context.description.simulator
    keys = ("name", "non_uniformity", "collimation", "spectrum")
    unstated = [f"simulator.{key}" for key in keys if getattr(stated, key, None) is None]
    if context.description.light == "simulator" and unstated:
        yield phrase("The solar simulator is not described: {keys}.", keys=", ".join(unstated))


def _electrical_mode(context: Context) -> Iterator[str]:
    mode, power = context.description.collector.electrical_mode, context.electrical_power
    if power is None:
        return
    if mode is None:
        yield phrase(
            "An electrical power is logged, but not how the cells were run. The thermal "
            "parameters depend on it; set collector.electrical_mode."
        )
    elif not np.isfinite(power).any():
        yield phrase("The electrical power has no value in the samples used.")
    else:
        mean = float(np.nanmean(power))
        per_area = mean / context.samples.bench.gross_area
        delivers = abs(per_area) > _LEAST_ELECTRICAL
        is_possible = -_LEAST_ELECTRICAL <= per_area <= _MOST_ELECTRICAL
        if not is_possible or delivers != (mode in ("mpp", "fixed-load")):
            yield phrase(
                "The mean electrical power of {power} W does not fit the mode '{mode}'. Check "
                "the mode, and the column's unit and sign.",
                power=f"{mean:.1f}",
                mode=mode,
            )


def _unused_settings(context: Context, data: Dataset) -> Iterator[str]:
    description = context.description
    collector, mounting, logged = description.collector, description.mounting, data.measured
    is_steady = description.method == "steady-state"
    turned = bool(logged.keys() & {"rotation", "tilt", "azimuth"})
    turned |= bool(np.isnan(data.geometry.zenith).all())
    unused = {
        "sequences": is_steady and description.sequences,
        "collector.max_delta_t": is_steady and collector.max_delta_t,
        "collector.concentration_ratio": collector.kind != "concentrating"
        and (collector.concentration_ratio or 0) >= HIGH_CONCENTRATION,
        "mounting.max_rotation": turned and mounting.max_rotation,
        "mounting.backtracking": turned and mounting.backtracking,
    }
    keys = [key for key, is_unused in unused.items() if is_unused]
    if bounds := description.model.bounds:
        kept = adapt_to_data(context.model, data).parameters
        keys += [f"model.bounds.{name}" for name in bounds if name not in kept]
    if keys:
        yield phrase("These settings have no effect on this test: {keys}.", keys=", ".join(keys))
