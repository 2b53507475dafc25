"""Hand a subject to the templates of the report and of the data sheet."""

from collections.abc import Mapping
from typing import Any

from iso9806.physics import reporting
from iso9806.physics.exergy import SUN_TEMPERATURE
from iso9806.report import names
from iso9806.report.attachments import embedded_inputs, embedded_result
from iso9806.report.documents import Rendered, render_document
from iso9806.report.figures import days, points, uncertainty
from iso9806.report.figures import performance as curves
from iso9806.report.subject import Subject
from iso9806.report.tables import compliance, fitters, parameters, performance, records


def report_pages(subject: Subject, inputs: Mapping[str, bytes]) -> Rendered:
    sources = embedded_inputs(subject.result, inputs, subject.described.report.confidential)
    return render_document(
        "report.html",
        _context(subject) | {"embedded": {source.description for source in sources}},
        stem="report",
        look=subject.look,
        attachments=[embedded_result(subject.result), *sources],
    )


def datasheet_pages(subject: Subject) -> Rendered:
    return render_document("datasheet.html", _context(subject), stem="datasheet", look=subject.look)


def _context(subject: Subject) -> dict[str, Any]:
    return {
        "subject": subject,
        "result": subject.result,
        "fit": subject.fit,
        "collector": subject.described.collector,
        "marks": subject.marks,
        "identity": subject.described.report.number or "",
        "names": names,
        "reporting": reporting,
        "sun_temperature": SUN_TEMPERATURE,
        "tables": {
            "compliance": compliance,
            "fitters": fitters,
            "parameters": parameters,
            "performance": performance,
            "records": records,
        },
        "figures": {"curves": curves, "days": days, "points": points, "uncertainty": uncertainty},
    }
