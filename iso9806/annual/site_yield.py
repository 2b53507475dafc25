"""The yield of a stored fit at one site, with its uncertainty from the full covariance."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from iso9806.annual.gross_yield import (
    TEMPERATURES,
    interval_power,
    temperature_differences,
    useful_output,
)
from iso9806.annual.irradiation import PlaneYear
from iso9806.annual.yield_notes import extrapolation_note, fit_notes, mounting_notes
from iso9806.arrays import Array
from iso9806.errors import InputError
from iso9806.physics.collector import Collector
from iso9806.physics.conversions import AREA_BOUND
from iso9806.physics.equation import PARAMETER_UNITS, Values
from iso9806.physics.iam import AXES, Iam
from iso9806.results.fit_records import FitResult
from iso9806.results.site_records import Amount, AnnualOutput, SiteYield
from iso9806.uncertainty.propagation import propagated_variance, sensitivities

_NORMAL_95 = 1.959964
# Our own choices. Every test starts near ambient, and a warm day puts 25 °C a little below it.
_BELOW_TESTED = 10.0  # K
_MARKED_SHARE = 0.1
_MEAN_TEMPERATURES = (-50, 600)  # °C
_NOT_IAM = {"eta0_b", "eta0_hem", "k_d", *PARAMETER_UNITS}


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
    notes = [*weather.notes, *mounting_notes(year)]
    for key, one in output.items():
        if one.beyond_tested:
            notes.append(extrapolation_note(key, one, outputs.tested_range))
    notes += fit_notes(fit, year, iam_is_a_stored_curve=outputs.iam_is_a_stored_curve)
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
        notes=notes,
    )


def _by_key(temperatures: Sequence[float]) -> dict[str, float]:
    """Each temperature under its key in yield.json, such as "50"."""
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
    """The output at each mean temperature in kWh/m², and how it depends on the parameters."""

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
        """∂output/∂parameter, temperatures by months."""
        covariance = self.fit.covariance
        steps = {name: float(np.linalg.norm(row)) for name, row in covariance.eliminated.items()}
        steps |= zip(covariance.parameters, np.sqrt(np.diag(covariance.combined)), strict=True)
        return sensitivities(self.monthly, self.values, steps)

    @cached_property
    def independent_effects(self) -> dict[str, Array]:
        """The errors that the covariance leaves out, as the output's shift by one standard
        deviation of each: temperatures by months by errors."""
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
        """The output's shift if one IAM curve moves by one standard deviation."""

        def at(edge: str) -> Array:
            tables = {
                AXES[key]: dict(
                    zip(band.x, getattr(band, edge if key == moved else "value"), strict=True)
                )
                for key, band in self.fit.iam_curves.items()
            }
            return self.monthly(self.values, Iam.from_tables(tables))

        return (at("high") - at("low")) / (2 * _NORMAL_95)

    def record(self, index: int, gross_area: float) -> AnnualOutput:
        """The output at the temperature with this index."""
        monthly = self.year.monthly(self.power[index])
        value = float(monthly.sum())
        monthly_variance, by_parameter, by_source = self.variances(index)
        variance = max(sum(by_parameter.values()), 0.0)
        without_area = variance + self.area_correction(index, value)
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
            budget=_shares(by_parameter),
            budget_by_source=_shares(by_source),
            share_beyond_tested=beyond,
            beyond_tested=bool(beyond > _MARKED_SHARE),
        )

    def gradients(self, index: int) -> Array:
        """∂output/∂parameter, months by the parameters of the covariance."""
        names = self.fit.covariance.parameters
        return np.column_stack([self.slopes[name][index] for name in names])

    def variances(self, index: int) -> tuple[Array, dict[str, float], dict[str, float]]:
        """In (kWh/m²)²: of each month, and the parts of the year's by parameter and by source."""
        names, covariance = self.fit.covariance.parameters, np.array(self.fit.covariance.combined)
        monthly = propagated_variance(self.gradients(index), covariance)
        gradient = self.gradients(index).sum(axis=0)
        by_parameter: dict[str, float] = {}
        for name, part in zip(names, gradient * (covariance @ gradient), strict=True):
            key = name if name in _NOT_IAM else "iam"
            by_parameter[key] = by_parameter.get(key, 0.0) + part
        by_source = {
            source: gradient @ np.array(part)[:-1, :-1] @ gradient
            for source, part in self.fit.covariance.components.items()
        }
        for key, effects in self.independent_effects.items():
            added = np.sum(effects[index].sum(axis=0) ** 2)
            by_parameter[key] = by_parameter.get(key, 0.0) + added
            if by_source:
                by_source[key] = added
            monthly = monthly + np.sum(effects[index] ** 2, axis=1)
        return monthly, by_parameter, by_source

    def area_correction(self, index: int, output: float) -> float:
        """What the variance gains if the output is taken per collector; usually negative.

        An error of the area scales the fitted parameters per m², and the area undoes that.
        """
        names, gradient = self.fit.covariance.parameters, self.gradients(index).sum(axis=0)
        scaled = sum(
            slope * self.values[name]
            for name, slope in zip(names, gradient, strict=True)
            if name in AREA_BOUND
        )
        return float(((output - scaled) ** 2 - scaled**2) * self.area_variance)

    @cached_property
    def area_variance(self) -> float:
        """(u/A)² of the gross area, taken from the budget of a parameter that is per m²."""
        for name in self.fit.covariance.parameters:
            one, budget = self.fit.parameters[name], self.fit.uncertainty.budget.get(name, {})
            if name in AREA_BOUND and one.u and one.value:
                return budget.get("gross_area", 0.0) * (one.u / one.value) ** 2
        return 0.0

    @cached_property
    def tested_range(self) -> tuple[float, float]:
        """Of Tm − Ta, in K."""
        tested = [value for value in self.fit.point_table["delta_t"] if value is not None]
        return min(tested) - _BELOW_TESTED, self.fit.max_delta_t

    def coverage_factor(self, delta_t: float) -> float:
        """Taken from the power table at the nearest ΔT, which allows for degrees of freedom."""
        rows = [r for r in self.fit.src if r.sky == "hazy" and r.u and r.interval_95[0] > 0]
        if not rows:
            return _NORMAL_95
        row = min(rows, key=lambda row: abs(row.delta_t - delta_t))
        return max((row.interval_95[1] - row.interval_95[0]) / (2 * row.u), _NORMAL_95)


def _shares(variances: dict[str, float]) -> dict[str, float]:
    total = sum(variances.values())
    return {key: part / total for key, part in variances.items() if part and total > 0}


def _amount(value: float, variance: float, factor: float) -> Amount:
    u = max(variance, 0) ** 0.5
    return Amount(value=value, u=u, interval_95=(max(value - factor * u, 0), value + factor * u))
