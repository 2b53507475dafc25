import io
import sys
import threading
import time
from dataclasses import replace

import joblib
import numpy as np
import pytest
from scipy import stats

from iso9806.errors import FitError, InputError
from iso9806.performance.budget import uncertainty_record
from iso9806.performance.parameters import parameter_table
from iso9806.performance.power import PowerTables
from iso9806.uncertainty import waiting
from iso9806.uncertainty.assessment import Problem, assess
from iso9806_fitters.regressions import SteadyState
from iso9806_uncertainty import chunks, distribution
from iso9806_uncertainty.mc import Mc
from iso9806_uncertainty.methods import Gum, MonteCarlo
from support import FIXTURES
from support.fitting import simulated
from support.simulated import evaluated
from support.uncertainty import Squaring, deviations, gain, problem, propagator, varied

FLOW = [gain("volume_flow", 0.01)]


class Fragile(SteadyState):
    """Fails when the flow reads more than `limit` standard uncertainties high."""

    limit: float = 2

    def refit(self, data, solution):
        if data.power[0] > solution.points.data.power[0] * (1 + 0.01 * self.limit):
            raise RuntimeError("no convergence")
        return self.fit(data, solution.model)


def test_gum_and_monte_carlo_agree_on_the_flat_plate():
    choice = {"evaluation.uncertainty": "monte-carlo", "uncertainty.monte-carlo.trials": 100_000}
    gum, trials = (evaluated(simulated(), c)["fits"]["mlr"] for c in (None, choice))
    for name in ("eta0_b", "eta0_hem", "k_d", "b0", "a1", "a2", "a5"):
        u = gum["parameters"][name]["u"]
        assert trials["parameters"][name]["u"] == pytest.approx(u, rel=0.05)
    assert [row["u"] for row in trials["src"]] == pytest.approx(
        [row["u"] for row in gum["src"]], rel=0.05
    )
    record = trials["uncertainty"]
    assert record["statistics"] == {"trials": 100_000, "failed_trials": 0}
    assert record["histograms"].keys() == record["gum_check"].keys() == record["budget"].keys()
    assert sum(record["histograms"]["power_0"]["counts"]) == 99_980
    assert all(check["validated"] for check in record["gum_check"].values())


def test_a_rectangular_error_keeps_its_shape_in_parameters_tables_and_bands():
    solved = varied(sources=[gain("volume_flow", 0.05, "rectangular")])
    propagate = propagator(MonteCarlo(trials=50_000), solved)
    tables, eta0 = PowerTables(propagate), parameter_table(propagate)["eta0_b"]
    ends = 1 + 0.95 * 0.05 * 3**0.5 * np.array([-1, 1])
    peak, curve = tables.table()[0], tables.power_curves()["blue"]
    assert eta0.interval_95 == pytest.approx(eta0.value * ends, rel=1e-3)
    assert peak.interval_95 == pytest.approx(peak.power * ends, rel=1e-3)
    assert (curve.low[0], curve.high[0]) == pytest.approx(peak.interval_95)
    check = uncertainty_record("monte-carlo", tables).gum_check["eta0_b"]
    assert check.d_high == pytest.approx((1.96 - 0.95 * 3**0.5) * 0.05 * eta0.value, rel=0.03)
    assert not check.validated


def test_an_error_in_the_denominator_skews_the_interval():
    solved = varied("steady-state", sources=[gain("g_hem", 0.1)])
    eta0 = parameter_table(propagator(MonteCarlo(trials=200_000), solved))["eta0_hem"]
    assert eta0.interval_95 == pytest.approx((eta0.value / 1.196, eta0.value / 0.804), rel=3e-3)
    assert eta0.shortest_interval_95[1] < eta0.interval_95[1]


@pytest.mark.parametrize("scale", [0.1, 1, 2])
def test_noise_and_scatter_are_counted_once_and_the_larger_wins(scale):
    base = problem()
    sources = tuple(replace(s, u=scale * s.u) for s in base.data.instruments.random)
    quiet = replace(base.data.instruments, systematic=(), correlation=np.eye(0), random=sources)
    solved = Problem.solved(base.fitter, replace(base.data, instruments=quiet), base.solution.model)
    plain, noisy = (assess(MonteCarlo(trials=20_000, noise=n), solved) for n in (False, True))
    assert deviations(noisy) == pytest.approx(max(scale, 1) * deviations(plain), rel=0.3)
    assert (deviations(noisy) > 0.9 * deviations(plain)).all()


def test_noise_that_is_not_declared_cannot_be_drawn():
    with pytest.raises(InputError, match="declares its noise"):
        assess(MonteCarlo(noise=True), varied("steady-state", sources=FLOW))


def test_an_adaptive_run_takes_more_trials_for_more_digits():
    solved = varied("steady-state", sources=[gain("volume_flow", 0.03)])
    rough, fine = (assess(MonteCarlo(trials="adaptive", digits=d), solved) for d in (1, 2))
    assert rough.statistics["trials"] < fine.statistics["trials"] < 2e6
    assert deviations(fine)[0] == pytest.approx(0.03 * solved.solution.vector[0], abs=0.0005)
    assert "The result is stable to 2 digits of u." in fine.notes


def test_memory_is_bounded_and_the_result_says_so(monkeypatch):
    solved = problem("steady-state")
    whole = assess(MonteCarlo(trials=30_000), solved)
    monkeypatch.setattr(distribution, "_KEPT_NUMBERS", 5 * 12_345)
    cut = assess(MonteCarlo(trials=30_000), solved)
    assert np.array_equal(cut.draws, whole.draws[:, :12_345])
    assert np.array_equal(cut.covariance, whole.covariance)
    assert any("first 12345 trials" in note for note in cut.notes)
    assert any("limit" in n for n in assess(MonteCarlo(trials="adaptive"), solved).notes)


