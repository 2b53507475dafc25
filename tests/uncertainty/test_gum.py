import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from iso9806.errors import PluginError
from iso9806.performance.budget import ellipse_test, uncertainty_record
from iso9806.performance.parameters import parameter_table
from iso9806.performance.power import PowerTables
from iso9806.samples.sensor_errors import Source
from iso9806.uncertainty.assessment import Assessment, UncertaintyMethod, assess
from iso9806_uncertainty.methods import Bootstrap, Gum, MonteCarlo, RegressionCovariance
from support.coverage import DISTURBANCE, campaigns, coverage
from support.fitting import simulated
from support.simulated import evaluated
from support.uncertainty import Squaring, deviations, gain, problem, propagator, varied


def test_gain_errors_scale_the_parameters_as_the_equation_says():
    solved = varied(sources=[gain("volume_flow", 0.01), gain("time", 0.02)])
    parts, model = assess(Gum(), solved).components, solved.solution.model

    def relative(source):
        return model.named(np.sqrt(np.diag(parts[source])[:-1]) / solved.solution.vector)

    by_flow = {name: 0 if name in ("b0", "k_d") else 0.01 for name in model.free}
    assert relative("volume_flow") == pytest.approx(by_flow, abs=1e-9)
    assert relative("time") == pytest.approx(dict.fromkeys(model.free, 0) | {"a5": 0.02}, abs=1e-9)


def test_the_sensitivities_are_the_fitters_own():
    solved = varied(sources=[gain("volume_flow", 0.01)], fitter=Squaring())
    u = np.sqrt(assess(Gum(), solved).components["volume_flow"][0, 0])
    assert u == pytest.approx(0.02 * solved.solution.vector[0])


@pytest.mark.parametrize("method", [Gum(), MonteCarlo(trials=20_000), Bootstrap(trials=100)])
def test_the_areas_error_is_in_every_parameter_but_not_in_the_power_per_collector(method):
    propagate = propagator(method, varied("steady-state", sources=[gain("gross_area", 0.03)]))
    eta0 = parameter_table(propagate)["eta0_hem"]
    peak = PowerTables(propagate).table()[0]
    assert eta0.u == pytest.approx(0.03 * eta0.value, rel=0.03)
    assert peak.u < 0.001 * peak.power


def test_at_the_standards_limits_eta0_is_known_to_3_per_cent_however_many_points():
    """Rodrigues et al. 2024, Tables 2 and 3: 0.020 in 0.68 at 300 s and at 30 s."""
    fits = [
        evaluated(simulated(), {"instruments": {}, "fitter.mlr.averaging": seconds})["fits"]["mlr"]
        for seconds in (300, 30)
    ]
    coarse, fine = (fit["parameters"]["eta0_b"] for fit in fits)
    assert coarse["u"] / coarse["value"] == pytest.approx(0.020 / 0.68, abs=0.003)
    assert fine["u"] == pytest.approx(coarse["u"], rel=0.02)
    budget = fits[0]["uncertainty"]["budget"]
    assert max(budget["power_0"], key=budget["power_0"].get) == "g_hem"
    assert "temperature_pair" in budget["b0"]
    assert [sum(shares.values()) for shares in budget.values()] == pytest.approx([1] * 9)


def test_two_pyranometers_with_one_error_act_as_one_gain():
    together = {
        "g_hem": {"systematic": "2 %", "correlation": {"g_diffuse": 1}},
        "g_diffuse": {"systematic": "2 %"},
    }
    fit = evaluated(simulated(), {f"instruments.{k}": v for k, v in together.items()})["fits"][
        "mlr"
    ]
    eta0, budget = fit["parameters"]["eta0_b"], fit["uncertainty"]["budget"]
    share = {n: sum(budget[n][s] for s in (*together, "correlation")) for n in ("eta0_b", "k_d")}
    assert eta0["u"] * share["eta0_b"] ** 0.5 == pytest.approx(0.02 * eta0["value"], rel=0.002)
    assert share["k_d"] == pytest.approx(0, abs=1e-4)


