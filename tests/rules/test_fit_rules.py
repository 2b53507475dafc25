"""What a fit must own up to, on logs that obey the collector equation."""

import numpy as np
import pytest

from iso9806.pipeline import evaluate_prepared
from support.logs import EN, run, screened

REGRESSION = {"evaluation.uncertainty": "regression"}


def day(number, t_in, theta):
    """η0,b 0.75, b0 0.1, Kd 0.9 and a1 4, without capacity."""
    signals = run(number, minutes=240, t_in=t_in, theta=theta)
    random = np.random.default_rng(number)
    diffuse = 150 + 100 * np.sin(np.arange(1440) / 50)
    beam = 750 + 100 * np.cos(np.arange(1440) / 80)
    gain = 0.75 * ((1.1 - 0.1 / np.cos(np.radians(theta))) * beam + 0.9 * diffuse)
    rise = (gain - 4 * (t_in - 20)) / (0.02 * 4182 + 2) + random.normal(0, 0.01, 1440)
    return signals | {"t_out": t_in + rise, "g_hem": beam + diffuse, "g_diffuse": diffuse}


def evaluated(days, **model):
    overrides = REGRESSION | {"model": {"fixed": {"a5": 0, "a2": 0}} | model}
    return evaluate_prepared(screened(*days, overrides=overrides).prepared)


def campaign(nearest=0.0, widest=70.0):
    return [day(n, t_in, np.linspace(nearest, widest, 1440)) for n, t_in in enumerate((20, 50))]


def test_a_collector_that_always_faces_the_sun_gets_no_iam():
    fit = evaluated(campaign(widest=1e-6)).fit
    assert "b0" not in fit.parameters
    assert not fit.iam
    assert fit.parameters["eta0_b"].value == pytest.approx(0.75, abs=0.002)
    assert "IAM is not determined" in fit.notes[0]


@pytest.mark.parametrize(
    ("iam", "nearest", "noted"),
    [("piecewise", 30, True), ("bins", 30, True), ("piecewise", 5, False), ("b0", 30, False)],
)
def test_an_extrapolated_peak_efficiency_is_noted(iam, nearest, noted):
    notes = evaluated(campaign(nearest), iam=iam).fit.notes
    assert any("extrapolation" in note for note in notes) == noted


@pytest.mark.parametrize(("angle", "status"), [(30, "fail"), (44, "fail"), (45, "pass")])
def test_a_steady_state_kd_needs_nodes_at_wide_angles(angle, status):
    points = [(20, 0, 7.0), (50, 0, 5.6), (20, angle, 6.7)]
    days = [
        run(number, minutes=60, t_in=t_in, theta=theta, t_out=t_in + rise)
        for number, (t_in, theta, rise) in enumerate(points)
    ]
    model = {"iam": "piecewise", "fixed": {"a2": 0}}
    overrides = REGRESSION | {"method": "steady-state", "model": model}
    result = evaluate_prepared(screened(*days, overrides=overrides).prepared)
    assert [f.status for f in result.findings if f.rule == "fit"] == [status]
    assert any("hemispherical" in note for note in result.fit.notes)


def finding_of(result, rule):
    (finding,) = [f for f in result.findings if f.rule == rule]
    return finding


def test_a_heat_loss_that_is_clearly_negative_is_not_significant():
    sound, gaining = campaign(), campaign()
    # The day with the higher losses is now the one that is nearer to the air's temperature.
    gaining[0]["t_amb"] -= 30
    gaining[1]["t_amb"] += 30
    assert finding_of(evaluated(sound), "significance").status == "pass"
    result = evaluated(gaining)
    a1, finding = result.fit.parameters["a1"], finding_of(result, "significance")
    assert a1.value < -3 * a1.u_fit
    assert (finding.status, finding.measured) == ("fail", pytest.approx(a1.value / a1.u_fit))


@pytest.mark.parametrize(("eta0_b", "status"), [(0.98, "pass"), (1.02, "fail")])
def test_a_peak_efficiency_above_one_fails(eta0_b, status):
    days = campaign()
    for signals in days:
        signals["mass_flow"] *= eta0_b / 0.75
    assert finding_of(evaluated(days), "fit").status == status


@pytest.mark.parametrize(
    ("averaging", "status"), [(290, "fail"), (300, "pass"), (600, "pass"), (610, "fail")]
)
def test_en_12975_averages_over_five_to_ten_minutes(averaging, status):
    overrides = REGRESSION | EN | {"model.fixed": {"a5": 0, "a2": 0}}
    prepared = screened(*campaign(), overrides=overrides | {"fitter.mlr.averaging": averaging})
    assert finding_of(evaluate_prepared(prepared.prepared), "averaging-interval").status == status


def test_nodes_far_from_normal_incidence_are_a_question_with_its_effect():
    result = evaluated(campaign(35), iam="piecewise")
    question = finding_of(result, "iam-shape")
    assert question.open
    mended = {shift.figure: shift.mended for shift in question.effects}
    assert mended["eta0_hem"] == pytest.approx(0.75 * (0.85 + 0.15 * 0.9), abs=0.002)
    assert not evaluated(campaign(35), iam="b0").open_questions
    assert not evaluated(campaign(5), iam="piecewise").open_questions


@pytest.mark.parametrize("nearest", [0, 35])
def test_nodes_are_advised_only_with_data_near_normal_incidence(nearest):
    days = campaign(nearest)
    for day in days:
        beam = day["g_hem"] - day["g_diffuse"]
        day["t_out"] = day["t_out"] - 0.0015 * beam / (1 + np.exp((50 - day["theta"]) / 4))
    message = finding_of(evaluated(days, iam="b0"), "iam-shape").message
    assert ('Set model.iam to "piecewise"' in message) == (nearest == 0)
