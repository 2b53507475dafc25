"""Correlated errors of any declared shape, made from normal ones (a Gaussian copula)."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.special import ndtr

from iso9806.arrays import Array
from iso9806.description.instruments import Distribution


def shaped(normal: Array, distribution: Distribution) -> Array:
    """The values at the same quantiles of `distribution`, with mean 0 and variance 1."""
    if distribution == "normal":
        return normal
    if distribution == "rectangular":
        return np.asarray(3**0.5 * (2 * ndtr(normal) - 1))
    return np.asarray(6**0.5 * np.sign(normal) * (1 - np.sqrt(2 * ndtr(-np.abs(normal)))))


def normal_correlation(correlation: Array, shapes: Sequence[Distribution]) -> Array:
    """What normal errors need so as to have `correlation` once shaped, or to come nearest to it.

    Shaping weakens a correlation a little, which would widen a matched pair's difference by 5 %.
    """
    needed = correlation.copy()
    for i, j in combinations(range(len(shapes)), 2):
        if correlation[i, j] and {shapes[i], shapes[j]} != {"normal"}:
            before = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 201))
            after = [_after_shaping(value, shapes[i], shapes[j]) for value in before]
            needed[i, j] = needed[j, i] = np.interp(correlation[i, j], after, before)
    return needed


def _after_shaping(correlation: float, first: Distribution, second: Distribution) -> float:
    nodes = np.linspace(-6, 6, 61)
    weights = np.exp(-(nodes**2) / 2)
    weights /= weights.sum()
    one = shaped(nodes, first)
    other = shaped(correlation * nodes[:, None] + np.sqrt(1 - correlation**2) * nodes, second)
    variances = (weights @ one**2) * (weights @ other**2 @ weights)
    return float((weights * one) @ other @ weights / np.sqrt(variances))
