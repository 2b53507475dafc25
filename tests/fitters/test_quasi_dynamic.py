"""What holds for every quasi-dynamic fitter."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from iso9806.errors import FitError, InputError
from iso9806.fitting.solving import solve_once
from iso9806.pipeline import fit_problems
from iso9806.simulation import example, simulate
from iso9806.simulation.screened import screen_simulation
from iso9806_fitters.dpi import Dpi
from iso9806_fitters.nonlinear import Nonlinear
from iso9806_fitters.regressions import Mlr, Wls
from support import shared
from support.fitting import misses, prepared, prepared_shared, simulated, solved

ANY_IAM = [Wls(), Nonlinear(starts=2), Dpi(starts=1)]
ALL = [Mlr(), *ANY_IAM]


def each(fitters):
    return pytest.mark.parametrize("fitter", fitters, ids=lambda fitter: fitter.name)


@cache
def variant(name, **parameters):
    simulation = simulate(example(name, {f"parameters.{k}": v for k, v in parameters.items()}))
    return simulation.truth["parameters"], screen_simulation(simulation)


@each([Mlr(), Wls(), Wls(form="efficiency"), Nonlinear(), Nonlinear(weights="power"), Dpi()])
def test_recovers_the_independently_simulated_flat_plate(fitter):
    truth = json.loads(shared("known-answer/flat-plate/truth.json").read_text())["parameters"]
    assert not misses(solved(fitter, prepared_shared("known-answer/flat-plate")).values, truth)


@each(ANY_IAM)
def test_recovers_an_ambrosetti_collector(fitter):
    values = solved(fitter, prepared("ambrosetti")).values
    assert not misses(values, simulated("ambrosetti").truth["parameters"])


@each(ALL)
def test_recovers_wind_and_sky_terms(fitter):
    values, truth = solved(fitter, prepared("wisc")).values, simulated("wisc").truth["parameters"]
    assert not misses(values, truth, a3=0.03, a4=0.005, a6=0.001, a7=0.005)


@each(ANY_IAM)
def test_finds_every_node_of_the_independently_simulated_tubes(fitter):
    truth = json.loads(shared("known-answer/evacuated-tube/truth.json").read_text())["parameters"]
    solution = solved(fitter, prepared_shared("known-answer/evacuated-tube"))
    assert not misses(solution.values, truth)
    assert [step.parameter for step in solution.eliminations] == ["a2"]
    for axis in "lt":
        table = solution.model.iam.factor(solution.values, axis, np.arange(0, 91.0, 10))
        assert table == pytest.approx(truth[f"k_{axis}"], abs=0.03)


@cache
def asymmetric():
    changes = {
        "iam": {"longitudinal": "b0", "transversal": "piecewise"},
        "signed": ["transversal"],
        "parameters.b0": 0.2,
        "parameters.k_t": [1, 1.05, 1.1, 1.2, 1.25, 1.2, 1, 2 / 3, 1 / 3, 0],
        "parameters.k_t_neg": [1, 0.95, 0.9, 0.8, 0.7, 0.6, 0.48, 0.32, 0.16, 0],
        "days.1a.hours": [7.5, 16.5],
    }
    simulation = simulate(example("evacuated-tube", changes))
    return simulation.truth["parameters"], screen_simulation(simulation)


@each(ANY_IAM)
def test_recovers_both_sides_of_an_asymmetric_collector(fitter):
    truth, campaign = asymmetric()
    solution = solved(fitter, campaign)
    assert not misses(solution.values, truth)
    for sign, side in ((1, "k_t"), (-1, "k_t_neg")):
        table = solution.model.iam.factor(solution.values, "t", sign * np.arange(0, 91.0, 10))
        assert table == pytest.approx(truth[side], abs=0.01)


@each(ALL)
@pytest.mark.parametrize("iam", ["piecewise", "bins"])
def test_node_models_trace_a_b0_collector(fitter, iam):
    solution = solved(fitter, screen_simulation(simulated(), {"model.iam": iam}))
    angles = np.arange(10.0, 61, 10)
    table = solution.model.iam.factor(solution.values, "b", angles, tabulated=True)
    assert table == pytest.approx(1 - 0.13 * (1 / np.cos(np.radians(angles)) - 1), abs=0.006)


@each(ALL)
@pytest.mark.parametrize("names", [("eta0_b",), ("a5", "b0"), ("eta0_b", "b0", "k_d", "a1", "a2")])
def test_any_parameter_can_be_fixed(fitter, names):
    truth = simulated().truth["parameters"]
    solution = solved(fitter, prepared(), fixed={name: truth[name] for name in names})
    assert not set(names) & set(solution.model.free)
    assert not misses(solution.values, truth)


@each(ALL)
def test_a_fit_on_a_bound_says_so_and_equals_the_fit_held_there(fitter):
    bounded = solved(fitter, prepared(), bounds={"k_d": (0.95, 1), "a5": (0, 9000), "a1": (0, 9)})
    held = solved(fitter, prepared(), fixed={"k_d": 0.95, "a5": 9000})
    assert set(bounded.on_bound) == {"k_d", "a5"}
    assert dict(bounded.values) == pytest.approx(dict(held.values))


@each(ALL)
def test_a_negative_a2_is_reached_and_eliminated(fitter):
    (step,) = solved(fitter, variant("flat-plate", a2=-0.005)[1]).eliminations
    assert (step.parameter, step.reason) == ("a2", "negative")
    assert step.value == pytest.approx(-0.005, abs=2e-4)


@each(ALL)
def test_terms_that_cannot_be_separated_are_named(fitter):
    campaign = prepared("wisc")
    measured = {**campaign.data.measured, "wind": np.full(len(campaign.data), 2.0)}
    with pytest.raises(FitError, match=r"cannot separate .*a1.*a3"):
        solve_once(fitter, replace(campaign.data, measured=measured), campaign.model)


@each(ANY_IAM)
def test_an_iam_that_runs_off_to_infinity_is_no_result(fitter):
    """No κ gives a modifier above 1."""
    rising = simulate(example("flat-plate", {"parameters.b0": -0.1}))
    campaign = screen_simulation(rising, {"model.iam": "ambrosetti"})
    with pytest.raises(FitError, match="cannot determine kappa"):
        solved(fitter, campaign)


@each(ALL)
def test_refits_give_clean_sensitivities(fitter):
    """Every term but the IAM's scales with the area, however small the change."""
    campaign = prepared()
    solution = solved(fitter, campaign)
    refit = fitter.refit(campaign.data.perturbed({"gross_area": 1e-5}), solution)
    slopes = {
        name: (value / solution.values[name] - 1) / 1e-5 for name, value in refit.values.items()
    }
    expected = {"eta0_b": -1, "b0": 0, "k_d": 0, "a1": -1, "a2": -1, "a5": -1}
    assert slopes == pytest.approx(expected, abs=2e-3)


