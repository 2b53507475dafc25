"""What the collector equation leaves unexplained, and how well one more term explains it.

The diagnosis has a regression of its own, so that it is the same for every fitter and works on a
partial campaign: a weak prior on each parameter keeps it from ever being singular.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy import linalg, sparse

from iso9806.arrays import Array, Indices, Mask
from iso9806.diagnosis.physical_limits import implausible_result, share_beyond_the_sun
from iso9806.diagnosis.suspicion import FitCase, Span
from iso9806.model import Model
from iso9806.physics.equation import SKY_TERMS, WIND_TERMS, Values
from iso9806.rules.selection.day_types import solar_midnight
from iso9806.samples.dataset import Dataset, Points

# Standard deviations of the priors, several times the range of real collectors; else 1.
_WIDE = {"a1": 20, "a2": 0.1, "a3": 5, "a5": 1e6, "a6": 0.1, "a7": 0.3, "a8": 1e-6, "kappa": 3}
# A pass of the fit tries these shares of its step, until the cost falls.
_MOST_PASSES, _STEP_SHARES = 8, (1.0, 0.4, 0.15, 0.05)
# W/m². An interval in which G scatters by this much counts half: one node follows clouds poorly.
_RESTLESS = 30.0
# W/m², of one point.
_TYPICAL_NOISE, _LEAST_NOISE = 3.0, 0.5
_MOST_CORRELATION = 0.9
# W/m² that a glazed collector loses to a clear sky, beyond its loss to an overcast one.
_CLEAR_SKY = 6.0
# Ambrosetti's exponent that comes closest to Fresnel's law for one pane.
_GLASS_KAPPA = 4.0
# The standard deviation allowed, as a share of that glass's misfit; it takes 3.5 to be named.
_GLASS_SHARE = 0.5
# A longer log is averaged over longer intervals, of up to this many seconds.
_MOST_POINTS, _LONGEST_AVERAGING = 2500, 3600.0
# Seconds; the fluid takes minutes to pass through a field.
_FIELD_AVERAGING = 900.0
# The factor on a misfit for each impossible thing, and the share of samples that may be stray.
_PENALTY, _STRAY_SAMPLES = 2.0, 0.005

SPARE_POINTS = 4
"""A fit needs this many more points than parameters to be diagnosed."""


class Noise(NamedTuple):
    deviation: float
    """Standard deviation, W/m²."""
    correlation: float
    """Of each point with the one before."""


class Estimates(NamedTuple):
    """Each column's coefficient if it alone is added to a fit, and the variance of that."""

    sizes: Array
    variances: Array

    @property
    def removed(self) -> Array:
        """The χ² that each column removes."""
        return self.sizes**2 / self.variances


