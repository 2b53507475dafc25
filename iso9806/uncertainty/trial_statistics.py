"""A quantity's value in each Monte Carlo trial, and the 95 % intervals of such values."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from iso9806.arrays import Array, Indices

COVERAGE = 0.95

Trials = NDArray[np.floating]
Interval = tuple[float, float]
_Terms = dict[tuple[int, ...], Array]
"""Each element's coefficient, by the one or two variables that it multiplies."""

_CHECKED_TRIALS = 50
# Of an element's standard deviation.
_TOLERANCE = 0.01
_CALLED_TRIALS = 10_000
_ROUNDING = 1e-12
# Values that are computed together: enough for threads to pay, and few enough for the cache.
_BLOCK = 2**18


def symmetric_interval(ordered: Trials) -> Interval:
    """From sorted values: as many lie below it as above."""
    first, last = _symmetric_ends(len(ordered))
    return float(ordered[first]), float(ordered[last])


def shortest_interval(ordered: Trials) -> Interval:
    """From sorted values."""
    inside = _inside(len(ordered))
    first = int(np.argmin(ordered[inside:] - ordered[:-inside]))
    return float(ordered[first]), float(ordered[first + inside])


def numerical_tolerance(u: float, digits: int) -> float:
    """Half a unit in the last of the `digits` significant digits of u (JCGM 101, 7.9.2)."""
    exponent = int(f"{u:.{digits - 1}e}".partition("e")[2])
    return 10.0 ** (exponent - digits + 1) / 2


def summaries(rows: Trials, *, shortest: bool) -> Array:
    """Per row: u, the ends of the symmetric interval and, if asked for, those of the shortest.

    The rows are sorted in place, and only as far as the intervals read them.
    """
    trials = rows.shape[1]
    u = rows.std(axis=1, ddof=1)  # First, as the order after a partition varies by processor.
    first, last = _symmetric_ends(trials)
    below, above = (trials - _inside(trials), _inside(trials)) if shortest else (first, last)
    rows.partition(below, axis=1)
    rows[:, below + 1 :].partition(above - below - 1, axis=1)
    if shortest:
        rows[:, :below].sort(axis=1)
        rows[:, above:].sort(axis=1)
    ends = [[shortest_interval(row) for row in rows]] if shortest else []
    return np.column_stack([u, rows[:, first], rows[:, last], *ends]).astype(float)


def _inside(trials: int) -> int:
    return int(COVERAGE * trials + 0.5)


def _symmetric_ends(trials: int) -> tuple[int, int]:
    first = (trials - _inside(trials) + 1) // 2 - 1
    return first, first + _inside(trials)


def trial_values(
    function: Callable[[Array], Array], draws: Trials
) -> Iterator[tuple[Indices, Callable[[], Trials]]]:
    """Blocks of elements, each with a way to get its function(draw) − function(0), elements by
    trials. That way does not call `function`, so any thread may take it.

    Power is a quadratic in the parameters and a tabulated IAM is linear, so their expansion is
    exact. An element for which it fails a check is computed outright, for the first trials only.
    """
    steps = draws[:, :_CALLED_TRIALS].std(axis=1, dtype=float)
    centre = function(np.zeros(len(draws)))
    terms = _quadratic(function, centre, steps)

    def called(trials: int) -> Array:
        return np.array([function(draw) - centre for draw in draws[:, :trials].T]).T

    exact = called(_CHECKED_TRIALS)
    expansion = _expanded(terms, draws[:, :_CHECKED_TRIALS].astype(float), np.arange(len(centre)))
    error = np.abs(expansion - exact).max(axis=1)
    holds = error <= _TOLERANCE * exact.std(axis=1) + _ROUNDING * np.abs(centre)
    expanded, size = np.flatnonzero(holds), max(_BLOCK // draws.shape[1], 1)
    for start in range(0, len(expanded), size):
        elements = expanded[start : start + size]
        yield elements, partial(_expanded, terms, draws, elements)
    if not holds.all():
        yield np.flatnonzero(~holds), called(_CALLED_TRIALS)[~holds].copy


def _expanded(terms: _Terms, draws: Trials, elements: Indices) -> Trials:
    """Term by term: a matrix product would round differently on each kind of processor."""
    total = np.zeros((len(elements), draws.shape[1]), np.result_type(draws, np.float32))
    term = np.empty_like(total)
    for (first, *second), coefficients in terms.items():
        if (column := coefficients[elements, None]).any():
            np.multiply(draws[first], column.astype(total.dtype), out=term)
            if second:
                term *= draws[second[0]]
            total += term
    return total


def _quadratic(function: Callable[[Array], Array], centre: Array, steps: Array) -> _Terms:
    """Without the terms that no element has."""
    moves = np.diag(steps)
    rises = {i: function(moves[i]) - centre for i in np.flatnonzero(steps).tolist()}
    changes: _Terms = {}
    for i, rise in rises.items():
        fall = function(-moves[i]) - centre
        changes[i,], changes[i, i] = (rise - fall) / 2, (rise + fall) / 2
    for i, j in combinations([i for i in rises if rises[i].any()], 2):
        changes[i, j] = function(moves[i] + moves[j]) - centre - rises[i] - rises[j]
    least = _ROUNDING * (np.abs(centre) + sum(np.abs(rise) for rise in rises.values()))
    return {
        key: np.where(is_real, change, 0) / steps[list(key)].prod()
        for key, change in changes.items()
        if (is_real := np.abs(change) > least).any()
    }
