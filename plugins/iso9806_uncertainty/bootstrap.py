"""The points' scatter from resampled blocks, for a fitter that is no least-squares one."""

from pydantic import Field

from iso9806.plugin import Assessment, Problem, UncertaintyMethod


class Bootstrap(UncertaintyMethod):
    """Resamples blocks within each sequence and refits; the sensors' errors are added as in gum."""

    name = "bootstrap"

    trials: int | None = Field(default=None, ge=100, le=10**6)
    """Number of resamples; by default 250 to 1,000, by the size of the fit."""
    block: float = Field(default=1800, gt=0)
    """Seconds per block, at least; it should outlast the residuals' correlation."""

    def assess(self, problem: Problem) -> Assessment:
        from iso9806_uncertainty.blocks import resample_blocks

        return resample_blocks(problem, self.trials, self.block)
