"""The lab's own copy of the standard: confirmation, readings, the checklist, and the editions."""

import hashlib
import re
import tomllib
from dataclasses import replace
from datetime import date

import pytest
import typer
from typer.testing import CliRunner

import iso9806
from iso9806.cli.commands.preparing import checklist
from iso9806.errors import InputError, OutputError
from iso9806.physics.conversions import to_2017, to_2025
from iso9806.report.appearance import choose_appearance
from iso9806.report.subject import Described, Subject
from iso9806.report.tables import rule_tables
from iso9806.rules import edition as edition_module
from iso9806.rules.checklist import checklist_text
from iso9806.rules.edition import editions
from support.logs import run, screened

CONFIRMED = {"confirmation": {"by": "Quality manager", "date": date(2026, 5, 4)}}
FLOW = "flow-between-sequences"


def limit(check, name):
    return next(limit for limit in check.limits if limit.name == name)


@pytest.mark.parametrize("day", [date(2018, 1, 1), date(2026, 5, 4), date(2031, 1, 1)])
def test_a_name_and_any_date_confirm_every_limit(day):
    check = screened(run(), overrides={"confirmation": {"by": "QM", "date": day}}).check
    assert check.confirmation.not_covered == []
    assert {limit.confirmed for limit in check.limits} == {True}


@pytest.mark.parametrize(
    ("stated", "not_covered"),
    [
        ({"date": date(2027, 1, 1)}, ["settling"]),
        ({"date": date(2027, 6, 1)}, []),
        ({"date": date(2027, 6, 1), "revision": 0}, ["settling"]),
    ],
)
def test_a_later_limit_is_not_covered(monkeypatch, stated, not_covered):
    now = editions()["ISO 9806:2017"]
    limits = {**now.limits, "settling": replace(now.limits["settling"], since=1)}
    later = replace(now, limits=limits, revisions=(date(2027, 3, 1),))
    monkeypatch.setattr(edition_module, "editions", lambda: {now.name: later})
    check = screened(run(), overrides={"confirmation": {"by": "QM", **stated}}).check
    assert check.confirmation.not_covered == not_covered


def test_no_limit_changes_without_a_revision():
    """If this fails, give the limit `since` and the edition a revision; then renew the digest."""
    stated = sorted(
        (edition.name, name, float(limit.value), limit.unit)
        for edition in editions().values()
        for name, limit in edition.limits.items()
        if limit.since == 0
    )
    assert hashlib.sha256(repr(stated).encode()).hexdigest()[:12] == "c5dd95e8cf4e"


def test_a_reading_is_applied_and_is_no_deviation():
    parts = run(), run(day=1, mass_flow=0.046)
    assert screened(*parts)[FLOW].status == "pass"
    found = screened(*parts, overrides=CONFIRMED | {f"limits.{FLOW}": {"reading": 5}})
    assert (found[FLOW].status, found[FLOW].limit, found.check.deviations) == ("fail", 5, [])
    found = screened(*parts, overrides=CONFIRMED | {f"limits.{FLOW}": {"reading": 5, "value": 10}})
    assert found[FLOW].status == "deviation"
    assert "from 5 % to 10 %" in found.check.deviations[0].description


def test_a_reading_needs_a_reader():
    with pytest.raises(InputError, match=r"\[confirmation\]"):
        screened(run(), overrides={f"limits.{FLOW}": {"reading": 5}})


@pytest.mark.parametrize(
    ("designation", "name"),
    [
        ("EN ISO 9806:2017", "ISO 9806:2017"),
        ("EN ISO 9806:2025", "ISO 9806:2025"),
        ("UNE-EN ISO 9806:2017", "ISO 9806:2017"),
        ("DIN EN 12975-2:2006", "EN 12975-2:2006"),
    ],
)
def test_an_adoption_is_its_edition(designation, name):
    assert screened(run(), overrides={"standard": designation}).check.standard == name


