"""A nonlinear model as Σ feature(parameters) · column(data), for many trials at once.

Each axis of the IAM is expanded in its parameters: exactly if it is linear in them, and in
Chebyshev polynomials for a formula with one parameter, such as Ambrosetti's. A feature is the
product of three factors, each a function of at most one parameter.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.polynomial import chebyshev

from iso9806.plugin import Array, Conditions, Points, Solution

_NODES = 24
_NEGLIGIBLE = 1e-8
# A formula is expanded over this many standard uncertainties, but a factor of 4 at most.
_REACH = 8
_STEP = 1e-4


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
                needed = np.flatnonzero(np.abs(series).max(axis=0) > _NEGLIGIBLE)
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
