"""Carry the parameters' uncertainty to any quantity computed from them."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from iso9806.arrays import Array
from iso9806.fitting.fit import Solution
from iso9806.physics.equation import Values
from iso9806.uncertainty.assessment import Assessment
from iso9806.uncertainty.elimination import Held, separate_terms

COVERAGE = 0.95

_CHECKED_TRIALS = 50
# Of an element's standard deviation.
_TOLERANCE = 0.01
_CALLED_TRIALS = 10_000
_ROUNDING = 1e-12

Quantity = Callable[[Values], Array]
"""From all of a model's parameters to a vector."""
_Interval = tuple[float, float]
_Summary = TypeVar("_Summary")

# Enough for a curve: the ends of its band then scatter by about 0.01 u.
_CURVE_TRIALS = 50_000
# Of a standard deviation; a step that stays linear.
_SMALL = 1e-3
# Beyond this, Student's factor is the normal one to three digits.
_AS_GOOD_AS_INFINITE = 1e4


def symmetric_interval(ordered: NDArray[np.floating]) -> tuple[float, float]:
    """From sorted values: as many lie below it as above."""
    inside = _inside(len(ordered))
    first = (len(ordered) - inside + 1) // 2 - 1
    return float(ordered[first]), float(ordered[first + inside])


def shortest_interval(ordered: NDArray[np.floating]) -> tuple[float, float]:
    """From sorted values."""
    inside = _inside(len(ordered))
    first = int(np.argmin(ordered[inside:] - ordered[:-inside]))
    return float(ordered[first]), float(ordered[first + inside])


def numerical_tolerance(u: float, digits: int) -> float:
    """Half a unit in the last of the `digits` significant digits of u (JCGM 101, 7.9.2)."""
    exponent = int(f"{u:.{digits - 1}e}".partition("e")[2])
    return 10.0 ** (exponent - digits + 1) / 2


def _inside(trials: int) -> int:
    return int(COVERAGE * trials + 0.5)


def _summary(values: NDArray[np.floating]) -> tuple[float, _Interval, _Interval]:
    u = float(values.std(ddof=1))  # First: the order after `_sort_tails` varies by processor.
    _sort_tails(values)
    return u, symmetric_interval(values), shortest_interval(values)


def _sort_tails(values: NDArray[np.floating]) -> None:
    """In place, and just as far as the intervals read them."""
    tail = len(values) - _inside(len(values)) + 1
    values.partition(tail)
    values[tail:].partition(-tail)
    values[:tail].sort()
    values[-tail:].sort()


def trial_values(
    function: Callable[[Array], Array], draws: NDArray[np.floating]
) -> Callable[[int], NDArray[np.floating]]:
    """From an element's index to its function(draw) − function(0), over the columns of `draws`.

    Power is a quadratic in the parameters and a tabulated IAM is linear, so their expansion is
    exact. An element for which it fails a check is computed outright, for the first trials only.
    """
    steps = draws[:, :_CALLED_TRIALS].std(axis=1, dtype=float)
    centre = function(np.zeros(len(draws)))
    terms = _quadratic(function, centre, steps)

    def expanded(element: int) -> NDArray[np.floating]:
        total = np.zeros(draws.shape[1], np.result_type(draws, np.float32))
        term = np.empty_like(total)
        for (first, *second), coefficients in terms.items():
            if coefficient := float(coefficients[element]):
                np.multiply(draws[first], coefficient, out=term)
                if second:
                    term *= draws[second[0]]
                total += term
        return total

    def called(trials: int) -> Array:
        return np.array([function(draw) - centre for draw in draws[:, :trials].T]).T

    exact = called(_CHECKED_TRIALS)
    checked = draws[:, :_CHECKED_TRIALS].astype(float)
    expansion = sum(np.outer(c, checked[list(key)].prod(axis=0)) for key, c in terms.items())
    error = np.abs(expansion - exact).max(axis=1)
    holds = error <= _TOLERANCE * exact.std(axis=1) + _ROUNDING * np.abs(centre)
    outright = exact if holds.all() else called(_CALLED_TRIALS)
    return lambda element: expanded(element) if holds[element] else outright[element]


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


@dataclass(frozen=True)
class Spread:
    value: Array
    u_fit: Array
    u: Array
    low: Array
    """Of the 95 % interval."""
    high: Array
    degrees_of_freedom: Array
    """Effective; infinite where the interval comes from trials."""
    shortest: tuple[tuple[float, float], ...] = ()
    """The shortest 95 % intervals, if there are trials."""


