"""Carry the parameters' uncertainty to any quantity computed from them."""

from collections import ChainMap
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TypeVar

import numpy as np
from scipy.special import stdtrit

from iso9806.arrays import Array, Indices
from iso9806.fitting.fit import Solution
from iso9806.physics.equation import Values
from iso9806.uncertainty.assessment import Assessment
from iso9806.uncertainty.elimination import Held, separate_terms
from iso9806.uncertainty.trial_statistics import COVERAGE, Trials, summaries, trial_values

Quantity = Callable[[Values], Array]
"""From all of a model's parameters to a vector."""
_Summary = TypeVar("_Summary")

# Enough for a curve: the ends of its band then scatter by about 0.01 u.
_CURVE_TRIALS = 50_000
# Of a standard deviation; a step that stays linear.
_SMALL = 1e-3
# Beyond this, Student's factor is the normal one to three digits.
_AS_GOOD_AS_INFINITE = 1e4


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
    """The shortest 95 % intervals, if there are trials and they were asked for."""

    def split(self, count: int) -> list["Spread"]:
        """Into equal parts, without the shortest intervals."""
        fields = [self.value, self.u_fit, self.u, self.low, self.high, self.degrees_of_freedom]
        return [Spread(*part) for part in np.hsplit(np.array(fields), count)]


@dataclass(frozen=True)
class Propagator:
    """Throughout, `per_collector` multiplies a quantity per m² by the gross area."""

    solution: Solution
    assessment: Assessment
    eliminated: Held | None = None
    """If given, the terms that were eliminated are not taken as exactly zero."""

    def __call__(
        self,
        quantity: Quantity,
        *,
        per_collector: bool = False,
        in_full: bool = False,
        shortest: bool = False,
    ) -> Spread:
        """By the chosen method. `in_full` uses all its trials, not just enough for a curve."""
        linear = self.first_order(quantity, per_collector=per_collector)
        if self.assessment.draws is None:
            return linear
        summary, value = partial(summaries, shortest=shortest), linear.value
        found = self.summarised(quantity, summary, per_collector=per_collector, in_full=in_full)
        u, *deviations = np.transpose(found)
        low, high, *others = (value + deviation for deviation in deviations)
        ends = tuple((float(a), float(b)) for a, b in zip(*others, strict=True))
        return Spread(value, linear.u_fit, u, low, high, np.full(len(value), np.inf), ends)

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
        summary: Callable[[Trials], Iterable[_Summary]],
        *,
        per_collector: bool = False,
        in_full: bool = False,
    ) -> list[_Summary]:
        """Per element. `summary` gets rows of deviations from the value, and may reorder each."""
        assert self.assessment.draws is not None
        draws = self.assessment.draws[:, : None if in_full else _CURVE_TRIALS]
        solution = self.solution

        def at(deviation: Array) -> Array:
            return quantity({**solution.values, **solution.model.named(vector + deviation)})

        vector, value = solution.vector, quantity(solution.values)
        effects = self._by_held(quantity, per_collector=False)
        random = np.random.default_rng([solution.points.data.seed, 3])
        sizes = random.standard_normal((effects.shape[1], draws.shape[1]), np.float32)

        def summarise(block: tuple[Indices, Callable[[], Trials]]) -> dict[int, _Summary]:
            elements, deviations = block[0], block[1]()
            trials, kind = deviations.shape[1], deviations.dtype
            if effects.size:
                deviations += (effects[elements] @ sizes[:, :trials]).astype(kind)
            if per_collector:
                by_area = value[elements, None].astype(kind) + deviations
                by_area *= draws[-1, :trials]
                deviations += by_area
                deviations *= self._area
            return dict(zip(elements.tolist(), summary(deviations), strict=True))

        # Only this thread calls the quantity, which may be a lab's code.
        with ThreadPoolExecutor(2) as pool:
            found = ChainMap(*pool.map(summarise, trial_values(at, draws[:-1])))
        return [found[element] for element in range(len(value))]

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
