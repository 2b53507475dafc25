from dataclasses import replace

import numpy as np
import pytest

from iso9806.fitting.fit import Fit
from iso9806.uncertainty.assessment import assess
from iso9806_fitters.dpi import Dpi
from iso9806_fitters.regressions import SteadyState
from iso9806_uncertainty.methods import Gum, MonteCarlo
from iso9806_uncertainty.systematic import systematic
from iso9806_uncertainty.trials import Refits, SurfacePath, with_surface
from support.uncertainty import Squaring, deviations, gain, problem, varied

FLOW = [gain("volume_flow", 0.01)]


class Kinked(SteadyState):
    """Beyond `limit` standard uncertainties of the flow, it no longer follows, or fails."""

    limit: float
    fails: bool = False

    def refit(self, data, solution):
        size = (data.power[0] / solution.points.data.power[0] - 1) / 0.01
        if size < self.limit:
            return self.fit(data, solution.model)
        if self.fails:
            return Fit(solution.values, converged=False)
        return self.fit(solution.points.data.shifted(np.array([self.limit])), solution.model)


def surfaced(solved, trials=10**5):
    u = deviations(assess(Gum(), solved))
    return with_surface(Refits(solved, False), systematic(solved), u, trials), u


def test_the_surface_gives_what_dpi_gives_on_draws_that_it_has_not_seen():
    solved = varied(fitter=Dpi(starts=1, step=10))
    path, u = surfaced(solved)
    assert isinstance(path, SurfacePath)
    sizes = solved.data.instruments.draw(np.random.default_rng(7), 10)
    loop = np.array([solved.refit(solved.data.shifted(z)) for z in sizes.T])
    assert np.abs((solved.solution.vector + path(None, sizes).T - loop) / u).max() < 0.002


def test_an_error_that_divides_is_followed_far_into_the_tails():
    solved = varied("steady-state", sources=[gain("g_hem", 0.08)])
    path, _ = surfaced(solved)
    assert isinstance(path, SurfacePath)
    sizes, peak = np.array([-5, -2, 3, 5]), solved.solution.vector[0]
    assert peak + path(None, sizes[None])[0] == pytest.approx(peak / (1 + 0.08 * sizes), rel=1e-3)


def test_a_labs_fitter_gets_many_trials_from_few_refits_and_the_result_says_so(monkeypatch):
    solved = varied("steady-state", sources=[*FLOW, gain("g_hem", 0.02)], fitter=Squaring())
    calls, fit = [], Squaring.fit
    monkeypatch.setattr(Squaring, "fit", lambda *given: calls.append(1) or fit(*given))
    assessment = assess(MonteCarlo(trials=200_000), solved)
    assert len(calls) < 40
    assert any("response surface" in note and "refits" in note for note in assessment.notes)
    # The fitter's own formula, on other draws.
    flow, sun = 1 + np.random.default_rng(1).normal(0, [0.01, 0.02], (10**6, 2)).T
    expected = np.var(solved.solution.vector[0] * (flow / sun) ** 2)
    expected += assessment.components["scatter"][0, 0]
    assert deviations(assessment)[0] == pytest.approx(expected**0.5, rel=0.01)


def test_a_seed_gives_the_same_trials_with_and_without_the_surface():
    """So a report that was made by refitting every trial still verifies."""
    solved = varied("steady-state", fitter=Squaring())
    quick, slow = (assess(MonteCarlo(trials=150, fast=fast), solved) for fast in (True, False))
    assert any("response surface" in note for note in quick.notes)
    assert not any("response surface" in note for note in slow.notes)
    assert (np.abs(quick.draws - slow.draws)[:-1].max(axis=1) < 0.005 * deviations(slow)).all()


@pytest.mark.parametrize("fails", [False, True])
@pytest.mark.parametrize("limit", [0.5, 1.5, 3])
def test_a_fitter_that_bends_or_fails_in_a_tail_gets_no_surface(limit, fails):
    solved = varied("steady-state", sources=FLOW, fitter=Kinked(limit=limit, fails=fails))
    assert not isinstance(surfaced(solved)[0], SurfacePath)


def test_trials_beyond_a_bound_are_left_to_the_fitter():
    limit = problem("steady-state").solution.values["eta0_hem"] * 1.03
    solved = varied("steady-state", sources=FLOW, bounds={"eta0_hem": (0, limit)})
    path, _ = surfaced(solved)
    assert isinstance(path, SurfacePath)
    found = solved.solution.vector[0] + path(None, np.array([[2.0, 5.0]]))[0]
    assert found == pytest.approx([limit / 1.03 * 1.02, limit])


def test_no_surface_where_it_would_save_nothing_or_miss_the_noise():
    solved = problem("steady-state")
    path, u = surfaced(solved, trials=30)
    assert not isinstance(path, SurfacePath)
    noisy = replace(path, noise=True)
    assert with_surface(noisy, systematic(solved), u, 10**5) is noisy


def test_a_pair_with_an_error_that_has_no_effect_takes_no_refit(monkeypatch):
    solved = varied("steady-state", sources=[*FLOW, gain("wind", 0.1), gain("g_hem", 0.02)])
    calls, one = [], Refits.one
    monkeypatch.setattr(Refits, "one", lambda *given: calls.append(given[1]) or one(*given))
    path, u = surfaced(solved)
    assert len(calls) == 1 + path.checked
    sizes = np.array([2.0, -3.0, 1.0])
    found = solved.solution.vector + path(None, sizes[:, None])[:, 0]
    assert np.abs((found - solved.refit(solved.data.shifted(sizes))) / u).max() < 0.01
