"""Call a fitter, hold it to its contract, and apply the elimination rule."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from iso9806.arrays import Array, FrozenMapping, read_only, reuse_freed
from iso9806.containment import REMEDY, breach, contained
from iso9806.errors import FitError, PluginError
from iso9806.fitting.fit import Elimination, Fit, Fitter, Regression, Solution
from iso9806.fitting.least_squares import least_determined, regression_covariance
from iso9806.model import Model, holding
from iso9806.physics.equation import WIND_TERMS
from iso9806.samples.dataset import Dataset, Points

ELIMINABLE = ("a2", "a3", "a4", "a6", "a7", "a8")

# Optimisers approach a bound without touching it; this close, in standard deviations, is on it.
_ON_BOUND = 1e-3


def solve(fitter: Fitter, data: Dataset, model: Model, least_t_ratio: float) -> Solution:
    """Fit; then zero the weakest negative or insignificant term and fit again, until none is left.

    A parameter that ends on a bound is held there, since its covariance would be meaningless.
    """
    _require_varied_wind(data, model)
    eliminations: list[Elimination] = []
    while True:
        solution, on_bound = _solve_within_bounds(fitter, data, model)
        weak = [
            step
            for name in ELIMINABLE
            if (step := _weakness(solution, on_bound, name, least_t_ratio))
        ]
        if not weak:
            return replace(solution, eliminations=tuple(eliminations), on_bound=on_bound)
        weakest = min(weak, key=lambda step: float(np.copysign(step.t_ratio or 0, step.value)))
        eliminations.append(weakest)
        model = model.with_fixed({weakest.parameter: 0.0})


def _require_varied_wind(data: Dataset, model: Model) -> None:
    terms, wind = [term for term in WIND_TERMS if term in model.free], data.conditions.wind
    if terms and np.ptp(wind) == 0:
        held = {name: model.fixed[name] for name in (*WIND_TERMS, "a4") if name in model.fixed}
        raise FitError(
            "fit",
            f"the data cannot determine {', '.join(terms)} at a constant wind of {wind[0]:g} m/s",
            f"Measure at other wind speeds, or leave the terms out with {holding(held, terms)}.",
        )


def _solve_within_bounds(
    fitter: Fitter, data: Dataset, model: Model
) -> tuple[Solution, tuple[str, ...]]:
    held: dict[str, float] = {}
    while True:
        solution = solve_once(fitter, data, model.with_fixed(held))
        reached = {}
        for name, variance in zip(solution.model.free, np.diag(solution.covariance), strict=True):
            value, (low, high) = solution.values[name], model.limits(name)
            nearest = low if value - low <= high - value else high
            if abs(value - nearest) <= _ON_BOUND * np.sqrt(variance):
                reached[name] = nearest
        if not reached:
            return solution, tuple(held)
        held |= reached


def _weakness(
    solution: Solution, on_bound: tuple[str, ...], name: str, least_t_ratio: float
) -> Elimination | None:
    if name in on_bound and solution.values[name] == 0:
        return Elimination(name, 0.0, None, "negative")
    # The user's bounds win over the rule where they rule out zero.
    low, high = solution.model.limits(name)
    if name not in solution.model.free or not low <= 0 <= high:
        return None
    value, t_ratio = solution.values[name], solution.t_ratio(name)
    if value >= 0 and t_ratio >= least_t_ratio:
        return None
    finite = t_ratio if np.isfinite(t_ratio) else None
    return Elimination(name, value, finite, "negative" if value < 0 else "insignificant")


def solve_once(fitter: Fitter, data: Dataset, model: Model) -> Solution:
    """One fit, without elimination."""
    if not model.free:
        raise FitError(
            "model", "every parameter is fixed or on a bound", "Leave at least one to be fitted."
        )
    reuse_freed()
    with contained("fitter", fitter.name):
        fit = fitter.fit(data, model)
        values = {**model.named(checked_values(fitter, fit, model)), **model.fixed}
        points = _checked_points(fitter, fit, data)
        count, size = len(points), len(model.free)
        predicted = model.predict(values, points) if fit.predicted is None else fit.predicted
        predicted = _checked(fitter, "prediction", predicted, (count,))
        jacobian = model.jacobian(values, points) if fit.jacobian is None else fit.jacobian
        jacobian = _checked(fitter, "Jacobian", jacobian, (count, size))
        weights = (
            None if fit.weights is None else _checked(fitter, "weights", fit.weights, (count,))
        )
        if weights is not None and (weights.min() < 0 or weights.max() == 0):
            raise _breach(fitter, "returned weights that are negative or all zero")
        statistics, notes = checked_remarks("fitter", fitter.name, fit.statistics, fit.notes)
        # Always computed: it is what finds out that the data cannot separate two parameters.
        covariance = regression_covariance(jacobian, points.power - predicted, model.free, weights)
        if fit.covariance is not None:
            own = checked_covariance(f"fitter '{fitter.name}'", fit.covariance, size)
            if np.any((np.diag(own) == 0) & (np.diag(covariance) > 0)):
                raise _breach(
                    fitter, "returned a covariance with a zero, though the points scatter"
                )
            covariance = own
        covariance = read_only(covariance)
        # The uncertainty method is handed this too, and must not reach the report through it.
        fit = replace(
            fit,
            values=FrozenMapping(fit.values),
            statistics=statistics,
            notes=notes,
            regression=fit.regression and _sealed(fit.regression),
        )
    return Solution(
        model, FrozenMapping(values), covariance, points, predicted, jacobian, weights, fit
    )


def _checked_points(fitter: Fitter, fit: Fit, data: Dataset) -> Points:
    points = data.points() if fit.points is None else fit.points
    if points.data is not data:
        raise PluginError(
            f"fitter '{fitter.name}'",
            "returned points of altered or selected data",
            "Use data.points(). Give a point less weight, or exclude samples with an extra rule.",
        )
    fresh = replace(points)
    if not (np.array_equal(fresh.power, points.power) and np.array_equal(fresh.rate, points.rate)):
        raise _breach(fitter, "tried to alter its input (the points)")
    return points


def _sealed(regression: Regression) -> Regression:
    arrays = {name: read_only(values) for name, values in vars(regression.solution).items()}
    return replace(
        regression,
        matrix=read_only(regression.matrix),
        response=read_only(regression.response),
        solution=replace(regression.solution, **arrays),
    )


def checked_values(fitter: Fitter, fit: Fit, model: Model) -> Array:
    """The free parameters as a vector, once the fit has shown itself complete and converged."""
    if not isinstance(fit, Fit):
        raise _breach(fitter, f"returned {type(fit).__name__} instead of a Fit")
    if not fit.converged:
        raise FitError(
            f"fitter '{fitter.name}'",
            f"the fit did not converge; least determined: {', '.join(_unsettled(fit, model))}",
            "Try a simpler IAM, hold weak parameters under model.fixed, or use another fitter.",
        )
    if not isinstance(fit.values, Mapping):
        raise _breach(fitter, "returned values without names; model.named(vector) adds them")
    for name in model.free:
        if name not in fit.values:
            raise _breach(fitter, f"returned no value for {name}")
        low, high = model.limits(name)
        if fit.values[name] is None or not np.isfinite(fit.values[name]):
            raise _breach(fitter, f"returned {fit.values[name]} for {name}")
        if not low <= fit.values[name] <= high:
            raise _breach(fitter, f"returned {name} = {fit.values[name]:g}, outside its bounds")
    for name in fit.values.keys() - set(model.free):
        if fit.values[name] != model.fixed.get(name):
            raise _breach(fitter, f"returned a value for {name}, which is not free")
    return np.array([fit.values[name] for name in model.free], dtype=float)


def _unsettled(fit: Fit, model: Model) -> Sequence[str]:
    jacobian = fit.jacobian
    if jacobian is None and fit.points is not None and set(model.free) <= set(fit.values):
        jacobian = model.jacobian({**fit.values, **model.fixed}, fit.points)
    return model.free if jacobian is None else least_determined(jacobian, model.free)


def checked_covariance(plugin: str, covariance: Array, size: int) -> Array:
    matrix = np.asarray(covariance, dtype=float)
    if matrix.shape == (size, size) and np.isfinite(matrix).all() and np.diag(matrix).min() >= 0:
        scale = np.sqrt(np.diag(matrix))
        scaled = matrix / np.outer(*2 * [np.where(scale > 0, scale, 1)])
        if np.allclose(scaled, scaled.T, atol=1e-6) and np.linalg.eigvalsh(scaled).min() > -1e-6:
            return np.asarray((matrix + matrix.T) / 2)
    cause = f"its covariance is not a finite, symmetric, positive {size} × {size} matrix"
    raise PluginError(plugin, cause, REMEDY)


def checked_remarks(
    kind: str, name: str, statistics: Mapping[str, float], notes: Sequence[str]
) -> tuple[Mapping[str, float], tuple[str, ...]]:
    """A plugin's figures and sentences for the report, frozen."""
    if isinstance(notes, str) or not all(isinstance(note, str) for note in notes):
        raise breach(kind, name, "returned notes that are not a tuple of sentences")
    for label, figure in statistics.items():
        if not isinstance(label, str) or not np.isfinite(float(figure)):
            raise breach(kind, name, f"returned {figure} for the statistic {label!r}")
    return FrozenMapping(statistics), tuple(notes)


def _breach(fitter: Fitter, cause: str) -> PluginError:
    return breach("fitter", fitter.name, cause)


def _checked(fitter: Fitter, what: str, values: Array, shape: tuple[int, ...]) -> Array:
    array = np.asarray(values, dtype=float)
    if array.shape != shape or not np.isfinite(array).all():
        raise _breach(fitter, f"returned {what} that should be finite and of shape {shape}")
    return read_only(array)
