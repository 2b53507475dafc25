"""How often 95 % intervals hold the truth, over simulated campaigns with drawn sensor errors."""

from collections import defaultdict

import numpy as np

from iso9806.performance.parameters import parameter_table
from iso9806.performance.power import PowerTables
from iso9806.pipeline import fit_problems
from iso9806.plugin.registry import load_registry
from iso9806.simulation import example, simulate
from iso9806.simulation.screened import screen_simulation
from iso9806.uncertainty.assessment import assess
from iso9806.uncertainty.propagation import Propagator
from iso9806_uncertainty.methods import Gum, RegressionCovariance

DISTURBANCE = {"disturbance": {"power": 3, "correlation_time": 900}}
PARAMETERS = ("eta0_b", "b0", "k_d", "a1", "a2", "a5")
DELTA_T = (0, 50)
QUANTITIES = (*PARAMETERS, *(f"power_{delta_t}" for delta_t in DELTA_T))


def campaigns(seeds, fitters, changes=None, methods=None):
    """Per fitter and method: each campaign's errors over the half-widths of their intervals."""
    bench = example("flat-plate", {"draw_systematic": True, **(changes or {})})
    simulation, registry = simulate(bench), load_registry()
    truth = simulation.truth
    blue = {row["delta_t"]: row["power"] for row in truth["src"] if row["sky"] == "blue"}
    true = [*(bench.parameters[name] for name in PARAMETERS), *(blue[t] for t in DELTA_T)]
    settings = {"evaluation.fitters": list(fitters), "fitter.dpi.starts": 1}
    found = defaultdict(list)
    for seed in seeds:
        prepared = screen_simulation(simulation.again(seed), settings, registry)
        for fitter, problem in fit_problems(prepared).items():
            for method in methods or (Gum(), RegressionCovariance()):
                low, high = _intervals(Propagator(problem.solution, assess(method, problem)))
                found[fitter, method.name].append((low + high - 2 * np.array(true)) / (high - low))
    return found


def coverage(errors):
    """Per cent, for each of `QUANTITIES`. An eliminated term counts as a miss."""
    return 100 * np.mean(np.abs(errors) <= 1, axis=0)


def _intervals(propagate):
    table = parameter_table(propagate)
    power = PowerTables(propagate).spread("blue", np.array(DELTA_T, float), per_collector=True)
    ends = [table[name].interval_95 or (np.nan, np.nan) for name in PARAMETERS]
    return np.array([*ends, *zip(power.low, power.high, strict=True)]).T
