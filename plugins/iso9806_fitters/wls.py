"""Weighted least squares (Kratzenberg et al. 2006, section 6)."""

from pydantic import Field

from iso9806.plugin import Dataset, Fit, Fitter, Model, Solution, linear_fit
from iso9806_fitters.weighting import Form, Weighting, refit_weights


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
