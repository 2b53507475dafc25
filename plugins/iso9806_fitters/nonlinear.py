"""Nonlinear least squares on averaged points, for any IAM."""

from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from iso9806.plugin import Array, Dataset, Fit, Fitter, Model, Points, Solution, Values
from iso9806_fitters.search import Minimum, Objective, resume, search, starting_points
from iso9806_fitters.weighting import Weighting, refit_weights


class Nonlinear(Fitter):
    """Bounded nonlinear regression from several starts, with dTm/dt from finite differences."""

    name = "nonlinear"

    averaging: float | None = Field(default=None, gt=0)
    """Seconds per point; by default 300, for tubes 600."""
    starts: int = Field(default=10, ge=1, le=1000)
    """Number of starting points: the linear solution, then seeded random ones."""
    weights: Literal["none", "power", "efficiency"] = "none"
    """No weights, or those of `wls` in one of its two forms."""

    def fit(self, data: Dataset, model: Model) -> Fit:
        points = data.points(self.averaging)
        starts = starting_points(model, points, self.starts)
        minimum, statistics = search(_objective(model, points, None), starts)
        fit = _as_fit(model, points, None, minimum)
        if self.weights != "none":
            fit = Weighting(model, points, self.weights).iterate(
                fit, lambda weights, start: _fit_near(model, points, weights, start)
            )
        return replace(fit, statistics={**fit.statistics, **statistics})

    def refit(self, data: Dataset, solution: Solution) -> Fit:
        points = data.points(self.averaging)
        weights = None if self.weights == "none" else refit_weights(points, solution, self.weights)
        return _fit_near(solution.model, points, weights, solution.values)


def _fit_near(model: Model, points: Points, weights: Array | None, start: Values) -> Fit:
    vector = np.array([start[name] for name in model.free])
    return _as_fit(model, points, weights, resume(_objective(model, points, weights), vector))


def _objective(model: Model, points: Points, weights: Array | None) -> Objective:
    root = _root(points, weights)

    def predict(vector: Array) -> tuple[Array, Array]:
        values = model.named(vector)
        return root * model.predict(values, points), root[:, None] * model.jacobian(values, points)

    return Objective(predict, root * points.power, [model.limits(name) for name in model.free])


def _as_fit(model: Model, points: Points, weights: Array | None, minimum: Minimum) -> Fit:
    root = _root(points, weights)
    return Fit(
        model.named(minimum.vector),
        points,
        predicted=minimum.predicted / root,
        jacobian=minimum.jacobian / root[:, None],
        weights=weights,
        converged=minimum.converged,
    )


def _root(points: Points, weights: Array | None) -> Array:
    return np.ones(len(points)) if weights is None else np.sqrt(weights)
