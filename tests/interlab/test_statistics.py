import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iso9806.interlab import statistics
from iso9806.interlab.statistics import h_limit, k_limit, precision
from support import shared

samples = st.lists(st.integers(-1000, 1000), min_size=5, max_size=30, unique=True)


@pytest.fixture
def examples():
    return json.loads(shared("reference/iso13528-examples.json").read_text())


def test_atrazine_to_the_printed_digits(examples):
    example = examples["E3_atrazine"]
    x = example["x"]
    mean, deviation = statistics.algorithm_a(x)
    u = statistics.consensus_uncertainty(deviation, len(x))
    assert {"x": round(mean, 4), "s": round(deviation, 4), "u": round(u, 4)} == example["algA"]
    assert round(statistics.made(x), 4) == example["MADe"]
    assert round(statistics.niqr(x), 4) == example["nIQR"]


def test_mercury_consensus_to_the_printed_digits(examples):
    example = examples["E4_mercury"]
    mean, deviation = statistics.algorithm_a([row["x"] for row in example["rows"]])
    u = statistics.consensus_uncertainty(deviation, len(example["rows"]))
    assert {"x": round(mean, 5), "s": round(deviation, 4), "u": round(u, 4)} == example["E7_algA"]


def test_algorithm_a_is_hubers_proposal_2():
    from statsmodels.robust.scale import Huber

    x = np.append(np.random.default_rng(1).normal(10, 1, 40), [25, 30, -4])
    location, scale = map(float, Huber(c=1.5, tol=1e-12, maxiter=500)(x))
    # The standard rounds the consistency factor 1.1334 to 1.134.
    assert statistics.algorithm_a(x) == pytest.approx((location, scale), rel=1.5e-3)


@given(samples, st.floats(-1e3, 1e3), st.sampled_from([1e-3, -2.0, 1e6]))
def test_algorithm_a_follows_a_change_of_unit(x, shift, scale):
    mean, deviation = statistics.algorithm_a(x)
    changed = statistics.algorithm_a([scale * (value + shift) for value in reversed(x)])
    assert changed.mean / scale - shift == pytest.approx(mean, abs=1e-6)
    assert changed.deviation == pytest.approx(abs(scale) * deviation)


@given(samples)
def test_it_does_not_matter_how_far_off_an_outlier_is(x):
    assert statistics.algorithm_a([*x, 1e6]) == pytest.approx(statistics.algorithm_a([*x, 1e12]))


def test_a_spread_of_rounding_errors_is_none():
    assert statistics.algorithm_a([0.1 + 0.2, 0.3, 0.7 - 0.4, 0.3, 5]).deviation == 0


def test_scores_in_closed_form():
    found = statistics.scores(25, 10, u_assigned=3, sigma_pt=4, u=4, expanded=8)
    assert found == pytest.approx({"z": 3.75, "z_prime": 3, "zeta": 3, "en": 1.5})


def test_a_missing_ingredient_costs_only_its_scores():
    without_u = statistics.scores(12, 10, u_assigned=0, sigma_pt=1)
    assert without_u == {"z": 2, "z_prime": 2, "zeta": None, "en": None}
    without_spread = statistics.scores(12, 10, u_assigned=0, sigma_pt=0, u=1)
    assert without_spread == {"z": None, "z_prime": None, "zeta": 2, "en": 1}


@pytest.mark.parametrize(
    ("score", "value", "expected"),
    [
        ("z", (10.4 - 10) / 0.2, "acceptable"),
        ("z", -2.01, "warning"),
        ("zeta", 2.99, "warning"),
        ("z_prime", (10.6 - 10) / 0.2, "action"),
        ("en", 1.0, "acceptable"),
        ("en", -1.01, "action"),
    ],
)
def test_signals(score, value, expected):
    assert statistics.signal(score, value) == expected


def test_precision_by_hand():
    found = precision({"A": [1, 3], "B": [4, 6], "C": [6, 10]})
    assert found.repeatability == pytest.approx(2)
    assert found.between_labs**2 == pytest.approx(9 - 4 / 2)
    assert found.reproducibility**2 == pytest.approx(11)
    assert found.h == pytest.approx({"A": -1, "B": 0, "C": 1})
    assert found.k == pytest.approx({"A": 0.5**0.5, "B": 0.5**0.5, "C": 2**0.5})


def test_unequal_cells_agree_with_an_analysis_of_variance():
    from scipy.stats import f_oneway

    cells = {"A": [1.0, 1.2, 0.9], "B": [2.0, 2.3], "C": [1.4], "D": [0.2, 0.5, 0.1, 0.3]}
    found = precision(cells)
    effective_count = (10 - (9 + 4 + 1 + 16) / 10) / 3
    f = 1 + effective_count * (found.between_labs / found.repeatability) ** 2
    assert f == pytest.approx(f_oneway(*cells.values()).statistic)
    assert set(found.k) == {"A", "B", "D"}


def test_mandels_limits_are_exceeded_as_often_as_they_say():
    x = np.random.default_rng(0).normal(size=(40_000, 8, 3))
    means, variances = x.mean(axis=2), x.var(axis=2, ddof=1)
    h = (means - means.mean(axis=1, keepdims=True)) / means.std(axis=1, ddof=1, keepdims=True)
    k = np.sqrt(variances / variances.mean(axis=1, keepdims=True))
    for level in (0.05, 0.01):
        assert np.mean(np.abs(h) > h_limit(8, level)) == pytest.approx(level, rel=0.05)
        assert np.mean(k > k_limit(8, 3, level)) == pytest.approx(level, rel=0.05)


def test_precision_without_scatter_or_replicates():
    assert precision({"A": [1, 2], "B": [3]}) is None
    same = precision({"A": [0.1, 0.1], "B": [0.1, 0.1]})
    assert (same.reproducibility, same.h, same.k) == (0, {}, {})
