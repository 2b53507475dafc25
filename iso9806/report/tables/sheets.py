"""The report's tables for tables.xlsx, with numbers at full precision."""

import json
from collections.abc import Iterator, Sequence

from pydantic import BaseModel

from iso9806.report.language import names
from iso9806.report.subject import Subject
from iso9806.report.tables.parameter_tables import transient_unit
from iso9806.report.tables.power_tables import power_rows
from iso9806.report.workbook import Cell, Sheet

Rows = Iterator[Sequence[Cell]]

_ENDS = ("interval_95 low", "interval_95 high")
_POINT_COLUMNS = ("sequence", "measured", "modelled", "delta_t", "g_hem", "g_diffuse", "theta")
_MOST_POINTS = 5000


def sheets(subject: Subject) -> dict[str, Sheet]:
    """Column heads are the keys of result.json, in every language, so that formulas carry over."""
    t, result = subject.t, subject.result
    everything = {
        t.text("Summary"): _summary(subject),
        t.text("Parameters"): _parameters(subject),
        t.text("Power"): _power(subject),
        "IAM": _iam(subject),
        t.text("Conversions"): _conversions(subject),
        t.text("Budget"): _budget(subject),
        t.text("Rules"): _records(result.findings),
        t.text("Limits"): _records(result.limits),
        t.text("Deviations"): _records(result.deviations),
        t.text("Day types"): _day_types(subject),
        t.text("Sequences"): _records(result.sequences),
        t.text("Samples"): _samples(subject),
        t.text("Exclusions"): _records(result.operator_exclusions),
        t.text("Points"): _points(subject),
        t.text("Input files"): _records(result.provenance.inputs),
        t.text("Plugins"): _records(result.provenance.plugins),
    }
    filled: dict[str, Sheet] = {title: list(rows) for title, rows in everything.items()}
    for number, section in enumerate(result.sections, start=1):
        filled[f"{number} {section.title}"] = section.table
    return {title: rows for title, rows in filled.items() if len(rows) > 1}


def _summary(subject: Subject) -> Rows:
    t, result, described = subject.t, subject.result, subject.described
    yield [t.text("Test report"), " · ".join(subject.marks)]
    yield [t.text("Report number"), described.report.number]
    yield [t.text("Date of issue"), str(subject.appearance.issued)]
    yield [t.text("Laboratory"), described.report.laboratory]
    yield [t.text("Customer"), described.report.customer]
    yield [t.text("Collector"), described.collector.name]
    yield [t.text("Serial number"), described.collector.serial_number]
    yield [t.text("Gross area") + ", m²", described.collector.gross_area]
    yield [t.text("Method"), f"{subject.standard}, {t.name(names.METHODS, result.method)}"]
    yield [t.text("Verdict"), t.name(names.VERDICTS, result.verdict)]
    yield [t.text("Fitter"), subject.fitter_name()]
    yield [t.text("Uncertainty method"), subject.uncertainty_method]
    yield [t.text("Peak power, W"), result.fit.peak_power.power]


def _parameters(subject: Subject) -> Rows:
    yield ["fitter", "parameter", "value", "unit", "u_fit", "t_ratio", "u", *_ENDS, "state"]
    for fitter, fit in subject.result.fits.items():
        for name, p in fit.parameters.items():
            ends = p.interval_95 or (None, None)
            yield [fitter, name, p.value, p.unit, p.u_fit, p.t_ratio, p.u, *ends, p.state]
    for name, estimate in subject.result.transients.items():
        yield [None, name, estimate.value, transient_unit(name), None, None, estimate.u]


def _power(subject: Subject) -> Rows:
    yield ["fitter", "sky", "delta_t, K", "power, W", "u, W", *_ENDS, "power_per_area, W/m²"]
    for fitter, fit in subject.result.fits.items():
        table = power_rows(fit).values()
        for row in (skies[sky] for sky in names.SKIES for skies in table):
            power = [row.power, row.u, *row.interval_95, row.power_per_area]
            yield [fitter, row.sky, row.delta_t, *power]


def _iam(subject: Subject) -> Rows:
    yield ["fitter", "direction", "angle, °", "value", "u", "interpolated"]
    for fitter, fit in subject.result.fits.items():
        for direction, values in fit.iam.items():
            for angle, value in values.items():
                marked = int(angle) in fit.iam_interpolated[direction]
                yield [fitter, direction, int(angle), value, fit.iam_u[direction][angle], marked]


def _conversions(subject: Subject) -> Rows:
    yield ["conversion", "area, m²", "parameter", "value", "u"]
    for conversion, converted in subject.fit.conversions.items():
        for name, estimate in converted.parameters.items():
            yield [conversion, converted.area, name, estimate.value, estimate.u]


def _budget(subject: Subject) -> Rows:
    yield ["quantity", "source", "share"]
    for quantity, shares in subject.fit.uncertainty.budget.items():
        yield from ((quantity, source, share) for source, share in shares.items())


def _day_types(subject: Subject) -> Rows:
    yield ["day_type", "hours", "required_hours", "met"]
    for number, day_type in subject.result.day_types.items():
        yield [int(number), day_type.hours, day_type.required_hours, day_type.met]


def _samples(subject: Subject) -> Rows:
    counts = subject.result.samples
    yield "", "", "count"
    yield "read", "", counts.read
    yield "used", "", counts.used
    yield from (("excluded", rule, count) for rule, count in counts.excluded.items())
    yield from (("dropped_rows", reason, count) for reason, count in counts.dropped_rows.items())


def _points(subject: Subject) -> Rows:
    """Without the regressors, and not at all past `_MOST_POINTS`: points.csv has everything."""
    fit = subject.fit
    columns = {name: fit.point_table[name] for name in _POINT_COLUMNS if name in fit.point_table}
    yield ["time", *columns]
    if fit.points <= _MOST_POINTS:
        yield from map(list, zip(fit.point_times, *columns.values(), strict=True))


def _records(records: Sequence[BaseModel]) -> Rows:
    for number, record in enumerate(records):
        # A plugin's whole validation record may be more than a cell holds.
        fields = record.model_dump(mode="json", exclude={"validation": {"record"}})
        if not number:
            yield list(fields)
        yield [json.dumps(v) if isinstance(v, list | dict) else v for v in fields.values()]
