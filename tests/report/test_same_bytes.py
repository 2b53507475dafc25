"""A document with a fixed date does not depend on the clock or on HarfBuzz-Subset."""

import io
import itertools
import os

import pytest
from fontTools.ttLib import TTFont
from pypdf import PdfReader

from iso9806.description.report import Report
from iso9806.report.appearance import choose_appearance
from iso9806.report.documents import render_document
from iso9806.report.press import fonts


def printed():
    appearance = choose_appearance(Report(laboratory="Quartz Հայ 试 🌞", date="2026-04-01"))
    return render_document("base.html", {}, stem="x", appearance=appearance).files["x.pdf"]


@pytest.fixture
def running_clock(monkeypatch):
    """fontTools sees an hour pass whenever it looks."""
    hours = itertools.count(3_900_000_000, 3600)
    monkeypatch.setattr("fontTools.ttLib.tables._h_e_a_d.timestampNow", lambda: next(hours))


def test_the_clock_changes_nothing_and_the_environment_is_left_alone(pango, running_clock):
    before = dict(os.environ)
    assert printed() == printed()
    assert dict(os.environ) == before


def test_harfbuzz_subset_changes_nothing(pango, monkeypatch, caplog):
    monkeypatch.setattr("weasyprint.pdf.fonts.harfbuzz_subset", None)
    without = printed()
    assert "HarfBuzz-Subset" not in caplog.text
    # Looks installed, and fails if it is used.
    monkeypatch.setattr("weasyprint.pdf.fonts.harfbuzz_subset", object())
    assert printed() == without


def test_the_embedded_font_has_the_glyphs_in_use_under_their_numbers_and_no_others(pango):
    whole = TTFont(fonts.font_file("SemiBold"))
    used = PdfReader(io.BytesIO(printed())).pages[0]["/Resources"]["/Font"].values()
    (bold,) = [font for font in used if "Inter-Report-Semi" in font["/BaseFont"]]
    embedded = bold["/DescendantFonts"][0]["/FontDescriptor"]["/FontFile2"].get_data()
    part = TTFont(io.BytesIO(embedded))

    def outline(font, letter):
        name = font.getGlyphName(whole.getGlyphID(whole.getBestCmap()[ord(letter)]))
        return list(font["glyf"][name].getCoordinates(font["glyf"])[0])

    assert all(outline(part, letter) == outline(whole, letter) != [] for letter in "Quartz")
    assert outline(part, "J") == []


def test_a_font_that_was_saved_twice_is_the_same_without_its_date(running_clock):
    def saved():
        TTFont(fonts.font_file()).save(stream := io.BytesIO())
        return stream.getvalue()

    first, second = saved(), saved()
    assert first != second
    assert fonts.undated(first) == fonts.undated(second)
