from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from iso9806.errors import FitError
from iso9806.simulation import example, simulate
from iso9806.simulation.screened import screen_simulation
from iso9806_fitters.dpi import Dpi
from iso9806_fitters.integrator import Integrator
from support.fitting import (
    central_differences,
    column_errors,
    misses,
    prepared,
    prepared_shared,
    simulated,
    solved,
)


def with_simulated_outlet(data, model, values, nodes=1):
    """The outlet that the equation itself gives; iterated, since cp(Tm) follows it."""
    for _ in range(4):
        integrator = Integrator(data, model, None, nodes)
        offsets = np.zeros(len(data.stretches))
        power = integrator.run(integrator.gain(values), offsets, sensitivities=False).power
        t_out = data.t_in + power / data.capacity_rate
        data = replace(data, measured={**data.measured, "t_out": t_out})
    return data


def test_saarbruecken_agrees_with_the_independent_identification():
    campaign = prepared_shared("measured/saarbruecken-pvt")
    expected = {"eta0_b": 0.407, "k_d": 0.87, "a1": 13.60, "a5": 39000}
    # The independent figures are for steps of 120 s, and for a slightly different selection.
    assert not misses(solved(Dpi(step=120), campaign).values, expected, k_d=0.015, a5=400)
    # Steps of half the time constant understate a5 by some per cent; the default's are shorter.
    assert not misses(solved(Dpi(), campaign).values, expected, k_d=0.015, a5=0.05 * 39000)


def test_two_nodes_halve_the_residuals_of_the_graz_field_and_near_its_certificate():
    campaign = prepared_shared("measured/graz-field")
    one, two = (solved(Dpi(nodes=nodes, starts=1), campaign) for nodes in (1, 2))
    assert two.residuals.std() < one.residuals.std() / 2
    assert two.values["eta0_b"] == pytest.approx(0.745, abs=0.01)
    assert two.values["a5"] == pytest.approx(7313, rel=0.05)


def test_noise_and_steps_leave_no_bias_beside_the_scatter():
    fitter, simulation = Dpi(starts=1), simulated()
    solution = solved(fitter, prepared())
    truth = [simulation.truth["parameters"][name] for name in solution.model.free]
    found = [
        [*fitter.refit(screen_simulation(simulation.again(seed)).data, solution).values.values()]
        for seed in range(1, 21)
    ]
    assert (np.abs(np.mean(found, axis=0) - truth) < np.std(found, axis=0)).all()


@pytest.mark.parametrize(
    "options", [{"averaging": 10}, {"averaging": 600}, {"step": 600}, {"step": 1.5}]
)
def test_averaging_and_step_hardly_matter(options):
    values = solved(Dpi(starts=1, **options), prepared()).values
    assert not misses(values, simulated().truth["parameters"], a5=30)


def test_a_log_far_slower_than_the_collector_is_fitted():
    """The time constant is 6 s; a fixed-point iteration diverges at steps beyond 12 s."""
    simulation = simulate(example("flat-plate", {"log_step": 60, "parameters.a5": 1000}))
    campaign = screen_simulation(simulation)
    values = solved(Dpi(starts=3, step=60), campaign).values
    assert not misses(values, simulation.truth["parameters"], a5=150)


def test_recovers_a_concentrators_a8():
    changes = {"collector.kind": "concentrating", "parameters.k_d": 0, "parameters.a2": 0}
    simulation = simulate(example("flat-plate", changes | {"parameters.a8": 2e-6}))
    values = solved(Dpi(starts=2), screen_simulation(simulation)).values
    assert not misses(values, simulation.truth["parameters"], a8=2e-8)


def test_several_nodes_recover_a_row_with_a_swinging_inlet_where_one_cannot():
    campaign, truth = prepared(), simulated().truth["parameters"]
    swinging = campaign.data.perturbed({"t_in": 4 * np.sin(campaign.data.elapsed / 60)})
    data = with_simulated_outlet(swinging, campaign.model, truth, nodes=3)
    assert Dpi(nodes=3, starts=1).fit(data, campaign.model).values == pytest.approx(truth, rel=1e-4)
    assert "a5" in misses(Dpi(starts=1).fit(data, campaign.model).values, truth)


@pytest.mark.parametrize("initial_state", ["fitted", "measured"])
def test_the_jacobian_agrees_with_differences(initial_state):
    model, truth = prepared().model, simulated().truth["parameters"]
    points = with_simulated_outlet(prepared().data, model, truth).points(30)
    predict = Dpi(initial_state=initial_state).objective(model, points).predict
    vector = np.array([truth[name] for name in model.free])
    differences = central_differences(lambda moved: predict(moved)[0], vector)
    assert column_errors(predict(vector)[1], differences).max() < 1e-6


def test_a_fitted_initial_state_forgives_a_stray_first_sample_of_slow_tubes():
    model = prepared().model
    truth = simulated().truth["parameters"] | {"a5": 168000}
    data = with_simulated_outlet(prepared().data, model, truth)
    data = data.perturbed({"t_out": 0.3 * (np.diff(data.stretch, prepend=-1) != 0)})
    fitted, measured = (
        abs(Dpi(starts=1, initial_state=state).fit(data, model).values["a1"] - truth["a1"])
        for state in ("fitted", "measured")
    )
    assert fitted < measured / 10


def test_a_capacity_that_runs_down_to_zero_is_an_error_unless_the_user_bounded_it():
    """A pyranometer logged two minutes late makes the collector seem to anticipate the sun."""
    campaign = prepared()
    late = {name: np.roll(campaign.data.measured[name], 12) for name in ("g_hem", "g_diffuse")}
    data = replace(campaign.data, measured={**campaign.data.measured, **late})
    data = data.select(np.concatenate([np.arange(len(data))[part][12:] for part in data.stretches]))
    shifted = SimpleNamespace(data=data, model=campaign.model)
    with pytest.raises(FitError, match="a5 ran down to 0"):
        solved(Dpi(starts=1), shifted)
    bounded = solved(Dpi(starts=1), shifted, bounds={"a5": (500, np.inf)})
    assert bounded.on_bound == ("a5",)


def test_impossible_settings_are_refused():
    with pytest.raises(FitError, match="negative a5"):
        solved(Dpi(), prepared(), fixed={"a5": -1})
    with pytest.raises(FitError, match="Lengthen the fitter's `step`"):
        solved(Dpi(step=1e-6), prepared())


def test_the_same_seed_gives_the_same_digits():
    one, other = (solved(Dpi(starts=3), prepared()) for _ in range(2))
    assert one.values == other.values
    assert one.fit.statistics == {"starts": 3, "starts_agreeing": 3}
