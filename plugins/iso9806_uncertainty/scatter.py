"""The parameters' covariance from the points' scatter, which is correlated in time and unequal.

1. The spectrum of the residuals is estimated. Within a sequence, the cosine transform of a
   stationary series has nearly independent terms. Their variances are modelled as quick noise plus
   a slow disturbance. Each model on a grid is weighted by the likelihood of the residuals' power
   per band (Whittle), less what the fit itself has absorbed.
2. The residuals are whitened by that spectrum. Each then stands for its own variance in a sandwich
   estimate, corrected for leverage.
3. The degrees of freedom are Bell and McCaffrey's, lowered because the spectrum is uncertain too.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, sparse

from iso9806.plugin import Array, Indices, Solution, phrase

# Lag-one correlation of the quick noise. Neighbours share a sample, and so its error in dTm/dt.
_NEIGHBOURS = (0.0, -0.2, -0.4)
# Variance of the slow disturbance over that of the quick noise.
_RATIOS = np.geomspace(0.03, 3000, 21)
# The collector's own time constant in points, and the length of a sequence that shows it.
_INERTIAS, _RESOLVES_INERTIA = (0.7, 1.4, 2.8, 5.6, 11), 128
_BANDS_PER_OCTAVE = 6
# No model is exact. Without this cap, the many quick terms would dictate the few slow ones.
_MOST_TERMS_PER_BAND = 30
_NEGLIGIBLE = 1e-8

# With fewer pairs of neighbours than this, the data say nothing about their correlation.
_FEWEST_NEIGHBOURS = 10
# In standard uncertainties.
_LARGEST_OFFSET = 4
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Spectrum:
    band: Indices
    """Of each term of the transform; the terms of one band have the same variance."""
    variances: Array
    """Models by bands."""
    probability: Array
    """Of each model."""
    slow_share: Array
    """Of each term's variance."""

    @property
    def typical(self) -> Array:
        """Each term's variance: the geometric mean over the models."""
        return np.asarray(np.exp(self.probability @ np.log(self.variances))[self.band])

    def relative_variance(self, squares: Array) -> Array:
        """Var(ln V) over the models, where V = Σ squares · variance; `squares` has V by column."""
        logarithm = np.log(self.variances @ (_sums(self.band) @ squares) + np.finfo(float).tiny)
        return np.asarray(self.probability @ (logarithm - self.probability @ logarithm) ** 2)


def transformed(columns: Array, lengths: Sequence[int], *, back: bool = False) -> Array:
    """The orthonormal cosine transform of each run of rows."""
    transform = fft.idct if back else fft.dct
    runs = np.split(columns, np.cumsum(lengths)[:-1])
    return np.concatenate([transform(run, axis=0, norm="ortho") for run in runs])


def estimate_spectrum(basis: Array, residuals: Array, lengths: Sequence[int]) -> Spectrum:
    """From the transforms of the residuals and of an orthonormal basis of the regressors."""
    band = _bands(lengths)
    sums = _sums(band)
    counts = np.asarray(sums.sum(axis=1))
    shapes, slow, prior = _models(lengths, sums.multiply(1 / counts[:, None]).tocsr())
    # The fit absorbs part of each band and leaks it into the others.
    products = np.hstack([sums @ (basis * column[:, None]) for column in basis.T])
    leverage = sums @ np.sum(basis**2, axis=1)
    expected = shapes @ (np.diag(counts - 2 * leverage) + products @ products.T)
    spare = (counts - leverage).clip(0, _MOST_TERMS_PER_BAND)
    ratios = (sums @ residuals**2) / expected.clip(_NEGLIGIBLE)
    scale = ratios @ spare / spare.sum()
    likelihood = -(np.log(expected.clip(_NEGLIGIBLE)) @ spare + spare.sum() * np.log(scale)) / 2
    probability = prior * np.exp(likelihood - likelihood.max())
    kept = probability > _NEGLIGIBLE * probability.max()
    probability = probability[kept] / probability[kept].sum()
    slow_share = probability @ (slow / shapes)[kept]
    return Spectrum(band, shapes[kept] * scale[kept, None], probability, slow_share[band])


