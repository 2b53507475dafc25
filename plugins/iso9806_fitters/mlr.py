"""Multilinear regression on averaged regressors (Rodríguez-Muñoz et al. 2021, section 2.2)."""

from pydantic import Field

from iso9806.plugin import Dataset, Fit, Fitter, Model, Solution, linear_fit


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
