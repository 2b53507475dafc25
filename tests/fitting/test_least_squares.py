import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iso9806.errors import FitError
from iso9806.fitting.least_squares import least_determined, least_squares, regression_covariance
from support.fitting import nist


@pytest.mark.parametrize("name", ["Norris", "Pontius", "Longley"])
def test_nist_certified_values_to_nine_digits(name):
    case = nist(name)
    if case.x.ndim == 1:
        matrix = np.vander(case.x, len(case.values), increasing=True)
    else:
        matrix = np.column_stack([np.ones(len(case.y)), case.x])
    found = least_squares(matrix, case.y, [f"B{i}" for i in range(len(case.values))])
    np.testing.assert_allclose(found.coefficients, case.values, rtol=1e-9)
    np.testing.assert_allclose(found.standard_errors, case.deviations, rtol=1e-9)


@given(st.integers(0, 10**6), st.lists(st.integers(-8, 8), min_size=3, max_size=3))
def test_weighted_fit_matches_statsmodels_in_any_units(seed, exponents):
    from statsmodels.regression.linear_model import WLS

    random, units = np.random.default_rng(seed), 10.0 ** np.array(exponents)
    matrix, response = random.normal(size=(20, 3)), random.normal(size=20)
    weights = random.uniform(0.1, 10, 20)
    expected = WLS(response, matrix, weights).fit()
    found = least_squares(matrix * units, response, "abc", weights)
    np.testing.assert_allclose(found.coefficients * units, expected.params, atol=1e-12)
    for covariance in (
        found.covariance,
        regression_covariance(matrix * units, found.residuals, "abc", weights),
    ):
        scaled = covariance * np.outer(units, units)
        np.testing.assert_allclose(scaled, expected.cov_params(), atol=1e-12)


@pytest.mark.parametrize(
    ("third", "message"),
    [(lambda x: 1e6 * x, "cannot separate b, c"), (lambda x: 0 * x, "cannot determine c")],
)
def test_a_singular_fit_names_only_the_culprits(third, message):
    x = np.arange(10.0)
    with pytest.raises(FitError, match=message + r"\."):
        least_squares(np.column_stack([x**2, x, third(x)]), x, "abc")


def test_as_many_points_as_parameters_leave_no_scatter_to_judge():
    with pytest.raises(FitError, match="2 points cannot determine 2 parameters"):
        least_squares(np.eye(2), np.ones(2), "ab")


def test_the_least_determined_parameters_are_those_of_the_flattest_valley():
    columns = np.random.default_rng(0).normal(size=(50, 4))
    columns[:, 3] = 1e4 * (columns[:, 1] + 1e-3 * columns[:, 3])
    assert least_determined(columns, "abcd") == ["b", "d"]
    columns[0, 2] = np.inf
    assert least_determined(columns, "abcd") == ["c"]
