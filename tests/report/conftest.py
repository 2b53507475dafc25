import html
import io
import re
import sys
from functools import cache

import pytest
from pypdf import PdfReader

import iso9806
from iso9806.report.appearance import choose_appearance
from iso9806.report.rendering import render_report
from iso9806.report.subject import Described
from support import FIXTURES

LABORATORY = {
    "report.number": "EXAMPLE-7",
    "report.date": "2026-04-01",
    "report.laboratory": "Example Laboratory",
    "report.laboratory_address": "Street, Town",
    "report.location": "Example site",
    "report.customer": "Example Customer",
    "report.customer_address": "Road, City",
    "report.signatories": [{"name": "Name", "function": "Function"}],
    "collector.serial_number": "0001",
    "collector.condition": "New",
    "collector.received": "2026-03-02",
}


@cache
def _evaluated(fixture):
    return iso9806.evaluate(FIXTURES / fixture / "test.toml", overrides=LABORATORY)


@pytest.fixture(scope="session")
def result_with():
    """A fixture's result with all required fields; a keyword changes one table of its settings."""

    def build(fixture="flat-plate", **tables):
        result = _evaluated(fixture)
        settings = dict(result.provenance.settings)
        for name, table in tables.items():
            settings[name] = settings[name] | table
        provenance = result.provenance.model_copy(update={"settings": settings})
        return result.model_copy(update={"provenance": provenance})

    return build


@pytest.fixture(scope="session")
def pages_of(pango):
    """The text of each page of a PDF, with single spaces."""

    def extract(pdf):
        return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]

    return extract


@pytest.fixture
def text_of(monkeypatch):
    """The text of a result's report, read from the HTML."""
    monkeypatch.setitem(sys.modules, "weasyprint", None)

    def render(result):
        appearance = choose_appearance(Described.of(result).report)
        page = render_report(result, appearance).files["report.html"].decode().partition("<body")[2]
        page = re.sub("</?(i|b|sub|tspan)( [^>]*)?>", "", page)
        return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())

    return render
