"""What a fitter is, what it returns, and the solution that the core makes of it."""

import abc
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from iso9806.arrays import Array
from iso9806.fitting.least_squares import LeastSquares
from iso9806.model import Model
from iso9806.samples.dataset import Dataset, Points
from iso9806.settings import Plugin


@dataclass(frozen=True, eq=False)
class Regression:
    """A linear fit in its own terms, so that points.csv can be refitted elsewhere."""

    columns: tuple[str, ...]
    """Each coefficient as a product of parameters, such as `eta0_b*k_d`."""
    matrix: Array
    response: Array
    solution: LeastSquares


@dataclass(frozen=True, eq=False)
class Fit:
    """Only `values` is required. The core works out the rest as for an ordinary regression."""

    values: Mapping[str, float]
    """Each of `model.free`."""
    points: Points | None = None
    """The averages that were fitted; by default `data.points()`."""
    covariance: Array | None = None
    """In the order of `model.free`; by default s²(JᵀWJ)⁻¹."""
    predicted: Array | None = None
    """Modelled Q/A_G per point; by default `model.predict`."""
    jacobian: Array | None = None
    """∂predicted/∂free; by default `model.jacobian`."""
    weights: Array | None = None
    """Per point, if the fit minimised Σ w·residual²."""
    converged: bool = True
    """If false, the core refuses the fit."""
    statistics: Mapping[str, float] = field(default_factory=dict)
    """Figures for the report, such as `chi_square`."""
    notes: tuple[str, ...] = ()
    """Sentences for the report."""
    regression: Regression | None = None
    """Set by `linear_fit`; it puts the regressors into points.csv."""


@dataclass(frozen=True)
class Elimination:
    parameter: str
    value: float
    t_ratio: float | None
    reason: Literal["negative", "insignificant"]


@dataclass(frozen=True, eq=False)
class Solution:
    """A checked fit with nothing left out."""

    model: Model
    """With eliminated terms, and parameters that ended on a bound, fixed."""
    values: Mapping[str, float]
    """Every parameter, fixed ones too."""
    covariance: Array
    """From the scatter alone, in the order of `model.free`."""
    points: Points
    """The averages that were fitted."""
    predicted: Array
    """Modelled Q/A_G per point, W/m²."""
    jacobian: Array
    """∂predicted/∂free, points by parameters."""
    weights: Array | None
    """Per point; None for an unweighted fit."""
    fit: Fit
    """What the fitter returned."""
    eliminations: tuple[Elimination, ...] = ()
    """The terms that were set to zero, in that order."""
    on_bound: tuple[str, ...] = ()
    """The parameters that ended on a bound and were held there."""

    @property
    def vector(self) -> Array:
        """The values in the order of `model.free`."""
        return np.array([self.values[name] for name in self.model.free])

    @property
    def residuals(self) -> Array:
        """Measured minus modelled, W/m²."""
        return self.points.power - self.predicted

    @property
    def degrees_of_freedom(self) -> int:
        """Points minus free parameters."""
        return len(self.points) - len(self.model.free)

    def t_ratio(self, name: str) -> float:
        """|value| / u_fit of a free parameter; infinite for a fit without scatter."""
        index = self.model.free.index(name)
        u_fit = float(np.sqrt(self.covariance[index, index]))
        return abs(self.values[name]) / u_fit if u_fit else np.inf


class Fitter(Plugin):
    """Finds the free parameters of a model. The core applies the elimination rule around it."""

    @abc.abstractmethod
    def fit(self, data: Dataset, model: Model) -> Fit:
        """Fit `model.free`, within `model.bounds`. Seed any randomness with `data.seed`."""

    def solves(self, model: Model) -> bool:
        """Whether it can fit this model; the user is told which fitters can."""
        return True

    def refit(self, data: Dataset, solution: Solution) -> Fit:
        """Fit slightly different data again. Override it to start from `solution`."""
        return self.fit(data, solution.model)