@dataclass(frozen=True, eq=False)
class Residuals:
    """The diagnosis's own fit of a case. Arrays have one value, or one row, per point."""

    case: FitCase
    points: Points
    values: Values

    @classmethod
    def of(cls, case: FitCase, start: Values | None = None) -> Self:
        """Fitted by Gauss–Newton steps, from `start` where the model has its parameters."""
        model, points = case.model, _points(case)
        typical, wide = np.array([*model.start().values()]), _priors(model)
        fitted = cls(case, points, {k: (start or {}).get(k, v) for k, v in model.start().items()})
        weights = fitted.weights

        def cost(fit: Residuals) -> float:
            strain = (np.array([*fit.values.values()]) - typical) / wide
            return float(np.sum((fit.misses * weights / _TYPICAL_NOISE) ** 2) + strain @ strain)

        for _ in range(_MOST_PASSES):
            now = np.array([*fitted.values.values()])
            matrix = fitted.jacobian * (weights / _TYPICAL_NOISE)[:, None]
            pull = matrix.T @ (fitted.misses * weights / _TYPICAL_NOISE) + (typical - now) / wide
            step = np.linalg.solve(matrix.T @ matrix + np.eye(len(now)), pull)
            if np.abs(matrix @ step).max() < 0.05:
                break
            # An IAM that is cut off at 0 is far from linear, and a whole step may overshoot.
            for share in _STEP_SHARES:
                moved = now + share * wide * step
                # An exponent must not change its sign in one step.
                moved = np.where(wide == _WIDE["kappa"], np.maximum(moved, now / 2), moved)
                tried = cls(case, points, model.named(moved))
                vars(tried)["weights"] = weights  # Fills the cache; they do not change.
                if cost(tried) < cost(fitted):
                    break
            fitted = tried
        return fitted

    def refitted(self, case: FitCase) -> Self:
        """The fit to a changed copy of the same samples."""
        fitted = self.of(case, self.values)
        # The sensors' and the weather's terms hardly change, and would cost most of the time.
        vars(fitted).update(sensor_terms=self.sensor_terms, weather_terms=self.weather_terms)
        return fitted

    @cached_property
    def misses(self) -> Array:
        """Measured minus modelled, W/m²."""
        return self.misses_of(self.case.data)

    def misses_of(self, data: Dataset) -> Array:
        """The same for a changed copy of the data."""
        points = self.points.of(data)
        return points.power - self.case.model.predict(self.values, points)

    @cached_property
    def jacobian(self) -> Array:
        """Per standard deviation of each parameter's prior."""
        return self.case.model.jacobian(self.values, self.points) * _priors(self.case.model)

    @cached_property
    def follows(self) -> Mask:
        """Whether a point comes directly after the one before."""
        touches = np.append(False, self.points.first[1:] - self.points.last[:-1] <= 1)
        return np.asarray(touches & (np.diff(self.time, prepend=-np.inf) < 2 * _LONGEST_AVERAGING))

    @cached_property
    def weights(self) -> Array:
        """Of each miss, not of its square; low during and just after passing clouds."""
        unrest = np.sqrt(irradiance_variance(self.points))
        unrest = np.maximum(unrest, 0.7 * np.append(0, unrest[:-1]) * self.follows)
        return np.asarray(1 / np.hypot(1, unrest / _RESTLESS))

    @cached_property
    def time(self) -> Array:
        return self.points.mean(self.case.data.time)

    @cached_property
    def date(self) -> Indices:
        """Counts the solar days that have points; all 0 for a table without times."""
        midnights = solar_midnight(np.nan_to_num(self.time), self.case.description)
        return np.unique(midnights, return_inverse=True)[1]

    def spans(self, chosen: Mask) -> list[Span]:
        """Each chosen point's first and last instant."""
        time, points = self.case.data.time, self.points
        return list(zip(time[points.first[chosen]], time[points.last[chosen]], strict=True))

    @cached_property
    def top_power(self) -> float:
        """W/m²; the power under full sun, or some of it where the test has none."""
        return max(float(np.percentile(np.abs(self.points.power), 95)), 200.0)

    @cached_property
    def loss(self) -> Array:
        """The modelled heat loss. In W/m², as are the optical `gain` and its part `beam_gain`."""
        return -self._power_without("g_beam", "g_diffuse")

    @cached_property
    def gain(self) -> Array:
        return self._power_without() + self.loss

    @cached_property
    def beam_gain(self) -> Array:
        return self.gain - self.loss - self._power_without("g_beam")

    def _power_without(self, *dark: str) -> Array:
        conditions = self.case.data.conditions
        darkened = replace(conditions, **dict.fromkeys(dark, np.zeros(len(self.case.data))))
        return self.points.mean(self.case.model.power(self.values, darkened))

    @cached_property
    def sensor_terms(self) -> Array:
        """What independent errors of one declared standard uncertainty each would add."""
        data = self.case.data
        sizes = np.eye(len(data.instruments.systematic))
        effects = [self.misses_of(data.shifted(size)) - self.misses for size in sizes]
        variances, axes = np.linalg.eigh(data.instruments.correlation)
        columns = np.reshape(effects, (len(sizes), len(self.misses))).T
        return np.asarray(columns @ axes * np.sqrt(variances.clip(0)))

    @cached_property
    def weather_terms(self) -> Array:
        """Standard deviations of what the equation leaves out on a sound bench (our estimates)."""
        data, model, mean = self.case.data, self.case.model, self.points.mean
        uncovered = self.case.description.collector.kind == "wisc"
        wind = np.nan_to_num(mean(data.conditions.wind))
        wind = (wind - wind.mean()) * (5 if uncovered and not model.uses(*WIND_TERMS) else 1)
        clearness = mean(data.conditions.g_beam) / np.maximum(mean(data.conditions.g_hem), 50)
        columns = [
            0.03 * wind * self.loss,  # 3 % of the loss per m/s,
            0.005 * wind * self.gain,  # and 0.5 % of the gain.
            np.full(len(wind), self.sky_spread),
            max(2 * self.sky_spread, _CLEAR_SKY) * clearness,
        ]
        if "a5" in self.values:  # The inlet's own swings reach the outlet late.
            first, last = self.points.first, self.points.last
            rate = (data.t_in[last] - data.t_in[first]) / (data.time[last] - data.time[first])
            columns.append(0.3 * self.values["a5"] * rate)
        if model.is_steady_state:  # Its equation does not tell diffuse light from beam.
            columns.append(0.1 * (self.gain - self.beam_gain))
        return np.column_stack([*columns, *self._glass()])

    def _glass(self) -> list[Array]:
        """What the fitted IAM lacks of a plain glass cover's, if the residuals lean that way.

        Every flat plate has such a cover, so that much is the method's error and no mistake.
        """
        model, conditions = self.case.model, self.case.data.conditions
        if self.case.description.collector.kind != "flat-plate" or model.is_steady_state:
            return []
        k_b = 1 - np.tan(np.radians(conditions.theta.clip(0, 90)) / 2) ** _GLASS_KAPPA
        peak = {**self.values, **model.fixed}[model.peak]
        lack = self.points.mean(peak * k_b * conditions.g_beam) - self.beam_gain
        fitted = Projection(self._whitening(_TYPICAL_NOISE, 0), self.jacobian)
        lack = fitted.unexplained(lack)
        return [_GLASS_SHARE * lack] if (lack * self.weights**2) @ self.misses > 0 else []

    @property
    def sky_spread(self) -> float:
        """W/m²; how far the exchange with the sky differs from day to day without a term for it."""
        uncovered = self.case.description.collector.kind == "wisc"
        return 15.0 if uncovered and not self.case.model.uses(*SKY_TERMS) else 1.5

    @cached_property
    def background(self) -> Array:
        """The terms that are always allowed for, each scaled by its standard deviation."""
        return np.hstack([self.jacobian, self.sensor_terms, self.weather_terms])

    @cached_property
    def misfit(self) -> float:
        """The χ² that the background leaves."""
        return self.weighted().misfit(self.misses)

    @cached_property
    def penalty(self) -> float:
        """A factor on the misfit, for a beam beyond the sun's and for an implausible parameter."""
        kind, values = self.case.description.collector.kind, self.values
        impossible = share_beyond_the_sun(self.case.data) > _STRAY_SAMPLES
        unlikely = any(implausible_result(values, kind)) or values.get("a5", 0) < 0
        return float(_PENALTY ** (impossible + unlikely))

    @property
    def noise(self) -> Noise:
        return self._noise_in(self.misses, len(self.values))

    @property
    def spreads(self) -> dict[str, float]:
        """Roughly how well each parameter is determined, as a standard deviation."""
        noise, correlation = self.noise
        matrix = self.jacobian * (self.weights / noise * (1 - correlation) ** 0.5)[:, None]
        variances = np.diag(np.linalg.inv(matrix.T @ matrix + np.eye(len(self.values))))
        return self.case.model.named(np.sqrt(variances) * _priors(self.case.model))

    def weighted(self, weights: Array | None = None) -> "Projection":
        """Weighted least squares on the background."""
        whitening = sparse.diags_array(
            (self.weights if weights is None else weights) / _TYPICAL_NOISE
        )
        return Projection(sparse.csr_array(whitening), self.background)

    def generalised(self, allowed: Array, misses: Array) -> "Projection":
        """With more terms `allowed`, and the noise and serial correlation of `misses`."""
        terms = np.hstack([self.background, allowed])
        noise, correlation = _TYPICAL_NOISE, 0.0
        for _ in range(2):
            projection = Projection(self._whitening(noise, correlation), terms)
            noise, correlation = self._noise_in(projection.unexplained(misses), projection.rank)
        return Projection(self._whitening(noise, correlation), terms)

    def _noise_in(self, misses: Array, fitted: float) -> Noise:
        """After `fitted` parameters. Gross misses are clipped, so that they cannot drag it."""
        weighted = misses * self.weights
        reach = 6 * np.median(np.abs(weighted)) + 1e-9
        weighted = weighted.clip(-reach, reach)
        variance = weighted @ weighted / max(len(misses) - fitted, 1)
        products = (weighted[1:] * weighted[:-1])[self.follows[1:]]
        correlation = products.mean() / (np.mean(weighted**2) + 1e-12) if len(products) else 0
        deviation = max(float(variance) ** 0.5, _LEAST_NOISE)
        return Noise(deviation, float(np.clip(correlation, 0, _MOST_CORRELATION)))

    def _whitening(self, noise: float, correlation: float) -> sparse.csr_array:
        """The matrix that makes such noise independent and of size 1, within each run of points."""
        gain = np.where(self.follows, (1 - correlation**2) ** -0.5, 1)
        before = sparse.diags_array((correlation * gain * self.follows)[1:], offsets=-1)
        scaled = sparse.diags_array(self.weights / noise)
        return sparse.csr_array((sparse.diags_array(gain) - before) @ scaled)


