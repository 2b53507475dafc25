"""A lab's logo, colours, blocks and wording; the date of issue; and what is refused."""

import datetime
import io
import sys

import pytest
from PIL import Image
from pypdf import PdfReader

from iso9806.description.report import Report
from iso9806.errors import InputError, OutputError
from iso9806.inputs import InputFile
from iso9806.report.appearance import choose_appearance
from iso9806.report.documents import render_document
from iso9806.report.figures.charts import Chart
from iso9806.report.pages import begin_datasheet
from iso9806.report.press.pdf import attachment_names
from iso9806.report.subject import Described, Subject

NAME = "<b>A&B</b> {{x}} $y$ =1+1 Żółć"


@pytest.fixture
def sheet(result_with, tmp_path):
    """Render the data sheet with these files in the lab's template folder."""

    def build(files, **report):
        for name, text in files.items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        result = result_with(report={"templates": "." if files else None, **report})
        described = Described.of(result)
        appearance = choose_appearance(described.report, folder=tmp_path)
        return begin_datasheet(Subject(result, described, appearance))()

    return build


def test_a_lab_changes_one_block_its_wording_logo_and_colour(sheet, tmp_path, pages_of):
    Image.new("RGB", (90, 30), "red").save(tmp_path / "logo.png")
    files = {
        "blocks.html": "{% block sheet_statement %}{{ super() }}Our words{% endblock %}",
        "catalogue.toml": '["Data sheet"]\nfr = "Fiche technique"',
        "style.css": "h1 { text-transform: uppercase }",
    }
    rendered = sheet(files, logo="logo.png", language="fr", colour="#123456")
    page, _ = pages_of(rendered.files["datasheet.pdf"])
    for text in ("Our words", "An extract from", "FICHE TECHNIQUE", "Heat loss coefficient"):
        assert text in page
    (logo,) = PdfReader(io.BytesIO(rendered.files["datasheet.pdf"])).pages[0].images
    assert logo.indirect_reference.get_object()["/Interpolate"].value is False
    assert b"stroke: #123456" in rendered.files["datasheet.html"]


def block(text):
    return {"blocks.html": "{% block sheet_facts %}" + text + "{% endblock %}"}


@pytest.mark.parametrize(
    ("files", "report", "message"),
    [
        ({}, {"logo": "absent.png"}, "absent.png: cannot be read"),
        ({"style.css": ""}, {"logo": "style.css"}, "not a readable PNG"),
        ({}, {"templates": "absent"}, "not a folder with any of"),
        ({}, {"language": "den"}, "Did you mean"),
        ({"blocks.html": "{% block signature %}{% endblock %}"}, {}, "mean 'signatures'"),
        ({"blocks.html": "\n{% block %}"}, {}, "blocks.html, line 2"),
        ({"catalogue.toml": '["Issued {date}"]\nen = "On {day}"'}, {}, "cannot be used"),
        (block("\n\n{{ nothing }}"), {}, "line 3: 'nothing' is undefined"),
        (block("\n{{ n.date(3) }}"), {}, "blocks.html, line 2"),
        (block("{{ image('../x.png') }}"), {}, "outside the template folder"),
        (block("{{ look.templates.joinpath('blocks.html').read_text() }}"), {}, "unsafe"),
        (block("{{ figures.days.np.zeros(1) }}"), {}, "unsafe"),
        (block("{{ result.model_dump() }}"), {}, "unsafe"),
    ],
)
def test_mistakes_get_one_clear_error(sheet, files, report, message):
    with pytest.raises(InputError, match=message):
        sheet(files, **report)


def test_no_file_is_fetched_whether_or_not_it_exists(pango, sheet, tmp_path):
    Image.new("RGB", (9, 9)).save(tmp_path / "own.png")
    for address in ("picture.png", (tmp_path / "own.png").as_uri()):
        with pytest.raises(InputError, match="never fetched"):
            sheet(block(f'<img src="{address}">'))


@pytest.mark.parametrize(
    ("fault", "raised"), [(ValueError, OutputError), (KeyboardInterrupt, KeyboardInterrupt)]
)
def test_a_plot_is_never_left_out_in_silence(pango, sheet, monkeypatch, fault, raised):
    def fail(*_):
        raise fault

    monkeypatch.setattr("weasyprint.svg.SVG.draw", fail)
    with pytest.raises(raised):
        sheet({})


def test_without_a_folder_the_labs_files_are_not_used():
    appearance = choose_appearance(Report(logo="absent.png", templates="absent", language="fr"))
    assert (appearance.logo, appearance.templates, appearance.wording.language) == (
        None,
        None,
        "en",
    )


def test_the_date_of_issue(monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    assert choose_appearance().issued == datetime.date(1970, 1, 2)
    assert choose_appearance(Report(date="2026-04-01")).issued == datetime.date(2026, 4, 1)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "yesterday")
    with pytest.raises(InputError, match="SOURCE_DATE_EPOCH"):
        choose_appearance()


def test_without_pango_the_html_is_written_and_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "weasyprint", None)
    rendered = render_document("base.html", {}, stem="x")
    assert list(rendered.files) == ["x.html"]
    assert all(word in rendered.messages[0] for word in ("apt", "dnf", "brew", "Windows"))


def test_the_fallback_font_steps_in_and_what_neither_has_is_named(pages_of):
    rendered = render_document(
        "base.html", {}, stem="x", appearance=choose_appearance(Report(laboratory="Հայ 试"))
    )
    assert "Հայ" in pages_of(rendered.files["x.pdf"])[0]
    assert "the characters 试" in rendered.messages[0]


def test_a_character_that_no_font_has_is_said_to_break_pdf_a(pango):
    appearance = choose_appearance(Report(laboratory="\u0378"))  # Not assigned in Unicode.
    (message,) = render_document("base.html", {}, stem="x", appearance=appearance).messages
    assert message.startswith("x.pdf is not valid PDF/A")


def test_a_name_stays_text_in_a_plot(pages_of):
    appearance = choose_appearance()
    with Chart(appearance, NAME) as chart:
        chart.points([1, 2], [1, 2], label="_" + NAME)
        chart.legend()
    appearance = choose_appearance(Report.model_construct(laboratory="", accreditation=chart.svg))
    (page,) = pages_of(
        render_document("base.html", {}, stem="x", appearance=appearance).files["x.pdf"]
    )
    assert page.count(NAME) == 2


def test_attachment_names_are_plain_and_distinct():
    paths = ["a/log.csv", "b/LOG.csv", "../result.json", "Tag ä.csv", "C:\\x\\y.csv"]
    files = [InputFile(path=path, role="data", sha256="", bytes=0) for path in paths]
    names = ["log.csv", "2-LOG.csv", "2-result.json", "Tag__.csv", "C__x_y.csv"]
    assert attachment_names(files) == dict(zip(paths, names, strict=True))


def test_a_long_text_does_not_orphan_its_heading(pages_of):
    from iso9806.report import documents

    content = (
        '{% extends "base.html" %}{% from "macros.html" import facts %}{% block content %}'
        '<p>Before</p><h2>Heading</h2>{{ facts([("Scope", "Short"), ("Remarks", text)]) }}'
        "{% endblock %}"
    )
    template = documents._environment().from_string(content)
    rendered = render_document(template, {"text": "line\n" * 90}, stem="long")
    first, *_ = pages_of(rendered.files["long.pdf"])
    assert "Heading Scope Short Remarks line" in first
