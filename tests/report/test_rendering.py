"""The finished documents, read back with other libraries."""

import datetime
import io
import re
import subprocess
import sys
from html.parser import HTMLParser

import openpyxl
import pytest
from pypdf import PdfReader

from iso9806.report.appearance import choose_appearance
from iso9806.report.rendering import OUTPUT_NAMES, render, render_report
from iso9806.report.subject import Described
from iso9806.results.result import Result, SectionContent
from support import FIXTURES

NAME = "<b>A&B</b> {{x}} $y$ =1+1 Żółć"
FOLDER = FIXTURES / "flat-plate"


@pytest.fixture(scope="module")
def result(result_with):
    plain = result_with(
        collector={"name": NAME}, report={"number": NAME, "customer": NAME, "day_plots": 2}
    )
    section = SectionContent(title=NAME, paragraphs=[NAME], table=[["a", "b"], [NAME, "1"]])
    return plain.model_copy(update={"sections": [section]})


@pytest.fixture(scope="module")
def inputs(result):
    return {file.path: (FOLDER / file.path).read_bytes() for file in result.provenance.inputs}


@pytest.fixture(scope="module")
def rendered(result, inputs):
    return render(result, inputs=inputs)


@pytest.fixture(scope="module")
def pages(rendered, pages_of):
    return pages_of(rendered.files["report.pdf"])


@pytest.fixture(scope="module")
def failed(result_with, inputs):
    """Not compliant, a draft, confidential, in German on Letter paper."""
    report = {"customer": None, "confidential": True, "paper": "Letter", "day_plots": 0}
    result = result_with(report=report | {"language": "de"})
    return render(result.model_copy(update={"verdict": "not-compliant"}), inputs=inputs)


def reader(rendered):
    return PdfReader(io.BytesIO(rendered.files["report.pdf"]))


def equals_as_printed(text, value):
    decimals = len(text.partition(".")[2]) or len(text.rstrip("0")) - len(text)
    return abs(float(text.replace("−", "-")) - value) <= 0.5001 * 10**-decimals


def test_a_complete_description_gives_every_file_and_no_message(pango, rendered):
    assert (tuple(rendered.files), rendered.messages) == (OUTPUT_NAMES, [])


def test_page_one_stands_alone(pages):
    for text in ("Compliant", "Example Laboratory", "2026-04-01", "Authorised by", "only in full"):
        assert text in pages[0]
    assert "Contents" in pages[1]
    assert "DRAFT" not in " ".join(pages)


def test_every_page_is_numbered_and_the_end_is_marked(pages):
    for number, page in enumerate(pages, start=1):
        assert f"Page {number} of {len(pages)}" in page
        assert f"Test report · {NAME}" in page
    assert "End of report" in pages[-1]


def test_the_contents_agree_with_the_bookmarks(rendered, pages):
    pdf = reader(rendered)
    chapters = [entry for entry in pdf.outline[1] if not isinstance(entry, list)][1:]
    assert len(chapters) >= 11
    for entry in chapters:
        title = re.escape(entry.title.partition(" ")[2].strip())
        assert re.search(rf"{title}[ .]+{pdf.get_destination_page_number(entry) + 1}\b", pages[1])


def test_printed_parameters_equal_the_result(result, pages):
    labels = {
        "eta0_b": "Peak efficiency, beam",
        "k_d": "Modifier for diffuse irradiance",
        "b0": "Incidence angle coefficient",
        "a1": "Heat loss coefficient",
        "a2": "Temperature dependence of heat loss",
        "a5": "Effective thermal capacity",
    }
    number = r"([\d.]+)"
    for name, label in labels.items():
        p = result.fit.parameters[name]
        row = re.search(rf"{label} {number} ± {number} (?:–|\S+ K²?\)) {number}", pages[0])
        half_width = p.interval_95[1] - p.value
        assert equals_as_printed(row[1], p.value), row[0]
        assert half_width <= float(row[2]) <= max(1.1 * half_width, half_width + 0.01), row[0]
        assert equals_as_printed(row[3], half_width / p.u), row[0]


def test_the_printed_power_table_equals_the_result(result, pages):
    table = " ".join(pages).partition("Power per collector and per m²")[2]
    for delta_t in {row.delta_t for row in result.fit.src}:
        cells = [
            rf"{row.power:.0f} {f'{row.u:.2g}' if row.power else '–'} {row.power_per_area:.0f}"
            for row in result.fit.src
            if row.delta_t == delta_t
        ]
        assert re.search(rf" {delta_t:.0f}\*? {' '.join(cells)} ", table), delta_t


