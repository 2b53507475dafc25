"""Least squares for thousands of trials at once, on the normal equations."""

import abc
from collections.abc import Callable

import numpy as np

from iso9806.plugin import Array, Points, Solution, design
from iso9806_uncertainty.features import Features
from iso9806_uncertainty.normal_equations import NormalEquations

# Entries of the normal equations per batch: few enough to stay in the processor's cache.
_BATCH_ENTRIES, _FEWEST_PER_BATCH = 2**17, 128
_MOST_STEPS = 12
# Of a standard uncertainty. Gauss–Newton leaves a far smaller error than its last step.
_LAST_STEP = 0.01
_PILOT_TRIALS = 1000


class Batched(abc.ABC):
    """The least-squares solution, with the solution's own points and weights, for any errors."""

    def __init__(self, solution: Solution, columns: Callable[[Points], Array]) -> None:
        points, model = solution.points, solution.model
        weights = np.ones(len(points)) if solution.weights is None else solution.weights
        root, data = np.sqrt(weights)[:, None], points.data
        sources = data.instruments.systematic
        # Area and time divide. In w = z/(1 + uz), 1/(1 + uz) is linear and so expanded exactly.
        divisors = np.array([s.u * (s.quantity in ("gross_area", "time")) for s in sources])
        self._divisors = divisors[:, None]
        self._equations = NormalEquations(
            lambda w: root * columns(points.of(data.shifted(w / (1 - divisors * w)))), len(sources)
        )
        self.to_right_side = (root * self._equations.regressors).T
        """XᵀW: how a change of the points' residuals enters the normal equations."""
        self._low, self._high = np.array([model.limits(name) for name in model.free]).T

    def solve(self, sizes: Array, noise: Array | None = None) -> Array:
        """Parameters by trials; NaN for a trial that has to be left to the fitter itself.

        `noise` is added to the right side of the normal equations.
        """
        sizes = sizes / (1 + self._divisors * sizes)
        width = max(_BATCH_ENTRIES // len(self.to_right_side) ** 2, _FEWEST_PER_BATCH)
        batches = [slice(start, start + width) for start in range(0, sizes.shape[1], width)]
        with np.errstate(all="ignore"):
            found = np.hstack(
                [self._solve(sizes[:, b], None if noise is None else noise[:, b]) for b in batches]
            )
        inside = (found > self._low[:, None]) & (found < self._high[:, None])
        found[:, ~inside.all(axis=0)] = np.nan
        return found

    @abc.abstractmethod
    def _solve(self, sizes: Array, noise: Array | None) -> Array: ...


class Linear(Batched):
    def __init__(self, solution: Solution) -> None:
        model, values = solution.model, solution.values

        def columns(points: Points) -> Array:
            regressors = design(model, points, values)
            return np.column_stack([regressors.matrix, points.power - regressors.offset])

        super().__init__(solution, columns)
        self._scaled = [model.free.index(n) for n in design(model, solution.points, values).scaled]

    def _solve(self, sizes: Array, noise: Array | None) -> Array:
        gram, found = self._equations.at(sizes)
        if noise is not None:
            found += noise
        # Gaussian elimination across the trials; a positive definite matrix needs no pivoting.
        for k in range(len(found) - 1):
            ratios = gram[k, k + 1 :] / gram[k, k]
            found[k + 1 :] -= ratios * found[k]
            for row, ratio in enumerate(ratios, start=k + 1):
                gram[row, row:] -= ratio * gram[k, row:]
        for k in reversed(range(len(found))):
            found[k] /= gram[k, k]
            found[:k] -= gram[:k, k] * found[k]
        found[self._scaled] /= found[0]
        return found


class Nonlinear(Batched):
    """Gauss–Newton on every parameter in every trial."""

    def __init__(self, solution: Solution, u: Array) -> None:
        features = self._features = Features(solution, u)
        super().__init__(solution, lambda p: np.column_stack([features.columns(p), p.power]))
        self._low = np.maximum(self._low, features.low)
        self._high = np.minimum(self._high, features.high)
        self._last_step = _LAST_STEP * u
        # Starting from a quadratic fitted to a pilot run, most trials need a single step.
        instruments = solution.points.data.instruments
        sizes = instruments.draw(np.random.default_rng(0), _PILOT_TRIALS)
        self._pairs = np.triu_indices(len(sizes) + 1)
        terms = self._terms(sizes)
        self._start = np.outer(np.eye(terms.shape[1])[-1], solution.vector)
        found = self.solve(sizes).T
        solved = np.isfinite(found[:, 0])
        self._start = np.linalg.lstsq(terms[solved], found[solved], rcond=1e-8)[0]

    def _terms(self, sizes: Array) -> Array:
        padded = np.vstack([sizes, np.ones(sizes.shape[1])])
        return np.asarray((padded[self._pairs[0]] * padded[self._pairs[1]]).T)

    def _solve(self, sizes: Array, noise: Array | None) -> Array:
        gram, right = self._equations.at(sizes, trials_first=True)
        right = (right if noise is None else right + noise.T)[:, :, None]
        found = self._terms(sizes) @ self._start
        open_trials = np.arange(len(found))
        for _ in range(_MOST_STEPS):
            vectors = found[open_trials].clip(self._features.low, self._features.high)
            features, derivatives = self._features.at(vectors)
            downhill = derivatives @ (right - gram @ features[:, :, None])
            step = np.linalg.solve(derivatives @ gram @ derivatives.mT, downhill)[:, :, 0]
            found[open_trials] = vectors + step
            moving = (np.abs(step) > self._last_step).any(axis=1)
            open_trials = open_trials[moving]
            if not len(open_trials):
                break
            if not moving.all():
                gram, right = gram[moving], right[moving]
        found[open_trials] = np.nan
        return np.asarray(found.T)
