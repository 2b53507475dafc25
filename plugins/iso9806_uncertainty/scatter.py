"""The covariance that the points' scatter gives the parameters, correlated and unequal as it is.

The residuals are whitened by their spectrum. Each whitened one then stands for its own variance in
a sandwich estimate, corrected for leverage; the degrees of freedom are Bell and McCaffrey's, less
the doubt about the spectrum.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from iso9806.plugin import Array, Solution, phrase
from iso9806_uncertainty.spectrum import Spectrum, estimate_spectrum, transformed

# With fewer pairs of neighbours than this, the data say nothing about their correlation.
_FEWEST_NEIGHBOURS = 10
# In standard uncertainties.
_LARGEST_OFFSET = 4
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Scatter:
    influence: Array
    """Of each whitened residual on each parameter, as far as it has a variance of its own."""
    common: Array
    """The rest of the parameters' covariance, for whitened residuals of variance 1."""
    basis: Array
    """Orthonormal, of the whitened Jacobian."""
    residuals: Array
    """Whitened."""
    spectrum: Spectrum | None = None
    term_influence: Array | None = None
    """Of each term of the residuals' transform on each parameter."""

    @cached_property
    def covariance(self) -> Array:
        """HC2's r²/(1 − h) as r²(1 + h) + h²s²: as unbiased, and defined for a lone point."""
        leverage = np.sum(self.basis**2, axis=1)
        pooled = self.residuals @ self.residuals / (len(self.basis) - self.basis.shape[1])
        variances = self.residuals**2 * (1 + leverage) + leverage**2 * pooled
        return np.asarray((self.influence.T * variances) @ self.influence + pooled * self.common)

    def degrees_of_freedom(self, gradients: Array) -> Array:
        """Of the variance of each quantity, given by its row of `gradients`."""
        basis, leverage = self.basis, np.sum(self.basis**2, axis=1)
        spare = len(basis) - basis.shape[1]
        inverse = np.full(len(gradients), 1 / spare)
        for row, gradient in enumerate(gradients):
            squares = (self.influence @ gradient) ** 2
            total = squares.sum() + gradient @ self.common @ gradient
            if total > 0:
                # The variance is Σ c·residual²; Satterthwaite's match of its first two moments.
                c = (
                    squares * (1 + leverage) + (total - squares @ (1 - leverage**2)) / spare
                ) / total
                inverse[row] = c**2 @ (1 - 2 * leverage) + np.sum(((basis.T * c) @ basis) ** 2)
        if self.spectrum is not None and self.term_influence is not None:
            inverse += self.spectrum.doubt((self.term_influence @ gradients.T) ** 2) / 2
        return np.asarray(1 / inverse.clip(max=1))

    @property
    def note(self) -> str:
        if self.spectrum is None:
            return phrase("The points are taken as independent, each with its own variance.")
        return phrase("The points' scatter allows for serial correlation and unequal variance.")


def fit_scatter(solution: Solution) -> Scatter:
    points = solution.points
    root = np.ones(len(points)) if solution.weights is None else np.sqrt(solution.weights)
    starts = np.flatnonzero(np.diff(points.sequence, prepend=-1, append=-1))
    lengths = np.diff(starts).tolist()
    if points.data.default_averaging is None:
        lengths = [1] * len(points)
    jacobian, footprints = root[:, None] * solution.jacobian, _footprints(solution, root)
    return scatter(jacobian, root * solution.residuals, lengths, footprints)


def _footprints(solution: Solution, root: Array) -> Array:
    """The patterns that independent, typical offsets of the sensors leave in the residuals."""
    points, model, values = solution.points, solution.model, solution.values
    data, instruments = points.data, points.data.instruments
    offsets = [i for i, source in enumerate(instruments.systematic) if not source.relative]

    def residuals(sizes: Array) -> Array:
        shifted = points.of(data.shifted(sizes))
        return root * (shifted.power - model.predict(values, shifted))

    unit = np.eye(len(instruments.systematic))
    changes = np.reshape([residuals(unit[i]) for i in offsets], (-1, len(points)))
    changes = (changes - residuals(np.zeros(len(unit)))).T
    basis, _ = np.linalg.qr(root[:, None] * model.jacobian(values, points))
    variances, axes = np.linalg.eigh(instruments.correlation[np.ix_(offsets, offsets)])
    return np.asarray((changes - basis @ (basis.T @ changes)) @ axes * np.sqrt(variances.clip(0)))


def _explained(footprints: Array, basis: Array, residuals: Array) -> Array:
    """Those patterns that stand out of the scatter, and are no stronger than the sensors allow.

    The systematic part of the uncertainty covers them; as scatter they would be counted twice.
    """
    patterns, sizes, _ = np.linalg.svd(footprints - basis @ (basis.T @ footprints), False)
    spare = len(basis) - basis.shape[1]
    visible = (sizes**2 > residuals @ residuals / spare) & (sizes > _ROUNDING)
    plausible = np.abs(patterns.T @ residuals) < _LARGEST_OFFSET * sizes
    return np.asarray(patterns[:, visible & plausible][:, : spare // 4])


def scatter(
    jacobian: Array, residuals: Array, lengths: list[int], footprints: Array | None = None
) -> Scatter:
    """Of a least-squares fit whose points come in independent runs of the given `lengths`."""
    basis, triangle = np.linalg.qr(jacobian)
    influence = basis @ np.linalg.inv(triangle).T
    if footprints is not None:
        patterns = _explained(footprints, basis, residuals - basis @ (basis.T @ residuals))
        basis = np.hstack([basis, patterns])
    residuals = residuals - basis @ (basis.T @ residuals)
    if sum(lengths) - len(lengths) < _FEWEST_NEIGHBOURS or not residuals.any():
        return Scatter(influence, np.zeros_like(triangle), basis, residuals)
    terms = transformed(np.column_stack([basis, residuals]), lengths)
    spectrum = estimate_spectrum(terms[:, :-1], terms[:, -1], lengths)
    deviation = np.sqrt(spectrum.typical)[:, None]
    whitened = transformed(terms / deviation, lengths, back=True)
    basis, _ = np.linalg.qr(whitened[:, :-1])
    residuals = whitened[:, -1] - basis @ (basis.T @ whitened[:, -1])
    term_influence = transformed(influence, lengths)
    # The residuals' local size tells of the slow part only as far as that part makes them up.
    pooled_share = spectrum.slow_share[:, None] * (1 - spectrum.slow_share.mean())
    scaled = term_influence * deviation
    influence = transformed(scaled * np.sqrt(1 - pooled_share), lengths, back=True)
    common = scaled.T @ (pooled_share * scaled)
    return Scatter(influence, common, basis, residuals, spectrum, term_influence)