def test_the_data_sheet_opens_with_the_power_and_the_efficiency(result, rendered, pages_of):
    page, _ = pages_of(rendered.files["datasheet.pdf"])
    blue = {row.delta_t: row for row in result.fit.src if row.sky == "blue"}
    rows = [*(blue[delta_t] for delta_t in (0, 10, 30, 50, 70)), result.fit.power_at_limit[0]]
    assert " ".join(f"{row.power:.0f}" for row in rows) in page
    assert f"{blue[40].power_per_area / 10:.1f} %" in page
    assert NAME in page


def test_a_name_full_of_markup_stays_text(rendered, pages):
    texts = []
    parser = HTMLParser()
    parser.handle_data = texts.append
    parser.feed(rendered.files["report.html"].decode())
    assert texts.count(NAME) >= 7
    assert NAME.encode() not in rendered.files["report.html"]
    assert pages[0].count(NAME) >= 3
    book = openpyxl.load_workbook(io.BytesIO(rendered.files["tables.xlsx"]))
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert sum(cell.value == NAME for cell in cells) == 4
    assert not any(cell.data_type == "f" for cell in cells)


def test_the_workbook_has_full_precision(result, rendered):
    book = openpyxl.load_workbook(io.BytesIO(rendered.files["tables.xlsx"]))
    values = {row[1]: row[2] for row in list(book["Parameters"].values)[1:]}
    expected = {name: p.value for name, p in result.fit.parameters.items()}
    assert values == pytest.approx(expected, rel=1e-14)


def test_the_html_refers_to_nothing_outside_itself(rendered):
    html = rendered.files["report.html"].decode()
    targets = re.findall(r"""(?:src="|href="|url\("?)([^")]{1,5})""", html)
    assert targets
    assert [target for target in targets if not target.startswith(("#", "data:"))] == []
    ids = re.findall(r' id="([^"]*)"', html)
    assert len(ids) == len(set(ids))


def test_the_pdf_is_archival_and_carries_result_and_inputs(pango, result, rendered, inputs):
    pdf = reader(rendered)
    embedded = {name: content for name, (content,) in pdf.attachments.items()}
    assert embedded == inputs | {"result.json": result.to_json().encode()}
    assert (pdf.xmp_metadata.pdfaid_part, pdf.xmp_metadata.pdfaid_conformance) == ("3", "U")
    assert pdf.metadata.creation_date.date() == datetime.date(2026, 4, 1)
    fonts = pdf.pages[0]["/Resources"]["/Font"].values()
    assert all("Inter-Report" in font["/BaseFont"] for font in fonts)


def test_a_stored_result_gives_the_same_bytes(result, rendered, inputs):
    stored = Result.model_validate_json(result.to_json())
    again = render_report(stored, choose_appearance(Described.of(stored).report), inputs)
    assert all(content == rendered.files[name] for name, content in again.files.items())


def test_a_failed_draft_is_marked_on_every_page(failed, pages_of):
    pages = pages_of(failed.files["report.pdf"])
    for page in (*pages, *pages_of(failed.files["datasheet.pdf"])):
        assert "NICHT KONFORM · ENTWURF" in page
    assert "nur Anhaltswerte" in pages[0]
    assert "Freigegeben von" not in pages[0]
    assert failed.messages == ["The report is marked DRAFT until these are set: report.customer."]


def test_language_comma_and_paper(failed, pages_of):
    pages = pages_of(failed.files["report.pdf"])
    assert "maschinell" in pages[0]
    assert "Längster Zeitschritt der Aufzeichnung" in " ".join(pages)
    # What follows names versions and options as they are typed.
    results = " ".join(pages).rpartition("Eingabedateien")[0]
    assert re.findall(r"\S*\d\.\d\S*", re.sub(r"\d\d\.\d\d\.2026", "", results)) == []
    assert [round(side) for side in reader(failed).pages[0].mediabox[2:]] == [612, 792]


def test_confidential_data_are_left_out_but_keep_their_hashes(failed, result, pages_of):
    assert sorted(reader(failed).attachments) == ["result.json", "test.toml"]
    text = " ".join(pages_of(failed.files["report.pdf"]))
    assert all(file.sha256 in text for file in result.provenance.inputs)


def test_importing_the_names_of_the_outputs_is_cheap():
    code = "import sys, iso9806.report.rendering; print({'jinja2', 'matplotlib'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
