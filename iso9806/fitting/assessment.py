"""What an uncertainty method is, what it is given, and what it returns."""

import abc
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from iso9806.arrays import Array
from iso9806.fitting.dataset import Dataset
from iso9806.fitting.fit import Fitter, Solution
from iso9806.fitting.solving import checked_covariance, checked_values, contained
from iso9806.settings import Plugin


@dataclass(frozen=True, eq=False)
class Problem:
    data: Dataset
    fitter: Fitter
    solution: Solution

    def refit(self, data: Dataset) -> Array:
        """The free parameters that the same fitter finds for other data, with the same terms."""
        with contained("fitter", self.fitter.name):
            fit = self.fitter.refit(data, self.solution)
            return checked_values(self.fitter, fit, self.solution.model)


@dataclass(frozen=True, eq=False)
class Assessment:
    covariance: Array
    """Of the free parameters, in the order of `model.free`."""
    degrees_of_freedom: float = math.inf
    statistics: Mapping[str, float] = field(default_factory=dict)
    """Figures for the report, such as `trials`."""
    notes: tuple[str, ...] = ()
    """Sentences for the report."""


class UncertaintyMethod(Plugin):
    """Assesses the uncertainty of a solution, whichever fitter found it."""

    @abc.abstractmethod
    def assess(self, problem: Problem) -> Assessment:
        """Seed any randomness with `problem.data.seed`."""


def assess(method: UncertaintyMethod, problem: Problem) -> Assessment:
    """Call the method and hold it to its contract."""
    with contained("uncertainty", method.name):
        assessment = method.assess(problem)
        plugin, size = f"uncertainty '{method.name}'", len(problem.solution.model.free)
        return replace(
            assessment, covariance=checked_covariance(plugin, assessment.covariance, size)
        )
