"""Call a fitter, hold it to its contract, and apply the elimination rule."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from iso9806.arrays import Array, FrozenMapping, read_only
from iso9806.errors import FitError, Iso9806Error, PluginError
from iso9806.fitting.dataset import Dataset
from iso9806.fitting.fit import Elimination, Fit, Fitter, Solution
from iso9806.fitting.least_squares import regression_covariance
from iso9806.fitting.model import Model

ELIMINABLE = ("a2", "a3", "a4", "a6", "a7", "a8")

# Optimisers approach a bound without touching it; this close, in standard deviations, is on it.
_ON_BOUND = 1e-3


def solve(fitter: Fitter, data: Dataset, model: Model, least_t_ratio: float) -> Solution:
    """Fit; then zero the weakest negative or insignificant term and fit again, until none is left.

    A parameter that ends on a bound is held there, since its covariance would be meaningless.
    """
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


def _solve_within_bounds(
    fitter: Fitter, data: Dataset, model: Model
) -> tuple[Solution, tuple[str, ...]]:
    held: dict[str, float] = {}
    while True:
        solution = solve_once(fitter, data, model.with_fixed(held))
        deviations = np.sqrt(np.diag(solution.covariance))
        reached = {
            name: bound
            for name, u_fit in zip(solution.model.free, deviations, strict=True)
            for bound in model.limits(name)
            if abs(solution.values[name] - bound) <= _ON_BOUND * u_fit
        }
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
    with contained("fitter", fitter.name):
        fit = fitter.fit(data, model)
        values = {**model.named(checked_values(fitter, fit, model)), **model.fixed}
        points = data.points() if fit.points is None else fit.points
        count, size = len(points), len(model.free)
        predicted = model.predict(values, points) if fit.predicted is None else fit.predicted
        predicted = _checked(fitter, "prediction", predicted, (count,))
        jacobian = model.jacobian(values, points) if fit.jacobian is None else fit.jacobian
        jacobian = _checked(fitter, "Jacobian", jacobian, (count, size))
        weights = (
            None if fit.weights is None else _checked(fitter, "weights", fit.weights, (count,))
        )
        _checked(fitter, "statistics", np.array([*fit.statistics.values()]), (len(fit.statistics),))
        # Always computed: it is what finds out that the data cannot separate two parameters.
        covariance = regression_covariance(jacobian, points.power - predicted, model.free, weights)
        if fit.covariance is not None:
            covariance = checked_covariance(f"fitter '{fitter.name}'", fit.covariance, size)
    return Solution(
        model,
        FrozenMapping(values),
        read_only(covariance),
        points,
        predicted,
        jacobian,
        weights,
        fit,
    )


def checked_values(fitter: Fitter, fit: Fit, model: Model) -> Array:
    """The free parameters as a vector, once the fit has shown itself complete and converged."""
    if not isinstance(fit, Fit):
        raise _breach(fitter, f"returned {type(fit).__name__} instead of a Fit")
    if not fit.converged:
        raise FitError(
            f"fitter '{fitter.name}'",
            f"the fit of {', '.join(model.free)} did not converge",
            "Try a simpler IAM, hold weak parameters under model.fixed, or use another fitter.",
        )
    for name in model.free:
        if name not in fit.values:
            raise _breach(fitter, f"returned no value for {name}")
        low, high = model.limits(name)
        if not np.isfinite(fit.values[name]):
            raise _breach(fitter, f"returned {fit.values[name]} for {name}")
        if not low <= fit.values[name] <= high:
            raise _breach(fitter, f"returned {name} = {fit.values[name]:g}, outside its bounds")
    for name in fit.values.keys() - set(model.free):
        if fit.values[name] != model.fixed.get(name):
            raise _breach(fitter, f"returned a value for {name}, which is not free")
    return np.array([fit.values[name] for name in model.free], dtype=float)


def checked_covariance(plugin: str, covariance: Array, size: int) -> Array:
    matrix = np.asarray(covariance, dtype=float)
    if matrix.shape == (size, size) and np.isfinite(matrix).all() and np.diag(matrix).min() >= 0:
        scale = np.sqrt(np.diag(matrix))
        scaled = matrix / np.outer(*2 * [np.where(scale > 0, scale, 1)])
        if np.allclose(scaled, scaled.T, atol=1e-6) and np.linalg.eigvalsh(scaled).min() > -1e-6:
            return np.asarray((matrix + matrix.T) / 2)
    cause = f"its covariance is not a finite, symmetric, positive {size} × {size} matrix"
    raise PluginError(plugin, cause, _REMEDY)


@contextlib.contextmanager
def contained(kind: str, name: str) -> Iterator[None]:
    """Turn whatever a plugin raises into an error that names it."""
    plugin = f"{kind} '{name}'"
    try:
        yield
    except FitError as error:
        if error.place.startswith(plugin):
            raise
        raise FitError(plugin, error.cause, error.remedy) from error
    except Iso9806Error:
        raise
    except (Exception, SystemExit) as error:
        cause = f"failed with {type(error).__name__}: {error}"
        if any(sign in str(error) for sign in ("read-only", "item assignment", "cannot assign")):
            cause = f"tried to alter its input ({error})"
        raise PluginError(plugin, cause, _REMEDY) from error


_REMEDY = "Correct the plugin (--debug shows where), or use another."


def _breach(fitter: Fitter, cause: str) -> PluginError:
    return PluginError(f"fitter '{fitter.name}'", cause, _REMEDY)


def _checked(fitter: Fitter, what: str, values: Array, shape: tuple[int, ...]) -> Array:
    array = np.asarray(values, dtype=float)
    if array.shape != shape or not np.isfinite(array).all():
        raise _breach(fitter, f"returned {what} that should be finite and of shape {shape}")
    return read_only(array)
