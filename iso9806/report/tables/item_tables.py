"""What was tested, with what, and by which software."""

import json
import re
from collections.abc import Mapping
from itertools import zip_longest
from typing import Any

import numpy as np
from markupsafe import Markup

from iso9806.description.instruments import Instrument
from iso9806.report.language import names
from iso9806.report.language.notation import NOTHING, printed_unit
from iso9806.report.subject import Subject
from iso9806.report.tables.printed_table import Table, muted, strong
from iso9806.report.tables.rule_tables import shortened
from iso9806.results.fit_records import Estimate
from iso9806.results.result import SectionContent
from iso9806.results.side_records import PressureDrop, SimulatorRecord

_MOST_FILES = 32
_BUILT_IN = {
    "fitter": names.FITTERS,
    "uncertainty": names.UNCERTAINTY_METHODS,
    "iam": names.IAM_NAMES,
}
_OILS = {
    "therminol-vp1": "Therminol VP-1",
    "therminol-66": "Therminol 66",
    "therminol-72": "Therminol 72",
    "therminol-d12": "Therminol D-12",
    "syltherm-800": "Syltherm 800",
    "syltherm-xlt": "Syltherm XLT",
    "dowtherm-j": "Dowtherm J",
    "dowtherm-q": "Dowtherm Q",
    "paratherm-nf": "Paratherm NF",
}
"""Trade names, which are not translated."""
_FIGURE = re.compile(r"[-+−–±\d.,eE%\s]*")


def fluid(subject: Subject) -> str:
    t, n, settings = subject.t, subject.n, subject.described.fluid
    known = settings.built_in
    parts = [t.name(names.FLUIDS | _OILS, known) if known else settings.name]
    if settings.fraction:
        parts.append(t.text("{share} % by mass", share=n.plain(100 * settings.fraction)))
    if settings.nanoparticles:
        share = n.plain(100 * settings.nanoparticles.volume_fraction)
        parts.append(t.text("with {share} % nanoparticles by volume", share=share))
    if settings.density or settings.heat_capacity:
        parts.append(t.text("properties from the laboratory's tables"))
    return ", ".join(parts)


def dimensions(subject: Subject) -> str:
    sizes = subject.described.collector.dimensions
    return " × ".join(map(subject.n.plain, sizes)) + " mm" if sizes else ""


def measure(subject: Subject, value: float | None, unit: str) -> str:
    """A stated value with its unit; empty if it is not stated."""
    return "" if value is None else f"{subject.n.plain(value)} {unit}"


def flow(subject: Subject) -> str:
    """The mean over the used samples, per gross area."""
    sequences = subject.result.sequences
    mean = sum(s.mass_flow * s.samples for s in sequences) / sum(s.samples for s in sequences)
    return f"{subject.n.significant(mean / subject.described.collector.gross_area)} kg/(s m²)"


def position(subject: Subject) -> str:
    n, site = subject.n, subject.described.site
    if site is None:
        return ""
    return subject.t.text(
        "latitude {latitude}°, longitude {longitude}°",
        latitude=n.plain(site.latitude),
        longitude=n.plain(site.longitude),
    )


def mounting(subject: Subject) -> str:
    """A logged angle wins over a stated one, as it does in the evaluation."""
    t, n, settings = subject.t, subject.n, subject.described.mounting
    columns = subject.result.provenance.settings.get("data", {}).get("columns") or {}
    parts = [] if settings.tracking == "fixed" else [t.name(names.TRACKING, settings.tracking)]
    for key, word, angle in (
        ("tilt", t.text("tilt"), settings.tilt),
        ("azimuth", t.text("azimuth"), settings.azimuth),
    ):
        if columns.get(key) or angle is not None:
            value = t.text("as logged") if columns.get(key) else f"{n.plain(angle)}°"
            if settings.tracking == "single-axis" and not columns.get(key):
                value = t.text("of the axis {angle}", angle=value)
            parts.append(f"{word} {value}")
    if columns.get("rotation"):
        parts.append(t.text("rotation as logged"))
    else:
        if settings.max_rotation is not None:
            parts.append(t.text("end stops at ±{angle}°", angle=n.plain(settings.max_rotation)))
        if settings.backtracking is not None:
            ratio = n.plain(settings.backtracking)
            parts.append(t.text("backtracking at a ground coverage of {ratio}", ratio=ratio))
    return ", ".join(parts)


