"""Least squares for thousands of trials at once, on the normal equations.

`NormalEquations` holds them as polynomials in the sensors' errors, so that a trial needs no points.
Regressors and power are almost quadratic in the errors. Their expansion is taken from the data's
own `shifted`, so it holds for any choice of sensors.

`Features` writes a nonlinear model as Σ feature(parameters) · column(data), so that it has normal
equations too. Each axis of the IAM is expanded in its parameters: exactly if it is linear in them,
and in Chebyshev polynomials for a formula with one parameter, such as Ambrosetti's. A feature is
the product of three factors, each a function of at most one parameter.
"""

import abc
from collections.abc import Callable
from dataclasses import replace
from itertools import combinations

import numpy as np
from numpy.polynomial import chebyshev

from iso9806.plugin import Array, Conditions, Indices, Points, Solution, design

_NODES = 24
_NEGLIGIBLE_TERM = 1e-8
# A formula is expanded over this many standard uncertainties, but a factor of 4 at most.
_REACH = 8
_STEP = 1e-4

# Of a column's own size; a smaller term moves no parameter noticeably, even in the tails.
_NEGLIGIBLE = 1e-9

# Entries of the normal equations per batch: few enough to stay in the processor's cache.
_BATCH_ENTRIES, _FEWEST_PER_BATCH = 2**17, 128
_MOST_STEPS = 12
# Of a standard uncertainty. Gauss–Newton leaves a far smaller error than its last step.
_LAST_STEP = 0.01
_PILOT_TRIALS = 1000


