"""Ways to alter a report, on one of this release and one of 0.1.0."""

import io
import re
from pathlib import Path

import pytest
from pypdf import PdfReader
from pypdf.annotations import Link
from pypdf.generic import DecodedStreamObject, NameObject

from iso9806.description.report import Report
from iso9806.report.appearance import choose_appearance
from iso9806.report.documents import render_document
from iso9806.report.figures.charts import Chart
from iso9806.report.language.notation import plot_symbol
from iso9806.report.press.seal import RESOURCES_KEY
from iso9806.verification.printed.page_checks import check_seal
from iso9806.verification.printed.pdf_contents import embedded_files, read_pages
from support.reports import edited, resealed, with_result, with_text

OLD = (Path(__file__).parents[1] / "compatibility/format-1/report-steady-state-de.pdf").read_bytes()


@pytest.fixture(autouse=True)
def _pages_only(monkeypatch):
    monkeypatch.setattr("iso9806.verification.verify.check_result", lambda *_: ())


def forms(pdf):
    return [form.get_object() for form in pdf.pages[0]["/Resources"]["/XObject"].values()]


def empty_the_forms(pdf):
    for form in forms(pdf):
        form.set_data(b"q Q")


def swap_two_labels(pdf):
    table = pdf.pages[0]["/Resources"]["/XObject"]
    one, other = list(table)[:2]
    table[one], table[other] = table.raw_get(other), table.raw_get(one)


def change_a_font(pdf):
    for font in pdf.pages[0]["/Resources"]["/Font"].values():
        file = font["/DescendantFonts"][0]["/FontDescriptor"]["/FontFile2"]
        file.set_data(file.get_data() + b"\0")


def drop_the_seal(pdf):
    for page in pdf.pages:
        del page[f"/{RESOURCES_KEY}"]


def frame_a_link(pdf):
    pdf.add_annotation(0, Link(rect=(50, 500, 99, 510), url="x", border=[0, 0, 20]))


@pytest.mark.parametrize(
    ("edit", "fault"),
    [
        (empty_the_forms, "has lost"),
        (swap_two_labels, "other fonts, images or parts"),
        (change_a_font, "other fonts, images or parts"),
        (drop_the_seal, "other fonts, images or parts"),
        (frame_a_link, "something over it: Link"),
        (lambda pdf: pdf.pages[0].rotate(180), "a rotation"),
    ],
)
def test_all_that_a_page_draws_is_sealed(report, edit, fault):
    stored = embedded_files(report, "a.pdf")["result.json"]
    remark = check_seal(read_pages(edited(report, edit), "a.pdf"), stored)
    assert (remark.status, fault in " ".join(remark.details)) == ("differs", True)


def test_a_label_that_ends_in_a_subscript_has_lost_nothing(pango):
    with Chart(choose_appearance(), plot_symbol("a1")) as chart:
        chart.points([1, 2], [1, 2])
    appearance = choose_appearance(Report.model_construct(accreditation=chart.svg))
    pdf = render_document("base.html", {}, stem="a", appearance=appearance).files["a.pdf"]
    assert check_seal(read_pages(pdf, "a.pdf"), None).status == "ok"


def test_emptied_labels_show_in_a_report_that_did_not_seal_them(verify):
    run = verify(edited(OLD, empty_the_forms))
    assert (run.status, "has lost" in run.out) == (1, True)


def test_two_figures_of_an_old_report_cannot_change_places(verify):
    swapped = with_text(with_text(OLD, "1076 ", "1500 "), "1500 ", "1076 ")
    run = verify(resealed(swapped))
    assert (run.status, "'1076' is printed, the result gives '1500'" in run.out) == (1, True)


def test_the_power_table_of_an_old_report_is_checked(verify):
    pages = PdfReader(io.BytesIO(OLD)).pages
    page = next(i for i in range(1, len(pages)) if "1076" in pages[i].extract_text())
    run = verify(resealed(with_text(OLD, "1076", "1500", page)))
    assert (run.status, "this row is not printed: 50 1076" in run.out) == (1, True)


def test_naming_another_release_gives_no_milder_check(verify, report, small_result):
    release = "0.1.0"

    def backdate(table):
        table["provenance"]["versions"]["iso9806"] = release
        del table["open_questions"]

    figure = f"{small_result.fit.peak_power.power:.0f}"
    forged = with_text(with_result(report, backdate), f"{figure} ", f"{figure[::-1]} ")
    forged = edited(forged, lambda pdf: pdf.add_metadata({"/Creator": f"iso9806 {release}"}))
    run = verify(resealed(forged))
    assert run.status == 1
    assert re.search("(DIFFERS|NOT CHECKED) +Printed figures", run.out)
    assert "Pages: The checksums" in run.out


def test_a_figure_drawn_at_another_scale_is_not_overlooked(verify):
    def overprint(pdf):
        page = pdf.pages[0]
        drawing = page.get_contents().get_data()
        font = re.search(rb"/\w+ [\d.]+ Tf", drawing)[0]
        more = b"\nq 0.8 0 0 0.8 0 0 cm BT " + font + b" 1 0 0 -1 90 450 Tm [<02810280>] TJ ET Q"
        stream = DecodedStreamObject()
        stream.set_data(drawing + more)
        page[NameObject("/Contents")] = pdf._add_object(stream)

    run = verify(resealed(edited(OLD, overprint)))
    assert (run.status, "figures in a drawing" in run.out) == (1, True)
