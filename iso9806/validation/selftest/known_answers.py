"""Every built-in fitter and uncertainty method on simulated campaigns with a known answer."""

import tempfile
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from iso9806.fitting.fit import Fitter
from iso9806.output import write_outputs
from iso9806.pipeline import evaluate_prepared, fit_problems, screen_campaign
from iso9806.plugin.registry import Registry, built_in_registry
from iso9806.results.fit_records import Parameter
from iso9806.simulation.screened import screen_simulation
from iso9806.simulation.simulation import Simulation
from iso9806.uncertainty.assessment import UncertaintyMethod
from iso9806.validation.known_campaigns import TOLERANCES_IN_WORDS, disturbed, quiet, recovery_cases
from iso9806.validation.validation_record import Case, Definition, between, near, same

_EXAMPLES = {
    "mlr": ("flat-plate", "wisc"),
    "nonlinear": ("ambrosetti", "evacuated-tube"),
    "steady-state": ("steady-state",),
}

# Each scales the power alike, so that their errors add up in η0,b.
_FACTORS = ("volume_flow", "gross_area", "density", "heat_capacity")
_U_FACTOR = 0.001
# Half the 95 % interval of a sum of four rectangular inputs of unit variance (JCGM 101, 9.2).
_RECTANGULAR, _NORMAL = 3.88, 3.92
# Enough for a tolerance of tens of per cent.
_FEW_TRIALS = {"uncertainty.bootstrap.trials": 100}


def checks() -> Iterator[Definition]:
    registry = built_in_registry()
    yield (
        "whole-evaluation",
        "A simulated flat-plate test, from its logger files to the result. The power must be "
        "found within 0.2 % of the peak.",
        partial(_from_files, registry),
    )
    for name in registry.names(Fitter):
        method = (
            f"Simulated with little noise. The truth must be found within {TOLERANCES_IN_WORDS}."
        )
        yield f"fitter {name}", method, partial(_fitter, registry, name)
    for name in registry.names(UncertaintyMethod):
        if name == "regression":
            method = "u against s²(XᵀX)⁻¹ from the normal equations of the result's own points."
            yield f"uncertainty {name}", method, partial(_regression, registry)
        else:
            method = (
                "Flow, area, density and heat capacity each have a rectangular error with u = "
                "0.1 %, the others next to none. As in the additive example of JCGM 101 (9.2), u "
                "is then 2 such units, and the 95 % interval ±3.88, or ±3.92 if taken as normal. "
                "Then the power has independent errors alone, for which u_fit is right."
            )
            yield f"uncertainty {name}", method, partial(_method, registry, name)


def _from_files(registry: Registry) -> Iterator[Case]:
    yield same("built-in plugins that fail to load", " ".join(registry.problems) or "none", "none")
    simulation = quiet("flat-plate")
    with tempfile.TemporaryDirectory() as folder:
        write_outputs(Path(folder), simulation.files())
        result = evaluate_prepared(screen_campaign(Path(folder), registry=registry))
    yield same("verdict", result.verdict, "compliant")
    yield near("samples read", result.samples.read, len(simulation.log.time), 0)
    true = {(row["sky"], row["delta_t"]): row["power"] for row in simulation.truth["src"]}
    for row in result.fit.src:
        if row.delta_t in (0, 40, 80):
            what = f"{row.sky} sky, {row.delta_t:g} K, W"
            yield near(what, row.power, true[row.sky, row.delta_t], 0.002 * true["blue", 0])


def _fitter(registry: Registry, name: str) -> Iterator[Case]:
    for example in _EXAMPLES.get(name, ("flat-plate",)):
        prepared = screen_simulation(quiet(example), {"evaluation.fitters": [name]}, registry)
        values = fit_problems(prepared)[name].solution.values
        found = {parameter: values[parameter] for parameter in prepared.model.free}
        yield from recovery_cases(example, quiet(example), found)


def _regression(registry: Registry) -> Iterator[Case]:
    settings = {"evaluation.uncertainty": "regression"}
    fit = evaluate_prepared(screen_simulation(disturbed(), settings, registry)).fit
    columns = [coefficient.column for coefficient in fit.coefficients]
    matrix = np.array([fit.point_table[column] for column in columns], float).T
    response = np.array(fit.point_table["response"], float)
    inverse = np.linalg.inv(matrix.T @ matrix)
    residuals = response - matrix @ inverse @ matrix.T @ response
    variances = np.diag(inverse) * (residuals @ residuals) / (len(response) - len(columns))
    for name in ("eta0_b", "a1", "a2", "a5"):
        expected = float(np.sqrt(variances[columns.index(f"x_{name}")]))
        yield near(f"u of {name}", fit.parameters[name].u or 0, expected, 1e-4 * expected)


def _method(registry: Registry, name: str) -> Iterator[Case]:
    def peak(simulation: Simulation, settings: Mapping[str, Any]) -> Parameter:
        chosen = {"evaluation.uncertainty": name, **_FEW_TRIALS, **settings}
        result = evaluate_prepared(screen_simulation(simulation, chosen, registry))
        return result.fit.parameters["eta0_b"]

    factor = {"systematic": f"{100 * _U_FACTOR} %", "distribution": "rectangular"}
    settings: dict[str, Any] = {f"instruments.{quantity}": factor for quantity in _FACTORS}
    found = peak(quiet("flat-plate"), settings | {"instruments.g_hem.systematic": "0.0001 %"})
    unit, (low, high) = _U_FACTOR * found.value, found.interval_95 or (0, 0)
    yield near("u of eta0_b", (found.u or 0) / unit, 2, 0.01)
    expected = _RECTANGULAR if name == "monte-carlo" else _NORMAL
    yield near("half its 95 % interval", (high - low) / 2 / unit, expected, 0.02)
    found = peak(disturbed(), {"uncertainty.monte-carlo.trials": 10_000})
    # Both are estimates from one campaign's residuals.
    yield between("scatter alone, u over u_fit", (found.u or 0) / (found.u_fit or 1), 1, (0.6, 1.6))