@each(ALL)
def test_a_fast_clock_inflates_only_the_capacity(fitter):
    campaign = prepared()
    solution = solved(fitter, campaign)
    refit = fitter.refit(campaign.data.perturbed({"time": 0.01}), solution)
    expected = {name: solution.values[name] for name in solution.model.free}
    assert refit.values == pytest.approx(expected | {"a5": 1.01 * expected["a5"]}, rel=1e-6)


@each(ALL)
def test_a_refit_of_resampled_blocks_is_their_fit(fitter):
    campaign = prepared()
    starts = np.random.default_rng(0).integers(0, len(campaign.data) - 181, 40)
    data = campaign.data.select((starts[:, None] + np.arange(181)).ravel())
    refit = fitter.refit(data, solved(fitter, campaign))
    assert refit.values == pytest.approx(fitter.fit(data, campaign.model).values, rel=1e-5)


@each([Wls(), Wls(form="efficiency"), Nonlinear(starts=2)])
def test_regressions_solve_a_steady_state_test(fitter):
    truth = simulated("steady-state").truth["parameters"]
    values = solved(fitter, prepared("steady-state")).values
    assert values["eta0_hem"] == pytest.approx(truth["eta0_hem"], abs=0.005)
    loss = values["a1"] + 50 * values["a2"]
    assert loss == pytest.approx(truth["a1"] + 50 * truth["a2"], rel=0.02)


@pytest.mark.parametrize(("name", "fitter"), [("ambrosetti", "mlr"), ("steady-state", "dpi")])
def test_a_fitter_that_cannot_solve_a_model_names_those_that_can(name, fitter):
    campaign = screen_simulation(simulated(name), {"evaluation.fitters": [fitter]})
    with pytest.raises(InputError, match=r"Use one that can: .*nonlinear"):
        fit_problems(campaign)
