"""Linear regressions: `mlr` (Rodríguez-Muñoz et al. 2021, section 2.2), `wls` (Kratzenberg et al.
2006, section 6) and `steady-state`."""

from typing import Literal

from pydantic import Field

from iso9806.plugin import Dataset, Fit, Fitter, Model, Solution, linear_fit
from iso9806_fitters.weighting import Form, Weighting, refit_weights


class Mlr(Fitter):
    """Multilinear regression, with dTm/dt from finite differences."""

    name = "mlr"

    averaging: float | None = Field(default=None, gt=0)
    """Seconds per point; by default 300, for tubes 600."""

    def solves(self, model: Model) -> bool:
        return model.is_linear

    def fit(self, data: Dataset, model: Model) -> Fit:
        return linear_fit(model, data.points(self.averaging))

    def refit(self, data: Dataset, solution: Solution) -> Fit:
        return linear_fit(solution.model, data.points(self.averaging), start=solution.values)


class Wls(Fitter):
    """Regression weighted with the instruments' uncertainties of power and regressors."""

    # The covariance is left to the core, which scales it by the residuals. The paper's unscaled
    # (AᵀA)⁻¹ takes calibration errors for scatter, and would eliminate terms that the data show.

    name = "wls"

    averaging: float | None = Field(default=None, gt=0)
    """Seconds per point; by default 300, for tubes 600."""
    form: Form = "power"
    """Whether measured and modelled `power` or `efficiency` are compared."""

    def fit(self, data: Dataset, model: Model) -> Fit:
        points = data.points(self.averaging)
        return Weighting(model, points, self.form).iterate(
            linear_fit(model, points),
            lambda weights, start: linear_fit(model, points, weights, start),
        )

    def refit(self, data: Dataset, solution: Solution) -> Fit:
        points = data.points(self.averaging)
        weights = refit_weights(points, solution, self.form)
        return linear_fit(solution.model, points, weights, solution.values)


class SteadyState(Fitter):
    """Fits η0,hem, the heat losses and the IAM to steady points."""

    name = "steady-state"

    form: Literal["efficiency", "power"] = "efficiency"
    """Whose squared residuals are minimised."""

    def solves(self, model: Model) -> bool:
        return model.is_steady_state

    def fit(self, data: Dataset, model: Model) -> Fit:
        points = data.points()
        weights = points.mean(data.conditions.g_hem) ** -2 if self.form == "efficiency" else None
        return linear_fit(model, points, weights)
