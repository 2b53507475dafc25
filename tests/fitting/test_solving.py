"""The elimination rule, with a fitter whose answers are scripted."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import PrivateAttr

from iso9806.errors import FitError, PluginError
from iso9806.fitting.solving import ELIMINABLE, solve
from iso9806.plugin import Fit, Fitter, Model, linear_fit
from iso9806.simulation import example, simulate
from iso9806.simulation.screened import screen_simulation

U = 0.001


class Scripted(Fitter):
    """Each term has the signed t-ratio that it is given, or else 100."""

    name = "scripted"
    ratios: dict[str, float]
    after_first: dict[str, float] = {}  # noqa: RUF012
    _calls: list = PrivateAttr(default_factory=list)

    def fit(self, data, model):
        ratios = self.ratios | (self.after_first if self._calls else {})
        self._calls.append(model.free)
        values = {name: U * ratios.get(name, 100) for name in model.free}
        return Fit(values, covariance=U**2 * np.eye(len(values)))


class Plain(Fitter):
    name = "plain"

    def fit(self, data, model):
        return linear_fit(model, data.points())


@pytest.fixture(scope="module")
def wisc():
    return screen_simulation(
        simulate(example("wisc", {"parameters.a7": 0, "parameters.a2": -0.02}))
    )


def bounded(model, **bounds):
    return Model(model.parameters, model.iam, model.fixed, bounds)


def steps(solution):
    return [(step.parameter, step.reason) for step in solution.eliminations]


def test_terms_go_one_at_a_time_lowest_first(wisc):
    fitter = Scripted(ratios={"a2": 2.9, "a3": 3.0, "a4": -50, "a6": 0.5})
    solution = solve(fitter, wisc.data, wisc.model, 3)
    assert steps(solution) == [("a4", "negative"), ("a6", "insignificant"), ("a2", "insignificant")]
    assert [len(free) for free in fitter._calls] == [10, 9, 8, 7]


def test_a_term_that_gains_significance_in_the_refit_stays(wisc):
    fitter = Scripted(ratios={"a2": 2, "a7": 1}, after_first={"a2": 8})
    assert steps(solve(fitter, wisc.data, wisc.model, 3)) == [("a7", "insignificant")]


def test_the_limit_is_the_editions(wisc):
    assert steps(solve(Scripted(ratios={"a2": 2.5}), wisc.data, wisc.model, 2)) == []


@given(
    st.dictionaries(
        st.sampled_from(["k_d", "a1", "a2", "a3", "a4", "a5", "a7"]), st.integers(-9, 9)
    )
)
def test_exactly_the_weak_optional_terms_end_at_zero(wisc, ratios):
    solution = solve(Scripted(ratios=ratios), wisc.data, wisc.model, 2.5)
    weak = {name for name, ratio in ratios.items() if ratio < 2.5 and name in ELIMINABLE}
    assert set(wisc.model.free) - set(solution.model.free) == weak
    assert all(solution.values[name] == 0 for name in weak)
    assert not weak & {"k_d", "a1", "a5"}


def test_a_negative_and_an_absent_term_are_found_in_simulated_data(wisc):
    solution = solve(Plain(), wisc.data, wisc.model, 3)
    assert steps(solution)[0] == ("a2", "negative")
    direct = linear_fit(solution.model, wisc.data.points()).values
    assert {name: solution.values[name] for name in direct} == pytest.approx(direct)


def test_the_users_fixed_value_and_bounds_win_over_the_rule(wisc):
    held = solve(Plain(), wisc.data, wisc.model.with_fixed({"a2": -0.02}), 3)
    kept = solve(Plain(), wisc.data, bounded(wisc.model, a2=(-1, -0.001)), 3)
    assert held.values["a2"] == -0.02
    assert kept.values["a2"] == pytest.approx(-0.02, rel=0.1)


def test_a_parameter_on_a_bound_is_held_at_the_nearer_one(wisc):
    solution = solve(Plain(), wisc.data, bounded(wisc.model, a1=(20, 20 + 1e-7)), 3)
    assert (solution.values["a1"], solution.on_bound) == (20, ("a1",))


def test_a_term_stopped_at_zero_counts_as_negative(wisc):
    solution = solve(Plain(), wisc.data, bounded(wisc.model, a2=(0, 1)), 3)
    assert ("a2", "negative") in steps(solution)


def test_a_value_outside_its_bounds_is_the_fitters_fault(wisc):
    with pytest.raises(PluginError, match=r"scripted.*a1.*outside its bounds"):
        solve(Scripted(ratios={}), wisc.data, bounded(wisc.model, a1=(1, 2)), 3)


def test_what_the_data_cannot_determine_is_named_whatever_the_fitter_says(wisc):
    dark = wisc.data.perturbed({"g_diffuse": -wisc.data.measured["g_diffuse"]})
    with pytest.raises(FitError, match="cannot determine k_d"):
        solve(Scripted(ratios={}), dark, wisc.model, 3)