def test_a_labs_fitter_is_refitted_in_every_trial_if_asked():
    solved = varied("steady-state", sources=FLOW, fitter=Squaring(), fixed=held_but_peak())
    assessment = assess(MonteCarlo(trials=200, fast=False), solved)
    u = np.sqrt(assessment.components["scatter"][0, 0] + (0.02 * solved.solution.vector[0]) ** 2)
    assert deviations(assessment)[0] == pytest.approx(u, rel=0.15)
    assert "Each trial was a refit by the fitter itself." in assessment.notes


def held_but_peak():
    return {k: v for k, v in problem("steady-state").solution.values.items() if k != "eta0_hem"}


def test_failed_trials_are_counted_and_too_many_are_an_error():
    method = MonteCarlo(trials=400, fast=False)
    assessment = assess(method, varied("steady-state", sources=FLOW, fitter=Fragile()))
    failed = assessment.statistics["failed_trials"]
    low, high = stats.binom.interval(0.99, 400, stats.norm.sf(2))
    assert low <= failed <= high
    assert assessment.draws.shape[1] == 400 - failed
    with pytest.raises(FitError, match=r"failed in \d+ of \d+ trials"):
        assess(method, varied("steady-state", sources=FLOW, fitter=Fragile(limit=0.5)))


@pytest.mark.parametrize("method", [MonteCarlo(trials=40_000), MonteCarlo(trials=100, fast=False)])
def test_the_seed_decides_the_numbers_and_the_cores_do_not(method, monkeypatch):
    solved = varied("steady-state", sources=FLOW)
    monkeypatch.setattr(chunks, "_BRIEF", 0)
    parallel = joblib.Parallel

    def on(cores, solved=solved):
        monkeypatch.setattr(joblib, "Parallel", lambda **k: parallel(**k | {"n_jobs": cores}))
        monkeypatch.setenv("LOKY_MAX_CPU_COUNT", str(cores))
        return assess(method, solved).draws

    assert np.array_equal(on(1), on(2))
    assert not np.array_equal(on(1), on(1, varied("steady-state", sources=FLOW, seed=1)))


def test_the_documented_variable_limits_the_threads(monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    threads = set()

    def sampler(random, count):
        threads.add(threading.get_ident())
        time.sleep(0.01)
        return random.random((1, count))

    assert chunks.tally(sampler, chunks.Plan(100, 10, threads=True), [0], 1, "test").solved == 100
    assert len(threads) == 1


@pytest.mark.parametrize("is_terminal", [True, False])
def test_the_progress_bar_is_for_terminals_only(is_terminal, monkeypatch, capsys):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(waiting, "_PATIENCE", 0)
    monkeypatch.setenv("TERM", "xterm")
    assess(MonteCarlo(trials=30_000), problem("steady-state"))
    assert ("30,000 trials" in stream.getvalue()) == is_terminal
    assert ("sensors' effects" in stream.getvalue()) == is_terminal
    assert not capsys.readouterr().out


def test_ctrl_c_during_the_trials_leaves_nothing(cli, tmp_path, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(chunks.Tally, "add", interrupted)
    test = FIXTURES / "steady-state" / "test.toml"
    run = cli("evaluate", test, "--out", tmp_path / "out", "--uncertainty", "monte-carlo")
    assert run.status == 130
    assert not [*tmp_path.rglob("*.*")]


@pytest.mark.parametrize("trials", ["5", "true", "many", "1.5"])
def test_a_bad_number_of_trials_is_refused(cli, trials):
    test = FIXTURES / "steady-state" / "test.toml"
    run = cli("check", test, "--set", f"uncertainty.monte-carlo.trials={trials}")
    assert run.status == 2
    assert "is not a number of trials" in run.err


@pytest.mark.parametrize("name", ["flat-plate", "evacuated-tube"])
def test_the_mc_fitter_gives_the_mean_over_the_trials(name):
    """Dividing by 1 + e, with e uniform within ±a, gives a mean of artanh(a)/a."""
    sources = [gain("gross_area", 0.2, "rectangular")]
    base, mean = (varied(name, sources=sources, fitter=f) for f in (None, Mc(trials=20_000)))
    limit = 0.2 * 3**0.5
    ratio = mean.solution.vector / base.solution.vector
    assert ratio[:2] == pytest.approx([np.arctanh(limit) / limit, 1], abs=0.005)
    assert deviations(mean.solution) == pytest.approx(deviations(base.solution), rel=1e-3)
    assert mean.solution.fit.statistics["trials"] == 20_000


def test_the_mc_fitter_is_assessed_without_trials_within_trials(monkeypatch):
    solved = varied(fitter=Mc(trials=10_000))
    monkeypatch.delattr(distribution, "mean_deviation")
    expected = deviations(assess(Gum(), problem()))
    for method in (Gum(), MonteCarlo(trials=20_000)):
        assert deviations(assess(method, solved)) == pytest.approx(expected, rel=0.05)


def test_the_mc_fitter_holds_a_parameter_on_its_bound():
    settings = {"evaluation.fitters": ["mc"], "fitter.mc.trials": 10_000}
    fit = evaluated(simulated(), settings | {"model.bounds.b0": [0, 0.1]})["fits"]["mc"]
    assert (fit["parameters"]["b0"]["value"], fit["parameters"]["b0"]["on_bound"]) == (0.1, True)
    assert fit["statistics"]["trials"] == 10_000
