from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares

from iso9806.fitting.linear import design, linear_fit
from iso9806.simulation import example, simulate
from iso9806.simulation.screened import screen_simulation
from support.fitting import misses, prepared, simulated


def by_scipy(model, points, start):
    """The same minimum by finite differences, without the regression's algebra."""
    found = least_squares(
        lambda vector: model.predict(model.named(vector), points) - points.power,
        np.clip([start[n] for n in model.free], *np.transpose([*map(model.limits, model.free)])),
        bounds=np.transpose([*map(model.limits, model.free)]),
        jac="3-point",
        x_scale="jac",
        ftol=1e-13,
    )
    return model.named(found.x)


@given(st.sets(st.sampled_from(["eta0_b", "b0", "k_d", "a1", "a2", "a3", "a5", "a7"])))
def test_design_is_the_equation_whatever_is_fixed(fixed):
    truth, campaign = simulated("wisc").truth["parameters"], prepared("wisc")
    model = campaign.model.with_fixed({name: truth[name] for name in fixed})
    points = campaign.data.points()
    regressors = design(model, points)
    coefficients = np.array(
        [np.prod([truth[name] for name in column.split("*")]) for column in regressors.columns]
    )
    predicted = regressors.offset + regressors.matrix @ coefficients
    np.testing.assert_allclose(predicted, model.predict(truth, points), atol=1e-8)
    assert regressors.values(coefficients) == pytest.approx({n: truth[n] for n in model.free})


@pytest.mark.parametrize(
    "changes",
    [
        {"fixed": {"eta0_b": 0.7}},
        {"fixed": {"a5": 5000, "k_d": 1}},
        {"bounds": {"k_d": (0.95, 1)}},
        {"bounds": {"b0": (0, 0.1), "a5": (12000, np.inf)}},
    ],
)
def test_fixed_values_and_bounds_give_the_constrained_minimum(changes):
    campaign = prepared()
    model = campaign.model.with_fixed(changes.get("fixed", {}))
    model, points = replace(model, bounds=changes.get("bounds", {})), campaign.data.points()
    expected = by_scipy(model, points, simulated().truth["parameters"])
    assert linear_fit(model, points).values == pytest.approx(expected, rel=1e-5)


def test_b0_is_recovered_where_its_modifier_is_cut_off_at_zero():
    simulation = simulate(example("flat-plate", {"parameters.b0": 0.9}))
    campaign = screen_simulation(simulation)
    assert campaign.data.conditions.theta.max() > np.degrees(np.arccos(0.9 / 1.9)) + 3
    fit = linear_fit(campaign.model, campaign.data.points())
    assert fit.converged
    assert not misses(fit.values, simulation.truth["parameters"])


@pytest.mark.parametrize("kappa", [0.8, 9])
def test_a_nonlinear_iam_is_found_far_from_its_typical_value(kappa):
    simulation = simulate(example("ambrosetti", {"parameters.kappa": kappa}))
    campaign = screen_simulation(simulation)
    fit = linear_fit(campaign.model, campaign.data.points())
    assert fit.converged
    assert not misses(fit.values, simulation.truth["parameters"], kappa=0.02 * kappa)
