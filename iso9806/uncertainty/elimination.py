"""What held parameters add to the uncertainty: eliminated terms, and values measured apart."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from iso9806.arrays import Array
from iso9806.fitting.fit import Solution
from iso9806.fitting.least_squares import row_scales
from iso9806.uncertainty.assessment import Assessment


@dataclass(frozen=True)
class Held:
    terms: tuple[str, ...]
    shifts: Array
    """Independent standard deviations, as columns; rows are the free parameters, then the terms."""


def eliminated_terms(solution: Solution, assessment: Assessment) -> Held:
    """The mean square difference between the fit with these terms and the fit without them.

    That is the covariance of the terms, were they fitted, plus the square of their estimate. The
    other parameters move with them so as to fit the data, so the power changes little where it was
    measured and most beyond.
    """
    model, terms = solution.model, tuple(step.parameter for step in solution.eliminations)
    if not terms:
        return Held((), np.zeros((len(model.free), 0)))
    root = row_scales(solution.weights, len(solution.points))
    jacobian, residuals = root[:, None] * solution.jacobian, root * solution.residuals
    terms, columns, taken_over = _absorbed(solution, terms, jacobian)
    scale = np.linalg.norm(columns, axis=0)
    inverse = np.linalg.pinv((columns - jacobian @ taken_over) / scale) / scale[:, None]
    variance = (
        residuals @ residuals / solution.degrees_of_freedom * _inflation(solution, assessment)
    )
    square_root = np.column_stack(
        [np.linalg.qr(inverse.T).R.T * variance**0.5, inverse @ residuals]
    )
    return Held(terms, np.vstack([-taken_over, np.eye(len(terms))]) @ square_root)


def separate_terms(solution: Solution) -> Held:
    """Each is off by its standard uncertainty, and the fitted parameters make up for that."""
    model, points = solution.model, solution.points
    if not model.separate:
        return Held((), np.zeros((len(model.free), 0)))
    root = row_scales(solution.weights, len(points))
    jacobian = root[:, None] * model.jacobian(solution.values, points)
    terms, _, taken_over = _absorbed(solution, model.separate, jacobian)
    u = [model.separate[name].u for name in terms]
    return Held(terms, np.vstack([-taken_over, np.eye(len(u))]) * u)


def _absorbed(
    solution: Solution, held: Collection[str], jacobian: Array
) -> tuple[tuple[str, ...], Array, Array]:
    """The `held` terms in the model's order, their weighted columns, and the change of the free
    parameters that best imitates a unit of each. `jacobian` is the weighted one of the fit."""
    values, points = solution.values, solution.points
    only = replace(solution.model, fixed={k: v for k, v in values.items() if k not in held})
    columns = row_scales(solution.weights, len(points))[:, None] * only.jacobian(values, points)
    norms = np.linalg.norm(jacobian, axis=0)
    return only.free, columns, np.linalg.lstsq(jacobian / norms, columns)[0] / norms[:, None]


def _inflation(solution: Solution, assessment: Assessment) -> float:
    """How much serial correlation widens the variances of the loss terms, or else of all."""
    if "scatter" not in assessment.components:
        return 1.0
    plain = np.diag(solution.covariance)
    ratios = np.diag(assessment.components["scatter"])[:-1] / np.where(plain > 0, plain, np.inf)
    free = solution.model.free
    return max(float(ratios[free.index("a1")] if "a1" in free else np.median(ratios)), 1.0)