class Features:
    def __init__(self, solution: Solution, u: Array) -> None:
        model = self._model = solution.model
        self._values, self._centre = dict(solution.values), solution.vector
        size, modifiers = len(model.free), model.iam.start()
        plain = tuple(name for name in model.parameters if name not in modifiers)
        idle = {name: 0.0 for name in plain if not model.uses(name)}
        self._bare = replace(
            model, parameters=plain, iam=replace(model.iam, branches=()), fixed=idle
        )
        self.low, self.high = np.full(size, -np.inf), np.full(size, np.inf)
        """Where the expansion holds."""
        self._degrees: dict[int, int] = {}
        # Factors: 1, the plain parameters, the deviations of the free ones, then polynomials.
        self._owners = [size, *(self._index(name) for name in self._bare.free), *range(size)]
        self._first_deviation = 1 + len(self._bare.free)
        conditions = solution.points.data.conditions
        for branch in model.iam.branches:
            varied = [name for name in branch.names.values() if name in model.free]
            if len(varied) == 1 and not branch.model.linear:
                index = model.free.index(varied[0])
                self._set_range(index, u[index])
                series = self._series(index, branch.axis, branch.angle(conditions))
                needed = np.flatnonzero(np.abs(series).max(axis=0) > _NEGLIGIBLE_TERM)
                self._degrees[index] = int(needed.max(initial=1))
                self._owners += [index] * (self._degrees[index] + 1)
        self._geometry = solution.points.data.geometry
        pairs, modifier = self._modifier(conditions)
        self._lit = solution.points.mean(np.abs(modifier * conditions.g_hem[:, None])).any(axis=0)
        self._usual_modifier = modifier[:, self._lit]
        others = [
            (factor, int(name == "k_d"), 0)
            for factor, name in enumerate(self._bare.free[1:], start=2)
        ]
        self._factors = np.array([*((1, *pair) for pair in pairs[self._lit]), *others]).T

    def columns(self, points: Points) -> Array:
        """Points by features."""
        data, bare = points.data, self._bare
        modifier = self._usual_modifier
        if data.geometry is not self._geometry:
            modifier = self._modifier(data.conditions)[1][:, self._lit]
        unit = dict.fromkeys(bare.free, 0.0) | {bare.peak: 1.0}
        beam = bare.gradient(unit, data.conditions)[bare.peak]
        optical = points.weights.multiply(beam).tocsr() @ modifier
        return np.column_stack([optical, bare.jacobian(unit, points)[:, 1:]])

    def at(self, vectors: Array) -> tuple[Array, Array]:
        """For trials by parameters: the features, and their derivatives, parameters by features."""
        trials, size = vectors.shape
        fixed = [self._values[name] for name in self._bare.free]
        owners = np.array(self._owners)
        plain = owners[1 : self._first_deviation]
        values = [
            np.ones((trials, 1)),
            np.where(plain < size, vectors[:, plain % size], fixed),
            vectors - self._centre,
        ]
        slopes = [np.ones((trials, self._first_deviation + size))]
        for index, degree in self._degrees.items():
            half = (self.high[index] - self.low[index]) / 2
            terms = chebyshev.chebvander((vectors[:, index] - self.low[index]) / half - 1, degree)
            values.append(terms)
            slopes.append(terms[:, :-1] @ chebyshev.chebder(np.eye(degree + 1)) / half)
        value, slope = np.hstack(values), np.hstack(slopes)
        factors = [value[:, row] for row in self._factors]
        derivatives = np.zeros((trials, size, self._factors.shape[1]))
        for slot, row in enumerate(self._factors):
            varied = np.flatnonzero(owners[row] < size)
            others = factors[slot - 1][:, varied] * factors[slot - 2][:, varied]
            derivatives[:, owners[row[varied]], varied] = slope[:, row[varied]] * others
        return factors[0] * factors[1] * factors[2], derivatives

    def _index(self, name: str) -> int:
        free = self._model.free
        return free.index(name) if name in free else len(free)

    def _set_range(self, index: int, u: float) -> None:
        centre, reach = self._centre[index], _REACH * u + _STEP
        if centre:
            ratio = np.exp(min(reach / abs(centre), np.log(4)))
            self.low[index], self.high[index] = sorted((centre / ratio, centre * ratio))
        else:
            self.low[index], self.high[index] = -reach, reach

    def _change(self, index: int, axis: str, angle: Array) -> Callable[[float], Array]:
        """The axis's modifier as a function of one parameter, less that at the solution."""
        iam, name = self._model.iam, self._model.free[index]
        centre = iam.factor(self._values, axis, angle)
        return lambda value: iam.factor(self._values | {name: value}, axis, angle) - centre

    def _series(self, index: int, axis: str, angle: Array) -> Array:
        nodes, change = chebyshev.chebpts1(_NODES), self._change(index, axis, angle)
        values = np.interp(nodes, (-1, 1), (self.low[index], self.high[index]))
        changes = np.array([change(value) for value in values])
        return np.asarray(np.linalg.solve(chebyshev.chebvander(nodes, _NODES - 1), changes).T)

    def _modifier(self, conditions: Conditions) -> tuple[Array, Array]:
        """The pair of factors of each optical feature, and its part of Kb, samples by features."""
        axes = [self._axis(axis, conditions) for axis in self._model.iam.axes]
        first, second = [*axes, *2 * [{0: np.ones(len(conditions.theta))}]][:2]
        pairs = [(a, b) for a in first for b in second]
        return np.array(pairs), np.column_stack([first[a] * second[b] for a, b in pairs])

    def _axis(self, axis: str, conditions: Conditions) -> dict[int, Array]:
        """Per factor, what it multiplies in the modifier of this axis."""
        model = self._model
        branches = [branch for branch in model.iam.branches if branch.axis == axis]
        angle = branches[0].angle(conditions)
        parts = {0: model.iam.factor(self._values, axis, angle)}
        for name in (name for b in branches for name in b.names.values() if name in model.free):
            index = model.free.index(name)
            if index in self._degrees:
                start = self._owners.index(index, self._first_deviation + len(model.free))
                series = self._series(index, axis, angle)[:, : self._degrees[index] + 1]
                parts |= dict(enumerate(series.T, start))
            else:
                change = self._change(index, axis, angle)(self._centre[index] + _STEP)
                parts[self._first_deviation + index] = change / _STEP
        return parts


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


class LinearBatch(Batched):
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


class NonlinearBatch(Batched):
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
