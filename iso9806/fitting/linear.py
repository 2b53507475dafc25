"""The collector equation as a multilinear regression."""

from dataclasses import dataclass

import numpy as np

from iso9806.arrays import Array
from iso9806.fitting.fit import Fit, Regression
from iso9806.fitting.least_squares import least_squares, row_scales
from iso9806.model import Model
from iso9806.physics.equation import PARAMETER_UNITS, Values
from iso9806.samples.dataset import Points

_MOST_PASSES = 50


@dataclass(frozen=True, eq=False)
class Design:
    """Predicted power = offset + matrix · coefficients, one coefficient per free parameter."""

    model: Model
    """The model whose free parameters the columns belong to."""
    matrix: Array
    """The regressors, points by coefficients."""
    offset: Array
    """What the fixed parameters contribute."""
    scaled: tuple[str, ...]
    """The optical parameters, whose coefficient is their product with the peak efficiency."""

    @property
    def columns(self) -> tuple[str, ...]:
        """Each coefficient as a product of parameters, such as `eta0_b*k_d`."""
        peak = self.model.peak
        return tuple(f"{peak}*{name}" if name in self.scaled else name for name in self.model.free)

    def values(self, coefficients: Array) -> dict[str, float]:
        """The parameters that these coefficients stand for."""
        values = self.model.named(coefficients)
        return values | {name: values[name] / values[self.model.peak] for name in self.scaled}


def design(model: Model, points: Points, values: Values | None = None) -> Design:
    """The regressors. A nonlinear IAM is linearised at `values`, by default the typical ones."""
    # With a peak efficiency of 1 the Jacobian's columns are the bare regressors.
    values = {**(values or model.start()), model.peak: 1.0}
    matrix = model.jacobian(values, points)
    vector = np.array([values[name] for name in model.free])
    offset = model.predict(values, points) - matrix @ vector
    if model.peak in model.fixed:
        return Design(model, matrix, offset, ())
    scaled = tuple(name for name in model.free[1:] if name not in PARAMETER_UNITS)
    for name in scaled:
        column = matrix[:, model.free.index(name)] * values[name]
        matrix[:, 0] -= column
        offset += column
    offset[np.abs(offset) < 1e-9] = 0
    return Design(model, matrix, offset, scaled)


def linear_fit(
    model: Model, points: Points, weights: Array | None = None, start: Values | None = None
) -> Fit:
    """Least squares on the averaged regressors, within the model's bounds.

    One pass is exact for a linear model. It is repeated until the regressors stop changing, which
    settles where b0's modifier is cut off at zero and is Gauss–Newton for a nonlinear IAM. `start`,
    such as an earlier solution, only saves passes.
    """
    regressors, reached = design(model, points, start), start or model.start()
    for _ in range(_MOST_PASSES):
        response = points.power - regressors.offset
        solution = least_squares(regressors.matrix, response, model.free, weights)
        values = regressors.values(solution.coefficients)
        if not (model.is_linear or _improves(model, points, weights, reached, values)):
            break
        reached, used, regressors = values, regressors, design(model, points, values)
        if np.allclose(used.matrix, regressors.matrix, rtol=1e-10, atol=1e-9):
            if any(not model.limits(n)[0] <= v <= model.limits(n)[1] for n, v in values.items()):
                break
            regression = Regression(used.columns, used.matrix, response, solution)
            return Fit(values, points, weights=weights, regression=regression)
    return _guarded_fit(model, points, weights, reached)


def _improves(
    model: Model, points: Points, weights: Array | None, old: Values, new: Values
) -> bool:
    with np.errstate(all="ignore"):  # A step that overshoots may overflow.
        before, after = (
            np.average((model.predict(values, points) - points.power) ** 2, weights=weights)
            for values in (old, new)
        )
    return bool(after <= before * (1 + 1e-9) + 1e-18)


def _guarded_fit(model: Model, points: Points, weights: Array | None, start: Values) -> Fit:
    """A trust-region search, for passes that overshoot or do not settle, and for bounds: those on
    a quotient such as Kd are not linear in the coefficients."""
    from scipy import optimize

    root = row_scales(weights, len(points))
    low, high = np.array([model.limits(name) for name in model.free]).T

    def residuals(vector: Array) -> Array:
        return root * (model.predict(model.named(vector), points) - points.power)

    def jacobian(vector: Array) -> Array:
        return root[:, None] * model.jacobian(model.named(vector), points)

    found = optimize.least_squares(
        residuals,
        np.clip([start[name] for name in model.free], low, high),
        jacobian,
        bounds=(low, high),
        method="dogbox",
        x_scale="jac",
        ftol=1e-14,
        xtol=1e-14,
        gtol=1e-14,
    )
    return Fit(model.named(found.x), points, weights=weights, converged=bool(found.success))
