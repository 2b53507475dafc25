"""Power, efficiency and exergy efficiency at the reporting conditions."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from iso9806.arrays import Array
from iso9806.model import Model
from iso9806.performance.parameters import completed
from iso9806.physics import reporting
from iso9806.physics.equation import Conditions, Values, steady_power
from iso9806.physics.exergy import exergy_efficiency
from iso9806.physics.reporting import AMBIENT, SKIES, Sky
from iso9806.results.fit_records import Band, Exergy, PowerRow
from iso9806.samples.dataset import Dataset, Points
from iso9806.uncertainty.propagation import Propagator, Quantity, Spread, propagated_variance

_BEYOND_TESTED = 30.0
_TABLE_STEP = 10
_CURVE_POINTS = 41

# W/m²; below this an efficiency is the ratio of two noises.
LEAST_IRRADIANCE = 100


def power_per_area(model: Model, values: Values, sky: Sky, delta_t: Array) -> Array:
    """W/m² at the reporting conditions."""
    conditions = reporting.reporting_conditions(sky, delta_t, model.reporting_wind)
    return _at_normal_incidence(model, conditions, values)


def _at_normal_incidence(model: Model, conditions: Conditions, values: Values) -> Array:
    """W/m². Without a measured IAM, η0,hem applies to all of G."""
    values = completed(model, values)
    unsplit = {"eta0_b": values["eta0_hem"], "k_d": 1.0}
    return steady_power(unsplit | values, conditions, 1.0, model.wind_reference)


def band(x: Array, spread: Spread, scale: float = 1) -> Band:
    """Negative values are stated as 0."""
    value, low, high = (
        np.maximum(scale * values, 0).tolist() for values in (spread.value, spread.low, spread.high)
    )
    return Band(x=x.tolist(), value=value, low=low, high=high)


@dataclass(frozen=True)
class PowerTables:
    propagate: Propagator

    @cached_property
    def max_delta_t(self) -> float:
        points = self.propagate.solution.points
        return float(points.mean(points.data.conditions.delta_t).max())

    @property
    def limit(self) -> float:
        """The table's end: 30 K above the highest ΔT tested."""
        return round(max(self.max_delta_t, 0) + _BEYOND_TESTED, 0)

    @property
    def curve_delta_t(self) -> Array:
        return np.linspace(0, self.limit, _CURVE_POINTS)

    def table(self) -> list[PowerRow]:
        return [row for rows in self._rows.values() for row in rows[:-1]]

    def at_limit(self) -> list[PowerRow]:
        return [rows[-1] for rows in self._rows.values()]

    @cached_property
    def _rows(self) -> dict[Sky, list[PowerRow]]:
        """Every 10 K, and last at the table's end."""
        delta_t = np.append(np.arange(0, self.limit + 1, _TABLE_STEP), self.limit)
        area = self.propagate.solution.points.data.bench.gross_area
        rows = {}
        for sky, spread in self._by_sky(delta_t, per_collector=True, in_full=True).items():
            stated = band(delta_t, spread)
            rows[sky] = [
                PowerRow(
                    sky=sky,
                    delta_t=delta_t[i],
                    power=stated.value[i],
                    u=spread.u[i],
                    u_fit=spread.u_fit[i],
                    interval_95=(stated.low[i], stated.high[i]),
                    power_per_area=stated.value[i] / area,
                )
                for i in range(len(delta_t))
            ]
        return rows

    def power_curves(self) -> dict[Sky, Band]:
        x = self.curve_delta_t
        return {sky: band(x, spread) for sky, spread in self._by_sky(x, per_collector=True).items()}

    def efficiency_curves(self) -> dict[Sky, Band]:
        x = self.curve_delta_t
        spreads = self._by_sky(x)
        return {sky: band(x, spreads[sky], 1 / sum(SKIES[sky][:2])) for sky in SKIES}

    def normalised_efficiency(self) -> Band:
        model, irradiance = self.propagate.solution.model, reporting.EN_IRRADIANCE
        conditions = reporting.normalised_conditions(self.curve_delta_t)
        # Eliminated terms are fixed in the model, which would hide their uncertainty.
        unfixed = replace(model, fixed={})
        spread = self.propagate(lambda values: unfixed.power(values, conditions))
        return band(self.curve_delta_t / irradiance, spread, 1 / irradiance)

    def spread(
        self, sky: Sky, delta_t: Array, *, per_collector: bool = False, in_full: bool = False
    ) -> Spread:
        quantity = self.quantity(sky, delta_t)
        return self.propagate(quantity, per_collector=per_collector, in_full=in_full)

    def quantity(self, sky: Sky, delta_t: Array) -> Quantity:
        model = self.propagate.solution.model
        return lambda values: power_per_area(model, values, sky, delta_t)

    def _by_sky(
        self, delta_t: Array, *, per_collector: bool = False, in_full: bool = False
    ) -> dict[Sky, Spread]:
        """All skies as one quantity, which takes a third of the calls."""
        model = self.propagate.solution.model
        skies = [reporting.reporting_conditions(s, delta_t, model.reporting_wind) for s in SKIES]
        conditions = Conditions(*np.hstack([[*vars(sky).values()] for sky in skies]))
        quantity = partial(_at_normal_incidence, model, conditions)
        spread = self.propagate(quantity, per_collector=per_collector, in_full=in_full)
        return dict(zip(SKIES, spread.split(len(SKIES)), strict=True))


def point_exergy(points: Points, data: Dataset) -> Array:
    """Per point, from `data`, which may be a perturbed copy of the points' own."""
    g_hem = np.maximum(points.mean(data.conditions.g_hem), 1)
    temperatures = (points.mean(values) for values in (data.t_in, data.t_out, data.t_amb))
    return exergy_efficiency(points.mean(data.power) / g_hem, *temperatures)


def exergy(tables: PowerTables) -> Exergy:
    solution = tables.propagate.solution
    points, data = solution.points, solution.points.data
    efficiency = point_exergy(points, data)
    effects = np.array(
        [
            point_exergy(points, data.shifted(0.01 * size)) - efficiency
            for size in np.eye(len(data.instruments.systematic))
        ]
    ).reshape(-1, len(points))
    u = 100 * np.sqrt(np.abs(propagated_variance(effects.T, data.instruments.correlation)))
    lit = points.mean(data.conditions.g_hem) >= LEAST_IRRADIANCE
    delta_t, capacity_rate = tables.curve_delta_t, float(data.capacity_rate.mean())

    def curve(values: Values) -> Array:
        power = power_per_area(solution.model, values, "blue", delta_t)
        t_mean, half_rise = AMBIENT + delta_t, np.maximum(power, 0) / capacity_rate / 2
        share = power / sum(SKIES["blue"][:2])
        return exergy_efficiency(share, t_mean - half_rise, t_mean + half_rise, AMBIENT)

    return Exergy(
        efficiency=[float(v) if ok else None for v, ok in zip(efficiency, lit, strict=True)],
        u=[float(v) if ok else None for v, ok in zip(u, lit, strict=True)],
        curve=band(delta_t, tables.propagate(curve)),
    )
