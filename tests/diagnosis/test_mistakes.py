"""Planted mistakes are named, and following the advice brings the result back."""

from functools import cache

import pytest

import iso9806
from iso9806.pipeline import check_prepared
from iso9806.simulation.screened import screen_simulation
from support import shared
from support.bench_mistakes import (
    COLLECTORS,
    MISTAKES,
    SUN,
    campaign,
    evaluate,
    fault,
    first_days,
    simulated,
    suspected,
)

BENCH = campaign(3)
DIRTY = fault("gain", -0.08, day="3a")


@cache
def sound():
    return evaluate(simulated(*BENCH)).fit


def excluded(finding):
    return {"exclude": [{"from": p.start, "to": p.end, "reason": "found"} for p in finding.periods]}


def assert_back(result):
    assert not result.open_questions
    for name in ("eta0_b", "b0", "k_d", "a5"):
        found, right = result.fit.parameters[name], sound().parameters[name]
        assert found.value == pytest.approx(right.value, abs=2 * found.u), name
    for found, right in zip(result.fit.src[:7], sound().src, strict=False):
        assert found.power == pytest.approx(right.power, abs=found.u)


@pytest.mark.parametrize("collector", COLLECTORS)
def test_a_sound_campaign_has_no_finding(collector):
    assert not suspected(evaluate(simulated(*campaign(1, collector))))


@pytest.mark.parametrize(
    ("mistake", "size"),
    [
        ("pyranometer shaded or dewy for 40 min", 30),
        ("collector shaded for the first 90 min of every day", 25),
        ("dirty cover on one day", 8),
        ("wet insulation on a hot day", 30),
        ("air bubbles at the outlet", 3),
    ],
)
def test_excluding_the_findings_periods_brings_the_result_back(mistake, size):
    rules, _, _, plant = MISTAKES[mistake]
    simulation = simulated(*BENCH, plant(size, "3a"))
    (finding,) = suspected(evaluate(simulation))
    assert finding.rule in rules
    assert_back(evaluate(simulation, excluded(finding)))


@pytest.mark.parametrize(
    ("planted", "rule", "size"),
    [
        (fault("offset", -0.5, "t_out"), "temperature-offset", pytest.approx(-0.5, abs=0.12)),
        (fault("delay", 90, *SUN), "logger-lag", pytest.approx(-90, abs=25)),
        (fault("delay", -90, *SUN), "logger-lag", pytest.approx(90, abs=25)),
        (fault("turned", 4), "pyranometer-alignment", pytest.approx(4, abs=0.5)),
        (fault("sunlit", 6, "t_amb"), "air-sensor", pytest.approx(6, abs=1.5)),
    ],
)
def test_a_mistake_of_the_whole_test_is_named_with_its_size(planted, rule, size):
    # With exact sensors and no loss to the sky, which would both count toward the size.
    simulation = simulated("flat-plate", {"step": 10, "parts": 6}, planted)
    (finding,) = suspected(check_prepared(screen_simulation(simulation)))
    assert (finding.rule, finding.measured, finding.open) == (rule, size, True)


def test_horizontal_pyranometers_mapped_as_in_plane():
    simulation = simulated(*BENCH, fault("wrong-column", None, *SUN))
    assert check_prepared(screen_simulation(simulation)).open_questions == ["irradiance-column"]


@pytest.mark.parametrize("seed", [1001, 1053, 1056, 1091, 1098])
def test_no_cause_is_fitted_to_the_drift_of_one_or_two_sound_days(seed):
    weather = shared("measured/graz-field/2017-05.csv") if seed % 3 else None
    drawn = campaign(seed, COLLECTORS[seed % 5], weather, short=seed % 4 == 0)
    assert not suspected(check_prepared(screen_simulation(first_days(seed, *drawn))))