class Projection:
    """Least squares on `terms` whose coefficients are standard normal a priori."""

    def __init__(self, whitening: sparse.csr_array, terms: Array) -> None:
        self._whitening, self._terms = whitening, terms
        matrix = whitening @ terms
        self._root = linalg.cholesky(matrix.T @ matrix + np.eye(terms.shape[1]), lower=True)
        self._basis = linalg.solve_triangular(self._root, matrix.T, lower=True).T

    @property
    def rank(self) -> float:
        """How many parameters the terms amount to."""
        return float(np.sum(self._basis**2))

    def unexplained(self, misses: Array) -> Array:
        projected = self._basis.T @ (self._whitening @ misses)
        coefficients = linalg.solve_triangular(self._root, projected, lower=True, trans="T")
        return np.asarray(misses - self._terms @ coefficients)

    def misfit(self, misses: Array) -> float:
        """χ², the priors' share included."""
        whitened = self._whitening @ misses
        return float(whitened @ whitened - np.sum((self._basis.T @ whitened) ** 2))

    def estimates(self, columns: sparse.csc_array, misses: Array) -> Estimates:
        whitened, response = self._whitening @ columns, self._whitening @ misses
        whole = np.asarray(whitened.multiply(whitened).sum(axis=0))
        information = whole - np.sum((whitened.T @ self._basis) ** 2, axis=1)
        variance = 1 / np.maximum(information, 1e-10 * whole + 1e-12)
        score = whitened.T @ (response - self._basis @ (self._basis.T @ response))
        return Estimates(score * variance, variance)


def irradiance_variance(points: Points) -> Array:
    """The variance of G within each point, (W/m²)²."""
    g_hem = points.data.conditions.g_hem
    return np.asarray((points.mean(g_hem**2) - points.mean(g_hem) ** 2).clip(0))


def _priors(model: Model) -> Array:
    return np.array([_WIDE.get(name.partition("_")[0], 1.0) for name in model.free])


def _points(case: FitCase) -> Points:
    data = case.data
    if data.default_averaging is None:
        return data.points()
    shortest = _FIELD_AVERAGING if case.description.method == "in-situ" else data.default_averaging
    seconds = np.diff(data.time)[np.diff(data.stretch) == 0].sum()
    return data.points(float(np.clip(seconds / _MOST_POINTS, shortest, _LONGEST_AVERAGING)))