@dataclass(frozen=True)
class Propagator:
    """Throughout, `per_collector` multiplies a quantity per m² by the gross area."""

    solution: Solution
    assessment: Assessment
    eliminated: Held | None = None
    """If given, the terms that were eliminated are not taken as exactly zero."""

    def __call__(
        self, quantity: Quantity, *, per_collector: bool = False, in_full: bool = False
    ) -> Spread:
        """By the chosen method. `in_full` uses all its trials, not just enough for a curve."""
        linear = self.first_order(quantity, per_collector=per_collector)
        if self.assessment.draws is None:
            return linear
        found = self.summarised(quantity, _summary, per_collector=per_collector, in_full=in_full)
        u, symmetric, shortest = zip(*found, strict=True)
        value = linear.value
        low, high = value + np.array(symmetric).T
        ends = tuple((a, b) for a, b in (value[:, None] + shortest).tolist())
        infinite = np.full(len(value), np.inf)
        return Spread(value, linear.u_fit, np.array(u, dtype=float), low, high, infinite, ends)

    def first_order(self, quantity: Quantity, *, per_collector: bool = False) -> Spread:
        """By the law of propagation of uncertainty (JCGM 100, 5.2 and G.4)."""
        value, gradient = self._linearised(quantity, per_collector)
        variance = propagated_variance(gradient, self._joint_covariance).clip(0)
        variance += np.sum(self._by_held(quantity, per_collector) ** 2, axis=1)
        degrees = self._degrees_of_freedom(gradient, variance)
        u = np.sqrt(variance)
        half_width = stdtrit(degrees, (1 + COVERAGE) / 2) * u
        u_fit = np.sqrt(propagated_variance(gradient[:, :-1], self.solution.covariance).clip(0))
        return Spread(value, u_fit, u, value - half_width, value + half_width, degrees)

    def variances(self, quantity: Quantity, *, per_collector: bool = False) -> dict[str, Array]:
        """What each component adds to the variance, to first order."""
        _, gradient = self._linearised(quantity, per_collector)
        parts = self.assessment.components
        variances = {name: propagated_variance(gradient, part) for name, part in parts.items()}
        for name, held in (("eliminated", self.eliminated), ("separate", self.separate)):
            if parts and (effects := self._effects(held, quantity, per_collector)).size:
                variances[name] = np.sum(effects**2, axis=1)
        return variances

    def summarised(
        self,
        quantity: Quantity,
        summary: Callable[[NDArray[np.floating]], _Summary],
        *,
        per_collector: bool = False,
        in_full: bool = False,
    ) -> list[_Summary]:
        """The `summary` of each element's deviations from its value, which it may reorder."""
        assert self.assessment.draws is not None
        draws = self.assessment.draws[:, : None if in_full else _CURVE_TRIALS]
        solution = self.solution

        def at(deviation: Array) -> Array:
            return quantity({**solution.values, **solution.model.named(vector + deviation)})

        vector, value = solution.vector, quantity(solution.values)
        effects = self._by_held(quantity, per_collector=False)
        random = np.random.default_rng([solution.points.data.seed, 3])
        sizes = random.standard_normal((effects.shape[1], draws.shape[1]), np.float32)
        # Only this thread calls the quantity, which may be a lab's code.
        of_element = trial_values(at, draws[:-1])

        def summarise(element: int) -> _Summary:
            deviations, effect = of_element(element), effects[element]
            if len(effect):
                deviations += (effect @ sizes[:, : len(deviations)]).astype(deviations.dtype)
            if per_collector:
                by_area = float(value[element]) + deviations
                by_area *= draws[-1, : len(deviations)]
                deviations += by_area
                deviations *= self._area
            return summary(deviations)

        with ThreadPoolExecutor(2 if draws.shape[1] > _CURVE_TRIALS else 1) as pool:
            return list(pool.map(summarise, range(len(value))))

    @cached_property
    def separate(self) -> Held:
        return separate_terms(self.solution)

    def _by_held(self, quantity: Quantity, per_collector: bool) -> Array:
        both = (self.eliminated, self.separate)
        return np.hstack([self._effects(held, quantity, per_collector) for held in both])

    def _effects(self, held: Held | None, quantity: Quantity, per_collector: bool) -> Array:
        """Each element's change per independent standard deviation of the held terms."""
        values = self.solution.values
        centre = quantity(values)
        if held is None or not held.terms:
            return np.zeros((len(centre), 0))
        names = (*self.solution.model.free, *held.terms)
        changes = [
            quantity(
                {**values, **{k: values[k] + _SMALL * s for k, s in zip(names, shift, strict=True)}}
            )
            - centre
            for shift in held.shifts.T
        ]
        return np.column_stack(changes) / _SMALL * (self._area if per_collector else 1.0)

    @property
    def _area(self) -> float:
        return self.solution.points.data.bench.gross_area

    @cached_property
    def _joint_covariance(self) -> Array:
        """Of the free parameters and the relative error of the area."""
        if parts := self.assessment.components:
            return np.asarray(np.sum([*parts.values()], axis=0))
        return np.pad(self.assessment.covariance, (0, 1))

    def _degrees_of_freedom(self, gradient: Array, variance: Array) -> Array:
        assessment = self.assessment
        if assessment.scatter_degrees_of_freedom is None:
            return np.full(len(variance), float(assessment.degrees_of_freedom))
        scatter = propagated_variance(gradient, assessment.components["scatter"])
        share = scatter / np.where(variance > 0, variance, np.inf)
        # Welch–Satterthwaite, with the instruments' uncertainties taken as exactly known.
        inverse = share**2 / assessment.scatter_degrees_of_freedom(gradient[:, :-1])
        finite = inverse > 1 / _AS_GOOD_AS_INFINITE
        return np.asarray(np.divide(1, inverse, out=np.full(len(share), np.inf), where=finite))

    def _linearised(self, quantity: Quantity, per_collector: bool) -> tuple[Array, Array]:
        values, u_fit = self.solution.values, np.sqrt(np.diag(self.solution.covariance))
        columns = sensitivities(quantity, values, self.solution.model.named(u_fit)).values()
        value, scale = quantity(values), self._area if per_collector else 1.0
        return scale * value, scale * np.column_stack([*columns, value * per_collector])


def sensitivities(quantity: Quantity, values: Values, u: Values) -> dict[str, Array]:
    """∂quantity/∂name for each name in `u`, which sets the step where a value is near zero."""
    slopes = {}
    for name in u:
        step = 1e-5 * max(abs(values[name]), u[name]) or 1e-12
        above, below = (quantity({**values, name: values[name] + s}) for s in (step, -step))
        slopes[name] = (above - below) / (2 * step)
    return slopes


def propagated_variance(gradient: Array, covariance: Array) -> Array:
    """The law of propagation of uncertainty (JCGM 100, eq. 13), for each row of `gradient`."""
    return np.asarray(np.sum(gradient @ covariance * gradient, axis=-1))
