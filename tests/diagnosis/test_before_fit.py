import pytest

import iso9806
from iso9806.pipeline import check_prepared, screen_campaign
from iso9806.simulation import example, simulate
from iso9806.simulation.screened import screen_simulation
from support import shared
from support.logs import run, screened


def warnings(prepared):
    findings = check_prepared(prepared).findings
    return {f.rule: f.message for f in findings if f.kind == "diagnostic" and f.status == "warning"}


def planted(bench=None, test=None, name="flat-plate"):
    return warnings(screen_simulation(simulate(example(name, bench or {})), test))


@pytest.mark.parametrize("name", ["flat-plate", "flat-plate-faults", "evacuated-tube"])
def test_silent_on_the_known_answer_sets(name):
    assert warnings(screen_campaign(shared(f"known-answer/{name}"))) == {}


@pytest.mark.parametrize("name", ["flat-plate", "wisc", "evacuated-tube", "steady-state"])
def test_silent_on_sound_simulations(name):
    assert planted(name=name) == {}


def test_a_month_of_real_weather_raises_no_false_alarm():
    assert warnings(screen_campaign(shared("measured/graz-field"))).keys() == {"fluid-range"}


def test_saarbruecken_lost_its_shade_every_afternoon_and_its_clock_is_off():
    found = warnings(screen_campaign(shared("measured/saarbruecken-pvt")))
    assert "2018-07-19, 2018-07-25, 2018-07-26, 2018-08-07" in found["lost-shade"]
    assert found["clock"].count("about 20 min") == 4


@pytest.mark.parametrize("name", ["flat-plate", "evacuated-tube"])
@pytest.mark.parametrize(("lead", "words"), [(3600, "1 h late"), (-1800, "30 min early")])
def test_a_wrong_clock(name, lead, words):
    found = planted({"faults": [{"kind": "clock-offset", "size": lead}]}, name=name)
    assert found.keys() == {"clock"}
    assert words in found["clock"]


def test_a_clock_that_is_wrong_on_one_day():
    found = planted({"faults": [{"kind": "clock-offset", "day": "4"}]})
    assert "On 2026-03-24 the time stamps seem about 1 h late" in found["clock"]


@pytest.mark.parametrize(
    ("bench", "test", "rule", "words"),
    [
        ({"site.longitude": 25}, {"site.longitude": -25}, "longitude-sign", "Longitude 25°"),
        ({"site.longitude": 7}, {"site.longitude": -7}, "clock", "Longitude 7°"),
        ({}, {"mounting.azimuth": 0}, "azimuth", "azimuth 180°"),
        ({"mounting.azimuth": 200}, {"mounting.azimuth": 160}, "azimuth", "azimuth 200°"),
        ({}, {"site.latitude": -40}, "latitude-sign", "latitude 40°"),
        ({"sensors.volume_flow.gain": 3.6}, {}, "flow-unit", "unit of the flow"),
        ({"sensors.volume_flow.gain": 0.06}, {}, "flow-unit", "unit of the flow"),
        ({"faults": [{"kind": "swapped", "signals": ["t_in", "t_out"]}]}, {}, "swapped", "swapped"),
        (
            {"faults": [{"kind": "lost-shade", "day": "1", "after": 300, "minutes": 40}]},
            {},
            "lost-shade",
            "2026-03-20",
        ),
    ],
)
def test_a_planted_mistake_is_named_even_if_it_leaves_no_sample(bench, test, rule, words):
    try:
        found = planted(bench, test)
    except iso9806.InputError as error:
        found = {rule: error.remedy}
    ((name, message),) = found.items()
    assert name.startswith(rule)
    assert words in message


@pytest.mark.parametrize(("kind", "warned"), [("flat-plate", True), ("evacuated-tube", False)])
def test_a_fifth_of_the_sunshine_is_too_little_for_a_flat_plate(kind, warned):
    overrides = {"collector.kind": kind, "model.iam": "b0"}
    prepared = screened(run(t_out=20.2), overrides=overrides).prepared
    assert ("flow-unit" in warnings(prepared)) == warned


def test_a_term_that_the_lab_holds_at_zero_is_no_mistake_of_the_bench():
    assert planted(test={"model.fixed.a2": 0}) == {}
