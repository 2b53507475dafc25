"""The instants of a simulation: every sample, and equal steps between those of one stretch."""

import numpy as np

from iso9806.plugin import Array, Dataset, FitError

# Under passing clouds the trapezoid at 10 s makes a5 some 0.13 % too small, three times its
# scatter. A third of that step leaves a ninth; finer than that, the log itself is the limit.
_FINE_STEP = 4.0
_MOST_DEFAULT_PARTS = 3
# More would fill the memory of an ordinary computer.
_MOST_STEPS = 20_000_000


class Grid:
    def __init__(self, data: Dataset, step: float | None) -> None:
        # Laid out by the logged time, so that a clock error stretches the steps but adds none.
        spans = np.append(np.where(np.diff(data.stretch) == 0, np.diff(data.time), 0), 0)
        most = np.inf if step else _MOST_DEFAULT_PARTS
        parts = np.clip(np.ceil(spans / (step or _FINE_STEP) - 1e-3), 1, most)
        # Steps far beyond the time constant ring. An odd number of them makes the ringing change
        # sign from sample to sample, and then it cancels in every trapezoidal mean.
        parts += parts % 2 == 0
        if step and parts.sum() > _MOST_STEPS:
            cause = f"a step of {step:g} s makes over {_MOST_STEPS:,} steps"
            raise FitError("step", cause, "Lengthen the fitter's `step`.")
        self._spans, self._counts = spans, parts.astype(np.intp)
        self.samples = np.cumsum(self._counts) - self._counts
        """Where each sample is among the instants."""
        self.first = self.samples[[part.start for part in data.stretches]]
        """Where each stretch starts."""
        done = np.arange(self._counts.sum()) - self._repeat(self.samples.astype(float))
        self._share = done / self._repeat(parts)
        self.half_steps = np.diff(self.linear(data.elapsed), prepend=0) / 2
        """Half the step that ends at each instant, s; 0 where a stretch starts."""
        self.half_steps[self.first] = 0

    def linear(self, per_sample: Array) -> Array:
        """Interpolated to every instant; never beyond the neighbouring samples."""
        rise = np.diff(per_sample, append=per_sample[-1])
        return self._repeat(per_sample) + self._share * self._repeat(rise)

    def cubic(self, per_sample: Array) -> Array:
        """Interpolated with the slopes of parabolas through three samples (cubic Hermite).

        For the signals that drive the transients: straight lines, as in the paper, blunt a
        cloud's edge and so cause the same error that the shorter step is meant to remove.
        """
        if len(per_sample) == len(self._share):
            return per_sample
        spans, share = self._spans, self._share
        rise = np.diff(per_sample, append=per_sample[-1])
        slope = rise / np.where(spans > 0, spans, np.inf)
        inner = (spans[1:] > 0) & (spans[:-1] > 0)
        bend = np.zeros(len(spans) + 1)
        bend[1:-1] = np.diff(slope) / np.where(inner, spans[1:] + spans[:-1], np.inf)
        early, late = self._repeat(bend[:-1] * spans**2), self._repeat(bend[1:] * spans**2)
        sag = (1 - share) * (early + share * (late - early))
        return self._repeat(per_sample) + share * (self._repeat(rise) - sag)

    def integral(self, rates: Array) -> Array:
        """The trapezoid of the step that ends at each instant."""
        sums = rates.copy()
        sums[1:] += rates[:-1]
        return sums * self.half_steps

    def _repeat(self, per_sample: Array) -> Array:
        return np.repeat(per_sample, self._counts)
