"""From a result to the report, the data sheet and the workbook.

The libraries behind them are imported on first use, so that `OUTPUT_NAMES` costs nothing.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from iso9806.report.appearance import Appearance
    from iso9806.report.documents import Rendered
    from iso9806.report.subject import Subject
    from iso9806.results.result import Result

OUTPUT_NAMES = ("report.html", "report.pdf", "datasheet.pdf", "tables.xlsx")


def render(
    result: "Result", *, folder: Path | None = None, inputs: Mapping[str, bytes] | None = None
) -> "Rendered":
    """The documents of one result; without Pango, all but the PDFs.

    The logo, templates and photographs are looked up in `folder`, and not used without it.
    `inputs` holds the bytes to embed, by their path in `result.provenance.inputs`.
    """
    from iso9806.report.appearance import choose_appearance
    from iso9806.report.documents import Rendered
    from iso9806.report.pages import begin_datasheet, begin_report
    from iso9806.report.subject import Described, Subject
    from iso9806.report.tables.sheets import sheets
    from iso9806.report.workbook import workbook

    described = Described.of(result)
    appearance = choose_appearance(described.report, folder=folder)
    if folder:
        appearance = appearance.with_photographs(folder)
    subject = Subject(result, described, appearance)
    # In this order a second core prints each document while the next is put together.
    finish_datasheet = begin_datasheet(subject)
    finish_report = begin_report(subject, inputs or {})
    files = {"tables.xlsx": workbook(sheets(subject), subject.appearance.issued)}
    report = finish_report()
    files |= report.files | finish_datasheet().files
    messages = list(report.messages)
    if described.report.item.photographs and not folder:
        messages.append("The photographs are left out, because the test's folder is not known.")
    messages += _reasons_for_draft(subject)
    return Rendered({name: files[name] for name in OUTPUT_NAMES if name in files}, messages)


def _reasons_for_draft(subject: "Subject") -> Iterator[str]:
    if missing := subject.described.missing_fields():
        yield f"The report is marked DRAFT until these are set: {', '.join(missing)}."
    if subject.awaits_confirmation:
        yield (
            "The report is marked DRAFT until [confirmation] covers the limits, which are those "
            f"of {subject.result.limits_carried_over_from}. `iso9806 checklist` lists them."
        )
    for contradiction in subject.contradictions:
        yield f"{contradiction} The report is marked DRAFT."
    if questions := subject.result.open_questions:
        yield (
            "The report is marked DRAFT until these open questions are corrected, excluded or "
            f"acknowledged: {', '.join(questions)}."
        )


def render_report(
    result: "Result", appearance: "Appearance", inputs: Mapping[str, bytes] | None = None
) -> "Rendered":
    """Only report.html and report.pdf. The date of issue is the PDF's creation date."""
    from iso9806.report.pages import begin_report
    from iso9806.report.subject import Described, Subject

    return begin_report(Subject(result, Described.of(result), appearance), inputs or {})()