def _bands(lengths: Sequence[int]) -> Indices:
    # A sequence's mean counts as half of its lowest frequency, and has bands of its own.
    order = np.concatenate([np.arange(length) for length in lengths])
    frequency = np.maximum(order, 0.5) / np.repeat(lengths, lengths)
    keys = 2 * np.floor(_BANDS_PER_OCTAVE * np.log2(frequency)) + (order == 0)
    return np.unique(keys, return_inverse=True)[1]


def _sums(band: Indices) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(band)), (band, np.arange(len(band)))))


def _models(lengths: Sequence[int], averaging: sparse.csr_array) -> tuple[Array, Array, Array]:
    """Variances and their slow parts, models by bands, and prior weights: even odds of none."""
    longest = max(lengths)
    lag = np.arange(longest)
    quick = [(lag == 0) + value * (lag == 1) for value in _NEIGHBOURS]
    correlations = np.vstack([quick, *_slow_correlations(longest)])
    by_length = {length: _term_variances(correlations[:, :length]) for length in set(lengths)}
    parts = (averaging @ np.hstack([by_length[n] for n in lengths]).T).T
    noise, slow = parts[: len(quick)], parts[len(quick) :].clip(0)
    slow = np.vstack([ratio * slow for ratio in (0, *_RATIOS)])
    prior = np.where(slow.any(axis=1), 1 / len(_RATIOS), 1)
    shapes = np.vstack([row + slow for row in noise])
    return shapes, np.tile(slow, (len(noise), 1)), np.tile(prior, len(noise))


def _slow_correlations(length: int) -> list[Array]:
    """By lag: a disturbance with one time constant, as it is or smoothed by a second one."""
    lag = np.arange(length)
    times = np.geomspace(0.5, length, 2 * int(np.log2(length)) + 3)
    shapes = [np.exp(-lag / time) for time in times]
    shapes += [(1 + 2 * lag / time) * np.exp(-2 * lag / time) for time in times]
    if length >= _RESOLVES_INERTIA:
        shapes += [
            (time * np.exp(-lag / time) - inertia * np.exp(-lag / inertia)) / (time - inertia)
            for inertia in _INERTIAS
            for time in times[times > 2 * inertia]
        ]
    return shapes


def _term_variances(correlations: Array) -> Array:
    """The exact variance of each cosine term, for each row of correlations by lag."""
    length = correlations.shape[1]
    weighted = correlations * (1 - np.arange(length) / length)
    variances = 2 * fft.rfft(weighted, 2 * length).real[:, :length] - 1
    ends = fft.rfft(correlations, 2 * length).imag[:, 1:length]
    variances[:, 1:] += 2 * ends / (length * np.sin(np.pi * np.arange(1, length) / length))
    return np.asarray(variances)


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
            inverse += self.spectrum.relative_variance((self.term_influence @ gradients.T) ** 2) / 2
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
    jacobian, by_offsets = root[:, None] * solution.jacobian, _offset_patterns(solution, root)
    return scatter(jacobian, root * solution.residuals, lengths, by_offsets)


def _offset_patterns(solution: Solution, root: Array) -> Array:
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


def _explained(by_offsets: Array, basis: Array, residuals: Array) -> Array:
    """Those patterns that stand out of the scatter, and are no stronger than the sensors allow.

    The systematic part of the uncertainty covers them; as scatter they would be counted twice.
    """
    patterns, sizes, _ = np.linalg.svd(by_offsets - basis @ (basis.T @ by_offsets), False)
    spare = len(basis) - basis.shape[1]
    visible = (sizes**2 > residuals @ residuals / spare) & (sizes > _ROUNDING)
    plausible = np.abs(patterns.T @ residuals) < _LARGEST_OFFSET * sizes
    return np.asarray(patterns[:, visible & plausible][:, : spare // 4])


def scatter(
    jacobian: Array, residuals: Array, lengths: list[int], by_offsets: Array | None = None
) -> Scatter:
    """Of a least-squares fit whose points come in independent runs of the given `lengths`."""
    basis, triangle = np.linalg.qr(jacobian)
    influence = basis @ np.linalg.inv(triangle).T
    if by_offsets is not None:
        patterns = _explained(by_offsets, basis, residuals - basis @ (basis.T @ residuals))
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
