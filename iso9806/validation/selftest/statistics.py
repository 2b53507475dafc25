"""The regression and the comparison statistics against published values."""

import tomllib
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from importlib import resources
from typing import Any

import numpy as np

from iso9806.fitting.dataset import Dataset
from iso9806.fitting.fit import Fitter
from iso9806.fitting.instruments import Instruments
from iso9806.fitting.least_squares import least_squares
from iso9806.fitting.model import Model
from iso9806.fitting.samples import Bench, Geometry
from iso9806.fitting.solving import solve_once
from iso9806.interlab import statistics
from iso9806.physics.fluids import WATER
from iso9806.physics.iam import Iam
from iso9806.plugin.registry import built_in_registry
from iso9806.validation.record import Case, Definition, near


@cache
def _published() -> dict[str, Any]:
    return tomllib.loads((resources.files(__package__) / "published.toml").read_text("utf-8"))


def _longley() -> Iterator[Case]:
    table = _published()["longley"]
    rows = np.array(table["rows"], float)
    matrix = np.column_stack([np.ones(len(rows)), rows[:, 1:]])
    names = [f"B{number}" for number in range(matrix.shape[1])]
    found = least_squares(matrix, rows[:, 0], names)
    for index, (value, deviation) in enumerate(table["certified"]):
        name = names[index]
        yield near(name, found.coefficients[index], value, 1e-8 * abs(value))
        yield near(f"SD of {name}", found.standard_errors[index], deviation, 1e-8 * deviation)


def _tunis() -> Iterator[Case]:
    t_amb, g_hem, t_in, rise, percent = np.array(_published()["tunis"]["rows"]).T
    index = np.arange(len(t_in))
    signals = {"t_amb": t_amb, "g_hem": g_hem, "t_in": t_in, "t_rise": rise}
    at_unit_flow = Dataset(
        time=index.astype(float),
        measured=signals | {"mass_flow": np.ones(len(index))},
        geometry=Geometry(*np.zeros((6, len(index)))),
        bench=Bench(1.0, WATER),
        sequence=index + 1,
        stretch=index,
        instruments=Instruments(),
        default_averaging=None,
    )
    # The table gives efficiencies in place of flows.
    flow = percent / 100 * g_hem / at_unit_flow.power
    data = replace(at_unit_flow, measured=signals | {"mass_flow": flow}).sealed()
    (entry,) = built_in_registry().find(["fitter"], "steady-state", "selftest")
    fitter = entry.plugin()
    assert isinstance(fitter, Fitter)
    found = solve_once(fitter, data, Model(("eta0_hem", "a1", "a2"), Iam(()))).values
    for name, value, digit in (
        ("eta0_hem", 0.7819, 1e-4),
        ("a1", 3.333, 1e-3),
        ("a2", 0.0249, 1e-4),
    ):
        yield near(name, found[name], value, digit / 2)


def _comparison() -> Iterator[Case]:
    results = _published()["atrazine"]["results"]
    mean, deviation = statistics.algorithm_a(results)
    for what, found, printed in (
        ("MADe", statistics.made(results), 0.0386),
        ("nIQR", statistics.niqr(results), 0.0402),
        ("x* of Algorithm A", mean, 0.2570),
        ("s* of Algorithm A", deviation, 0.0395),
        ("u of x*", statistics.consensus_uncertainty(deviation, len(results)), 0.0085),
    ):
        yield near(f"atrazine, {what}", found, printed, 0.00005)
    mercury = dict(_published()["mercury"])
    common = {key: mercury.pop(key) for key in ("assigned", "u_assigned", "sigma_pt")}
    for lab, (value, expanded, k, *expected) in mercury.items():
        scores = statistics.scores(value, **common, u=expanded / k, expanded=expanded)
        for (name, score), printed in zip(scores.items(), expected, strict=True):
            yield near(
                f"mercury, {lab}, {name}", np.nan if score is None else score, printed, 0.005
            )


CHECKS: tuple[Definition, ...] = (
    (
        "certified-regression",
        "NIST's certified values for the ill-conditioned set Longley, to eight digits.",
        _longley,
    ),
    (
        "efficiency-curve",
        "The steady-state fitter on the 14 points measured in Tunis (Harrabi, Hamdi and Hazami "
        "2020, Table 2), against an independent least-squares fit of their efficiencies.",
        _tunis,
    ),
    (
        "comparison-statistics",
        "The examples E.3 and E.4 of ISO 13528:2022 as the pt13528 package quotes them, to their "
        "last digit.",
        _comparison,
    ),
)
