"""What the collector equation leaves unexplained, and how well one more term explains it.

The diagnosis has a regression of its own, so that it is the same for every fitter and works on a
partial campaign: a weak prior on each parameter keeps it from ever being singular.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import linalg, sparse

from iso9806.arrays import Array, Indices, Mask
from iso9806.diagnosis.suspicion import FitCase, Span
from iso9806.model import Model
from iso9806.physics.equation import SKY_TERMS, WIND_TERMS, Values
from iso9806.samples.dataset import Dataset, Points

# Standard deviations of the priors, several times the range of real collectors; else 1.
_WIDE = {"a1": 20, "a2": 0.1, "a3": 5, "a5": 1e6, "a6": 0.1, "a7": 0.3, "a8": 1e-6, "kappa": 3}
_MOST_PASSES, _STEP_SHARES = 8, (1.0, 0.4, 0.15, 0.05)
# W/m². An interval in which G scatters by this much counts half: one node follows clouds poorly.
_RESTLESS = 30.0
_TYPICAL_NOISE, _LEAST_NOISE = 3.0, 0.5
_MOST_CORRELATION = 0.9
# W/m² that a glazed collector loses to a clear sky, beyond its loss to an overcast one.
_CLEAR_SKY = 6.0
# Ambrosetti's exponent that comes closest to Fresnel's law for one pane.
_GLASS_KAPPA = 4.0
# The standard deviation allowed, as a share of that glass's misfit; it takes 3.5 to be named.
_GLASS_SHARE = 0.5
# A longer log is averaged over longer intervals, and its days are taken in groups.
_MOST_POINTS, _LONGEST_AVERAGING, _MOST_DAYS = 2500, 3600.0, 60
# The fluid takes minutes to pass through a field.
_FIELD_AVERAGING = 900.0
_DAY = 86400.0


@dataclass(frozen=True, eq=False)
class Residuals:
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
            return float(np.sum((fit.left * weights / _TYPICAL_NOISE) ** 2) + strain @ strain)

        for _ in range(_MOST_PASSES):
            now = np.array([*fitted.values.values()])
            matrix = fitted.jacobian * (weights / _TYPICAL_NOISE)[:, None]
            pull = matrix.T @ (fitted.left * weights / _TYPICAL_NOISE) + (typical - now) / wide
            step = np.linalg.solve(matrix.T @ matrix + np.eye(len(now)), pull)
            if np.abs(matrix @ step).max() < 0.05:
                break
            # An IAM that is cut off at 0 is far from linear, and a whole step may overshoot.
            for share in _STEP_SHARES:
                moved = now + share * wide * step
                # An exponent must not change its sign in one step.
                moved = np.where(wide == _WIDE["kappa"], np.maximum(moved, now / 2), moved)
                tried = cls(case, points, model.named(moved))
                vars(tried)["weights"] = weights
                if cost(tried) < cost(fitted):
                    break
            fitted = tried
        return fitted

    def refitted(self, case: FitCase) -> Self:
        """To a changed copy of the same samples."""
        fitted = self.of(case, self.values)
        # The sensors' and the weather's terms hardly change, and would cost most of the time.
        vars(fitted).update(sensors=self.sensors, weather=self.weather)
        return fitted

    @cached_property
    def left(self) -> Array:
        """Measured minus modelled, W/m²."""
        return self.left_by(self.case.data)

    def left_by(self, data: Dataset) -> Array:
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
        """Of each residual, not of its square."""
        g_hem, mean = self.case.data.conditions.g_hem, self.points.mean
        unrest = np.sqrt(np.maximum(mean(g_hem**2) - mean(g_hem) ** 2, 0))
        unrest = np.maximum(unrest, 0.7 * np.append(0, unrest[:-1]) * self.follows)
        return np.asarray(1 / np.hypot(1, unrest / _RESTLESS))

    @cached_property
    def time(self) -> Array:
        return self.points.mean(self.case.data.time)

    @cached_property
    def hour_angle(self) -> Array:
        return self.case.data.geometry.hour_angle[(self.points.first + self.points.last) // 2]

    @cached_property
    def date(self) -> Indices:
        """Counts the solar days that have points; all 0 for a table without times."""
        site = self.case.description.site
        solar = np.nan_to_num(self.time + 240 * (site.longitude if site else 0))
        return np.unique(solar // _DAY, return_inverse=True)[1]

    @cached_property
    def day(self) -> Indices:
        """As `date`, but a long log's days are taken in groups."""
        return np.asarray(self.date // (self.date.max() // _MOST_DAYS + 1))

    def spans(self, chosen: Mask) -> list[Span]:
        """Each chosen point's first and last instant."""
        time, points = self.case.data.time, self.points
        return list(zip(time[points.first[chosen]], time[points.last[chosen]], strict=True))

    @cached_property
    def top(self) -> float:
        """W/m²; the power under full sun, or some of it where the test has none."""
        return max(float(np.percentile(np.abs(self.points.power), 95)), 200.0)

    @cached_property
    def loss(self) -> Array:
        """W/m² per point, as are `gain` and `beam_gain`."""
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
    def sensors(self) -> Array:
        """What independent errors of one declared standard uncertainty each would leave."""
        data = self.case.data
        sizes = np.eye(len(data.instruments.systematic))
        effects = [self.left_by(data.shifted(size)) - self.left for size in sizes]
        variances, axes = np.linalg.eigh(data.instruments.correlation)
        columns = np.reshape(effects, (len(sizes), len(self.left))).T
        return np.asarray(columns @ axes * np.sqrt(variances.clip(0)))

    @cached_property
    def weather(self) -> Array:
        """Standard deviations of what the equation leaves out on a sound bench (our estimates)."""
        data, model, mean = self.case.data, self.case.model, self.points.mean
        uncovered = self.case.description.collector.kind == "wisc"
        wind = np.nan_to_num(mean(data.conditions.wind))
        wind = (wind - wind.mean()) * (5 if uncovered and not model.uses(*WIND_TERMS) else 1)
        clearness = mean(data.conditions.g_beam) / np.maximum(mean(data.conditions.g_hem), 50)
        columns = [
            0.03 * wind * self.loss,
            0.005 * wind * self.gain,
            np.full(len(wind), self.sky),
            max(2 * self.sky, _CLEAR_SKY) * clearness,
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
        return [_GLASS_SHARE * lack] if (lack * self.weights**2) @ self.left > 0 else []

    @property
    def sky(self) -> float:
        """W/m²; how far the exchange with the sky differs from day to day without a term for it."""
        uncovered = self.case.description.collector.kind == "wisc"
        return 15.0 if uncovered and not self.case.model.uses(*SKY_TERMS) else 1.5

    @cached_property
    def background(self) -> Array:
        """The terms that are always allowed for, each scaled by its standard deviation."""
        return np.hstack([self.jacobian, self.sensors, self.weather])

    @property
    def spreads(self) -> dict[str, float]:
        """Roughly how well each parameter is determined, as a standard deviation."""
        noise, correlation = self.noise(self.left, len(self.values))
        matrix = self.jacobian * (self.weights / noise * (1 - correlation) ** 0.5)[:, None]
        variances = np.diag(np.linalg.inv(matrix.T @ matrix + np.eye(len(self.values))))
        return self.case.model.named(np.sqrt(variances) * _priors(self.case.model))

    def plain(self, weights: Array | None = None) -> "Projection":
        """Weighted least squares on the background."""
        whitening = sparse.diags_array(
            (self.weights if weights is None else weights) / _TYPICAL_NOISE
        )
        return Projection(sparse.csr_array(whitening), self.background)

    def generalised(self, allowed: Array, left: Array) -> "Projection":
        """With more terms `allowed`, and the noise and serial correlation that `left` shows."""
        terms = np.hstack([self.background, allowed])
        noise, correlation = _TYPICAL_NOISE, 0.0
        for _ in range(2):
            projection = Projection(self._whitening(noise, correlation), terms)
            noise, correlation = self.noise(projection.unexplained(left), projection.rank)
        return Projection(self._whitening(noise, correlation), terms)

    def noise(self, left: Array, fitted: float) -> tuple[float, float]:
        """Standard deviation and lag-one correlation, which a few gross misses cannot drag."""
        weighted = left * self.weights
        reach = 6 * np.median(np.abs(weighted)) + 1e-9
        weighted = weighted.clip(-reach, reach)
        variance = weighted @ weighted / max(len(left) - fitted, 1)
        products = (weighted[1:] * weighted[:-1])[self.follows[1:]]
        correlation = products.mean() / (np.mean(weighted**2) + 1e-12) if len(products) else 0
        return max(float(variance) ** 0.5, _LEAST_NOISE), float(
            np.clip(correlation, 0, _MOST_CORRELATION)
        )

    def _whitening(self, noise: float, correlation: float) -> sparse.csr_array:
        """For a first-order autoregression within each run of points."""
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

    def unexplained(self, left: Array) -> Array:
        projected = self._basis.T @ (self._whitening @ left)
        coefficients = linalg.solve_triangular(self._root, projected, lower=True, trans="T")
        return np.asarray(left - self._terms @ coefficients)

    def misfit(self, left: Array) -> float:
        """χ², the priors' share included."""
        whitened = self._whitening @ left
        return float(whitened @ whitened - np.sum((self._basis.T @ whitened) ** 2))

    def estimates(self, columns: sparse.csc_array, left: Array) -> tuple[Array, Array]:
        """Each column's coefficient if it alone is added, and the variance of that."""
        whitened, response = self._whitening @ columns, self._whitening @ left
        whole = np.asarray(whitened.multiply(whitened).sum(axis=0))
        information = whole - np.sum((whitened.T @ self._basis) ** 2, axis=1)
        variance = 1 / np.maximum(information, 1e-10 * whole + 1e-12)
        score = whitened.T @ (response - self._basis @ (self._basis.T @ response))
        return score * variance, variance


def _priors(model: Model) -> Array:
    return np.array([_WIDE.get(name.partition("_")[0], 1.0) for name in model.free])


def _points(case: FitCase) -> Points:
    data = case.data
    if data.default_averaging is None:
        return data.points()
    shortest = _FIELD_AVERAGING if case.description.method == "in-situ" else data.default_averaging
    seconds = np.diff(data.time)[np.diff(data.stretch) == 0].sum()
    return data.points(float(np.clip(seconds / _MOST_POINTS, shortest, _LONGEST_AVERAGING)))
