"""Files written by each release; `make_fixture.py` says how. They are never edited."""

import json
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

import iso9806
from iso9806.description.campaign import read_toml
from iso9806.report.appearance import choose_appearance
from iso9806.report.rendering import render_report
from iso9806.report.subject import Described
from iso9806.results.stored import read_result
from iso9806.verification.printed.page_checks import check_seal
from iso9806.verification.printed.pdf_contents import embedded_files, read_pages
from iso9806.verification.schemas import description_schema, result_schema
from iso9806.verification.verify import gather

FOLDERS = sorted(path.parent for path in Path(__file__).parent.glob("*/result.json"))


@pytest.fixture(scope="module", params=FOLDERS, ids=lambda folder: folder.name)
def folder(request):
    return request.param


@pytest.fixture(scope="module")
def result(folder):
    return read_result(folder / "result.json")


@pytest.fixture(scope="module")
def files(folder):
    return embedded_files((folder / "report.pdf").read_bytes(), "report.pdf")


def test_the_files_meet_todays_schemas(folder):
    Draft202012Validator(description_schema()).validate(read_toml(folder / "test.toml")[0])
    Draft202012Validator(result_schema()).validate(
        json.loads((folder / "result.json").read_bytes())
    )


def test_the_report_opens_with_intact_hashes(folder, result, files):
    printed = read_pages((folder / "report.pdf").read_bytes(), "report.pdf")
    assert (
        check_seal(printed, files["result.json"], resources_sealed=folder.name != "format-1").status
        == "ok"
    )
    assert [r.status for r in gather(result.provenance.inputs, files, None).remarks] == ["ok"]


def test_the_description_is_evaluated_to_the_same_parameters(folder, result, files, tmp_path):
    for name, content in (files | {"test.toml": (folder / "test.toml").read_bytes()}).items():
        (tmp_path / name).write_bytes(content)
    again = iso9806.evaluate(tmp_path / "test.toml")
    assert again.verdict == result.verdict
    for name, parameter in result.fit.parameters.items():
        assert again.fit.parameters[name].value == pytest.approx(parameter.value, rel=1e-6)


def test_the_result_is_printed_again(result, monkeypatch):
    # The PDF is made from this HTML alone, and other tests cover that step.
    monkeypatch.setattr("iso9806.report.documents.can_write_pdf", lambda: False)
    html = render_report(result, choose_appearance(Described.of(result).report)).files[
        "report.html"
    ]
    assert f"{result.fit.peak_power.power:.0f}".encode() in html
    assert b"Compliant with deviations" in html
