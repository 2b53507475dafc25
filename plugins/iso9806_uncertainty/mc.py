"""The mean over Monte Carlo trials as the estimate (Rodrigues et al. 2024, section 4.1)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from iso9806.plugin import Dataset, Fit, Fitter, Model, Problem, Solution, built_in_fitter


@dataclass(frozen=True, eq=False, kw_only=True)
class _MeanFit(Fit):
    base: Problem


class Mc(Fitter):
    """The mean of a regression's results over trials with the sensors' errors drawn as declared."""

    name = "mc"

    base: Literal["mlr", "nonlinear"] | None = None
    """The regression in each trial; by default `mlr` if the IAM is linear."""
    averaging: float | None = Field(default=None, gt=0)
    """Seconds per point; by default 300, for tubes 600."""
    trials: int | None = Field(default=None, ge=100, le=10**8)
    """By default 1,000,000 on the fast path, else 500 to 2,000."""
    noise: bool = False
    """Also draw each instrument's `random` noise for every sample."""

    def solves(self, model: Model) -> bool:
        return self._base(model).solves(model)

    def fit(self, data: Dataset, model: Model) -> Fit:
        from threadpoolctl import threadpool_limits

        from iso9806_uncertainty.distribution import mean_deviation

        base = Problem.solved(self._base(model), data, model)
        solution = base.solution
        limits = np.array([model.limits(name) for name in model.free]).T
        if np.isclose(solution.vector, limits, rtol=1e-9, atol=1e-12).any():
            return solution.fit  # The core holds that parameter on its bound and asks again.
        with threadpool_limits(1):  # The same sums on any number of cores.
            trials, note = mean_deviation(base, self.trials, self.noise)
        return _MeanFit(
            model.named(solution.vector + trials.mean),
            solution.points,
            # At the mean the residuals are larger, which says nothing about the data.
            covariance=solution.covariance,
            statistics=trials.statistics,
            notes=(*trials.notes, note),
            base=base,
        )

    def refit(self, data: Dataset, solution: Solution) -> Fit:
        """The regression alone, moved as the mean was: trials within trials would add nothing."""
        model = solution.model
        base = solution.fit.base.solution if isinstance(solution.fit, _MeanFit) else solution
        fit = self._base(model).refit(data, base)
        moved = np.array([fit.values[name] for name in model.free]) + solution.vector - base.vector
        limits = np.array([model.limits(name) for name in model.free]).T
        return Fit(model.named(moved.clip(*limits)), fit.points, converged=fit.converged)

    def _base(self, model: Model) -> Fitter:
        is_linear = model.is_linear if self.base is None else self.base == "mlr"
        return built_in_fitter("mlr" if is_linear else "nonlinear", averaging=self.averaging)