def simulator(subject: Subject) -> list[tuple[object, str]]:
    """Labels with their values. What the rule `simulator` asks for is named even if absent."""
    t, n, record = subject.t, subject.n, subject.result.simulator or SimulatorRecord()
    asked = {
        "simulator.name": record.name,
        "simulator.non_uniformity": measure(subject, record.non_uniformity, "%"),
        "simulator.collimation": record.collimation and f"{n.plain(record.collimation)}°",
        "simulator.spectrum": record.spectrum,
    }
    return [
        *((t.name(names.STATED, key), text or t("not stated")) for key, text in asked.items()),
        (t("Long-wave irradiance"), measure(subject, record.long_wave, "W/m²")),
        (t("Characterised on"), n.date(record.date)),
    ]


def instruments(subject: Subject) -> Table:
    t = subject.t
    head = [t("Quantity"), t("Sensor"), t("Certificate"), t("Due"), t("Systematic"), t("Random")]
    return Table(
        head,
        [
            [
                t.name(names.QUANTITIES, quantity),
                instrument.sensor or NOTHING,
                instrument.certificate or NOTHING,
                subject.n.date(instrument.due) or NOTHING,
                _systematic(subject, instrument),
                _stated_uncertainty(subject, instrument.random),
            ]
            for quantity, instrument in subject.described.instruments.items()
        ],
        "llll",
        caption=t("Instruments"),
        widths=(23, 22, 16, 12, 15),
        note=t("Standard uncertainties, unless a coverage factor *k* or a half-width ± is stated."),
    )


def inputs(subject: Subject, embedded: set[str]) -> Table:
    t, files = subject.t, subject.result.provenance.inputs
    rows = [
        [
            file.path
            + ("" if file.role == "data" else " " + muted(t.name(names.ROLES, file.role))),
            Markup('<span class="hash">{}</span>').format(file.sha256),
            t("yes") if file.path in embedded else t("no"),
        ]
        for file in files[:_MOST_FILES]
    ]
    return Table(
        [t("File"), "SHA-256", t("In the PDF")],
        rows,
        "ll",
        caption=t("Input files"),
        widths=(30, 58),
        note=shortened(subject, len(rows), len(files)),
    )


def plugins(subject: Subject) -> Table:
    t = subject.t
    rows = []
    for plugin in subject.result.provenance.plugins:
        origin: object = t("built in")
        if not plugin.built_in:
            origin = strong(t("not built in")) + ": " + plugin.origin
        identity = [plugin.version] if plugin.version else []
        hashed = Markup('<span class="hash">SHA-256 {}</span>')
        if plugin.sha256:
            identity.append(hashed.format(plugin.sha256))
        identity += [f"{name}: " + hashed.format(sha) for name, sha in plugin.scripts.items()]
        version = Markup(" ").join(identity) or NOTHING
        name = t.name(_BUILT_IN.get(plugin.kind, {}) if plugin.built_in else {}, plugin.name)
        kind = t.name(names.PLUGIN_KINDS, plugin.kind)
        rows.append([strong(name), kind, origin, version, _options(plugin.options)])
        if plugin.validation:
            rows.append(["", t.message(plugin.validation_note)])
    return Table(
        [t("Plugin"), t("Kind"), t("Origin"), t("Version"), t("Options")],
        rows,
        "lllll",
        caption=t("Plugins"),
        widths=(28, 23, 15, 16),
    )


