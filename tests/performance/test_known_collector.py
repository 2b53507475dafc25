"""What is stated for an unglazed collector, against its equation written out by hand."""

import numpy as np
import pytest

from iso9806.pipeline import evaluate_prepared
from support.logs import run, screened

AREA, APERTURE, FLOW = 2.5, 2.2, 0.05
TRUTH = {"eta0_b": 0.7, "k_d": 0.9, "b0": 0.1, "a1": 9.0, "a3": 1.5, "a4": 0.4, "a6": 0.02}
SKIES = {"blue": (850, 150, -100), "hazy": (440, 260, -50), "grey": (0, 400, 0)}
# The flow meter's 1 % is the only error that counts, so it is that of every power.
U = 0.01
# W/m²; the fit is this close to the truth.
CLOSE = 1.0


def true_power(beam, diffuse, long_wave, delta_t, wind=1.3, theta=0):
    """W/m² by the equation of ISO 9806:2017, at the reporting wind unless another is given."""
    k_b = 1 - 0.1 * (1 / np.cos(np.radians(theta)) - 1)
    gain = 0.7 * (k_b * beam + 0.9 * diffuse) + 0.4 * long_wave
    return gain - 9 * delta_t - (wind - 3) * (1.5 * delta_t + 0.02 * (beam + diffuse))


def day(number, t_in):
    i = np.arange(1440)
    beam, diffuse = 700 + 150 * np.cos(i / 80), 180 + 100 * np.sin(i / 50)
    wind, long_wave, theta = 2 + np.sin(i / 110), -70 + 40 * np.cos(i / 170), i / 22
    rise = 0
    for _ in range(12):
        rise = AREA * true_power(beam, diffuse, long_wave, t_in + rise / 2 - 20, wind, theta)
        rise /= FLOW * 4180
    signals = {"g_hem": beam + diffuse, "g_diffuse": diffuse, "wind": wind, "theta": theta}
    signals["long_wave"] = long_wave + 5.670374e-8 * 293.15**4
    signals["t_out"] = t_in + rise + np.random.default_rng(number).normal(0, 0.003, 1440)
    return run(number, minutes=240, t_in=t_in, mass_flow=FLOW, **signals)


@pytest.fixture(scope="module")
def fit():
    exact = dict.fromkeys(("t_in", "t_out", "t_amb"), "1e-6 K")
    exact |= dict.fromkeys(("g_hem", "g_diffuse", "gross_area", "time"), "1e-6 %")
    exact |= {"wind": "1e-6 m/s", "long_wave": "1e-6 W/m2", "mass_flow": "1 %"}
    overrides = {
        "collector.kind": "wisc",
        "collector.gross_area": AREA,
        "collector.aperture_area": APERTURE,
        "model": {"iam": "b0", "fixed": {"a2": 0, "a5": 0, "a7": 0}},
        "instruments": {name: {"systematic": u} for name, u in exact.items()},
    }
    days = [day(number, t_in) for number, t_in in enumerate((25, 35, 45))]
    return evaluate_prepared(screened(*days, overrides=overrides).prepared).fit


def stated(sky, delta_t):
    return np.maximum(true_power(*SKIES[sky], np.array(delta_t)), 0)


def test_the_parameters(fit):
    assert {name: fit.parameters[name].value for name in TRUTH} == pytest.approx(TRUTH, rel=0.005)
    a1, position = fit.parameters["a1"], fit.covariance.parameters.index("a1")
    assert a1.u == pytest.approx(9 * U, rel=0.01)
    assert fit.covariance.combined[position][position] == pytest.approx((9 * U) ** 2, rel=0.02)
    assert a1.interval_95 == pytest.approx((9 - 1.96 * 9 * U, 9 + 1.96 * 9 * U), abs=0.015)
    assert a1.t_ratio == pytest.approx(9 / fit.covariance.fit[position][position] ** 0.5, rel=0.01)


def test_the_power_table(fit):
    rows = [*fit.src, *fit.power_at_limit]
    for row in rows:
        power = stated(row.sky, row.delta_t)
        assert row.power_per_area == pytest.approx(power, abs=CLOSE)
        assert row.power == pytest.approx(AREA * power, abs=AREA * CLOSE)
        if power > 100:
            assert row.u == pytest.approx(AREA * power * U, rel=0.02)
            assert np.ptp(row.interval_95) == pytest.approx(2 * 1.96 * row.u, rel=0.002)
            assert 0 < row.u_fit < row.u / 10
    assert {row.sky for row in rows} == set(SKIES)
    assert min(row.power for row in rows) == 0
    assert fit.peak_power.power == pytest.approx(AREA * (595 + 94.5 - 40 + 34), rel=0.002)


