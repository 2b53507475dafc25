"""Which single sensor error would best explain a lab's deviation from the assigned values.

Each candidate error is taken out of the lab's data, which are then fitted again. Its size is the
one that brings the result closest to the assigned values, in the metric of the result's
covariance: a deviation that the other sensors could cause within their uncertainties weighs
little.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from iso9806.arrays import Array
from iso9806.errors import FitError
from iso9806.fitting.dataset import Dataset
from iso9806.fitting.solving import solve_once
from iso9806.interlab.measurands import PEAK, POWERS
from iso9806.interlab.records import Measurand, SensorError
from iso9806.interlab.statistics import NEGLIGIBLE
from iso9806.physics.equation import SKY_TERMS, WIND_TERMS, Values
from iso9806.physics.reporting import reported_power
from iso9806.pipeline import Prepared, fit_problems
from iso9806.results.parameters import completed

NAMES = {
    "g_hem": "the pyranometer for global irradiance",
    "g_diffuse": "the pyranometer for diffuse irradiance",
    "g_beam": "the beam irradiance",
    "dni": "the pyrheliometer",
    "ghi": "the horizontal pyranometer",
    "dhi": "the horizontal pyranometer for diffuse irradiance",
    "irradiance": "every irradiance sensor",
    "mass_flow": "the flow meter (or the fluid's heat capacity)",
    "volume_flow": "the flow meter (or the fluid's density or heat capacity)",
    "t_rise": "the temperature rise from inlet to outlet",
    "t_amb": "the air thermometer",
    "wind": "the anemometer",
    "long_wave": "the pyrgeometer",
}

_ITERATIONS = 3
_TRIAL_STEP = 0.01
# What weather and model make labs differ by, whatever their sensors: our choice, as shares of the
# peak power and of a5.
_POWER_FLOOR, _CAPACITY_FLOOR = 0.002, 0.02


@dataclass(frozen=True)
class _Candidate:
    sensor: str
    signals: tuple[str, ...]
    unit: str
    """% for a gain error, else the unit of an offset."""

    def removed(self, data: Dataset, size: float) -> Dataset:
        if self.unit != "%":
            return data.perturbed(dict.fromkeys(self.signals, -size))
        change = 1 / (1 + max(size, -90) / 100) - 1
        return data.perturbed({name: change * data.measured[name] for name in self.signals})


def explanations(prepared: Prepared, assigned: Mapping[str, Measurand]) -> list[SensorError]:
    """The best first. `assigned` is by quantity, and has the peak power."""
    problem = next(iter(fit_problems(prepared).values()))
    data, model = problem.data, problem.solution.model
    names = [name for name in POWERS if name in assigned]
    if "k_d" not in completed(model, problem.solution.values):
        names = [name for name in names if POWERS[name][0] == "blue"]
    names += ["a5"] if "a5" in assigned and "a5" in model.free else []

    def features(values: Values) -> Array:
        whole = completed(model, values)
        whole = {"eta0_b": whole["eta0_hem"], "k_d": 1.0} | whole
        return np.array([_feature(name, whole, model.wind_reference) for name in names])

    def refitted(changed: Dataset) -> Array:
        return features(solve_once(problem.fitter, changed, model).values)

    own = features(problem.solution.values)
    sources = data.instruments
    effects = np.column_stack(
        [refitted(data.shifted(size)) - own for size in np.eye(len(sources.systematic))]
    )
    solution = problem.solution
    steps = np.sqrt(np.diag(solution.covariance))
    scatter = np.column_stack(
        [
            (features({**solution.values, name: solution.values[name] + step}) - own) / (step or 1)
            for name, step in zip(model.free, steps, strict=True)
        ]
    )
    covariance = effects @ sources.correlation @ effects.T
    covariance += scatter @ solution.covariance @ scatter.T
    widened = _widened(covariance, [assigned[name] for name in names], assigned[PEAK])
    weight = np.asarray(np.linalg.inv(widened), dtype=np.float64)
    target = np.array([assigned[name].assigned for name in names])
    found = [
        error
        for candidate in _candidates(data, model.uses)
        if (error := _best_size(candidate, data, refitted, target, weight))
    ]
    return sorted(found, key=lambda error: -error.explained)


def _feature(name: str, values: Values, wind_reference: float) -> float:
    if name not in POWERS:
        return values[name]
    sky, delta_t = POWERS[name]
    return float(reported_power(values, sky, np.array([float(delta_t)]), wind_reference).item())


def _widened(covariance: Array, measurands: list[Measurand], peak: Measurand) -> Array:
    """By the assigned values' uncertainty, and to the labs' spread where that is wider."""
    variances = np.diag(covariance) + np.finfo(float).tiny ** 0.5
    spreads = np.array([one.statistics.robust_sd for one in measurands])
    spreads *= [one.statistics.labs > 2 for one in measurands]
    of_assigned = np.array([one.u_assigned or 0 for one in measurands])
    scale = max(np.median(spreads**2 / variances), 1) + np.median(of_assigned**2 / variances)
    floors = [
        max(_CAPACITY_FLOOR * abs(one.assigned), spread)
        if one.quantity == "a5"
        else max(_POWER_FLOOR * peak.assigned, NEGLIGIBLE * spread)
        for one, spread in zip(measurands, spreads, strict=True)
    ]
    return np.asarray(scale * covariance + np.diag(np.square(floors)))


def _candidates(data: Dataset, uses: Callable[..., bool]) -> list[_Candidate]:
    radiometers = data.irradiance_signals
    flow = "mass_flow" if "mass_flow" in data.measured else "volume_flow"
    # An error of t_in or of t_out acts through their difference; the data cannot say which it is.
    outlet = "t_rise" if "t_rise" in data.measured else "t_out"
    found = [_Candidate(name, (name,), "%") for name in (*radiometers, flow)]
    found += [_Candidate("t_rise", (outlet,), "K"), _Candidate("t_amb", ("t_amb",), "K")]
    if len(radiometers) > 1:
        found.append(_Candidate("irradiance", radiometers, "%"))
    if uses(*WIND_TERMS):
        found.append(_Candidate("wind", ("wind",), "%"))
    if uses(*SKY_TERMS):
        found.append(_Candidate("long_wave", ("long_wave",), "W/m²"))
    return found


def _best_size(
    candidate: _Candidate,
    data: Dataset,
    refitted: Callable[[Dataset], Array],
    target: Array,
    weight: Array,
) -> SensorError | None:
    """By Gauss–Newton steps; None if the sensor has no effect or the corrected data have no fit."""
    size = 0.0
    try:
        miss = before = refitted(data) - target
        for _ in range(_ITERATIONS):
            moved = refitted(candidate.removed(data, size + _TRIAL_STEP)) - target
            slope = (moved - miss) / _TRIAL_STEP
            if not (information := float(slope @ weight @ slope)):
                return None
            size -= float(slope @ weight @ miss) / information
            miss = refitted(candidate.removed(data, size)) - target
    except FitError:
        return None
    return SensorError(
        sensor=candidate.sensor,
        error=size,
        u=information**-0.5,
        unit=candidate.unit,
        explained=1 - float(miss @ weight @ miss) / (float(before @ weight @ before) or 1),
    )