@pytest.mark.parametrize("kappa", [2.2, 3])
def test_a_steep_iam_is_not_taken_for_horizontal_sensors(kappa):
    planted = MISTAKES["IAM is Ambrosetti's, b0 is fitted"][3](kappa, "1")
    simulation = simulated(*campaign(1002), planted)
    assert evaluate(simulation).open_questions == ["iam-shape"]
    mended = evaluate(simulation, {"model.iam": "ambrosetti"})
    assert not mended.open_questions
    peak = mended.fit.parameters["eta0_b"]
    assert peak.value == pytest.approx(0.74, abs=2 * peak.u)


def test_a_loss_at_the_start_of_every_run_is_one_finding_with_its_size():
    simulation = simulated(*campaign(4, short=True), fault("gain", -0.1, minutes=60))
    (finding,) = suspected(check_prepared(screen_simulation(simulation)))
    assert (finding.rule, len(finding.periods)) == ("odd-period", 5)
    assert finding.measured == pytest.approx(-10, abs=1.5)


def test_faint_bubbles_among_plain_ones_are_the_same_finding():
    planted = MISTAKES["air bubbles at the outlet"][3](2, "3b")
    (finding,) = suspected(check_prepared(screen_simulation(simulated(*campaign(1002), planted))))
    assert "outlet temperature jumps" in finding.message


@pytest.mark.parametrize(
    ("name", "planted", "rules"),
    [
        ("indoor", {}, []),
        ("indoor", fault("swapped", None, "t_in", "t_out"), ["swapped-sensors"]),
        ("trough", {"parts": 6}, []),
        ("trough", {"parts": 6} | fault("clock-offset", 3600), ["clock"]),
    ],
)
def test_under_a_simulator_and_with_a_pyrheliometer_alone(name, planted, rules):
    settings = {"seed": 4, "step": 10, "draw_systematic": True, "disturbance.power": 1.5}
    found = suspected(check_prepared(screen_simulation(simulated(name, settings, planted))))
    assert [finding.rule for finding in found] == rules


def test_two_mistakes_at_once():
    both = {"faults": DIRTY["faults"] + fault("offset", 0.5, "t_out")["faults"]}
    assert {*evaluate(simulated(*BENCH, both)).open_questions} == {"odd-day", "temperature-offset"}


@pytest.mark.parametrize("fitter", ["mlr", "wls", "nonlinear", "dpi"])
def test_every_fitter_gets_the_finding(fitter):
    (finding,) = suspected(evaluate(simulated(*BENCH, DIRTY), {"evaluation.fitters": [fitter]}))
    assert (finding.rule, finding.open) == ("odd-day", True)
    assert finding.measured == pytest.approx(-8, abs=1)


def test_a_shadow_is_found_on_the_evening_of_the_first_day():
    one_day = dict.fromkeys(["days.2", "days.3a", "days.3b", "days.4"])
    assert not suspected(check_prepared(screen_simulation(simulated(*BENCH, one_day))))
    shadow = fault("scale", -0.3, *SUN, after=120, minutes=30)
    checked = check_prepared(screen_simulation(simulated(*BENCH, one_day | shadow)))
    assert checked.open_questions == ["odd-period"]


def test_a_steady_state_test_with_too_high_a_flow():
    simulation = simulated(*campaign(1, "steady-state"), fault("scale", 0.25, "volume_flow"))
    assert evaluate(simulation).open_questions == ["implausible-result"]


@pytest.mark.parametrize("method", ["gum", "monte-carlo"])
def test_losing_a2_to_a_dirty_day_does_not_shrink_the_band(method):
    def hottest(planted):
        fit = evaluate(simulated(*BENCH, planted), {"evaluation.uncertainty": method}).fit
        (row,) = (row for row in fit.src if row.sky == "blue" and row.delta_t == 90)
        return fit.parameters["a2"].state, row.u

    (fitted, sound_u), (lost, u) = hottest({}), hottest(DIRTY)
    assert (fitted, lost) == ("fitted", "eliminated")
    assert u >= sound_u


@pytest.mark.parametrize("name", ["may", "march", "june"])
def test_silent_under_a_real_sky(name):
    assert not suspected(iso9806.check(shared(f"real-sky/{name}")))