def test_the_checklist_confirms_nothing_until_it_is_filled_in():
    text = checklist_text(editions()["ISO 9806:2025"])
    assert tomllib.loads(text) == {"limits": {}}
    filled = re.sub(r"(?m)^# (?=\[conf|[\w-]+ = )", "", text)
    table = tomllib.loads(
        filled.replace('by = ""', 'by = "QM"').replace("YYYY-MM-DD", "2026-05-04")
    )
    assert list(table["limits"])[:2] == [FLOW, "steady-period"]
    assert table["limits"].keys() == editions()["ISO 9806:2017"].limits.keys()
    check = screened(run(), overrides=table).check
    assert (check.deviations, check.confirmation.not_covered) == ([], [])


def test_the_command_keeps_the_labs_entries_and_overwrites_nothing(wisc, tmp_path):
    app, out = typer.Typer(), tmp_path / "limits.toml"
    app.command()(checklist)
    entry = 'limits.wind={value = 4.5, clause = "7.1", reason = "A \\"fan\\"."}'
    arguments = [str(wisc), "--out", str(out), "--set", entry]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    kept = {"wind": {"value": 4.5, "clause": "7.1", "reason": 'A "fan".'}}
    assert tomllib.loads(out.read_text("utf-8"))["limits"] == kept
    assert isinstance(CliRunner().invoke(app, arguments).exception, OutputError)


def test_the_conversion_to_2025():
    old = {"eta0_b": 0.8, "k_d": 0.9, "a1": 12.0, "a3": 2.0, "a4": 0.5, "a6": 0.04}
    new = old | {"eta0_b": 0.92, "k_d": 0.84 / 0.92, "a1": 6.0}
    assert to_2025(old | {"a7": 0}) == pytest.approx(new)
    assert to_2017(new) == pytest.approx(old)
    with pytest.raises(ValueError, match="a7"):
        to_2025(old | {"a7": 0.01})


@pytest.fixture(scope="module")
def wisc(tmp_path_factory):
    from iso9806.cli.commands.preparing import simulate

    folder, app = tmp_path_factory.mktemp("wisc"), typer.Typer()
    app.command()(simulate)
    assert CliRunner().invoke(app, ["--out", str(folder), "--example", "wisc"]).exit_code == 0
    return folder / "test.toml"


@pytest.fixture(scope="module")
def under_2025(wisc):
    return iso9806.evaluate(wisc, overrides={"standard": "EN ISO 9806:2025"})


def test_2025_agrees_with_2017_converted(wisc, under_2025):
    old, new = iso9806.evaluate(wisc, overrides={"model.fixed": {"a7": 0}}).fit, under_2025.fit
    assert "a7" not in new.parameters
    for name, converted in old.conversions["ISO 9806:2025"].parameters.items():
        assert converted.value == pytest.approx(new.parameters[name].value, rel=1e-6), name
    assert [row.power for row in new.src] == pytest.approx([row.power for row in old.src])


def subject_of(result):
    described = Described.of(result)
    return Subject(result, described, choose_appearance(described.report, folder=None))


def test_a_2025_report_is_a_draft_until_confirmed(wisc, under_2025, monkeypatch):
    monkeypatch.setattr(Described, "missing_fields", lambda self: [])
    draft = subject_of(under_2025)
    assert (draft.marks, draft.standard) == (["DRAFT"], "EN ISO 9806:2025")
    assert "carried over from ISO 9806:2017" in rule_tables.sources(draft)
    overrides = CONFIRMED | {
        "standard": "ISO 9806:2025",
        "limits.settling": {"reading": 15, "clause": "7.1"},
    }
    confirmed = subject_of(iso9806.evaluate(wisc, overrides=overrides))
    assert confirmed.marks == []
    assert not re.search("carried|unconfirmed", rule_tables.sources(confirmed))
    assert limit(confirmed.result, "settling").clause == "7.1"


def test_the_power_of_a_wisc_without_wind_terms_is_labelled_with_the_tests_wind(wisc):
    result = iso9806.evaluate(wisc, overrides={"model.fixed": {"a3": 0, "a6": 0, "a7": 0}})
    wind = result.variability.wind
    assert result.fit.wind == pytest.approx(sum(wind) / len(wind), abs=0.1)
    assert subject_of(result).wind == f"{result.fit.wind:g} m/s" != "1.3 m/s"
    assert result.verdict == "compliant-with-deviations"
