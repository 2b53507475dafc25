"""The normal equations as polynomials in the sensors' errors, so that a trial needs no points.

Regressors and power are all but quadratic in the errors. Their expansion is taken from the data's
own `shifted`, so it holds for any choice of sensors.
"""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from iso9806.plugin import Array, Indices

# Of a column's own size; a smaller term moves no parameter noticeably, even in the tails.
_NEGLIGIBLE = 1e-9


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
        norms = np.linalg.norm(self.regressors, axis=0)
        least = _NEGLIGIBLE * np.outer(norms, norms)
        kept = [key for key, gram in grams.items() if (np.abs(gram) > least).any()]
        self._pairs = np.array([pairs[key] for key in kept]).T
        self._gram = np.array([grams[key].ravel() for key in kept])

        stacked = np.hstack(matrices)
        moved = np.flatnonzero(stacked.any(axis=0))
        self._term_of_row = moved // size
        self._gather = np.eye(size)[:, moved % size]
        self._right = stacked[:, moved].T @ np.column_stack([terms[key][:, -1] for key in keys])

    def at(self, sizes: Array, *, trials_first: bool = False) -> tuple[Array, Array]:
        """XᵀWX and XᵀWy for each column of `sizes`; the trials run along the last axis."""
        padded = np.vstack([sizes, np.ones(sizes.shape[1])])
        terms = _products(padded, self._factors)
        products = _products(terms, self._pairs)
        right = self._right @ terms
        right *= terms[self._term_of_row]
        right = self._gather @ right
        size = len(right)
        if trials_first:
            return (products.T @ self._gram).reshape(-1, size, size), right.T
        return (self._gram.T @ products).reshape(size, size, -1), right


def _products(rows: Array, pairs: Indices) -> Array:
    products: Array = rows.take(pairs[0], axis=0)
    products *= rows.take(pairs[1], axis=0)
    return products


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