def pressure_points(subject: Subject, record: PressureDrop) -> Table:
    t, n = subject.t, subject.n
    terms = np.power.outer(record.flow, [1, 2])
    spread = np.sqrt(np.abs(np.sum(terms @ record.covariance * terms, axis=1))).tolist()
    flow_label = t("Flow, {unit}", unit=printed_unit(record.flow_unit))
    return Table(
        [flow_label, t("Measured"), t("Model"), t("*u*")],
        [
            [n.plain(flow), n.plain(measured), strong(n.matched(modelled, u)), n.uncertainty(u)]
            for flow, measured, modelled, u in zip(
                record.flow, record.measured, record.modelled, spread, strict=True
            )
        ],
        "r",
        groups=[("", 1), (t("Pressure drop, {unit}", unit=printed_unit(record.pressure_unit)), 3)],
        note=t("*u* is the standard uncertainty of the curve."),
    )


def pressure_curve(subject: Subject, record: PressureDrop) -> list[tuple[object, object]]:
    """Labels with their values."""
    t, n = subject.t, subject.n
    flow, pressure = printed_unit(record.flow_unit), printed_unit(record.pressure_unit)

    def coefficient(estimate: Estimate, power: str) -> Markup:
        value, u = n.matched(estimate.value, estimate.u), n.uncertainty(estimate.u)
        return t("{value}, *u* = {u}", value=f"{value} {pressure}/({flow}){power}", u=u)

    stated = {"pressure_drop.u_flow": record.u_flow, "pressure_drop.u_pressure": record.u_pressure}
    return [
        (t("Model"), t("Δ*p* = *a* · flow + *b* · flow²")),
        (t("*a*"), coefficient(record.a, "")),
        (t("*b*"), coefficient(record.b, "²")),
        (t("Fluid"), f"{record.fluid or fluid(subject)}, {n.plain(record.temperature)} °C"),
        *((t.name(names.STATED, key), measure(subject, u, "%")) for key, u in stated.items()),
    ]


def section(content: SectionContent) -> Table:
    """A plugin's table; a column that holds only figures is aligned on the right."""
    head, *rows = content.table if any(content.table) else [[]]
    columns = zip_longest(*rows, fillvalue="")
    align = "".join("r" if all(map(_FIGURE.fullmatch, cells)) else "l" for cells in columns)
    return Table(head, rows, align) if rows else Table([], [head] if head else [])


def overrides(subject: Subject) -> Markup:
    t, count = subject.t, len(subject.result.provenance.overrides)
    return t("Settings: {count}; result.json lists them.", count=count) if count else Markup()


def still_to_state(subject: Subject) -> list[str]:
    return [subject.t.name(names.FIELDS, key) for key in subject.described.missing_fields()]


def statistics(subject: Subject, figures: Mapping[str, float]) -> list[tuple[str, str]]:
    n = subject.n
    return [
        (
            subject.t.name(names.STATISTICS, key),
            n.fixed(value) if value == round(value) else n.significant(value),
        )
        for key, value in figures.items()
    ]


def _options(table: Mapping[str, Any]) -> Markup:
    """As they would be typed, so without a decimal comma."""
    pairs = [
        f"{key} = {json.dumps(value, ensure_ascii=False)}"
        for key, value in table.items()
        if value is not None
    ]
    return Markup("; ").join(pairs)


def _systematic(subject: Subject, instrument: Instrument) -> Markup:
    t, n = subject.t, subject.n
    size = _stated_uncertainty(subject, instrument.systematic)
    parts: list[str] = ["±" + size if instrument.half_width else size]
    if instrument.k != 1:
        parts.append(t("*k* = {k}", k=n.plain(instrument.k)))
    if instrument.distribution != "normal":
        parts.append(t.name(names.DISTRIBUTIONS, instrument.distribution))
    for other, r in instrument.correlation.items():
        name = t.name(names.QUANTITIES, other)
        parts.append(t("*r* = {r} with {quantity}", r=n.plain(r), quantity=name))
    return Markup(", ").join(parts)


def _stated_uncertainty(subject: Subject, stated: str | None) -> str:
    if stated is None:
        return NOTHING
    text = printed_unit(stated.replace("±", "").replace(",", "."))
    return re.sub(r"\d\.\d", lambda match: subject.n.localised(match[0]), text.strip())
