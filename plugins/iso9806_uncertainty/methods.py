"""The uncertainty methods and their options."""

from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError, ValidatorFunctionWrapHandler, field_validator

from iso9806.plugin import Assessment, Problem, UncertaintyMethod, phrase


class RegressionCovariance(UncertaintyMethod):
    """The regression's standard deviations alone, without the sensors' systematic errors."""

    name = "regression"
    covers_instruments = False

    def assess(self, problem: Problem) -> Assessment:
        solution = problem.solution
        note = phrase(
            "These uncertainties cover the scatter of the points only. The sensors' systematic "
            "errors, which are usually far larger, are not included."
        )
        return Assessment(solution.covariance, solution.degrees_of_freedom, notes=(note,))


class Gum(UncertaintyMethod):
    """The sensors' systematic errors propagated through the fit, plus the points' scatter."""

    name = "gum"

    def assess(self, problem: Problem) -> Assessment:
        from iso9806_uncertainty.scatter import fit_scatter
        from iso9806_uncertainty.systematic import systematic

        scatter = fit_scatter(problem.solution)
        return systematic(problem).plus(
            scatter.covariance, scatter.degrees_of_freedom, scatter.note
        )


class MonteCarlo(UncertaintyMethod):
    """Draws one error per sensor and trial, refits, and adds the points' scatter."""

    name = "monte-carlo"

    trials: Annotated[int, Field(ge=100, le=10**8)] | Literal["adaptive"] | None = None
    """A number, or `adaptive`; by default 1,000,000 on the fast path, else 500 to 2,000."""
    digits: int = Field(default=2, ge=1, le=3)
    """Significant digits of each uncertainty to which an adaptive run is to be stable."""
    noise: bool = False
    """Also draw each instrument's `random` noise for every sample, as part of the scatter."""
    fast: bool = True
    """Solve the trials in batches where that gives what the fitter gives; else refit each."""

    @field_validator("trials", mode="wrap")
    @classmethod
    def _one_message(cls, value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        try:
            return handler(value)
        except ValidationError:
            cause = f"{value!r} is not a number of trials"
            raise ValueError(f'{cause}. Give one from 100 to 100000000, or "adaptive".') from None

    def assess(self, problem: Problem) -> Assessment:
        from iso9806_uncertainty.distribution import propagate_distributions

        return propagate_distributions(problem, self.trials, self.digits, self.noise, self.fast)


class Bootstrap(UncertaintyMethod):
    """Resamples blocks within each sequence and refits; the sensors' errors are added as in gum."""

    name = "bootstrap"

    trials: int | None = Field(default=None, ge=100, le=10**6)
    """Number of resamples; by default 250 to 1,000, by the size of the fit."""
    block: float = Field(default=1800, gt=0)
    """Seconds per block, at least; it should outlast the residuals' correlation."""

    def assess(self, problem: Problem) -> Assessment:
        from iso9806_uncertainty.resampling import resample_blocks

        return resample_blocks(problem, self.trials, self.block)
