"""A validation record as JSON, HTML and PDF."""

import math

from markupsafe import Markup

from iso9806.report.appearance import choose_appearance
from iso9806.report.documents import Rendered, render_document
from iso9806.report.language.notation import Numbers
from iso9806.report.tables.printed_table import Table
from iso9806.validation.validation_record import Case, ValidationCheck, ValidationRecord

_NUMBERS = Numbers()


def render_record(record: ValidationRecord, stem: str) -> Rendered:
    content = (record.model_dump_json(indent=1) + "\n").encode()
    summary = Table(
        ["Check", "Cases", "Failed", "Outcome"],
        [
            [
                check.name,
                sum(case.tried for case in check.cases),
                sum(not case.passed for case in check.cases),
                _outcome(check),
            ]
            for check in record.checks
        ],
        widths=[55],
    )
    options = record.plugin.options if record.plugin else {}
    context = {
        "record": record,
        "options": ", ".join(f"{k} = {'default' if v is None else v}" for k, v in options.items()),
        "summary": summary,
        "tables": [(check, _table(check)) for check in record.checks],
        "identity": record.created.isoformat(sep=" "),
        "marks": [] if record.valid else ["NOT VALID"],
    }
    rendered = render_document(
        "record.html",
        context,
        stem=stem,
        appearance=choose_appearance(issued=record.created.date()),
    )
    return Rendered({f"{stem}.json": content, **rendered.files}, rendered.messages)


def _table(check: ValidationCheck) -> Table:
    beside = any(case.built_in is not None for case in check.cases)
    head = ["Case", "Expected", "Found", *(["Built-in"] if beside else []), "Tolerance", ""]
    rows = [
        [
            case.what,
            _stated(case.expected, case),
            _found(case.found, case),
            *([_found(case.built_in, case)] if beside else []),
            _tolerance(case),
            _outcome(case),
        ]
        for case in check.cases
    ]
    return Table(head, rows, widths=[39, 11, 11, 11, 19] if beside else [39, 17, 17, 18])


def _stated(value: float | str, case: Case) -> str:
    if isinstance(value, float) and len(short := _NUMBERS.plain(value)) <= 8 and "e" not in short:
        return short
    return _found(value, case)


def _found(value: float | str | None, case: Case) -> str:
    """To the second digit of what is accepted."""
    if isinstance(value, str):
        return value
    if not value or case.accepted is None or case.accepted[0] == case.accepted[1]:
        return _NUMBERS.plain(value)
    if case.expected == 0:
        return _NUMBERS.uncertainty(value)
    half_width = (case.accepted[1] - case.accepted[0]) / 2
    return _NUMBERS.fixed(value, max(1 - math.floor(math.log10(half_width)), 0))


def _tolerance(case: Case) -> str:
    if case.tolerance is not None:
        return f"± {_NUMBERS.uncertainty(case.tolerance)}" if case.tolerance else "none"
    if case.accepted:
        return " to ".join(_found(limit, case) for limit in case.accepted)
    return ""


def _outcome(judged: Case | ValidationCheck) -> str:
    if not judged.tried:
        return "not tried"
    return "pass" if judged.passed else Markup('<b class="fail">FAIL</b>')
