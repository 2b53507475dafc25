import numpy as np
import pytest

from iso9806.fitting.least_squares import regression_covariance
from iso9806_fitters.search import Objective, by_lmfit, by_scipy, resume, search
from support.fitting import nist

FREE = (-np.inf, np.inf)


def misra(b, x):
    decay = np.exp(-b[1] * x)
    return b[0] * (1 - decay), np.column_stack([1 - decay, b[0] * x * decay])


def thurber(b, x):
    powers = np.vander(x, 4, increasing=True)
    below = 1 + powers[:, 1:] @ b[4:]
    y = powers @ b[:4] / below
    return y, np.hstack([powers, -y[:, None] * powers[:, 1:]]) / below[:, None]


@pytest.mark.parametrize("minimise", [by_lmfit, by_scipy])
@pytest.mark.parametrize("start", [0, 1])
@pytest.mark.parametrize(("name", "function"), [("Misra1a", misra), ("Thurber", thurber)])
def test_nist_certified_values_from_both_starts(name, function, start, minimise):
    case = nist(name)
    objective = Objective(lambda b: function(b, case.x), case.y, [FREE] * len(case.values))
    found, _ = search(objective, case.starts[[start]], minimise=minimise)
    covariance = regression_covariance(found.jacobian, case.y - found.predicted, case.values)
    assert found.converged
    np.testing.assert_allclose(found.vector, case.values, rtol=1e-7)
    np.testing.assert_allclose(np.sqrt(np.diag(covariance)), case.deviations, rtol=1e-6)


def wave(limits=FREE):
    x = np.linspace(0, 6, 60)
    return Objective(
        lambda b: (np.sin(b * x), (x * np.cos(b * x))[:, None]), np.sin(3 * x), [limits]
    )


def test_the_lowest_of_several_minima_wins_and_the_dissent_is_counted():
    found, statistics = search(wave(), np.array([[1.0], [2.8], [5.0], [3.2]]))
    assert found.vector == pytest.approx([3])
    assert statistics == {"starts": 4, "starts_agreeing": 2}


def test_a_start_on_a_bound_leaves_it_and_a_minimum_beyond_one_ends_on_it():
    assert search(wave((2.8, 4)), np.array([[2.8]]))[0].vector == pytest.approx([3])
    assert resume(wave((2, 2.9)), np.array([2.7])).vector == pytest.approx([2.9], abs=1e-14)


def test_starts_without_a_prediction_are_passed_over_and_never_converge():
    objective = Objective(lambda b: (np.sqrt(b), 0.5 / np.sqrt(b)[None]), np.array([2.0]), [FREE])
    assert search(objective, np.array([[-1.0], [100.0]]))[0].vector == pytest.approx([4])
    assert not search(objective, np.array([[-1.0]]))[0].converged


def test_a_search_that_stalls_short_of_the_minimum_has_not_converged():
    """Its Jacobian has the wrong sign, so that no step helps."""
    objective = Objective(lambda b: (b * np.ones(5), -np.ones((5, 1))), np.arange(5.0), [FREE])
    assert not resume(objective, np.array([9.0])).converged


def test_an_exploration_that_is_cut_short_is_finished_by_the_descent(monkeypatch):
    monkeypatch.setattr("iso9806_fitters.search._MOST_EVALUATIONS", 2)
    found, _ = search(wave(), np.array([[2.7]]))
    assert found.converged
    assert found.vector == pytest.approx([3])


def test_a_creeping_descent_leaps_to_its_limit():
    """Gauss–Newton shrinks its distance to b = 0 only by a factor of 0.8 per step here."""
    calls = []

    def predict(b):
        calls.append(b)
        return np.append(b, 0.8 * b**2 + b), np.array([[1.0], 1.6 * b + 1])

    found = resume(Objective(predict, np.array([-1.0, 1.0]), [FREE]), np.array([0.1]))
    assert found.converged
    assert found.vector == pytest.approx([0], abs=1e-9)
    assert len(calls) < 20
