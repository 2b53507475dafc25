"""The physics, the regression and the comparison statistics against published values."""

import datetime
import tomllib
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from importlib import resources
from typing import Any

import numpy as np

from iso9806.fitting.least_squares import least_squares
from iso9806.fitting.solving import solve_once
from iso9806.interlab import statistics
from iso9806.model import Model
from iso9806.physics import conversions, equation, fluids, reporting, sun
from iso9806.physics.iam import Iam
from iso9806.physics.iam_models import B0, Ambrosetti, Piecewise
from iso9806.plugin.registry import built_in_fitter
from iso9806.rules.edition import editions
from iso9806.samples.dataset import Dataset
from iso9806.samples.samples import Geometry, Samples, Setup
from iso9806.samples.sensor_errors import Instruments
from iso9806.validation.validation_record import Case, Definition, near

_PAPER_AREA = 2.02
_PAPER_PARAMETERS = {"eta0_b": 0.725, "k_d": 0.967, "a1": 4.172, "a2": 0.0099}
_PAPER_POWER: dict[reporting.Sky, tuple[int, ...]] = {
    "blue": (1457, 1281, 1088, 880),
    "hazy": (1013, 836, 643, 435),
    "grey": (566, 390, 197),
}

_KEYMARK_PARAMETERS = {"eta0_b": 0.739, "k_d": 0.91, "a1": 3.51, "a2": 0.017}
_KEYMARK_POWER = {0: 729, 10: 692, 30: 608, 50: 511, 70: 400, 83: 321}

# °C: kg/m³ and J/(kg K).
_WATER = {
    5: (999.97, 4205.0),
    20: (998.21, 4184.1),
    50: (988.03, 4181.3),
    80: (971.79, 4196.8),
    120: (943.36, 4242.2),
}


def _power(values: equation.Values, sky: reporting.Sky, delta_t: float) -> float:
    return reporting.reported_power(values, sky, np.array([delta_t]), _wind_reference()).item()


def _wind_reference() -> float:
    return editions()["ISO 9806:2017"].wind_reference


def _paper_table() -> Iterator[Case]:
    for sky, row in _PAPER_POWER.items():
        for step, printed in enumerate(row):
            found = _PAPER_AREA * _power(_PAPER_PARAMETERS, sky, 20 * step)
            yield near(f"{sky} sky, {20 * step} K, W", found, printed, 2)


def _keymark_row() -> Iterator[Case]:
    for delta_t, printed in _KEYMARK_POWER.items():
        found = _power(_KEYMARK_PARAMETERS, "blue", delta_t)
        yield near(f"{delta_t} K, W/m²", found, printed, 0.5)


def _terms() -> Iterator[Case]:
    # Gb, Gd, ΔT, u and L, then three angles.
    conditions = equation.Conditions(*np.array([[700, 100, 20, 5, -80, 0, 0, 0]], float).T)
    for term, value, by_hand in (
        ("a3", 2.0, -2.0 * 2 * 20),
        ("a4", 0.5, 0.5 * -80),
        ("a6", 0.02, -0.02 * 2 * 800),
        ("a7", 0.05, -0.05 * 2 * -80),
        ("a8", 1e-5, -1e-5 * 160_000),
    ):
        values = {"eta0_b": 0.0, "k_d": 0.0, term: value}
        found = equation.steady_power(values, conditions, 1.0, _wind_reference()).item()
        yield near(f"{term} = {value:g}, W/m²", found, by_hand, 0.001)
    net = equation.net_long_wave(np.array([350.0]), np.array([26.85])).item()
    yield near("L for 350 W/m² and 300 K, W/m²", net, 350 - 459.30, 0.01)
    angle = np.array([60.0])
    yield near("K at 60° for b0 = 0.13", B0().value({"b0": 0.13}, angle).item(), 0.87, 1e-6)
    yield near("K at 60° for κ = 4", Ambrosetti().value({"kappa": 4}, angle).item(), 8 / 9, 1e-6)


