from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicHermiteSpline, make_interp_spline

from iso9806_fitters.integrator import Grid, Integrator
from support.fitting import central_differences, column_errors, prepared, simulated


@cache
def cloudy():
    """Two stretches of 25 min without sensor noise, with every term of the equation."""
    campaign, true = prepared("wisc"), simulated("wisc").true_signals["2"]
    first = np.flatnonzero(campaign.data.sequence == 2)[0]
    skipped = len(true["t_in"]) - np.sum(campaign.data.sequence == 2)
    rows = np.r_[0:150, 400:550]
    measured = {name: true[name][skipped + rows] for name in campaign.data.measured}
    # An inlet that swings, so that the nodes matter.
    measured["t_in"] = measured["t_in"] + 3 * np.sin(rows / 15)
    data = replace(campaign.data.select(first + rows), measured=measured)
    values = simulated("wisc").truth["parameters"] | {"a8": 1e-4}
    return data, replace(campaign.model, fixed={}), values


def power(values, nodes=1, step=None, offsets=(0, 0)):
    data, model, _ = cloudy()
    integrator = Integrator(data, model, step, nodes)
    return integrator.run(integrator.gain(values), np.array(offsets), sensitivities=True)


def by_solve_ivp(data, p, nodes):
    c, time = data.conditions, data.elapsed
    beam = (1 - p["b0"] * (1 / np.cos(np.radians(c.theta)) - 1)) * c.g_beam
    breeze = c.wind - 3
    gain = (
        p["eta0_b"] * (beam + p["k_d"] * c.g_diffuse)
        + (p["a4"] - p["a7"] * breeze) * c.net_long_wave
        - p["a6"] * breeze * c.g_hem
    )
    driving = np.transpose([gain, data.t_in])
    fast = CubicHermiteSpline(time, driving, np.gradient(driving, time, axis=0))
    slow = make_interp_spline(time, np.transpose([breeze, data.t_amb, data.capacity_rate]), k=1)

    def rates(t, means):
        (gain, inlet), (breeze, ambient, flow) = fast(t), slow(t)
        changes = []
        for mean in means:
            d = mean - ambient
            loss = (p["a1"] + p["a3"] * breeze) * d + p["a2"] * d**2 + p["a8"] * d**4
            changes.append((gain - loss - 2 * nodes * flow * (mean - inlet)) / p["a5"])
            inlet = 2 * mean - inlet
        return changes

    start = data.t_in[0] + (np.arange(nodes) + 0.5) / nodes * (data.t_out[0] - data.t_in[0])
    outlet = data.t_in
    for mean in solve_ivp(rates, time[[0, -1]], start, t_eval=time, rtol=1e-9, atol=1e-9).y:
        outlet = 2 * mean - outlet
    return data.capacity_rate * (outlet - data.t_in)


@pytest.mark.parametrize("nodes", [1, 3])
def test_agrees_with_solve_ivp(nodes):
    data, _, values = cloudy()
    parts = [data.select(np.arange(len(data))[part]) for part in data.stretches]
    expected = np.concatenate([by_solve_ivp(part, values, nodes) for part in parts])
    assert np.ptp(expected) > 500
    coarse, default, fine = (
        np.abs(power(values, nodes, step).power - expected).max() for step in (10, None, 0.5)
    )
    assert fine < 0.01
    assert default < coarse / 5


@pytest.mark.parametrize("nodes", [1, 3])
@pytest.mark.parametrize("a5", [16000, 100])
def test_sensitivities_agree_with_differences(nodes, a5):
    _, model, values = cloudy()
    values = values | {"a5": a5}
    vector, exact = np.array([values[name] for name in model.free]), power(values, nodes)
    differences = central_differences(lambda v: power(model.named(v), nodes).power, vector)
    assert len(model.free) == 11
    assert column_errors(exact.to_parameters, differences).max() < 1e-5
    above, below = (power(values, nodes, offsets=[d, d]).power for d in (1e-3, -1e-3))
    np.testing.assert_allclose(exact.to_start, (above - below) / 2e-3, atol=1e-5)


@pytest.mark.parametrize("a5", [0, 1])
@pytest.mark.parametrize("step", [5, 600])
def test_steps_far_beyond_the_time_constant_give_the_steady_power(a5, step):
    data, model, values = cloudy()
    linear = values | {"a2": 0, "a8": 0, "a5": a5}
    at_inlet = replace(data.conditions, delta_t=data.t_in - data.t_amb)
    removal = 1 / (1 - model.slope(linear, at_inlet) / (2 * data.capacity_rate))
    points, steady = data.points(30), removal * model.power(linear, at_inlet)
    found = power(linear, step=step).power
    np.testing.assert_allclose(points.mean(found), points.mean(steady), atol=1)


def test_a_runaway_has_no_prediction():
    with np.errstate(all="ignore"):
        assert np.isnan(power(cloudy()[2] | {"a2": -50}).power).all()


@given(st.sets(st.integers(0, 59), min_size=8), st.floats(0.7, 40))
def test_the_grid_follows_a_parabola_through_uneven_samples(kept, step):
    rows = np.array(sorted(kept))
    data = prepared().data.select(rows, np.zeros(len(rows), int))
    grid = Grid(data, step)
    time = grid.linear(data.elapsed)
    assert np.diff(time).max() <= step * 1.002
    np.testing.assert_array_equal(time[grid.samples], data.elapsed)
    inner = slice(grid.samples[1], grid.samples[-2])
    np.testing.assert_allclose(grid.cubic(data.elapsed**2)[inner], time[inner] ** 2)
    assert grid.integral(time).sum() == pytest.approx(time[-1] ** 2 / 2)


@pytest.mark.parametrize("before", [{"a1": 5}, {"eta0_b": 8}, {"a2": -50}])
def test_a_simulation_does_not_depend_on_the_one_before(before):
    data, model, values = cloudy()
    integrator = Integrator(data, model, None, 3)
    with np.errstate(all="ignore"):
        integrator.run(integrator.gain(values | before), np.array([1, -2]), sensitivities=False)
    found = integrator.run(integrator.gain(values), np.zeros(2), sensitivities=False)
    np.testing.assert_allclose(found.power, power(values, 3).power, rtol=0, atol=1e-8)
