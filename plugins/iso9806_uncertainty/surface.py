"""The parameters as a quadratic in the sensors' errors, from a few dozen solved trials.

An error that divides, as a pyranometer's does, is no quadratic in its size z, but is linear in
w = z/(1 + cz). Each source's c is found from the trials, so nothing is assumed of the fitter.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from iso9806.plugin import Array, Instruments
from iso9806_uncertainty.systematic import Systematic

Solver = Callable[[Array], Array]
"""From the errors' sizes, sources by trials, to the parameters' deviations; NaN where it fails."""

# No draw comes near the pole at z = −1/c.
_LARGEST_BEND = 0.1
# Of a parameter's standard uncertainty; a weaker effect says nothing of c.
_WEAK = 0.1

_RANDOM_CHECKS = 12
_CHECK_SCALE = 1.5
# The most extreme of so many trials lies some 3.5 standard deviations out.
_PILOT_TRIALS = 3000


@dataclass(frozen=True, eq=False)
class Surface:
    bends: Array
    """Each source's c, as a column."""
    coefficients: Array
    """Parameters by the terms of `_terms`."""

    def __call__(self, sizes: Array) -> Array:
        bent = sizes / (1 + self.bends * sizes)
        at = len(bent)
        deviations = self.coefficients[:, :at] @ bent
        # Term by term as in `_terms`, whose whole table would not stay in the processor's cache.
        for first, row in enumerate(bent):
            others = bent[first:]
            part = self.coefficients[:, at : at + len(others)] @ others
            part *= row
            deviations += part
            at += len(others)
        return deviations


def trials_needed(sources: int, parameters: int) -> int:
    """To fit a surface and to check it, at most."""
    return sources * (sources - 1) // 2 + _RANDOM_CHECKS + 2 * parameters


def fit_surface(sensors: Systematic, solve: Solver, u: Array) -> Surface | None:
    """Through the refits of `sensors` and a trial for each pair of errors; None if one fails."""
    unit = np.eye(len(sensors.steps))
    pairs = np.reshape([a + b for a, b in combinations(unit, 2)], (-1, len(unit))).T
    sizes = np.hstack([unit * sensors.steps, -unit * sensors.steps, pairs])
    found = np.hstack([sensors.changes, solve(pairs)]) if pairs.size else sensors.changes
    if not np.isfinite(found).all():
        return None
    rise, fall = np.hsplit(sensors.changes / u[:, None], 2)
    slope, curvature = (rise - fall) / (2 * sensors.steps), (rise + fall) / (2 * sensors.steps**2)
    bends = -np.sum(slope * curvature, axis=0) / (np.sum(slope**2, axis=0) + _WEAK**2)
    bends = bends.clip(-_LARGEST_BEND, _LARGEST_BEND)[:, None]
    return Surface(bends, np.linalg.solve(_terms(sizes / (1 + bends * sizes)).T, found.T).T)


def checks(surface: Surface, instruments: Instruments) -> Array:
    """Sizes to try it on: each parameter's two extremes, and draws wider than most trials."""
    pilot = instruments.draw(np.random.default_rng(1), _PILOT_TRIALS)
    deviations = surface(pilot)
    extremes = np.union1d(deviations.argmin(axis=1), deviations.argmax(axis=1))
    return np.hstack([pilot[:, extremes], _CHECK_SCALE * pilot[:, :_RANDOM_CHECKS]])


def _terms(bent: Array) -> Array:
    first, second = np.triu_indices(len(bent))
    return np.vstack([bent, bent[first] * bent[second]])
