import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from iso9806.samples.sensor_errors import Instruments, Source
from iso9806.uncertainty.trial_statistics import (
    numerical_tolerance,
    shortest_interval,
    summaries,
    symmetric_interval,
    trial_values,
)


def test_four_rectangular_inputs_give_jcgm_101s_interval():
    """Section 9.2.3: ±3.88, where the GUM gives ±3.92."""
    instruments = Instruments((Source("t_in", 1, False, "rectangular"),) * 4, np.eye(4))
    total = np.sort(instruments.draw(np.random.default_rng(0), 10**6).sum(axis=0))
    assert symmetric_interval(total) == pytest.approx((-3.88, 3.88), abs=0.01)
    assert np.diff(shortest_interval(total)) == pytest.approx(2 * 3.88, abs=0.02)


def test_the_shortest_interval_of_a_falling_density_starts_at_its_edge():
    ordered = stats.expon.ppf((np.arange(100_000) + 0.5) / 100_000)
    assert shortest_interval(ordered) == pytest.approx((0, -np.log(0.05)), abs=1e-3)
    assert symmetric_interval(ordered) == pytest.approx(stats.expon.interval(0.95), abs=1e-3)


@given(st.integers(40, 3000))
def test_an_interval_leaves_out_as_many_below_as_above(trials):
    low, high = symmetric_interval(np.arange(1.0, trials + 1))
    assert abs((high - low) - 0.95 * trials) <= 0.5 + 1e-9
    assert abs((low - 1) - (trials - high)) <= 1


@pytest.mark.parametrize(
    ("u", "digits", "tolerance"),
    [(0.00035, 2, 0.000005), (0.00035, 1, 0.00005), (2.0, 1, 0.5), (0.0996, 2, 0.005)],
)
def test_numerical_tolerance(u, digits, tolerance):
    """The first three are the examples of JCGM 101, 7.9.2."""
    assert numerical_tolerance(u, digits) == pytest.approx(tolerance)


def test_trial_values_are_those_of_the_function_quadratic_or_not():
    def function(x):
        return np.array([(1 + x[0]) * (2 + x[1]) - x[1] ** 2, np.maximum(x[0], -0.5), 7 + 0 * x[0]])

    draws = np.random.default_rng(0).standard_normal((2, 20_000))
    expected = function(draws) - function(np.zeros((2, 1)))
    rows = {
        element: row
        for elements, values in trial_values(function, draws)
        for element, row in zip(elements, values(), strict=True)
    }
    found = [rows[element] for element in range(3)]
    assert [len(row) for row in found] == [20_000, 10_000, 20_000]
    for row, exact in zip(found, expected, strict=True):
        np.testing.assert_allclose(row, exact[: len(row)], atol=1e-9)


@pytest.mark.parametrize("trials", [40, 41, 59, 100, 999, 50_000])
def test_sorting_the_tails_alone_gives_the_intervals_of_a_whole_sort(trials):
    random = np.random.default_rng(trials)
    for values in (random.normal(size=trials), *np.outer((1, -1), random.exponential(size=trials))):
        ordered = np.sort(values)
        intervals = [*symmetric_interval(ordered), *shortest_interval(ordered)]
        for shortest, count in ((True, 4), (False, 2)):
            ((u, *ends),) = summaries(values[None].copy(), shortest=shortest)
            assert ends == intervals[:count]
            assert u == pytest.approx(ordered.std(ddof=1))
