"""Exergy efficiency of the measured points and of the fitted collector."""

import numpy as np

from iso9806.arrays import Array
from iso9806.fitting.dataset import Dataset, Points
from iso9806.physics.equation import Values
from iso9806.physics.exergy import exergy_efficiency
from iso9806.physics.reporting import AMBIENT, SKIES
from iso9806.results.fit_records import Exergy
from iso9806.results.power import PowerTables, band, power_per_area

# W/m²; below this an efficiency is the ratio of two noises.
_LEAST_IRRADIANCE = 100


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
    u = 100 * np.sqrt(np.abs(np.sum(data.instruments.correlation @ effects * effects, axis=0)))
    lit = points.mean(data.conditions.g_hem) >= _LEAST_IRRADIANCE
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
