"""The normal equations as polynomials in the sensors' errors, so that a trial needs no points.

Regressors and power are all but quadratic in the errors. Their expansion is taken from the data's
own `shifted`, so it holds for any choice of sensors.
"""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from iso9806.plugin import Array

# Of a column's own size; smaller terms of its expansion are rounding.
_NEGLIGIBLE = 1e-11


class NormalEquations:
    def __init__(self, columns: Callable[[Array], Array], sources: int) -> None:
        """`columns` gives the weighted regressors and, last, the response, for errors' sizes."""
        terms = _expansion(columns, sources)
        self.regressors = terms[sources, sources][:, :-1]
        """Without errors."""
        size = self.regressors.shape[1]
        # Those that move a regressor come first; `sources` stands for the factor 1.
        keys = sorted(terms, key=lambda key: not terms[key][:, :-1].any())
        matrices = [terms[key][:, :-1] for key in keys if terms[key][:, :-1].any()]
        self._factors = np.array(keys).T

        grams: dict[tuple[int, ...], Array] = {}
        pairs: dict[tuple[int, ...], tuple[int, int]] = {}
        for a, left in enumerate(matrices):
            for b, right in enumerate(matrices):
                key = tuple(sorted(keys[a] + keys[b]))
                pairs.setdefault(key, (a, b))
                grams[key] = grams.get(key, 0) + left.T @ right
        self._pairs = np.array([*pairs.values()]).T
        self._gram = np.array([*grams.values()]).reshape(len(grams), -1)

        stacked = np.hstack(matrices)
        moved = np.flatnonzero(stacked.any(axis=0))
        self._term_of_row = moved // size
        self._gather = np.eye(size)[:, moved % size]
        self._right = stacked[:, moved].T @ np.column_stack([terms[key][:, -1] for key in keys])

    def at(self, sizes: Array, *, trials_first: bool = False) -> tuple[Array, Array]:
        """XᵀWX and XᵀWy for each column of `sizes`; the trials run along the last axis."""
        padded = np.vstack([sizes, np.ones(sizes.shape[1])])
        terms = padded[self._factors[0]] * padded[self._factors[1]]
        products = terms[self._pairs[0]] * terms[self._pairs[1]]
        right = self._gather @ (self._right @ terms * terms[self._term_of_row])
        size = len(right)
        if trials_first:
            return (products.T @ self._gram).reshape(-1, size, size), right.T
        return (self._gram.T @ products).reshape(size, size, -1), right


def _expansion(columns: Callable[[Array], Array], sources: int) -> dict[tuple[int, int], Array]:
    unit, centre = np.eye(sources), columns(np.zeros(sources))
    rises = [columns(direction) - centre for direction in unit]
    terms = {(sources, sources): centre}
    for i, rise in enumerate(rises):
        fall = columns(-unit[i]) - centre
        terms[i, sources], terms[i, i] = (rise - fall) / 2, (rise + fall) / 2
    for i, j in combinations([i for i, rise in enumerate(rises) if rise.any()], 2):
        terms[i, j] = columns(unit[i] + unit[j]) - centre - rises[i] - rises[j]
    least = _NEGLIGIBLE * np.linalg.norm(centre, axis=0)
    pruned = {key: term * (np.linalg.norm(term, axis=0) > least) for key, term in terms.items()}
    return {key: term for key, term in pruned.items() if term.any()}
