"""Dynamic parameter identification (Rodríguez-Muñoz et al. 2021, section 2.3)."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
from pydantic import Field
from scipy import sparse

from iso9806.plugin import Array, Dataset, Fit, FitError, Fitter, Model, Points, Solution, phrase
from iso9806_fitters.integrator import Integrator
from iso9806_fitters.search import Minimum, Objective, by_scipy, resume, search, starting_points

# J/(m² K); less than a thousandth of the lightest collector's.
_NO_CAPACITY = 1.0


class Dpi(Fitter):
    """Fits the simulated power to the measured, so that no dTm/dt is taken from the data."""

    name = "dpi"

    averaging: float = Field(default=30, gt=0)
    """Seconds per point over which measured and simulated power are compared."""
    step: float | None = Field(default=None, gt=0)
    """Longest simulation step, s; by default 4, or a third of the log's step if that is longer."""
    nodes: int = Field(default=1, ge=1, le=100)
    """Number of equal parts in series along the flow."""
    starts: int = Field(default=10, ge=1, le=1000)
    """Number of starting points: the linear solution, then seeded random ones."""
    initial_state: Literal["fitted", "measured"] = "fitted"
    """Whether each stretch's first outlet temperature is estimated or taken as logged."""

    def solves(self, model: Model) -> bool:
        return not model.is_steady_state

    def fit(self, data: Dataset, model: Model) -> Fit:
        points = data.points(self.averaging)
        objective = self.objective(model, points)
        plain = self.model_copy(update={"step": np.inf, "initial_state": "measured"})
        starts = starting_points(model, points, self.starts)
        minimum, statistics = search(objective, starts, plain.objective(model, points), by_scipy)
        return self._as_fit(model, points, minimum, statistics)

    def refit(self, data: Dataset, solution: Solution) -> Fit:
        points = data.points(self.averaging)
        minimum = resume(self.objective(solution.model, points), solution.vector)
        return self._as_fit(solution.model, points, minimum, {})

    def objective(self, model: Model, points: Points) -> Objective:
        """The points, followed by one row for each stretch whose initial state is fitted."""
        limits = {name: model.limits(name) for name in model.free}
        low, high = limits.get("a5", (0, np.inf))
        if high <= 0 or model.fixed.get("a5", 0) < 0:
            raise FitError(
                "model",
                "a collector cannot be simulated with a negative a5",
                "Correct a5 under model.fixed or model.bounds.",
            )
        if "a5" in limits:
            limits["a5"] = max(low, 0), high
        comparison = _Comparison(
            Integrator(points.data, model, self.step, self.nodes), model, points
        )
        if self.initial_state == "measured":
            return Objective(comparison.from_measured_state, points.power, [*limits.values()])
        measured = np.append(points.power, np.zeros(len(points.data.stretches)))
        return Objective(comparison.from_fitted_state, measured, [*limits.values()])

    def _as_fit(
        self, model: Model, points: Points, minimum: Minimum, statistics: Mapping[str, float]
    ) -> Fit:
        values = model.named(minimum.vector)
        if values.get("a5", np.inf) < _NO_CAPACITY and model.limits("a5")[0] < 0:
            raise FitError(
                "fit",
                "a5 ran down to 0, the limit of the simulation: the data show no thermal capacity",
                "Check that all signals share one clock, measure under changing cloud, or hold a5 "
                "under model.fixed.",
            )
        notes = []
        if self.nodes > 1:
            notes.append(
                phrase("The collector was simulated as {nodes} parts in series.", nodes=self.nodes)
            )
        return Fit(
            values,
            points,
            predicted=minimum.predicted[: len(points)],
            jacobian=minimum.jacobian[: len(points)],
            converged=minimum.converged,
            statistics=statistics,
            notes=tuple(notes),
        )


class _Comparison:
    """The simulated power and its Jacobian, averaged exactly as the measured power is."""

    def __init__(self, integrator: Integrator, model: Model, points: Points) -> None:
        self._integrator, self._model, self._points = integrator, model, points
        data = points.data
        first = np.array([part.start for part in data.stretches])
        self._no_offsets = np.zeros(len(first))
        of_points = np.searchsorted(first, points.first, side="right") - 1
        self._rows = np.append(of_points, np.arange(len(first)))
        # The logged first sample is an observation too, with one sample's share of a point.
        samples_per_point = np.median(points.last - points.first)
        self._first_sample = data.capacity_rate[first] / np.sqrt(samples_per_point)

    def from_measured_state(self, vector: Array) -> tuple[Array, Array]:
        gain = self._integrator.gain(self._model.named(vector))
        response = self._integrator.run(gain, self._no_offsets, sensitivities=True)
        return self._points.mean(response.power), self._points.mean(response.to_parameters)

    def from_fitted_state(self, vector: Array) -> tuple[Array, Array]:
        """With each stretch's best initial state for these parameters (variable projection).

        Taken as logged, one sample's noise would stay in the simulation for a time constant,
        which for heat pipes makes the parameters scatter far more than the residuals tell.
        """
        points, run = self._points, self._integrator.run
        gain = self._integrator.gain(self._model.named(vector))
        offsets = self._no_offsets
        # The first pass finds the offsets; the second, the sensitivities that go with them.
        for sensitivities in (False, True):
            response = run(gain, offsets, sensitivities=sensitivities)
            decay = np.append(points.mean(response.to_start), self._first_sample)
            predicted = np.append(points.mean(response.power), self._first_sample * offsets)
            shortfall = np.append(points.power, self._no_offsets) - predicted
            to_multiple = self._to_multiple(decay)
            correction = to_multiple @ shortfall
            offsets = offsets + correction
        jacobian = np.zeros((len(decay), len(vector)))
        jacobian[: len(points)] = points.mean(response.to_parameters)
        jacobian -= decay[:, None] * (to_multiple @ jacobian)[self._rows]
        return predicted + decay * correction[self._rows], jacobian

    def _to_multiple(self, decay: Array) -> sparse.csc_array:
        """From a column to each stretch's least-squares multiple of `decay` in it."""
        shares = decay / np.bincount(self._rows, decay**2)[self._rows]
        return sparse.csc_array((shares, self._rows, np.arange(len(decay) + 1)))
