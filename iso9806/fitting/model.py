"""The collector equation with a choice of terms, IAM, fixed values and bounds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from iso9806.arrays import Array, FrozenMapping
from iso9806.fitting.dataset import Points
from iso9806.physics import equation
from iso9806.physics.equation import Conditions, Values
from iso9806.physics.iam import Iam

_TYPICAL = {"eta0_b": 0.7, "eta0_hem": 0.7, "k_d": 0.9, "a1": 3.0, "a5": 10000.0}


@dataclass(frozen=True, eq=False)
class Model:
    """Wherever a method takes `values`, the fixed parameters may be left out."""

    parameters: tuple[str, ...]
    """All parameters of the equation, the peak efficiency first."""
    iam: Iam
    fixed: Mapping[str, float] = field(default_factory=dict)
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The user's bounds; other parameters have none."""
    wind_reference: float = 3.0
    """u′ = u − this, m/s."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "fixed", FrozenMapping(self.fixed))
        object.__setattr__(self, "bounds", FrozenMapping(self.bounds))

    @cached_property
    def free(self) -> tuple[str, ...]:
        """The parameters to fit, in the order of every vector, Jacobian and covariance."""
        return tuple(name for name in self.parameters if name not in self.fixed)

    @property
    def peak(self) -> str:
        """`eta0_b`, or `eta0_hem` in the steady-state equation, whose gain is η0,hem·K·G."""
        return self.parameters[0]

    @property
    def is_steady_state(self) -> bool:
        return self.peak == "eta0_hem"

    @property
    def is_linear(self) -> bool:
        """Whether a linear regression can solve it."""
        return self.iam.is_linear_in(self.free)

    def uses(self, *names: str) -> bool:
        """Whether any of these terms is fitted, or fixed at something other than zero."""
        return any(name in self.parameters and self.fixed.get(name) != 0 for name in names)

    def with_fixed(self, values: Values) -> Self:
        return replace(self, fixed={**self.fixed, **values})

    def limits(self, name: str) -> tuple[float, float]:
        return self.bounds.get(name, (-math.inf, math.inf))

    def start(self) -> dict[str, float]:
        """Typical values of the free parameters, within their bounds."""
        typical = _TYPICAL | self.iam.start()
        return {
            name: float(np.clip(typical.get(name, 0), *self.limits(name))) for name in self.free
        }

    def named(self, vector: Array) -> dict[str, float]:
        """A vector in the order of `free` as values."""
        return dict(zip(self.free, vector.tolist(), strict=True))

    def power(self, values: Values, conditions: Conditions) -> Array:
        """Q/A_G per sample at dTm/dt = 0, W/m²."""
        values = {**values, **self.fixed}
        k_b = self.iam.value(values, conditions)
        if self.is_steady_state:
            values |= {"eta0_b": values["eta0_hem"], "k_d": 0}
        return equation.steady_power(values, self._seen(conditions), k_b, self.wind_reference)

    def gradient(self, values: Values, conditions: Conditions) -> dict[str, Array]:
        """∂`power`/∂parameter per sample, for each free parameter but a5."""
        values, seen = {**values, **self.fixed}, self._seen(conditions)
        peak, free = values[self.peak], self.free
        gradient = {
            term: equation.factor(term, seen, self.wind_reference)
            for term in equation.STEADY_TERMS
            if term in free
        }
        gradient["k_d"] = peak * seen.g_diffuse
        gradient[self.peak] = (
            self.iam.value(values, seen) * seen.g_beam + values.get("k_d", 0) * seen.g_diffuse
        )
        for name, slope in self.iam.gradient(values, seen).items():
            gradient[name] = peak * slope * seen.g_beam
        return {name: gradient[name] for name in free if name != "a5"}

    def slope(self, values: Values, conditions: Conditions) -> Array:
        """∂`power`/∂Tm per sample, W/(m² K)."""
        return equation.temperature_slope({**values, **self.fixed}, conditions, self.wind_reference)

    def predict(self, values: Values, points: Points) -> Array:
        """Q/A_G per point, W/m², with the measured dTm/dt."""
        capacity = {**values, **self.fixed}.get("a5", 0.0)
        return points.mean(self.power(values, points.data.conditions)) - capacity * points.rate

    def jacobian(self, values: Values, points: Points) -> Array:
        """∂`predict`/∂free, points by parameters."""
        gradient = self.gradient(values, points.data.conditions)
        return np.column_stack(
            [-points.rate if name == "a5" else points.mean(gradient[name]) for name in self.free]
        )

    def _seen(self, conditions: Conditions) -> Conditions:
        """The steady-state equation treats all irradiance as beam."""
        if not self.is_steady_state:
            return conditions
        return replace(conditions, g_beam=conditions.g_hem, g_diffuse=0 * conditions.g_diffuse)
