"""Carry the parameters' uncertainty to any quantity computed from them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from iso9806.arrays import Array
from iso9806.fitting.assessment import Assessment
from iso9806.fitting.fit import Solution
from iso9806.physics.equation import Values

Quantity = Callable[[Values], Array]
"""From all of a model's parameters to a vector."""


@dataclass(frozen=True)
class Spread:
    value: Array
    u_fit: Array
    u: Array
    low: Array
    """Of the 95 % interval."""
    high: Array


@dataclass(frozen=True)
class Propagator:
    solution: Solution
    assessment: Assessment

    def __call__(self, quantity: Quantity, *, per_collector: bool = False) -> Spread:
        """`per_collector` multiplies a quantity per m² by the gross area."""
        scale = self.solution.points.data.bench.gross_area if per_collector else 1.0
        value = scale * quantity(self.solution.values)
        gradient = scale * self._gradient(quantity)
        u = _deviation(gradient, self.assessment.covariance)
        half_width = stdtrit(self.assessment.degrees_of_freedom, 0.975) * u
        u_fit = _deviation(gradient, self.solution.covariance)
        return Spread(value, u_fit, u, value - half_width, value + half_width)

    def _gradient(self, quantity: Quantity) -> Array:
        values, columns = self.solution.values, []
        for index, name in enumerate(self.solution.model.free):
            u_fit = np.sqrt(self.solution.covariance[index, index])
            step = 1e-5 * max(abs(values[name]), u_fit) or 1e-12
            above, below = (quantity({**values, name: values[name] + s}) for s in (step, -step))
            columns.append((above - below) / (2 * step))
        return np.column_stack(columns)


def _deviation(gradient: Array, covariance: Array) -> Array:
    return np.asarray(np.sqrt(np.maximum(np.sum(gradient @ covariance * gradient, axis=1), 0)))
