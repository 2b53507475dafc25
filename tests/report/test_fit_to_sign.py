"""What a quality manager looks for: no claim beyond what the laboratory checked or stated."""

import datetime
from typing import get_args

import pytest

import iso9806
from iso9806.inputs import Role
from iso9806.report.appearance import choose_appearance
from iso9806.report.for_planners import report_reference
from iso9806.report.language import names
from iso9806.report.subject import Described, Subject
from iso9806.report.tables import rule_tables
from support import FIXTURES

CONFIRMATION = {"by": "Quality manager", "date": "2026-05-04"}


def subject_of(result, issued=None):
    described = Described.of(result)
    return Subject(result, described, choose_appearance(described.report, issued=issued))


@pytest.fixture(scope="module")
def confirmed():
    limits = {
        "instruments-flow": {"reading": 1, "clause": "1.1"},
        "incidence": {"reading": 80, "clause": "2.2"},
    }
    overrides = {"confirmation": CONFIRMATION, "limits": limits}
    return iso9806.evaluate(FIXTURES / "flat-plate", overrides=overrides)


@pytest.mark.parametrize(
    ("rule", "mark"),
    [
        ("No flow", "C"),
        ("Implausible values", "C"),
        ("Angle of incidence", "§ 2.2"),
        ("Day type 2", "✓"),
        ("Instruments", "✓"),
    ],
)
def test_a_mark_claims_only_what_the_lab_found_in_the_standard(confirmed, rule, mark):
    subject = subject_of(confirmed)
    rows = [r for kind in ("filter", "requirement") for r in rule_tables.rules(subject, kind).rows]
    (row,) = (row for row in rows if row[0].startswith(f"<b>{rule}</b>"))
    assert row[3].split() == mark.split()
    assert "own choice" in rule_tables.sources(subject)


def test_a_report_dated_before_its_confirmation_is_a_draft(confirmed, result_with, text_of):
    def dated(day):
        update = {"confirmation": confirmed.confirmation}
        return result_with(report={"date": day}).model_copy(update=update)

    assert not subject_of(dated("2026-05-04")).is_draft
    text = text_of(dated("2026-05-03"))
    assert "not authorised for issue" in text
    assert "dated 2026-05-03, before the limits were confirmed on 2026-05-04" in text


def test_a_default_date_before_the_end_of_the_test_makes_a_draft(result_with):
    result = result_with(report={"date": None})
    last = datetime.date.fromisoformat(result.sequences[-1].end[:10])
    assert not subject_of(result, last).is_draft
    assert subject_of(result, last - datetime.timedelta(days=1)).is_draft


def test_a_report_cannot_replace_itself(result_with):
    def amending(number):
        return subject_of(result_with(report={"replaces": number, "changes": "The address."}))

    assert amending("EXAMPLE-7").is_draft
    assert not amending("EXAMPLE-6").is_draft


def test_yields_and_exports_are_drafts_while_carried_over_limits_are_unconfirmed(result_with):
    assert not report_reference(result_with()).draft
    carried = result_with().model_copy(update={"limits_carried_over_from": "ISO 9806:2017"})
    assert report_reference(carried).draft


def test_every_kind_of_input_has_a_name():
    assert names.ROLES.keys() == set(get_args(Role)) - {"data"}


def test_the_times_of_the_sequences_have_their_zone(result_with):
    result = result_with()
    offset = result.sequences[0].start[-6:].replace("+00:00", "")
    assert f"Times are in UTC{offset}." in rule_tables.sequences(subject_of(result)).note


def test_a_day_holds_the_wind_of_excluded_periods_too(result_with):
    day = result_with().days[0]
    (span, *_) = day.excluded
    logged = zip(day.hour, day.wind, strict=True)
    assert any(wind for hour, wind in logged if span.start <= hour < span.end)
