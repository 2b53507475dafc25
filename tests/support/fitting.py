"""Simulated campaigns and NIST's reference sets, for testing fitters."""

import re
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from iso9806.fitting.solving import solve
from iso9806.pipeline import screen_campaign
from iso9806.simulation import example, simulate
from iso9806.simulation.screened import screen_simulation
from support import shared

TOLERANCES = {"eta0_b": 0.002, "k_d": 0.01, "a1": 0.06, "a2": 0.001, "b0": 0.006, "kappa": 0.05}


@cache
def simulated(name="flat-plate"):
    return simulate(example(name))


@cache
def prepared(name="flat-plate"):
    return screen_simulation(simulated(name))


@cache
def prepared_shared(folder):
    return screen_campaign(shared(folder) / "test.toml")


def solved(fitter, campaign, **changes):
    """The solution under the elimination rule; `fixed` adds to the model, `bounds` replaces."""
    model = campaign.model.with_fixed(changes.pop("fixed", {}))
    return solve(fitter, campaign.data, replace(model, **changes), 3)


def misses(values, truth, **tolerances):
    """The parameters that are further from the truth than a recovery may be."""
    allowed = TOLERANCES | {"a5": 0.03 * truth["a5"]} | tolerances
    return {
        name: values[name] - truth[name]
        for name in allowed.keys() & truth.keys()
        if not abs(values[name] - truth[name]) <= allowed[name]
    }


def central_differences(function, vector):
    steps = 1e-5 * np.diag(np.abs(vector))
    return np.column_stack(
        [(function(vector + step) - function(vector - step)) / (2 * step.sum()) for step in steps]
    )


def column_errors(matrix, expected):
    return np.abs(matrix - expected).max(axis=0) / np.abs(expected).max(axis=0)


@dataclass
class Nist:
    starts: np.ndarray
    values: np.ndarray
    deviations: np.ndarray
    y: np.ndarray
    x: np.ndarray


def nist(name):
    lines = shared(f"reference/nist-strd/{name}.dat").read_text().splitlines()
    rows = [re.match(r"\s*[Bb]\d+\s+=?([-+.\dE\s]+)$", line) for line in lines[:60]]
    table = np.array([row[1].split() for row in rows if row], dtype=float).T
    data = np.loadtxt(lines[60:])
    return Nist(table[:-2], table[-2], table[-1], data[:, 0], data[:, 1:].squeeze())