def test_effective_degrees_of_freedom_follow_welch_satterthwaite():
    propagate = propagator(Gum(), problem("steady-state"))
    a2 = parameter_table(propagate)["a2"]
    share = uncertainty_record("gum", PowerTables(propagate)).budget["a2"]["scatter"]
    (own,) = propagate.assessment.scatter_degrees_of_freedom(np.eye(4)[-1:])
    assert own < len(propagate.solution.points) - 4
    assert a2.degrees_of_freedom == pytest.approx(own / share**2)
    assert a2.interval_95 == pytest.approx(stats.t.interval(0.95, own / share**2, a2.value, a2.u))


def test_an_uncertain_tilt_is_said_to_be_left_out():
    solved = varied("evacuated-tube", sources=[Source("azimuth", 1.0, False)])
    assert any("azimuth is not included" in note for note in assess(Gum(), solved).notes)


@pytest.mark.parametrize("changes", [{}, DISTURBANCE], ids=["white", "correlated"])
def test_gum_holds_the_truth_where_the_regression_does_not(changes):
    """The small version of tests/benchmarks/coverage_study.py."""
    found = campaigns(range(50), ["mlr"], {"log_step": 60, **changes})
    assert coverage(found["mlr", "gum"]).mean() > 90
    # 1 for intervals that are neither too narrow nor too wide.
    assert 1.96 * np.nanstd(found["mlr", "gum"]) == pytest.approx(1, abs=0.2)
    assert coverage(found["mlr", "regression"]).mean() < 50


def test_prediction_intervals_are_statsmodels_and_ellipses_miss_as_they_should():
    solved = varied(sources=[gain("volume_flow", 1e-4)])
    found = ellipse_test(PowerTables(propagator(RegressionCovariance(), solved)))
    solution = solved.solution
    regression, power = solution.fit.regression, solution.points.power
    fitted = sm.OLS(regression.response, regression.matrix).fit()
    low, high = fitted.get_prediction().conf_int(obs=True).T
    assert found.prediction_interval_95 == pytest.approx((high - low) / 2)
    u_measured = stats.t.ppf(0.975, fitted.df_resid) * 1e-4 * np.abs(power)
    assert found.u_measured_95 == pytest.approx(u_measured)
    turn = np.linspace(0, 2 * np.pi, 721)[:, None]
    above = fitted.resid + u_measured * np.cos(turn) - (high - low) / 2 * np.sin(turn)
    assert found.missed == ((above.min(axis=0) > 0) | (above.max(axis=0) < 0)).tolist()
    assert 0.02 < found.share_missed < 0.09


def test_without_instruments_the_uncertainty_is_near_the_regressions():
    solved = varied(sources=[])
    u_fit = deviations(solved.solution)
    assert deviations(assess(Gum(), solved)) == pytest.approx(u_fit, rel=0.4)
    assert deviations(assess(MonteCarlo(trials=10_000), solved)) == pytest.approx(u_fit, rel=0.4)


@pytest.mark.parametrize(
    "answer",
    [
        np.eye(4),
        Assessment(np.eye(3)),
        Assessment(np.eye(4), degrees_of_freedom=np.nan),
        Assessment(np.eye(4), statistics={"trials": np.inf}),
        Assessment(np.eye(4), components={"scatter": np.eye(4)}),
        Assessment(np.eye(4), components={"scatter": 2 * np.eye(5)}),
        Assessment(np.eye(4), scatter_degrees_of_freedom=len),
        Assessment(np.eye(4), draws=np.zeros((5, 3))),
        Assessment(np.eye(4), draws=np.full((5, 100), np.nan)),
    ],
)
def test_a_method_that_breaks_its_contract_is_named(answer):
    class Faulty(UncertaintyMethod):
        name = "faulty"

        def assess(self, problem):
            return answer

    with pytest.raises(PluginError, match="uncertainty 'faulty'"):
        assess(Faulty(), problem("steady-state"))
