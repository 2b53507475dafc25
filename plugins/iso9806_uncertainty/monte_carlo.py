"""The propagation of distributions (JCGM 101), through the fit."""

from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError, ValidatorFunctionWrapHandler, field_validator

from iso9806.plugin import Assessment, Problem, UncertaintyMethod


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
