"""A collector that obeys the collector equation exactly, as a whole or in each of its parts."""

from dataclasses import replace
from typing import Any

import numpy as np

from iso9806.arrays import Array
from iso9806.errors import InputError, suggestion
from iso9806.physics.equation import (
    PARAMETER_UNITS,
    Conditions,
    hemispherical_ratio,
    steady_power,
    temperature_slope,
)
from iso9806.physics.iam import Iam
from iso9806.physics.iam_models import BUILT_IN_IAM_MODELS, IamModel
from iso9806.simulation.bench_file import Bench
from iso9806.simulation.exposure import Exposure, Signals

_TOLERANCE = 1e-7
_MOST_SWEEPS = 40


class OneNode:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._iam = _iam(bench)
        self._values = _values(bench, self._iam)
        self._heat_capacity = bench.fluid.caloric()[1]
        self._wind_reference = bench.edition.wind_reference
        # (Tout − Tin)/(Tm − Tin): the fluid leaves a well-mixed part at its mean temperature.
        self._rise = 2 if bench.parts == 1 else 1

    def truth(self) -> dict[str, Any]:
        parameters = dict(self._bench.parameters)
        if self._bench.method == "steady-state":
            ratio = hemispherical_ratio(self._values["k_d"])
            parameters["eta0_hem"] = round(self._values["eta0_b"] * ratio, 8)
        return {"parameters": parameters}

    def steady_power(self, signals: Signals, t_mean: Array) -> Array:
        """W/m² of gross area, at normal incidence."""
        return steady_power(self._values, _conditions(signals, t_mean), 1.0, self._wind_reference)

    def outlet(self, exposures: list[Exposure], disturbances: list[Array]) -> list[Array]:
        """The outlet temperature at each logged sample of each day, from a steady start."""
        outlets = []
        for run, extra in zip(exposures, disturbances, strict=True):
            fluid = run.signals["t_in"]
            for _ in range(self._bench.parts):
                part = replace(run, signals=run.signals | {"t_in": fluid})
                fluid = fluid + self._rise * (self._mean_temperature(part, extra) - fluid)
            outlets.append(fluid[:: run.stride])
        return outlets

    def _mean_temperature(self, run: Exposure, disturbance: Array) -> Array:
        """Solve a5 dTm/dt = steady power − 2 ṁ cp (Tm − Tin)/A_G by Newton sweeps over the day.

        Linearised, Tm relaxes towards a moving equilibrium, which an exponential integrator
        follows exactly while that moves linearly within a step, however small a5 is.
        """
        from scipy.linalg import solve_banded

        values, signals = self._values, run.signals
        t_mean = signals["t_in"]
        k_b = self._iam.value(values, _conditions(signals, t_mean))
        if self._bench.light == "simulator":  # Its gain is η0,hem·K·G, as the method assumes.
            k_b *= hemispherical_ratio(values["k_d"])
        flow = self._rise * self._bench.parts * signals["mass_flow"]
        flow /= self._bench.collector.gross_area
        for _ in range(_MOST_SWEEPS):
            conditions = _conditions(signals, t_mean)
            cooling = flow * self._heat_capacity(t_mean)
            gain = steady_power(values, conditions, k_b, self._wind_reference) + disturbance
            conductance = cooling - temperature_slope(values, conditions, self._wind_reference)
            if conductance.min() <= 0:
                break
            equilibrium = t_mean + (gain - cooling * (t_mean - signals["t_in"])) / conductance
            rate = run.step * (conductance[1:] + conductance[:-1]) / 2 / max(values["a5"], 1e-9)
            kept, mean_kept = np.exp(-rate), -np.expm1(-rate) / rate
            drive = (mean_kept - kept) * equilibrium[:-1] + (1 - mean_kept) * equilibrium[1:]
            recurrence = np.array([np.ones_like(t_mean), np.append(-kept, 0)])
            previous = t_mean
            t_mean = solve_banded((1, 0), recurrence, np.append(equilibrium[0], drive))
            if np.abs(t_mean - previous).max() < _TOLERANCE:
                return t_mean
        cause = "the collector's temperature rises or falls without limit"
        raise InputError(f"bench, key days.{run.name}", cause, "Check the parameters and the flow.")


def _conditions(signals: Signals, t_mean: Array) -> Conditions:
    given = {name: signals[name] for name in Conditions.__annotations__ if name != "delta_t"}
    return Conditions(delta_t=t_mean - signals["t_amb"], **given)


def _iam(bench: Bench) -> Iam:
    models = {model.name: model for model in BUILT_IN_IAM_MODELS}

    def named(name: str) -> IamModel:
        if name not in models:
            raise InputError("bench, key iam", f"unknown IAM '{name}'", suggestion(name, models))
        return models[name]()

    if not isinstance(bench.iam, str):
        along, across = named(bench.iam.longitudinal), named(bench.iam.transversal)
        return Iam.biaxial(along, across, bench.signed)
    if bench.signed:
        raise InputError(
            "bench, key signed", "only a biaxial IAM can differ for negative angles", "Remove it."
        )
    return Iam.uniaxial(named(bench.iam))


def _values(bench: Bench, iam: Iam) -> dict[str, float]:
    """The parameters, with each list of nodes spelt out."""
    required = ["eta0_b", "k_d", "a1", "a5", *iam.start()]
    known = dict.fromkeys([*required, *PARAMETER_UNITS])
    values = {}
    for key, given in bench.parameters.items():
        place = f"bench, key parameters.{key}"
        if isinstance(given, list):
            if len(given) != 10 or (given[0], given[-1]) != (1, 0):
                cause = "a list must hold the IAM at 0°, 10° … 90°"
                raise InputError(place, cause, "Give ten values, from 1 to 0.")
            axis, side = key.removesuffix("_neg"), "_neg" * key.endswith("_neg")
            spelt = {f"{axis}_{10 * i}{side}": given[i] for i in range(1, 9)}
        else:
            spelt = {key: given}
        if not spelt.keys() <= known.keys():
            raise InputError(place, "not a parameter of this model", suggestion(key, known))
        values.update(spelt)
    if missing := [name for name in required if name not in values]:
        raise InputError("bench, key parameters", f"{missing[0]} is missing", "Add it.")
    for term in PARAMETER_UNITS:
        if values.get(term) and term not in bench.edition.terms:
            cause = f"{bench.standard} has no such term"
            raise InputError(f"bench, key parameters.{term}", cause, "Set it to 0.")
    if values["a5"] < 0:
        raise InputError("bench, key parameters.a5", f"it is {values['a5']:g}", "Give 0 or more.")
    return values
