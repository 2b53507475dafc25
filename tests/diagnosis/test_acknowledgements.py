import tomllib

import pytest

from iso9806.cli.summary import print_check
from iso9806.pipeline import check_prepared
from iso9806.simulation import example, simulate
from iso9806.simulation.screened import screen_simulation
from support import typed_points

REASON = "Pollen; the customer accepts it"
BARE = {"rule": "odd-period", "reason": REASON}


def checked(*acknowledged, days=("1",), size=-0.15):
    shade = {"kind": "gain", "size": size, "minutes": 30}
    faults = [shade | {"day": day, "after": 60 if day == "1" else 120} for day in days]
    simulation = simulate(example(overrides={"step": 10, "faults": faults}))
    return check_prepared(screen_simulation(simulation, {"acknowledged": list(acknowledged)}))


@pytest.fixture
def proposed(capsys):
    print_check(checked())
    entry = capsys.readouterr().out.split("[[acknowledged]]")[1].split("Verdict")[0]
    return tomllib.loads(entry) | {"reason": REASON}


def test_the_proposed_entry_answers_the_question(proposed, capsys):
    assert proposed.keys() == {"rule", "from", "to", "size", "reason"}
    answered = checked(proposed)
    assert not answered.open_questions
    print_check(answered)
    printed = " ".join(capsys.readouterr().out.split())
    assert f"Acknowledged: {REASON}" in printed
    assert "later finding" not in printed


@pytest.mark.parametrize("change", [{"days": ("4",)}, {"size": -0.25}, {"size": 0.15}])
def test_a_later_or_larger_finding_is_not_covered(proposed, change):
    findings = {finding.rule: finding for finding in checked(proposed, **change).findings}
    assert findings["odd-period"].open
    assert "idle-acknowledgement" in findings


def test_a_bare_entry_covers_a_sole_finding_and_is_advised_to_say_more(capsys):
    answered = checked(BARE)
    assert not answered.open_questions
    print_check(answered)
    printed = " ".join(capsys.readouterr().out.split())
    assert "add to it: from = 2026-03-20T" in printed
    assert "size = -1" in printed


def test_a_bare_entry_does_not_choose_between_two():
    found = [f for f in checked(BARE, days=("1", "4")).findings if f.rule == "odd-period"]
    assert [f.acknowledged for f in found] == [None, None]
    assert any(f.open for f in found)


@pytest.mark.parametrize(
    ("sizes", "reasons"), [([2], [None, "2"]), ([0.92], ["0.92", None]), ([0.92, 2], ["0.92", "2"])]
)
def test_an_entry_does_not_answer_another_question_of_the_same_name(sizes, reasons):
    """A peak efficiency of 0.92, and a time constant of 2 s."""
    result = typed_points.evaluate(
        typed_points.plate(0.92 / 0.76),
        measured_separately={"time_constant": {"value": 2, "u": 0.1}},
        acknowledged=[{"rule": "implausible-result", "size": s, "reason": str(s)} for s in sizes],
    )
    found = [f for f in result.findings if f.rule == "implausible-result"]
    assert [(f.acknowledged, f.open) for f in found] == [(r, r is None) for r in reasons]
