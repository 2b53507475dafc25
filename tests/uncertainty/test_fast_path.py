import numpy as np
import pytest

from iso9806.samples.sensor_errors import Source
from iso9806.uncertainty.assessment import assess
from iso9806_fitters.regressions import Wls
from iso9806_uncertainty.methods import Gum
from iso9806_uncertainty.trials import FastPath, choose_trials, draw_noise, noisy
from support.uncertainty import Squaring, deviations, gain, problem, varied

ANGLE = [Source("theta", 0.5, False), gain("g_hem", 0.02)]
CASES = {
    "linear": problem,
    "weighted": lambda: varied(fitter=Wls()),
    "linear, terms held": lambda: varied(fixed={"eta0_b": 0.74, "a2": 0.01, **unused()}),
    "ambrosetti": lambda: problem("ambrosetti"),
    "ambrosetti, terms held": lambda: varied("ambrosetti", fixed={"k_d": 0.9, **unused()}),
    "biaxial": lambda: problem("evacuated-tube"),
    "steady-state": lambda: problem("steady-state"),
    "uncertain angle": lambda: varied("steady-state", sources=ANGLE),
}


def unused():
    return problem().solution.model.fixed


def chosen(solved, *, noise=False):
    u = deviations(assess(Gum(), solved))
    return choose_trials(solved, u, noise=noise, fast=True, place="test"), u


@pytest.mark.parametrize("case", CASES)
def test_the_fast_path_matches_a_refit_loop_on_the_same_draws(case):
    solved = CASES[case]()
    path, u = chosen(solved)
    assert isinstance(path, FastPath)
    sizes = solved.data.instruments.draw(np.random.default_rng(7), 8)
    loop = np.array([solved.refit(solved.data.shifted(z)) for z in sizes.T])
    fast = solved.solution.vector + path.batched.solve(sizes).T - path.centre.T
    assert np.abs((fast - loop) / u).max() < (0.01 if case == "uncertain angle" else 0.001)


def test_noise_on_the_fast_path_is_that_of_noisy_samples():
    solved = problem()
    path, _ = chosen(solved, noise=True)
    data, random = solved.data, np.random.default_rng(8)
    none = np.zeros(len(data.instruments.systematic))
    noises = [draw_noise(data, random) for _ in range(100)]
    loop = np.array([solved.refit(noisy(data, n)) for n in noises]) - solved.solution.vector
    replayed = np.array([path.replay(none, n) for n in noises])
    assert (np.abs(replayed - loop) < 0.1 * loop.std(axis=0)).all()
    drawn = path(random, np.zeros((len(none), 5000)))
    assert drawn.std(axis=1) == pytest.approx(loop.std(axis=0), rel=0.2)


def test_a_fitter_that_is_no_least_squares_is_refitted_whatever_its_name():
    assert not isinstance(chosen(varied("steady-state", fitter=Squaring()))[0], FastPath)


def test_trials_beyond_a_bound_go_to_the_fitter():
    limit = problem("steady-state").solution.values["eta0_hem"] * 1.04
    solved = varied(
        "steady-state", sources=[gain("volume_flow", 0.01)], bounds={"eta0_hem": (0, limit)}
    )
    path, _ = chosen(solved)
    assert isinstance(path, FastPath)
    found = solved.solution.vector[0] + path(np.random.default_rng(0), np.array([[1.0, 5.0]]))[0]
    assert found == pytest.approx([limit / 1.04 * 1.01, limit])
