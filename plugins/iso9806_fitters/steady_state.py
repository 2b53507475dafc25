"""Least squares on the efficiencies of steady-state points."""

from typing import Literal

from iso9806.plugin import Dataset, Fit, Fitter, Model, linear_fit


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
