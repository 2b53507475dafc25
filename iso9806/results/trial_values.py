"""A function of the parameters at up to millions of trials, without calling it for each."""

from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from iso9806.arrays import Array

_CHECKED_TRIALS = 50
# Of an element's standard deviation.
_TOLERANCE = 0.01
_CALLED_TRIALS = 10_000
_ROUNDING = 1e-12


def trial_values(
    function: Callable[[Array], Array], draws: NDArray[np.floating]
) -> Iterator[NDArray[np.floating]]:
    """Each element of function(draw) − function(0), over the columns of `draws`.

    Power is a quadratic in the parameters and a tabulated IAM is linear, so their expansion is
    exact. An element for which it fails a check is computed outright, for the first trials only.
    """
    steps = draws[:, :_CALLED_TRIALS].std(axis=1, dtype=float)
    centre = function(np.zeros(len(draws)))
    terms = _quadratic(function, centre, steps)

    def expanded(element: int, trials: int | None) -> NDArray[np.floating]:
        part = draws[:, :trials]
        total = np.zeros(part.shape[1], np.result_type(draws, np.float32))
        for (first, *second), coefficients in terms.items():
            if coefficient := float(coefficients[element]):
                term = coefficient * part[first]
                total += term * part[second[0]] if second else term
        return total

    def called(trials: int) -> Array:
        return np.array([function(draw) - centre for draw in draws[:, :trials].T]).T

    outright = None
    for element, exact in enumerate(called(_CHECKED_TRIALS)):
        error = np.abs(expanded(element, _CHECKED_TRIALS) - exact).max()
        if error <= _TOLERANCE * exact.std() + _ROUNDING * abs(centre[element]):
            yield expanded(element, None)
        else:
            outright = called(_CALLED_TRIALS) if outright is None else outright
            yield outright[element]


def _quadratic(
    function: Callable[[Array], Array], centre: Array, steps: Array
) -> dict[tuple[int, ...], Array]:
    """Coefficients by the one or two variables that they multiply."""
    moves = np.diag(steps)
    rises = {i: function(moves[i]) - centre for i in np.flatnonzero(steps).tolist()}
    changes: dict[tuple[int, ...], Array] = {}
    for i, rise in rises.items():
        fall = function(-moves[i]) - centre
        changes[i,], changes[i, i] = (rise - fall) / 2, (rise + fall) / 2
    for i, j in combinations([i for i in rises if rises[i].any()], 2):
        changes[i, j] = function(moves[i] + moves[j]) - centre - rises[i] - rises[j]
    size = np.abs(centre) + sum(np.abs(rise) for rise in rises.values())
    return {
        key: np.where(np.abs(change) > _ROUNDING * size, change, 0) / steps[list(key)].prod()
        for key, change in changes.items()
    }
