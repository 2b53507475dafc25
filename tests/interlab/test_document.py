"""What the document holds, in each language."""

import json
import re
from pathlib import Path

import pytest
from markupsafe import Markup
from pypdf import PdfReader

import iso9806
from iso9806.description.report import Report
from iso9806.interlab.comparison_records import Comparison
from iso9806.interlab.document.comparison_document import render
from iso9806.interlab.document.comparison_names import Labels
from iso9806.report.appearance import choose_appearance
from iso9806.report.language.catalogue import Wording, placeholders
from iso9806.report.language.notation import Numbers
from iso9806.wording import phrase
from support import FIXTURES
from support.wording import phrases

TABLE = """
lab,gross_area,eta0_hem,U_eta0_hem,a1,a2,a5
Aalborg,2.02,0.731,0.015,3.57,0.012,9700
Bolzano,2.02,0.727,0.012,3.70,0.010,9000
Cottbus,2.02,0.736,0.016,3.50,0.014,10100
Dundalk,2.02,0.725,0.014,3.63,0.011,9400
Eisenach,2.02,0.734,0.020,3.54,0.013,8900
Fribourg,2.02,0.729,0.015,3.61,0.012,9800
Genova,2.02,0.730,0.013,4.25,0,9500
Haarlem,2.02,0.732,0.015,3.65,0.012,5900
"""
LABS = re.findall(r"^[A-Z]\w+", TABLE, re.MULTILINE)


def pages(folder):
    return [
        " ".join(page.extract_text().split()) for page in PdfReader(folder / "comparison.pdf").pages
    ]


def test_page_one_the_submitted_values_and_a_sheet_for_each_lab(pango, compare, tmp_path):
    options = ["--item", "Plate <b>17</b>", "--coordinator", "Its name"]
    compare(TABLE, *options, "--set", "report.date=2026-03-04", report=True)
    first, *further = pages(tmp_path / "out")
    banner = "1 of 8 labs flagged Flagged: Haarlem. Action signals, but not flagged: Genova."
    for expected in (banner, "Plate <b>17</b>", "Its name Coordinator", "2026-03-04", "2.02 m²"):
        assert expected in first
    assert "0.731 ± 0.015" in " ".join(further)
    assert not re.search("power_|eta0|a1_50", " ".join([first, *further]))
    for lab, sheet in zip(LABS, further[-len(LABS) :], strict=True):
        assert [name for name in LABS if name in sheet] == [lab]
        assert ("Flagged" in sheet) == (lab == "Haarlem")


@pytest.mark.parametrize(
    ("language", "expected"),
    [
        ("de", ["Ringversuch", "Teilnehmerblatt: P0", "% niedriger als", "0,731 ± 0,015"]),
        ("es", ["Comparación interlaboratorios", "% menor que", "inglés"]),
    ],
)
def test_languages(compare, tmp_path, monkeypatch, language, expected):
    monkeypatch.setattr("iso9806.report.documents.can_write_pdf", lambda: False)
    options = ["--language", language, "--set", "report.decimal_comma=true", "--codes"]
    done = compare(TABLE, *options, "--measurand", "a5", "--measurand", "power_blue_0", report=True)
    html = (tmp_path / "out" / "comparison.html").read_text(encoding="utf-8")
    text = Markup(html.partition("<body")[2]).striptags()
    assert [words for words in expected if words not in text] == []
    assert not re.search(r"\b(the|and|value|labs?|Power)\b", text)
    assert not any(lab in html for lab in LABS)
    # The stored comparison is English, and translates all the same.
    stored = Comparison.model_validate(done.json)
    finding = stored.labs[stored.flagged[0]].finding
    assert re.search(r"a5 is 3\d\.\d % lower", finding)
    assert Labels(Wording(language, Numbers(True))).message(finding).striptags() in text


def test_every_sentence_can_be_printed_and_users_text_stays_text():
    labels = Labels(Wording("de"))
    for template in phrases():
        printed = labels.message(phrase(template, **dict.fromkeys(placeholders(template), "<q>")))
        assert "<q>" not in printed


def test_an_unknown_language_is_refused(compare):
    done = compare(TABLE, "--language", "xx")
    assert done.status == 2
    assert "no language 'xx'" in done.text


def test_an_item_that_gives_a_coded_lab_away_is_pointed_out(compare):
    assert "--item mentions Genova" in compare(TABLE, "--codes", "--item", "Lent by Genova").text


def test_open_questions_of_a_labs_own_result_are_shown(compare, tmp_path):
    result = iso9806.evaluate(FIXTURES / "steady-state" / "test.toml")
    held = result.model_copy(update={"open_questions": ["odd-day"]})
    for name, own in (("held", held), ("clear", result)):
        (tmp_path / f"{name}.json").write_text(own.to_json(), encoding="utf-8")
    done = compare(tmp_path / "held.json", tmp_path / "clear.json")
    questions = {name: lab["open_questions"] for name, lab in done.json["labs"].items()}
    assert (questions, done.json["flagged"]) == ({"clear": [], "held": ["odd-day"]}, [])
    assert "open questions: odd-day" in done.text


@pytest.mark.parametrize(
    ("folder", "language", "printed"),
    [
        ("format-1", "en", "Flagged: F. Action signals, but not flagged: G."),
        ("release-0.2.0", "de", "Vermutlich falsche Einheit"),
    ],
)
def test_a_stored_comparison_opens_whole_and_prints(monkeypatch, folder, language, printed):
    monkeypatch.setattr("iso9806.report.documents.can_write_pdf", lambda: False)

    def holds(new, old):
        if isinstance(old, dict):
            return all(holds(new[key], value) for key, value in old.items())
        if isinstance(old, list):
            return all(holds(*pair) for pair in zip(new, old, strict=True))
        return new == old

    text = (Path(__file__).parent / folder / "comparison.json").read_text(encoding="utf-8")
    comparison = Comparison.model_validate_json(text)
    assert holds(json.loads(comparison.to_json()), json.loads(text))
    appearance = choose_appearance(Report(language=language))
    html = render(comparison, appearance).files["comparison.html"].decode()
    assert printed in html


@pytest.mark.parametrize(
    ("first", "second", "banner"),
    [
        ("", "", "No lab is scored"),
        ("0.2", "", "The scores are weak or incomplete"),
        ("0.2", "0.2", "Every score is below its action limit"),
    ],
)
def test_the_banner_passes_no_lab_without_a_score(pango, compare, tmp_path, first, second, banner):
    options = ["--assigned", "3.6", "--u-assigned", "0.01", "--sigma-pt", "2%", "--score", "en"]
    table = f"lab,a1,U\nA,3.5,{first}\nB,3.6,{second}\n"
    done = compare(table, "--measurand", "a1", *options, report=True)
    assert banner in pages(tmp_path / "out")[0]
    assert bool(done.warnings("no-scores")) == (not first)
