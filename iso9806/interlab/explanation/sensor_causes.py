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
from iso9806.interlab.comparison_records import Measurand, SensorError
from iso9806.interlab.measurands import PEAK, POWERS, power_of
from iso9806.model import Model
from iso9806.performance.parameters import completed
from iso9806.physics.equation import SKY_TERMS, WIND_TERMS
from iso9806.pipeline import Prepared
from iso9806.results.fit_records import FitResult
from iso9806.samples.dataset import Dataset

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
_LARGEST = {"%": 50.0, "K": 10.0, "W/m²": 150.0}
# Two explanations whose χ² differ by less than this cannot be told apart.
_RIVAL = 4.0
# Even with perfect sensors, weather and model make labs differ by these shares of the peak power
# and of a5. Our choice.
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
        change = 1 / (1 + size / 100) - 1
        return data.perturbed({name: change * data.measured[name] for name in self.signals})


def explanations(
    prepared: Prepared, fit: FitResult, assigned: Mapping[str, Measurand]
) -> list[SensorError]:
    """The best first. `assigned` is by quantity, and has the peak power."""
    values = {name: fit.parameters[name].value for name in prepared.model.parameters}
    held = {name: values[name] for name in values if name not in fit.covariance.parameters}
    data, model = prepared.data, prepared.model.with_fixed(held)
    skies = ("blue", "hazy", "grey") if "k_d" in fit.parameters else ("blue",)
    names = [name for name, (sky, _) in POWERS.items() if name in assigned and sky in skies]
    names += ["a5"] if "a5" in assigned and "a5" in model.free else []
    fitted = np.array([values[name] for name in model.free])
    refit = _refitter(data, model, fitted, fit.averaging)

    def compared(vector: Array) -> Array:
        """The powers and a5 for these values of the free parameters."""
        whole = completed(model, held | model.named(vector))
        whole = {"eta0_b": whole["eta0_hem"], "k_d": 1.0} | whole
        wind = (model.wind_reference, model.reporting_wind)
        return np.array([power_of(n, whole, *wind) if n in POWERS else whole[n] for n in names])

    def refitted(changed: Dataset) -> Array:
        return compared(refit(changed))

    own, sources, scatter = compared(fitted), data.instruments, np.array(fit.covariance.fit)
    effects = np.array([refitted(data.shifted(s)) - own for s in np.eye(len(sources.systematic))])
    steps = np.sqrt(np.diag(scatter)) + 1e-9 * np.abs(fitted)
    slopes = np.array([compared(fitted + step) - own for step in np.diag(steps)]) / steps[:, None]
    covariance = effects.T @ sources.correlation @ effects + slopes.T @ scatter @ slopes
    widened = _widened(covariance, [assigned[name] for name in names], assigned[PEAK])
    weight = np.asarray(np.linalg.inv(widened), dtype=np.float64)
    target = np.array([assigned[name].assigned for name in names])
    errors = (_best_size(one, data, refitted, target, weight) for one in _candidates(data, model))
    found = sorted(filter(None, errors), key=lambda error: -error.explained)
    # An error of all radiometers at once is unlikely, so it must be clearly the best explanation.
    if len(found) > 1 and not (found[0].sensor == "irradiance" and is_clearly_best(*found[:2])):
        found = [error for error in found if error.sensor != "irradiance"]
    return found


def is_clearly_best(best: SensorError, other: SensorError) -> bool:
    """Whether it leaves a χ² that is smaller by `_RIVAL`; it removes (error/u)² of the χ²."""
    removed = (best.error / best.u) ** 2
    return (best.explained - other.explained) * removed > _RIVAL * abs(best.explained)


def _refitter(
    data: Dataset, model: Model, fitted: Array, averaging: float | None
) -> Callable[[Dataset], Array]:
    """Refits slightly changed data by Gauss–Newton steps with the first Jacobian. A full search
    for each of some fifty trials would take seconds for a biaxial IAM."""

    def residuals(vector: Array, changed: Dataset) -> Array:
        points = changed.points(averaging)
        return points.power - model.predict(model.named(vector), points)

    jacobian = model.jacobian(model.named(fitted), data.points(averaging))
    lengths = np.linalg.norm(jacobian, axis=0)
    inverse = np.linalg.pinv(jacobian / lengths) / lengths[:, None]
    before = residuals(fitted, data)

    def refit(changed: Dataset) -> Array:
        vector = fitted
        for _ in range(_ITERATIONS):
            vector = vector + inverse @ (residuals(vector, changed) - before)
        return vector

    return refit


def _widened(covariance: Array, measurands: list[Measurand], peak: Measurand) -> Array:
    """The covariance, widened by the assigned values' uncertainty as in ζ. The labs' spread is
    left out, because the faults that are sought would enlarge it."""
    variances = np.diag(covariance) + np.finfo(float).tiny ** 0.5
    of_assigned = np.array([one.u_assigned or 0 for one in measurands])
    floors = [
        max(_CAPACITY_FLOOR * abs(one.assigned), one.statistics.made)
        if one.quantity == "a5"
        else _POWER_FLOOR * peak.assigned
        for one in measurands
    ]
    scale = 1 + np.median(of_assigned**2 / variances)
    return np.asarray(scale * covariance + np.diag(np.square(floors)))


def _candidates(data: Dataset, model: Model) -> list[_Candidate]:
    radiometers = data.irradiance_signals
    flow = "mass_flow" if "mass_flow" in data.measured else "volume_flow"
    # An error of t_in or of t_out acts through their difference; the data cannot say which it is.
    outlet = "t_rise" if "t_rise" in data.measured else "t_out"
    found = [_Candidate(name, (name,), "%") for name in (*radiometers, flow)]
    found += [_Candidate("t_rise", (outlet,), "K"), _Candidate("t_amb", ("t_amb",), "K")]
    if len(radiometers) > 1:
        found.append(_Candidate("irradiance", radiometers, "%"))
    if model.uses(*WIND_TERMS):
        found.append(_Candidate("wind", ("wind",), "%"))
    if model.uses(*SKY_TERMS):
        found.append(_Candidate("long_wave", ("long_wave",), "W/m²"))
    return found


def _best_size(
    candidate: _Candidate,
    data: Dataset,
    refitted: Callable[[Dataset], Array],
    target: Array,
    weight: Array,
) -> SensorError | None:
    """By Gauss–Newton steps; None if the sensor has no effect, or no credible error fits."""
    size = 0.0
    miss = before = refitted(data) - target
    for _ in range(_ITERATIONS):
        moved = refitted(candidate.removed(data, size + _TRIAL_STEP)) - target
        slope = (moved - miss) / _TRIAL_STEP
        if not (information := float(slope @ weight @ slope)):
            return None
        size -= float(slope @ weight @ miss) / information
        size = float(np.clip(size, -_LARGEST[candidate.unit], _LARGEST[candidate.unit]))
        miss = refitted(candidate.removed(data, size)) - target
    if abs(size) == _LARGEST[candidate.unit]:
        return None
    return SensorError(
        sensor=candidate.sensor,
        error=size,
        u=information**-0.5,
        unit=candidate.unit,
        explained=1 - float(miss @ weight @ miss) / (float(before @ weight @ before) or 1),
    )
