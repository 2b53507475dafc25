from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from iso9806.errors import FitError
from iso9806.fitting.solving import solve_once
from iso9806.pipeline import fit_problems, screen_campaign
from iso9806.samples.sensor_errors import Instruments, Source
from iso9806_fitters.nonlinear import Nonlinear
from iso9806_fitters.regressions import Wls
from iso9806_fitters.weighting import Weighting
from support.fitting import prepared, simulated, solved

TABLE_OF_POINTS = """
format = 1
standard = "ISO 9806:2017"
method = "steady-state"
collector = { name = "Made-up points", kind = "flat-plate", gross_area = 1 }
fluid = { name = "water" }
evaluation = { fitters = ["wls"] }

[data]
files = ["points.csv"]
averaged = true

[data.columns]
t_in = { name = "a", unit = "degC" }
t_rise = { name = "b", unit = "K" }
t_amb = { name = "c", unit = "degC" }
g_hem = { name = "d", unit = "W/m2" }
mass_flow = { name = "e", unit = "kg/s" }
"""


def with_sources(*systematic, random=(), correlation=None):
    matrix = np.eye(len(systematic)) if correlation is None else np.array(correlation)
    return replace(prepared().data, instruments=Instruments(systematic, matrix, random))


def uncertainties(data, form="power"):
    weighting = Weighting(prepared().model, data.points(), form)
    return weighting.at(simulated().truth["parameters"]) ** -0.5


def test_errors_of_power_and_regressors_add_in_quadrature():
    data = with_sources(
        Source("volume_flow", 0.01, True), Source("t_amb", 0.01, False), Source("time", 1e-3, True)
    )
    points = data.points()
    loss = 0.01 * (3.6 + 2 * 0.012 * points.mean(data.conditions.delta_t))
    expected = np.sqrt((0.01 * points.power) ** 2 + loss**2 + (1e-3 * 9500 * points.rate) ** 2)
    np.testing.assert_allclose(uncertainties(data), expected, rtol=1e-3)


def test_a_matched_pair_cancels_in_the_temperature_rise():
    pair = Source("t_in", 0.1, False), Source("t_out", 0.1, False)
    apart = with_sources(*pair)
    expected = 0.1 * 2**0.5 * apart.points().mean(apart.capacity_rate)
    np.testing.assert_allclose(uncertainties(apart), expected, rtol=0.005)
    assert (uncertainties(with_sources(*pair, correlation=[[1, 1], [1, 1]])) < expected / 10).all()


def test_the_efficiency_form_puts_the_pyranometer_on_both_sides():
    """Kratzenberg's eq. 14 for the measured efficiency; the modelled changes by the losses."""
    data = with_sources(
        Source("g_hem", 0.02, True), Source("g_diffuse", 0.02, True), correlation=np.ones((2, 2))
    )
    points, truth = data.points(), simulated().truth["parameters"]
    losses = prepared().model.predict(truth | {"eta0_b": 0}, points)
    expected = 0.02 * np.hypot(points.power, losses)
    np.testing.assert_allclose(uncertainties(data, "efficiency"), expected, rtol=1e-9)


def test_chi_square_is_near_its_degrees_of_freedom_when_noise_is_all_there_is():
    data = with_sources(random=prepared().data.instruments.random)
    fit = Wls().fit(data, prepared().model)
    chi_square, freedom = fit.statistics["chi_square"], fit.statistics["degrees_of_freedom"]
    assert freedom == len(fit.points) - 6
    assert 0.01 < fit.statistics["chi_square_probability"] < 0.99
    assert fit.statistics["chi_square_probability"] == pytest.approx(
        stats.chi2.sf(chi_square, freedom)
    )
    assert not fit.notes


def test_the_weights_are_those_of_the_solution_and_statsmodels_agrees():
    from statsmodels.regression.linear_model import WLS

    solution = solved(Wls(), prepared())
    again = Weighting(solution.model, solution.points, "power").at(solution.values)
    np.testing.assert_allclose(solution.weights, again, rtol=1e-6)
    regression = solution.fit.regression
    expected = WLS(regression.response, regression.matrix, solution.weights).fit()
    assert solution.vector[3:] == pytest.approx(expected.params[3:], rel=1e-8)
    assert np.sqrt(np.diag(solution.covariance))[3:] == pytest.approx(expected.bse[3:], rel=1e-8)


@pytest.mark.parametrize("form", ["power", "efficiency"])
def test_weighted_nonlinear_gives_the_same(form):
    one = solved(Wls(form=form), prepared("ambrosetti"))
    other = solved(Nonlinear(weights=form, starts=1), prepared("ambrosetti"))
    assert one.vector == pytest.approx(other.vector, rel=1e-6)
    assert one.fit.statistics["chi_square"] == pytest.approx(other.fit.statistics["chi_square"])


def test_poor_instruments_do_not_eliminate_a_term_that_the_data_show():
    data = with_sources(Source("g_hem", 0.1, True), Source("t_out", 0.5, False))
    assert solve_once(Wls(), data, prepared().model).t_ratio("a2") > 30


def test_weights_need_some_uncertainty_and_an_efficiency_needs_light():
    with pytest.raises(FitError, match="uncertainties are zero"):
        Wls().fit(with_sources(), prepared().model)
    data = prepared().data
    night = data.perturbed({"g_hem": np.where(data.stretch == data.stretch[0], -2000, 0)})
    with pytest.raises(FitError, match="no irradiance"):
        Wls(form="efficiency").fit(night, prepared().model)


def test_a_table_of_points_without_times_is_weighted_and_refitted(tmp_path):
    excess = np.repeat([0.0, 20, 40, 60], 4)
    g_hem = np.tile([800.0, 870, 940, 1000], 4)
    heat_capacity = np.repeat([4184.1, 4179.4, 4185.0, 4196.8], 4)  # IAPWS-95, 20 to 80 °C
    noise = np.random.default_rng(0).normal(0, 0.2, 16)
    rise = (0.8 * g_hem - 4 * excess - 0.01 * excess**2 + noise) / (0.02 * heat_capacity)
    table = np.column_stack(
        [20 + excess - rise / 2, rise, np.full(16, 20), g_hem, np.full(16, 0.02)]
    )
    np.savetxt(tmp_path / "points.csv", table, "%.5f", ",", header="a,b,c,d,e", comments="")
    (tmp_path / "test.toml").write_text(TABLE_OF_POINTS)
    (problem,) = fit_problems(screen_campaign(tmp_path / "test.toml")).values()
    assert problem.solution.vector == pytest.approx([0.8, 4, 0.01], rel=0.02)
    larger = problem.refit(problem.data.perturbed({"gross_area": 0.25}))
    assert larger == pytest.approx(problem.solution.vector / 1.25)
