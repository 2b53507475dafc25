"""Simulated campaigns with a known truth, and how closely a fitter must find it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Self

from iso9806.fitting.solving import solve
from iso9806.model import Model
from iso9806.physics.iam_models import B0
from iso9806.pipeline import Prepared
from iso9806.plugin.registry import Registry
from iso9806.plugin.selection import Selection
from iso9806.samples.dataset import Dataset
from iso9806.simulation import example, simulate
from iso9806.simulation.screened import screen_simulation
from iso9806.simulation.simulation import Simulation
from iso9806.uncertainty.assessment import Problem
from iso9806.validation.validation_record import Case, near

# Relative. Each is a small part of what calibrated sensors leave uncertain, and several times
# what averaging the log costs a correct method.
_TOLERANCES = {"eta0_b": 0.002, "eta0_hem": 0.002, "k_d": 0.005, "a1": 0.005}
_OTHER_TERMS = 0.02
_IAM_NODES = 0.005  # Absolute.
TOLERANCES_IN_WORDS = (
    "0.2 % in η0, 0.5 % in Kd and a1, 0.005 in an IAM node and 2 % in the other parameters"
)

# Campaigns without calibration errors declare this share of the usual ones, since some fitters
# weight their points by them.
_CALIBRATED = 0.01


@dataclass(frozen=True)
class Trial:
    """What a fit needs of a screened campaign, so that data or model can be varied."""

    plugins: Selection
    data: Dataset
    model: Model
    least_t_ratio: float

    @classmethod
    def of(cls, prepared: Prepared) -> Self:
        least_t_ratio = prepared.screening.context.edition["significance"]
        return cls(prepared.plugins, prepared.data, prepared.model, least_t_ratio)

    def problem(self, name: str) -> Problem:
        fitter = self.plugins.fitter(name)
        return Problem(self.data, fitter, solve(fitter, self.data, self.model, self.least_t_ratio))


@dataclass(frozen=True)
class PluginUnderTest:
    """The plugin under validation, and its options for every campaign."""

    name: str
    registry: Registry
    options: Mapping[str, Any]
    """By dotted key."""

    def screen(self, simulation: Simulation, settings: Mapping[str, Any] = {}) -> Prepared:
        return screen_simulation(simulation, {**self.options, **settings}, self.registry)

    def repeated(self, simulation: Simulation, seeds: Iterable[int]) -> Iterator[Trial]:
        """With fresh sensor errors for each seed. Screening would take most of the time and
        keep nearly the same samples, so it is done once."""
        prepared = self.screen(simulation)
        data, kept = prepared.data, prepared.screening.context.ledger.kept
        for seed in seeds:
            again = simulation.again(seed)
            logged, area = again.log.signals, again.description["collector"]["gross_area"]
            measured = {name: logged[name][kept] for name in data.measured}
            bench = replace(data.bench, gross_area=area)
            fresh = replace(data, measured=measured, bench=bench, seed=seed)
            yield replace(Trial.of(prepared), data=fresh.sealed())


@cache
def quiet(name: str) -> Simulation:
    """The example `name` with a tenth of its sensors' noise, so that any error is the method's."""
    return _simulate(name, _scaled(name, "random", 0.1))


@cache
def noisy(name: str) -> Simulation:
    """With independent noise alone, chiefly the thermometers': what a regression assumes."""
    thermometers = {f"sensors.{signal}.random": "0.02 K" for signal in ("t_in", "t_out")}
    return _simulate(name, thermometers)


@cache
def disturbed() -> Simulation:
    """A flat plate whose power has errors that are independent from point to point."""
    return _simulate("flat-plate", {"disturbance": {"power": 15, "correlation_time": 1}})


@cache
def miscalibrated(name: str) -> Simulation:
    """`again` gives each sensor a new calibration error, drawn as the description declares."""
    exact = {"sensors.density.systematic": "0.1 %", "sensors.heat_capacity.systematic": "0.1 %"}
    return simulate(example(name, {"draw_systematic": True, **exact}))


def _simulate(name: str, changes: Mapping[str, Any]) -> Simulation:
    changes = {**_scaled(name, "systematic", _CALIBRATED), **changes}
    if name != "steady-state":
        return simulate(example(name, changes))
    # The steady-state equation knows neither capacity nor diffuse irradiance. So that its truth
    # is exact, the collector is light and the pyranometer reads the beam that would gain as much.
    simulation = simulate(example(name, {**changes, "parameters.a5": 10, "days.cover": None}))
    values, days = simulation.truth["parameters"], {}
    for day, true in simulation.true_signals.items():
        k_b = B0().value(values, true["theta"])
        gain = values["eta0_b"] * (k_b * true["g_beam"] + values["k_d"] * true["g_diffuse"])
        days[day] = true | {"g_hem": gain / (values["eta0_hem"] * k_b)}
    return replace(simulation, true_signals=days)


def _scaled(name: str, part: str, factor: float) -> dict[str, str]:
    scaled = {}
    for signal, sensor in example(name).sensors.items():
        if stated := getattr(sensor, part):
            amount, unit = stated.split(maxsplit=1)
            scaled[f"sensors.{signal}.{part}"] = f"{factor * float(amount):.8f} {unit}"
    return scaled


def truth(simulation: Simulation) -> dict[str, float]:
    """The parameters by their names in a result, with each list of IAM nodes spelt out."""
    values: dict[str, float] = {}
    for name, given in simulation.truth["parameters"].items():
        if isinstance(given, list):
            values |= {f"{name}_{10 * index}": node for index, node in enumerate(given)}
        else:
            values[name] = given
    return values


def tolerance(parameter: str, true: float) -> float:
    if parameter.startswith(("k_b_", "k_l_", "k_t_")):
        return _IAM_NODES
    return _TOLERANCES.get(parameter, _OTHER_TERMS) * abs(true)


def recovery_cases(
    label: str,
    simulation: Simulation,
    found: Mapping[str, float],
    built_in: Mapping[str, float] = {},
) -> Iterator[Case]:
    true = truth(simulation)
    for name, value in found.items():
        allowed = tolerance(name, true[name])
        yield near(f"{label}, {name}", value, true[name], allowed, built_in.get(name))
