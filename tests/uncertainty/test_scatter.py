import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, stats

from iso9806_uncertainty.scatter import scatter

LENGTHS = [60, 40, 30, 30, 40]
COUNT = sum(LENGTHS)


def regressors():
    """Like a test's: a daily course, a level per sequence, and a quick signal."""
    course = np.concatenate([np.sin(np.linspace(0.3, 2.8, length)) for length in LENGTHS])
    level = np.repeat([0, 1, 2, 4, 6.0], LENGTHS)
    return np.column_stack([course, level, np.random.default_rng(0).standard_normal(COUNT)])


def autoregressive(correlation):
    return linalg.block_diag(*(linalg.toeplitz(correlation ** np.arange(n)) for n in LENGTHS))


def test_independent_points_give_statsmodels_hc2():
    matrix = regressors()
    noise = np.random.default_rng(1).standard_normal(COUNT) * (1 + matrix[:, 1])
    expected = sm.OLS(noise, matrix).fit(cov_type="HC2").bse
    found = scatter(matrix, noise, [1] * COUNT).covariance
    assert np.sqrt(np.diag(found)) == pytest.approx(expected, rel=1e-3)


def test_a_mean_has_the_textbook_variance_and_degrees_of_freedom():
    values = np.random.default_rng(2).standard_normal(8)
    found = scatter(np.ones((8, 1)), values, [1] * 8)
    assert found.covariance[0, 0] == pytest.approx(stats.sem(values) ** 2)
    assert found.degrees_of_freedom(np.ones((1, 1))) == pytest.approx(7)


def test_a_parameter_set_by_one_point_gets_the_variance_of_the_others():
    matrix = linalg.block_diag(np.ones((9, 1)), 1)
    values = np.random.default_rng(3).standard_normal(10)
    found = scatter(matrix, values, [1] * 10)
    assert found.covariance[1, 1] == pytest.approx(values[:9].var(ddof=1))


@pytest.mark.parametrize(
    "covariance",
    [np.eye(COUNT), autoregressive(0.7), np.diag(0.2 + regressors()[:, 2] ** 2)],
    ids=["white", "correlated", "unequal"],
)
def test_the_true_spread_is_found_and_covered(covariance):
    matrix = regressors()
    inverse, root = np.linalg.pinv(matrix), np.linalg.cholesky(covariance)
    errors = np.random.default_rng(4).standard_normal((200, COUNT)) @ root.T
    found = [scatter(matrix, error, LENGTHS) for error in errors]
    u = np.sqrt([np.diag(one.covariance) for one in found])
    student = stats.t.ppf(0.975, [one.degrees_of_freedom(np.eye(3)) for one in found])
    true = np.sqrt(np.diag(inverse @ covariance @ inverse.T))
    assert np.median(u, axis=0) == pytest.approx(true, rel=0.12)
    assert np.mean(np.abs(errors @ inverse.T) < student * u) == pytest.approx(0.95, abs=0.03)


def test_a_sensors_footprint_is_no_scatter_unless_it_is_too_large_for_the_sensor():
    matrix, offset = regressors(), np.ones((COUNT, 1))
    noise = np.random.default_rng(5).standard_normal(COUNT)

    def u(size):
        found = scatter(matrix, noise + size * offset[:, 0], LENGTHS, 3 * offset)
        return np.sqrt(found.covariance[1, 1])

    assert u(6) == pytest.approx(u(0))
    assert u(30) > 5 * u(0)


@given(st.lists(st.integers(1, 30), min_size=4, max_size=8), st.floats(1e-6, 1e6))
def test_any_sequences_give_a_covariance_that_scales_with_the_residuals(lengths, scale):
    matrix, noise = np.split(np.random.default_rng(6).standard_normal((sum(lengths), 3)), [2], 1)
    one, other = (scatter(matrix, factor * noise[:, 0], lengths) for factor in (1, scale))
    assert other.covariance == pytest.approx(scale**2 * one.covariance, rel=1e-5, abs=0)
    assert np.linalg.eigvalsh(one.covariance).min() > 0
    degrees = one.degrees_of_freedom(np.eye(2))
    assert ((degrees >= 1) & (degrees <= sum(lengths) - 2 + 1e-9)).all()


def test_an_exact_fit_has_no_scatter():
    assert not scatter(regressors(), np.zeros(COUNT), LENGTHS).covariance.any()
