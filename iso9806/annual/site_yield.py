"""The yield of a stored fit at one site, with its uncertainty from the full covariance."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from iso9806.annual.gross_yield import (
    SIGNAL_TERMS,
    TEMPERATURES,
    interval_power,
    temperature_differences,
    useful_output,
)
from iso9806.annual.irradiation import PlaneYear
from iso9806.arrays import Array
from iso9806.errors import InputError
from iso9806.physics.collector import Collector
from iso9806.physics.conversions import AREA_BOUND
from iso9806.physics.equation import PARAMETER_UNITS, Values
from iso9806.physics.iam import Iam
from iso9806.physics.reporting import WIND
from iso9806.results.fit_records import FitResult
from iso9806.results.site_records import Amount, AnnualOutput, SiteYield
from iso9806.uncertainty.propagation import propagated_variance, sensitivities
from iso9806.wording import phrase

_NORMAL_95 = 1.959964
# Our own choices. Every test starts near ambient, and a warm day puts 25 °C a little below it.
_BELOW_TESTED = 10.0
_MARKED_SHARE = 0.1
_MEAN_TEMPERATURES = (-50, 600)
_NOT_IAM = {"eta0_b", "eta0_hem", "k_d", *PARAMETER_UNITS}
_AXES = {"uniaxial": "b", "longitudinal": "l", "transversal": "t"}


def site_yield(
    fit: FitResult,
    collector: Collector,
    gross_area: float,
    year: PlaneYear,
    temperatures: Sequence[float] = TEMPERATURES,
) -> SiteYield:
    """`collector` is `fit` as `Result.collector` gives it, and `year` comes from `on_plane`."""
    keyed = _by_key(temperatures)
    outputs = _Outputs(fit, collector, year, tuple(keyed.values()))
    weather, light = year.weather, year.monthly(year.conditions.g_hem)
    output = {key: outputs.record(index, gross_area) for index, key in enumerate(keyed)}
    return SiteYield(
        name=weather.name,
        weather=Path(weather.source).name,
        sha256=weather.sha256,
        latitude=weather.latitude,
        longitude=weather.longitude,
        **year.installation.model_dump(),
        irradiation=light.sum(),
        monthly_irradiation=light.tolist(),
        output=output,
        notes=[*weather.notes, *_mounting_notes(year), *outputs.notes(output)],
    )


def held_wind_notes(fit: FitResult) -> list[str]:
    """For a WISC whose test could not determine its wind terms."""
    if fit.wind == WIND:
        return []
    if fit.wind is None:
        note = phrase(
            "The wind terms were not fitted, so the figures hold only at the test's wind, which "
            "was not logged. The uncertainty does not cover another wind."
        )
    else:
        note = phrase(
            "The wind terms were not fitted, so the figures hold only at the test's wind, "
            "{speed} m/s. The uncertainty does not cover another wind.",
            speed=f"{fit.wind:.1f}",
        )
    return [note]


def _mounting_notes(year: PlaneYear) -> list[str]:
    """PVGIS and TRNSYS count the azimuth from the south, so their users give 0° for it."""
    tilt, azimuth = year.installation.tilt, year.installation.azimuth
    equator = 180 if year.weather.latitude >= 0 else 0
    if not tilt or azimuth is None or abs((azimuth - equator + 180) % 360 - 180) <= 90:
        return []
    return [phrase("The collector faces away from the equator: azimuth 0° is north, 180° south.")]


def _by_key(temperatures: Sequence[float]) -> dict[str, float]:
    low, high = _MEAN_TEMPERATURES
    try:
        numbers = np.array(temperatures, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        numbers = np.array([])
    if numbers.ndim > 1 or not len(numbers) or not ((numbers >= low) & (numbers <= high)).all():
        remedy = f"Give one or more mean temperatures from {low} to {high} °C."
        raise InputError("temperatures", f"{temperatures!r:.60} cannot be used", remedy)
    return {f"{number + 0:g}": number for number in numbers.tolist()}


@dataclass(frozen=True)
class _Outputs:
    fit: FitResult
    collector: Collector
    year: PlaneYear
    temperatures: tuple[float, ...]

    @cached_property
    def power(self) -> Array:
        return useful_output(self.collector, self.year, self.temperatures)

    @cached_property
    def values(self) -> dict[str, float]:
        """Without those that follow from the others, which `Collector` derives again."""
        return {name: one.value for name, one in self.fit.parameters.items() if not one.derived}

    def monthly(self, values: Values, iam: Iam | None = None) -> Array:
        """Temperatures by months, over the intervals that count for the fitted values.

        To first order, the intervals that a change adds or takes away contribute nothing.
        """
        iam, wind_reference = iam or self.collector._iam, self.collector.wind_reference
        changed = Collector._from_fit(values, iam, wind_reference)
        power = interval_power(changed, self.year, self.temperatures) * (self.power > 0)
        return np.array([self.year.monthly(row) for row in power])

    @cached_property
    def slopes(self) -> dict[str, Array]:
        covariance = self.fit.covariance
        steps = {name: float(np.linalg.norm(row)) for name, row in covariance.eliminated.items()}
        steps |= zip(covariance.parameters, np.sqrt(np.diag(covariance.combined)), strict=True)
        return sensitivities(self.monthly, self.values, steps)

    @cached_property
    def independent_effects(self) -> dict[str, Array]:
        """What the covariance does not hold: temperatures by months by standard deviations."""
        effects = {}
        if shifts := self.fit.covariance.eliminated:
            parts = [self.slopes[name][..., None] * np.array(row) for name, row in shifts.items()]
            effects["eliminated"] = np.sum(parts, axis=0)
        if self.iam_is_a_stored_curve:
            effects["iam"] = np.stack([*map(self._iam_band, self.fit.iam_curves)], axis=-1)
        return effects

    @property
    def iam_is_a_stored_curve(self) -> bool:
        """A stored result lacks the formula of a plugin's IAM, though it has its parameters."""
        known = _NOT_IAM | self.collector._iam.start().keys()
        return bool(set(self.fit.covariance.parameters) - known)

    def _iam_band(self, moved: str) -> Array:
        def at(edge: str) -> Array:
            tables = {
                _AXES[key]: dict(
                    zip(band.x, getattr(band, edge if key == moved else "value"), strict=True)
                )
                for key, band in self.fit.iam_curves.items()
            }
            return self.monthly(self.values, Iam.from_tables(tables))

        return (at("high") - at("low")) / (2 * _NORMAL_95)

    def record(self, index: int, gross_area: float) -> AnnualOutput:
        names, covariance = self.fit.covariance.parameters, np.array(self.fit.covariance.combined)
        monthly = self.year.monthly(self.power[index])
        gradients = np.column_stack([self.slopes[name][index] for name in names])
        monthly_variance = propagated_variance(gradients, covariance)
        gradient, value = gradients.sum(axis=0), float(monthly.sum())
        budget: dict[str, float] = {}
        for name, part in zip(names, gradient * (covariance @ gradient), strict=True):
            key = name if name in _NOT_IAM else "iam"
            budget[key] = budget.get(key, 0.0) + part
        by_source = {
            source: gradient @ np.array(part)[:-1, :-1] @ gradient
            for source, part in self.fit.covariance.components.items()
        }
        for key, effects in self.independent_effects.items():
            added = np.sum(effects[index].sum(axis=0) ** 2)
            budget[key] = budget.get(key, 0.0) + added
            if by_source:
                by_source[key] = added
            monthly_variance = monthly_variance + np.sum(effects[index] ** 2, axis=1)
        variance = max(sum(budget.values()), 0.0)
        # An error of the area scales the fitted parameters per m², and the area undoes that.
        scaled = sum(
            slope * self.values[name]
            for name, slope in zip(names, gradient, strict=True)
            if name in AREA_BOUND
        )
        without_area = variance + ((value - scaled) ** 2 - scaled**2) * self.area_variance
        delta_t = temperature_differences(self.year, self.temperatures)[index]
        weights = self.power[index] if value else self.year.conditions.g_hem
        low, high = self.tested_range
        beyond = np.average((delta_t < low) | (delta_t > high), weights=weights)
        factor = self.coverage_factor(float(np.average(delta_t, weights=weights)))
        return AnnualOutput(
            **_amount(value, variance, factor).model_dump(),
            per_collector=_amount(gross_area * value, gross_area**2 * without_area, factor),
            monthly=monthly.tolist(),
            monthly_u=np.sqrt(monthly_variance.clip(0)).tolist(),
            budget=_shares(budget),
            budget_by_source=_shares(by_source),
            share_beyond_tested=beyond,
            beyond_tested=bool(beyond > _MARKED_SHARE),
        )

    @cached_property
    def area_variance(self) -> float:
        """Of the gross area, relative: its part in the budget of a parameter that it scales."""
        for name in self.fit.covariance.parameters:
            one, budget = self.fit.parameters[name], self.fit.uncertainty.budget.get(name, {})
            if name in AREA_BOUND and one.u and one.value:
                return budget.get("gross_area", 0.0) * (one.u / one.value) ** 2
        return 0.0

    @cached_property
    def tested_range(self) -> tuple[float, float]:
        tested = [value for value in self.fit.point_table["delta_t"] if value is not None]
        return min(tested) - _BELOW_TESTED, self.fit.max_delta_t

    def coverage_factor(self, delta_t: float) -> float:
        """That of the stated power at the nearest ΔT, which has the degrees of freedom in it."""
        rows = [r for r in self.fit.src if r.sky == "hazy" and r.u and r.interval_95[0] > 0]
        if not rows:
            return _NORMAL_95
        row = min(rows, key=lambda row: abs(row.delta_t - delta_t))
        return max((row.interval_95[1] - row.interval_95[0]) / (2 * row.u), _NORMAL_95)

    def notes(self, output: dict[str, AnnualOutput]) -> list[str]:
        notes = [self._extrapolated(key, one) for key, one in output.items() if one.beyond_tested]
        if not self.collector._iam.branches and self.year.installation.tracking != "two-axis":
            notes.append(
                phrase(
                    "The test did not determine the IAM, so it is taken as 1 at every angle. For a "
                    "flat plate the output is then too high, and the uncertainty does not cover "
                    "this."
                )
            )
        notes += held_wind_notes(self.fit)
        if self.iam_is_a_stored_curve:
            notes.append(
                phrase(
                    "The IAM is a plugin's, of which only the curve is stored. Its uncertainty is "
                    "added without its correlation with the other parameters."
                )
            )
        notes += [
            phrase(
                "The weather lacks {signal}. The uncertainty of the eliminated terms takes it "
                "from the hazy reporting conditions.",
                signal=signal,
            )
            for signal, terms in SIGNAL_TERMS.items()
            if signal in self.year.weather.lacking and self.slopes.keys() & terms
        ]
        sources = {source for part in self.fit.uncertainty.budget.values() for source in part}
        if sources and sources <= {"scatter", "eliminated"}:
            notes.append(
                phrase("The uncertainty holds the fit's scatter alone, not the instruments.")
            )
        return notes

    def _extrapolated(self, key: str, output: AnnualOutput) -> str:
        low, high = (f"{edge:z.0f}" for edge in self.tested_range)
        share = f"{100 * output.share_beyond_tested:.0f}"
        values = {"t_m": key, "share": share, "low": low, "high": high}
        if output.value:
            return phrase(
                "The output at {t_m} °C is extrapolated: {share} % of it comes at a Tm − Ta "
                "outside {low} to {high} K, the range that the test supports.",
                **values,
            )
        return phrase(
            "The output at {t_m} °C is extrapolated: {share} % of the light comes at a Tm − Ta "
            "outside {low} to {high} K, the range that the test supports.",
            **values,
        )


def _shares(variances: dict[str, float]) -> dict[str, float]:
    total = sum(variances.values())
    return {key: part / total for key, part in variances.items() if part and total > 0}


def _amount(value: float, variance: float, factor: float) -> Amount:
    u = max(variance, 0) ** 0.5
    return Amount(value=value, u=u, interval_95=(max(value - factor * u, 0), value + factor * u))
