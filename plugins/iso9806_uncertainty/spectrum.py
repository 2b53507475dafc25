"""The serial correlation of residuals, as a spectrum, with the doubt about it.

Within a sequence, the cosine transform of a stationary series has nearly independent terms. Their
variances are modelled as quick noise plus a slow disturbance. Each model on a grid is weighted by
the likelihood of the residuals' power per band (Whittle), less what the fit itself has absorbed.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft, sparse

from iso9806.plugin import Array, Indices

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

    def doubt(self, squares: Array) -> Array:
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
