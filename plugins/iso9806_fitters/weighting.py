"""Weights from the instruments' uncertainties (Kratzenberg et al. 2006, eq. 3 and 4).

A point's variance is u²(measured) + u²(modelled). The paper adds the regressors' variances one
by one; here each side is propagated from the sensors, so that regressors which share a sensor,
such as Gb = G − Gd and Gd, keep their covariance.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from iso9806.plugin import Array, Dataset, Fit, FitError, Model, Points, Solution, Values, phrase

Form = Literal["power", "efficiency"]

_MOST_ROUNDS = 50
_SETTLED = 1e-7
# W/m²; below this there is no efficiency to speak of.
_DARK = 1.0


class Weighting:
    """1/u² of each point's residual in W/m², for any values of the parameters."""

    def __init__(self, model: Model, points: Points, form: Form) -> None:
        self._model, self._points, self._form = model, points, form
        data, instruments = points.data, points.data.instruments
        # Each source is moved by one standard uncertainty (Kragten's method).
        self._moved = [
            data.perturbed({source.quantity: source.error(data)})
            for source in (*instruments.systematic, *instruments.random)
        ]
        self._irradiance = points.mean(data.conditions.g_hem)
        if form == "efficiency" and self._irradiance.min() < _DARK:
            raise FitError(
                "weights",
                f"{np.sum(self._irradiance < _DARK)} points have no irradiance, so no efficiency",
                'Use the form "power", or exclude those periods.',
            )
        self._measured_variance = self._variance(lambda data: data.power, 0.0)

    def at(self, values: Values) -> Array:
        capacity = {**values, **self._model.fixed}.get("a5", 0.0)
        variance = self._measured_variance + self._variance(
            lambda data: self._model.power(values, data.conditions), capacity
        )
        if not (variance > 0).all():
            raise FitError(
                "weights",
                "the instruments' uncertainties are zero at some points, which leaves no weight",
                "State them under [instruments], or use a fitter without weights.",
            )
        return 1 / variance

    def iterate(self, first: Fit, fit_with: Callable[[Array, Values], Fit]) -> Fit:
        """Fit and weigh in turn, from an unweighted fit, until the weights stay as they are."""
        fit, weights = first, self.at(first.values)
        for _ in range(_MOST_ROUNDS):
            fit = fit_with(weights, fit.values)
            used, weights = weights, self.at(fit.values)
            if np.allclose(used, weights, rtol=_SETTLED, atol=0):
                return _with_chi_square(self._model, self._points, fit, used)
        return replace(fit, converged=False)

    def _variance(self, power: Callable[[Dataset], Array], capacity: float) -> Array:
        """Of the points' mean `power` − `capacity`·dTm/dt; for the efficiency form, of its
        quotient with G, times G²."""
        points, data = self._points, self._points.data
        # One entry for each sample of each point, in the order of the averaging matrix.
        sample, edges = points.weights.indices, points.weights.indptr
        per_sample, g_hem = power(data), data.conditions.g_hem
        efficiency = np.zeros(len(sample))
        if self._form == "efficiency":
            mean = points.mean(per_sample) - capacity * points.rate
            efficiency = np.repeat(mean / self._irradiance, np.diff(edges))
        length = data.elapsed[points.last] - data.elapsed[points.first]
        per_kelvin = capacity / np.where(length > 0, length, np.inf)

        def effects(moved: Dataset) -> Array:
            """What each sample's error adds to its point; G·δ(Q/G) = δQ − (Q/G)·δG."""
            brighter, warmer = moved.conditions.g_hem - g_hem, moved.t_mean - data.t_mean
            change = (power(moved) - per_sample)[sample] - efficiency * brighter[sample]
            effect = points.weights.data * change
            slower = 1 - data.bench.time_scale / moved.bench.time_scale
            effect[edges[:-1]] += (
                per_kelvin * warmer[points.first] + capacity * points.rate * slower
            )
            effect[edges[1:] - 1] -= per_kelvin * warmer[points.last]
            return np.asarray(effect)

        count = len(data.instruments.systematic)
        shifts = np.reshape(
            [np.add.reduceat(effects(moved), edges[:-1]) for moved in self._moved[:count]],
            (count, len(points)),
        )
        noise = sum(
            np.add.reduceat(effects(moved) ** 2, edges[:-1]) for moved in self._moved[count:]
        )
        return np.asarray(noise + np.sum(shifts * (data.instruments.correlation @ shifts), axis=0))


def refit_weights(points: Points, solution: Solution, form: Form) -> Array:
    """The solution's own weights for its own intervals; for others, weights at its values."""
    earlier = solution.points
    same = np.array_equal(points.data.time, earlier.data.time, equal_nan=True)
    same = same and np.array_equal(points.first, earlier.first)
    if same and solution.weights is not None:
        return solution.weights
    return Weighting(solution.model, points, form).at(solution.values)


def _with_chi_square(model: Model, points: Points, fit: Fit, weights: Array) -> Fit:
    from scipy.special import chdtrc

    chi_square = float(weights @ (points.power - model.predict(fit.values, points)) ** 2)
    freedom = len(points) - len(model.free)
    statistics = {
        **fit.statistics,
        "chi_square": chi_square,
        "degrees_of_freedom": freedom,
        "chi_square_probability": float(chdtrc(freedom, chi_square)),
    }
    notes = list(fit.notes)
    if points.data.instruments.systematic:
        notes.append(
            phrase(
                "The weights include calibration uncertainties, which cause little scatter, so a "
                "χ² far below its degrees of freedom is normal. A probability near 0 means that "
                "the instruments cannot explain the residuals."
            )
        )
    return replace(fit, statistics=statistics, notes=tuple(notes))