def test_the_table_ends_30_k_above_the_test(fit):
    hottest = (day(2, 45)["t_out"].max() + 45) / 2 - 20
    assert fit.max_delta_t == pytest.approx(hottest, abs=0.05)
    assert {row.delta_t for row in fit.power_at_limit} == {round(hottest + 30)}


@pytest.mark.parametrize(("sky", "irradiance"), [("blue", 1000), ("hazy", 700), ("grey", 400)])
def test_the_curves_under_each_sky(fit, sky, irradiance):
    power, efficiency = fit.power_curves[sky], fit.efficiency_curves[sky]
    assert power.value == pytest.approx(AREA * stated(sky, power.x), abs=AREA * CLOSE)
    expected = stated(sky, efficiency.x) / irradiance
    assert efficiency.value == pytest.approx(expected, abs=CLOSE / irradiance)
    assert efficiency.high[0] == pytest.approx(expected[0] * (1 + 1.96 * U), rel=0.003)


def test_the_normalised_curve_is_for_800_watts_at_15_degrees(fit):
    curve = fit.normalised_efficiency
    power = true_power(680, 120, -100, 800 * np.array(curve.x), wind=3, theta=15)
    assert curve.value == pytest.approx(np.maximum(power, 0) / 800, abs=CLOSE / 800)


def test_the_parameters_per_aperture_area_give_the_same_collector(fit):
    converted = fit.conversions["aperture"].parameters
    for name in ("eta0_b", "a1"):
        expected = TRUTH[name] * AREA / APERTURE
        assert converted[name].value == pytest.approx(expected, rel=0.002)
        assert converted[name].u == pytest.approx(expected * U, rel=0.02)
    assert converted["k_d"].value == pytest.approx(0.9, rel=0.002)


def test_the_modifier_and_its_uncertainty_follow_from_b0(fit):
    for angle in (20, 50, 70):
        slant = 1 / np.cos(np.radians(angle)) - 1
        assert fit.iam["longitudinal"][str(angle)] == pytest.approx(1 - 0.1 * slant, abs=0.001)
        u = fit.iam_u["longitudinal"][str(angle)]
        assert u == pytest.approx(fit.parameters["b0"].u * slant, rel=1e-4)


def test_the_rmse_is_that_of_the_points(fit):
    misses = np.subtract(fit.point_table["measured"], fit.point_table["modelled"])
    assert fit.rmse == pytest.approx(np.linalg.norm(misses) / len(misses) ** 0.5)


def test_the_budget_is_the_flow_meters_and_scatter_counts_where_little_power_is_left(fit):
    budget = fit.uncertainty.budget
    assert budget["power_0"]["mass_flow"] == pytest.approx(1, abs=1e-3)
    assert sum(budget["power_50"].values()) == pytest.approx(1)
    assert budget["power_50"]["scatter"] > 2 * budget["power_0"]["scatter"]


def exergy(efficiency, t_in, t_out):
    """Harrabi et al. 2020, eq. 13, for air at 20 °C."""
    log_mean = (t_out - t_in) / np.log((t_out + 273.15) / (t_in + 273.15))
    return efficiency * (1 - 293.15 / log_mean) / (1 - 293.15 / 5770)


def test_the_exergy_of_the_points_and_of_the_curve(fit):
    table = {name: np.array(column) for name, column in fit.point_table.items()}
    expected = exergy(table["measured"] / table["g_hem"], table["t_in"], table["t_out"])
    assert fit.exergy.efficiency == pytest.approx(expected, rel=1e-6)
    assert fit.exergy.u == pytest.approx(U * expected, rel=1e-3)
    delta_t = fit.exergy.curve.x[20]
    power = stated("blue", delta_t)
    half_rise = AREA * power / (FLOW * 4180) / 2
    expected = exergy(power / 1000, 20 + delta_t - half_rise, 20 + delta_t + half_rise)
    assert fit.exergy.curve.value[20] == pytest.approx(expected, rel=0.003)
