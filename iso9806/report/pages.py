"""Hand a subject to the templates of the report and of the data sheet. See `begin_document`."""

from collections.abc import Callable, Mapping
from typing import Any

from iso9806.annual.stated_yield import printed_yield
from iso9806.physics import reporting
from iso9806.physics.exergy import SUN_TEMPERATURE
from iso9806.report.documents import Rendered, begin_document
from iso9806.report.figures import day_plots, fit_plots, uncertainty_plots, yield_plots
from iso9806.report.language import names
from iso9806.report.press.pdf import embedded_inputs, embedded_result
from iso9806.report.subject import Subject
from iso9806.report.tables import (
    family_tables,
    fitter_tables,
    item_tables,
    parameter_tables,
    power_tables,
    rule_tables,
)


def begin_report(subject: Subject, inputs: Mapping[str, bytes]) -> Callable[[], Rendered]:
    sources = embedded_inputs(subject.result, inputs, subject.described.report.confidential)
    return begin_document(
        "report.html",
        _context(subject) | {"embedded": {source.description for source in sources}},
        stem="report",
        appearance=subject.appearance,
        attachments=[embedded_result(subject.result), *sources],
    )


def begin_datasheet(subject: Subject) -> Callable[[], Rendered]:
    return begin_document(
        "datasheet.html", _context(subject), stem="datasheet", appearance=subject.appearance
    )


def _context(subject: Subject) -> dict[str, Any]:
    """Laboratories copy lines of the built-in templates, so keep every name that those call."""
    return {
        "subject": subject,
        "result": subject.result,
        "fit": subject.fit,
        "collector": subject.described.collector,
        "marks": subject.marks,
        "identity": subject.described.report.number or "",
        "annual": printed_yield(subject.result),
        "names": names,
        "reporting": reporting,
        "sun_temperature": SUN_TEMPERATURE,
        "tables": {
            "compliance": rule_tables,
            "family": family_tables,
            "fitters": fitter_tables,
            "parameters": parameter_tables,
            "performance": power_tables,
            "records": item_tables,
        },
        "figures": {
            "curves": fit_plots,
            "annual": yield_plots,
            "days": day_plots,
            "points": fit_plots,
            "uncertainty": uncertainty_plots,
        },
    }
