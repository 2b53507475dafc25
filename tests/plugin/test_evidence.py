"""A result says whether a lab's plugin was validated, and `verify` holds it to that."""

import json

import pytest

import iso9806
from iso9806.plugin.registry import load_registry
from iso9806.report.language.catalogue import Wording
from iso9806.results.result import Result
from iso9806.validation import validate_plugin
from iso9806.verification.recomputed.reproduction import check_result, check_software
from support import reports
from support.plugins import plugin_file, plugin_source

RULE = plugin_source("Rule", "level: int = 1\ndef apply(self, data):\n    return Ruling()")
RULE = RULE.replace("class Own", "@outside_scripts('rule.R')\nclass Own")


def write_plugin(folder):
    folder.mkdir(exist_ok=True)
    (folder / "rule.R").write_text("1")
    (folder / "own.py").write_text(RULE)
    return folder / "own.py"


@pytest.fixture(scope="module")
def record_text(tmp_path_factory):
    file = write_plugin(tmp_path_factory.mktemp("validated"))
    return validate_plugin("own", plugins=[file]).model_dump_json()


class Lab:
    def __init__(self, folder, record):
        self.folder, self.record = folder, record
        self.plugin = write_plugin(folder / "code")
        self.test = reports.write_test(folder / "test", reports.DESCRIPTION)
        self.settings = {"evaluation.rules": ["own"]}

    def file(self, place="validation", text=None):
        (self.folder / place).mkdir(exist_ok=True)
        (self.folder / place / "rule-own.json").write_text(text or json.dumps(self.record))

    def evaluate(self):
        return iso9806.evaluate(self.test, None, "regression", self.settings, plugins=[self.plugin])

    def remark(self, table):
        return [*check_software(Result.model_validate(table), load_registry([self.plugin]))][-1]


@pytest.fixture
def lab(tmp_path, monkeypatch, record_text):
    monkeypatch.chdir(tmp_path)
    return Lab(tmp_path, json.loads(record_text))


@pytest.mark.parametrize("place", ["validation", "test", "test/validation", "code/validation"])
def test_the_record_is_found_and_embedded_whole(lab, place):
    lab.file(place)
    *built_in, own = lab.evaluate().to_dict()["provenance"]["plugins"]
    assert own["validation"] == {"status": "valid", "record": lab.record}
    assert [plugin["validation"] for plugin in built_in] == [None] * len(built_in)


CHANGES = [
    ("other-code", lambda lab: lab.plugin.write_text(f"{RULE}# revised\n")),
    ("other-code", lambda lab: lab.plugin.with_name("rule.R").write_text("2")),
    ("other-code", lambda lab: lab.record["plugin"].update(name="another")),
    ("other-code", lambda lab: lab.record["plugin"].update(sha256=None)),
    ("other-options", lambda lab: lab.settings.update({"rule.own.level": 2})),
    ("other-release", lambda lab: lab.record["versions"].update(iso9806="0.1.0")),
    ("not-valid", lambda lab: lab.record.update(valid=False)),
    ("not-valid", lambda lab: lab.record["checks"][0]["cases"][0].update(passed=False)),
    ("not-valid", lambda lab: lab.record.update(checks=[])),
    ("unreadable", lambda lab: lab.record.update(plugin=None)),
    ("unreadable", lambda lab: lab.record.update(scope=float("nan"))),
    ("unreadable", lambda lab: lab.record.update(scope="\ud800")),
]


@pytest.mark.parametrize(("status", "change"), CHANGES)
def test_a_record_that_does_not_count_is_said_so_and_cannot_be_passed_off(lab, status, change):
    change(lab)
    lab.file()
    result = lab.evaluate()
    own, table = result.provenance.plugins[-1], json.loads(result.to_json())
    assert own.validation.status == status
    assert "Validierungsprotokoll des Plugins" in Wording("de").message(own.validation_note)
    assert (lab.remark(table).status, lab.remark(table).text) == ("note", own.validation_note)
    table["provenance"]["plugins"][-1]["validation"]["status"] = "valid"
    assert lab.remark(table).status == "differs"


@pytest.mark.parametrize(
    ("change", "told"),
    [
        (CHANGES[0][1], "Changed since the validation: own.py."),
        (CHANGES[1][1], "Changed since the validation: rule.R."),
        (CHANGES[4][1], "It was validated with level = 1."),
        (lambda lab: lab.record.update(undeclared_scripts=["a1.R"]), "also runs a1.R without"),
    ],
)
def test_the_note_names_what_the_record_does_not_cover(lab, change, told):
    change(lab)
    lab.file()
    note = lab.evaluate().provenance.plugins[-1].validation_note
    assert told in note
    assert told in Wording("en").message(note)
    assert told not in Wording("de").message(note)


def test_a_record_of_another_version_of_a_package(lab):
    lab.record["plugin"]["version"] = "1.0"
    lab.file()
    table = lab.evaluate().to_dict()
    for version, status in (("1.0", "ok"), ("1.1", "differs")):
        table["provenance"]["plugins"][-1]["version"] = version
        assert lab.remark(table).status == status
    assert "another version" in lab.remark(table).details[1]


def test_a_stale_record_hides_no_good_one_and_a_good_one_no_failure(lab):
    def status():
        return lab.evaluate().provenance.plugins[-1].validation.status

    assert status() == "none"
    lab.file("test", text="{")
    assert status() == "unreadable"
    lab.file("code")
    assert status() == "valid"
    lab.record["valid"] = False
    lab.file()
    assert status() == "not-valid"


def test_it_verifies_on_a_computer_without_the_record(lab):
    lab.file()
    result = lab.evaluate()
    (lab.folder / "validation" / "rule-own.json").unlink()
    lab.plugin = write_plugin(lab.folder / "elsewhere")
    table, contents = result.to_dict(), reports.inputs_of(result, lab.test)
    (again,) = check_result(result, table, contents, load_registry([lab.plugin]))
    assert (again.status, lab.remark(table).status) == ("ok", "ok")
    lab.plugin.with_name("rule.R").write_text("2")
    assert "on this computer is other code" in lab.remark(table).text


def test_a_section_under_validation_never_reaches_the_samples(tmp_path):
    body = "def content(self, result):\n    assert result._origin.screening is None\n"
    file = plugin_file(tmp_path, "Section", f"{body}    return SectionContent(title='T')")
    assert validate_plugin("own", plugins=[file]).failures == []