def _conversion() -> Iterator[Case]:
    iam = Iam.uniaxial(Piecewise())
    nodes = dict(zip(iam.start(), (1, 1, 1, 0.99, 0.97, 0.92, 0.8, 0.55), strict=True))
    found = conversions.unglazed_to_2017(
        0.535, 10.74, 1.0997, 0.067, 0.85, iam.diffuse_modifier(nodes)
    )
    expected = {"k_d": 0.93103, "eta0_b": 0.43193, "a1": 14.0391, "a4": 0.36335, "a7": 0.03047}
    for name, value in expected.items():
        yield near(name, found[name], value, 1e-5)


def _water() -> Iterator[Case]:
    assert fluids.WATER.density is not None
    for celsius, (density, heat_capacity) in _WATER.items():
        at = np.array([float(celsius)])
        for what, found, expected in (
            ("ρ, kg/m³", fluids.WATER.density(at), density),
            ("cp, J/(kg K)", fluids.WATER.heat_capacity(at), heat_capacity),
        ):
            yield near(f"{celsius} °C, {what}", found.item(), expected, 0.001 * expected)
    logged = {"t_in": 20.0, "t_out": 80.0, "t_amb": 15.0, "volume_flow": 1e-5, "g_hem": 900.0}
    signals = {name: np.array([value]) for name, value in (logged | {"g_diffuse": 100.0}).items()}
    bench = Setup(4.0, fluids.WATER, "inlet")
    sample = Samples(np.zeros(1), signals, Geometry(*np.zeros((6, 1))), bench)
    by_hand = 1e-5 * _WATER[20][0] * _WATER[50][1] * 60 / 4
    yield near("0.01 l/s from 20 to 80 °C on 4 m², W/m²", sample.power.item(), by_hand, 0.6)
    yield near("its Tm − Ta at 15 °C, K", sample.conditions.delta_t.item(), 35, 1e-6)


def _sun() -> Iterator[Case]:
    instant = datetime.datetime.fromisoformat("2003-10-17T12:30:30-07:00").timestamp()
    position = sun.sun_position(np.array([instant]), 39.742476, -105.1786, 1830.14)
    yield near("zenith angle, °", position.zenith.item(), 50.11162, 0.01)
    yield near("azimuth, °", position.azimuth.item(), 194.34024, 0.01)
    theta = sun.incidence(position, 30, 170).theta.item()
    yield near("angle of incidence, °", theta, 25.187, 0.01)


PHYSICS_CHECKS: tuple[Definition, ...] = (
    (
        "power-table",
        "Table 2 of Rodríguez-Muñoz, Bove and Alonso-Suárez (2021), from the DPI parameters of "
        "their Table 1 and 2.02 m². The tolerance is the rounding of those parameters.",
        _paper_table,
    ),
    (
        "data-sheet",
        "The power per m² on a Solar Keymark data sheet (CENER report 30.4062.0), from its "
        "parameters, to its last digit.",
        _keymark_row,
    ),
    (
        "equation-terms",
        "The terms that those tables lack, by arithmetic: Gb = 700 and Gd = 100 W/m², ΔT = 20 K, "
        "u = 5 m/s, L = −80 W/m².",
        _terms,
    ),
    (
        "edition-conversion",
        "An unglazed collector from ISO 9806:2013 to 2017, with Kd from its IAM, as the conversion "
        "workbook of the IDEAS library (open-ideas/IDEAS) calculates it.",
        _conversion,
    ),
    (
        "water",
        "IAPWS-95 as CoolProp evaluates it, at 1 bar and above 100 °C at 7 bar, within 0.1 %.",
        _water,
    ),
    (
        "sun-position",
        "The example of Reda and Andreas (NREL/TP-560-34302): Golden, Colorado, 17 October 2003, "
        "12:30:30, on a plane tilted by 30° and turned 10° east of south.",
        _sun,
    ),
)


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
        bench=Setup(1.0, fluids.WATER),
        sequence=index + 1,
        stretch=index,
        instruments=Instruments(),
        default_averaging=None,
    )
    # The table gives efficiencies in place of flows.
    flow = percent / 100 * g_hem / at_unit_flow.power
    data = replace(at_unit_flow, measured=signals | {"mass_flow": flow}).sealed()
    fitter = built_in_fitter("steady-state")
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


STATISTICS_CHECKS: tuple[Definition, ...] = (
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
