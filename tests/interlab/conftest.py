import json
from dataclasses import dataclass

import pytest


@dataclass
class Compared:
    status: int
    text: str
    json: dict | None

    def __getitem__(self, measurand):
        return self.json["measurands"][measurand]

    def values(self, measurand):
        return {lab: own["value"] for lab, own in self[measurand]["labs"].items()}

    def warnings(self, kind):
        return [one for one in self.json["warnings"] if one["kind"] == kind]

    def causes(self):
        return {
            name: [(cause["kind"], cause["detail"]) for cause in lab["causes"]]
            for name, lab in self.json["labs"].items()
            if lab["flagged"]
        }


@pytest.fixture
def compare(cli, tmp_path):
    """Run the command into tmp_path/out. An argument with a line break becomes a CSV file."""

    def run(*words, report=False):
        arguments = list(words)
        for index, word in enumerate(words):
            if "\n" in str(word):
                arguments[index] = tmp_path / f"table-{index}.csv"
                arguments[index].write_text(word.lstrip("\n"), encoding="utf-8")
        out = tmp_path / "out"
        done = cli("compare", *arguments, "--out", out, *([] if report else ["--no-report"]))
        assert "unexpected" not in done.err
        written = None
        if done.status < 2:
            text = (out / "comparison.json").read_text(encoding="utf-8")
            written = json.loads(text, parse_constant=pytest.fail)
        return Compared(done.status, done.out + done.err, written)

    return run
