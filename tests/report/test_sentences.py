"""A result stores each sentence's id and values, and the report translates from these."""

import copy
import json
import pickle

import pytest

import iso9806
from iso9806.report.language import catalogue
from iso9806.report.language.catalogue import Wording
from iso9806.rules.findings import Finding
from iso9806.wording import joined, phrase
from support import FIXTURES

TEMPLATE = "{file} has no data rows."
# No search for the template could tell where this value ends.
AWKWARD = "One. Two. Three. Four. Five has no data rows. x"


def finding():
    message = joined([phrase(TEMPLATE, file=AWKWARD), "", "Own {words}."])
    return Finding(rule="unread-data", status="warning", message=message)


def test_the_id_and_values_stand_beside_the_english():
    stored = json.loads(finding().model_dump_json())
    assert stored["message"] == f"{AWKWARD} has no data rows. Own {{words}}."
    assert stored["sentences"] == [
        [
            {"id": TEMPLATE, "values": {"file": AWKWARD}},
            {"id": None, "values": {"text": "Own {words}."}},
        ]
    ]


@pytest.mark.parametrize(
    "passed_on",
    [
        lambda one: Finding.model_validate_json(one.model_dump_json()),
        lambda one: pickle.loads(pickle.dumps(one)),
        copy.deepcopy,
    ],
)
def test_a_finding_is_translated_from_its_values(passed_on):
    again = passed_on(finding())
    assert again == finding()
    assert Wording("de").message(again.message) == (
        f"{AWKWARD} hat keine Datenzeilen. Own {{words}}."
    )


def test_sentences_that_do_not_give_the_message_are_ignored():
    stored = finding().model_dump() | {"message": "Edited."}
    assert Wording("de").message(Finding.model_validate(stored).message) == "Edited."


def test_a_template_may_format_its_values():
    assert phrase("{x:.2f} of {y!r}", x=1 / 3, y="a") == "0.33 of 'a'"
    assert phrase("{x:.1f} or {x:.3f}", x=0.25) == "0.2 or 0.250"


@pytest.mark.parametrize("name", ["flat-plate", "steady-state", "round-robin/lab-10"])
def test_no_sentence_of_a_new_result_is_parsed_back(name, monkeypatch):
    made = iso9806.evaluate(FIXTURES / name / "test.toml", overrides={"limits.settling": 14})
    result = iso9806.Result.model_validate_json(made.to_json())
    assert result.to_json() == made.to_json()
    monkeypatch.setattr(catalogue, "SentenceMatcher", lambda _: pytest.fail("parsed English"))
    texts = [
        *(finding.message for finding in result.findings),
        *(deviation.description for deviation in result.deviations),
        *result.still_to_measure,
        *result.fit.notes,
        *result.fit.uncertainty.notes,
    ]
    assert all(Wording("de").message(text) != text for text in texts if text)
