"""What an uncertainty method is, what it is given, and what it returns."""

import abc
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from iso9806.arrays import Array, reuse_freed
from iso9806.containment import breach, contained
from iso9806.fitting.fit import Fitter, Solution
from iso9806.fitting.solving import checked_covariance, checked_remarks, checked_values, solve_once
from iso9806.model import Model
from iso9806.samples.dataset import Dataset
from iso9806.settings import Plugin

# With fewer, no draw lies outside a 95 % interval.
_FEWEST_DRAWS = 40


@dataclass(frozen=True, eq=False)
class Problem:
    """A solved fit with its data and its fitter, as an uncertainty method gets it."""

    data: Dataset
    """The samples that were fitted."""
    fitter: Fitter
    """The fitter, with its options."""
    solution: Solution
    """Its fit, after the elimination rule."""

    @classmethod
    def solved(cls, fitter: Fitter, data: Dataset, model: Model) -> Self:
        """One checked fit, without elimination, for a fitter that builds on another."""
        return cls(data, fitter, solve_once(fitter, data, model))

    def refit(self, data: Dataset) -> Array:
        """The free parameters that the same fitter finds for other data, with the same terms."""
        reuse_freed()  # This may be another process than the one that fitted.
        with contained("fitter", self.fitter.name):
            fit = self.fitter.refit(data, self.solution)
            return checked_values(self.fitter, fit, self.solution.model)


@dataclass(frozen=True, eq=False)
class Assessment:
    """Only `covariance` is required.

    `components` and `draws` have one variable more than the model has free parameters: last comes
    the relative error of the gross area, which cancels in the power per collector.
    """

    covariance: Array
    """Of the free parameters, in the order of `model.free`."""
    degrees_of_freedom: float = math.inf
    """For Student's factor of the 95 % intervals."""
    statistics: Mapping[str, float] = field(default_factory=dict)
    """Figures for the report, such as `trials`."""
    notes: tuple[str, ...] = ()
    """Sentences for the report."""
    components: Mapping[str, Array] = field(default_factory=dict)
    """The budget: each source's covariance to first order; the fit's own is called `scatter`."""
    scatter_degrees_of_freedom: Callable[[Array], Array] | None = None
    """From gradients, quantities by free parameters, to the degrees of freedom of each one's
    scatter. Welch–Satterthwaite's formula then takes the place of `degrees_of_freedom`."""
    draws: NDArray[np.floating] | None = None
    """Deviations from the solution, variables by trials. Intervals are then their quantiles."""


class UncertaintyMethod(Plugin):
    """Assesses the uncertainty of a solution, whichever fitter found it."""

    covers_instruments: ClassVar[bool] = True
    """False if it assesses the scatter alone."""

    @abc.abstractmethod
    def assess(self, problem: Problem) -> Assessment:
        """Seed any randomness with `problem.data.seed`."""


def assess(method: UncertaintyMethod, problem: Problem) -> Assessment:
    """Call the method and hold it to its contract."""
    from threadpoolctl import threadpool_limits

    # BLAS adds up in an order that depends on its number of threads.
    with contained("uncertainty", method.name), threadpool_limits(1):
        assessment = method.assess(problem)
        plugin, size = f"uncertainty '{method.name}'", len(problem.solution.model.free)
        if cause := _fault(assessment, size + 1):
            raise breach("uncertainty", method.name, cause)
        covariance = checked_covariance(plugin, assessment.covariance, size)
        statistics, notes = checked_remarks(
            "uncertainty", method.name, assessment.statistics, assessment.notes
        )
        return replace(assessment, covariance=covariance, statistics=statistics, notes=notes)


def _fault(assessment: Assessment, variables: int) -> str | None:
    if not isinstance(assessment, Assessment):
        return f"returned {type(assessment).__name__} instead of an Assessment"
    if not assessment.degrees_of_freedom > 0:
        return "its degrees of freedom are not positive"
    for name, part in assessment.components.items():
        if np.shape(part) != (variables, variables) or not np.isfinite(part).all():
            return f"its component '{name}' is not a finite {variables} × {variables} matrix"
    if assessment.components and assessment.draws is None:
        total = np.sum([*assessment.components.values()], axis=0)
        if not np.allclose(np.diag(total)[:-1], np.diag(assessment.covariance), rtol=1e-6, atol=0):
            return "its components do not add up to its covariance"
    if assessment.scatter_degrees_of_freedom and "scatter" not in assessment.components:
        return "it gives degrees of freedom for a component 'scatter' that it lacks"
    draws = assessment.draws
    if draws is not None and not (
        draws.ndim == 2
        and len(draws) == variables
        and draws.shape[1] >= _FEWEST_DRAWS
        and np.isfinite(draws).all()
    ):
        return f"its draws are not {variables} finite rows of at least {_FEWEST_DRAWS} trials"
    return None
