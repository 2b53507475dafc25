"""Figures that the samples cannot bear out reach the user as open questions."""

import re

import numpy as np
import pytest

from iso9806.pipeline import check_prepared, evaluate_prepared
from iso9806.simulation import example, simulate
from iso9806.simulation.screened import screen_simulation
from support.typed_points import INLETS, evaluate, finding, named_outliers, plate, points

FLOWS = np.array([45.0, 105, 165, 225, 285])
DROPS = 0.2 * FLOWS + 0.004 * FLOWS**2


def with_drop(flows, drops, **settings):
    stated = {"flow_unit": "kg/h", "pressure_unit": "Pa", "temperature": 20}
    stated["points"] = np.column_stack([flows, drops]).tolist()
    return evaluate(plate(), pressure_drop=stated, **settings)


@pytest.mark.parametrize("wrong", range(5))
def test_the_mistyped_pressure_drop_is_the_one_named(wrong):
    result = with_drop(FLOWS, DROPS + 450 * (np.arange(5) == wrong))
    question = finding(result, "implausible-result")
    assert question.open
    assert f"Point {wrong + 1} of the pressure drop lies +450 Pa" in question.message


def test_other_slips_in_the_pressure_drop():
    assert not with_drop(FLOWS, DROPS).open_questions
    assert not with_drop(FLOWS, 0.3 * FLOWS).open_questions
    assert "more slowly" in finding(with_drop(DROPS, FLOWS), "implausible-result").message
    three = with_drop(FLOWS[::2], DROPS[::2] * [1, 2, 1])
    assert "one curve" in finding(three, "implausible-result").message
    checked = [{"rule": "implausible-result", "reason": "A valve opens."}]
    assert not with_drop(DROPS, FLOWS, acknowledged=checked).open_questions


@pytest.mark.parametrize(
    ("key", "value", "asked"),
    [
        ("k_b_50", 0.93, False),
        ("k_b_50", 1.0, False),
        ("k_b_50", 0.39, True),
        ("k_b_50", 1.08, True),
        ("time_constant", 62, False),
        ("time_constant", 1.03, True),
    ],
)
def test_an_unusual_separate_value_is_a_question(key, value, asked):
    result = evaluate(plate(), measured_separately={key: {"value": value, "u": 0.01}})
    assert result.open_questions == ["implausible-result"] * asked


@pytest.mark.parametrize(
    ("angle", "status", "noted"), [(30, "fail", True), (50, "pass", True), (70, "pass", False)]
)
def test_separate_nodes_must_reach_as_far_as_points(angle, status, noted):
    given = {f"k_b_{angle}": {"value": 0.9, "u": 0.05}}
    result = evaluate(plate(), measured_separately=given, model__iam="piecewise")
    assert finding(result, "fit").status == status
    assert any("no data above" in note for note in result.fit.notes) == noted


@pytest.mark.parametrize("spoilt", [[12, 13], [12, 13, 14], [0, 1], [4, 7]])
def test_sound_points_beside_outliers_are_not_named(spoilt):
    frame = points(lambda dt: 675 - 3.5 * dt - 0.015 * dt**2, g_hem=900.0, g_diffuse=100.0)
    frame.loc[spoilt, "t_out"] += 1
    assert named_outliers(evaluate(frame)) == {n + 1 for n in spoilt}


def test_a_simulator_has_no_diffuse_part_to_flatten_the_iam():
    theta = np.append(np.zeros(16), [50, 50])
    frame = plate(np.where(theta, 0.93, 1), t_in=np.append(INLETS, [20, 20]), theta=theta)
    assert any("diffuse part" in note for note in evaluate(frame).fit.notes)
    indoors = evaluate(frame.drop(columns="g_diffuse"), light="simulator")
    assert not any("diffuse part" in note for note in indoors.fit.notes)


@pytest.mark.parametrize(("mode", "power"), [("mpp", 270e3), ("open-circuit", -270.0)])
def test_an_impossible_electrical_power_is_named(mode, power):
    result = evaluate(plate(electrical_power=power), collector__electrical_mode=mode)
    assert re.search("unit and sign", finding(result, "electrical-mode").message)


def test_an_end_stop_is_the_question_and_not_the_shape_of_the_iam():
    axis = {"tracking": "single-axis", "tilt": 0, "azimuth": 180}
    bench = {"mounting": axis | {"max_rotation": 55}, "log_step": 30, "step": 10}
    simulation = simulate(example("trough", bench))
    result = evaluate_prepared(screen_simulation(simulation, {"mounting": axis}))
    assert result.open_questions == ["tracking"]
    assert finding(result, "tracking").measured == pytest.approx(55, abs=2)
    answered = {"mounting": axis, "acknowledged": [{"rule": "tracking", "reason": "Checked."}]}
    checked = check_prepared(screen_simulation(simulation, answered))
    assert (checked.open_questions, finding(checked, "idle-acknowledgement")) == ([], None)
