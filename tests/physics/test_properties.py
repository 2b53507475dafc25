import json

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given
from hypothesis import strategies as st

from iso9806.physics.conversions import on_area, to_2017, unglazed_to_2017
from iso9806.physics.equation import Conditions, net_long_wave, steady_power, temperature_slope
from iso9806.physics.exergy import exergy_efficiency
from iso9806.physics.fluids import WATER, Tabulated, glycol, with_particles
from iso9806.physics.iam import Iam
from iso9806.physics.iam_models import Piecewise
from iso9806.physics.reporting import reported_power
from support import shared

ALL_TERMS = {"eta0_b": 0.8, "k_d": 0.9, "a1": 4, "a2": 0.01, "a3": 1.5, "a4": 0.4}
ALL_TERMS |= {"a6": 0.02, "a7": 0.03, "a8": 1e-7}


def conditions(delta_t=50.0, wind=5.0):
    return Conditions(*np.array([[700.0], [200], [delta_t], [wind], [-80], [0], [0], [0]]))


def test_every_term_by_hand():
    gain = 0.8 * (0.95 * 700 + 0.9 * 200)
    by_hand = gain - 200 - 25 - 1.5 * 2 * 50 - 32 - 0.02 * 2 * 900 + 0.03 * 2 * 80 - 0.625
    assert steady_power(ALL_TERMS, conditions(), 0.95, 3) == pytest.approx([by_hand])
    assert net_long_wave(np.array([318.8]), np.array([20])) == pytest.approx([-100], abs=0.05)


@given(st.floats(-20, 200))
def test_the_slope_is_the_derivative(delta_t):
    above, below = (steady_power(ALL_TERMS, conditions(delta_t + d), 1, 3) for d in (1e-3, -1e-3))
    slope = temperature_slope(ALL_TERMS, conditions(delta_t), 3)
    assert slope == pytest.approx((above - below) / 2e-3, rel=1e-6)


@pytest.mark.parametrize(
    ("parameters", "table"),
    [
        (
            {"eta0_b": 0.724, "k_d": 0.970, "a1": 4.244, "a2": 0.0085},
            [[1456, 1278, 1086, 880], [1012, 834, 642, 436], [567, 389, 197, 0]],
        ),
        (
            {"eta0_b": 0.725, "k_d": 0.967, "a1": 4.172, "a2": 0.0099},
            [[1457, 1281, 1088, 880], [1013, 836, 643, 435], [566, 390, 197, 0]],
        ),
    ],
)
def test_table_2_of_rodriguez_munoz_2021(parameters, table):
    for sky, expected in zip(("blue", "hazy", "grey"), table, strict=True):
        power = 2.02 * reported_power(parameters, sky, np.array([0.0, 20, 40, 60]), 3)
        assert power.clip(0) == pytest.approx(expected, abs=1)


def test_the_keymark_sheet():
    sheet = json.loads(shared("reference/keymark-data-sheet.json").read_text())
    values = {"eta0_b": sheet["eta0b"], "k_d": sheet["Kd"], "a1": sheet["a1"], "a2": sheet["a2"]}
    power = reported_power(values, "blue", np.array(sheet["dT_K"], float), 3)
    assert power.round().tolist() == sheet["power_W_m2"]
    assert round(diffuse_modifier(sheet["iam_T_and_L"]), 2) == sheet["Kd"]


def diffuse_modifier(nodes):
    iam = Iam.uniaxial(Piecewise())
    return iam.diffuse_modifier(dict(zip(iam.start(), nodes, strict=False)))


def test_the_edition_conversions_of_the_ideas_workbook():
    cases = json.loads(shared("reference/edition-conversion.json").read_text())
    names = {"eta0b": "eta0_b", "Kd": "k_d"}
    given, expected = cases["QDT_2013"].values()
    dynamic = to_2017({names.get(k, k.replace("c", "a")): v for k, v in given.items()})
    assert {k: dynamic.get(names.get(k, k), 0) for k in expected} == pytest.approx(expected)
    given, expected = cases["unglazed_SST_2013"].values()
    *coefficients, nodes = given.values()
    unglazed = unglazed_to_2017(*coefficients, diffuse_modifier(nodes))
    assert {k: unglazed[names.get(k, k)] for k in expected} == pytest.approx(expected)


@given(st.floats(0, 80), st.floats(0, 8), st.floats(0.5, 1))
def test_a_conversion_leaves_the_power_of_the_collector_alone(delta_t, wind, area_ratio):
    state = conditions(delta_t, wind)
    old = steady_power(ALL_TERMS, state, 1, 0)
    assert steady_power(to_2017(ALL_TERMS), state, 1, 3) == pytest.approx(old)
    on_aperture = steady_power(on_area(ALL_TERMS, 1, area_ratio), state, 1, 0)
    assert on_aperture * area_ratio == pytest.approx(old)


def test_water_agrees_with_iapws_95():
    celsius = np.linspace(1, 180, 40)
    pressure = np.maximum(1.01 * PropsSI("P", "T", celsius + 273.15, "Q", 0, "Water"), 1e5)
    for output, polynomial in (("D", WATER.density), ("C", WATER.heat_capacity)):
        expected = PropsSI(output, "T", celsius + 273.15, "P", pressure, "Water")
        assert polynomial(celsius) == pytest.approx(expected, rel=5e-4)


@pytest.mark.parametrize(
    ("name", "code"), [("propylene-glycol", "MPG"), ("ethylene-glycol", "MEG")]
)
def test_a_glycol_is_read_at_the_right_temperature_and_fraction(name, code):
    fluid, celsius = glycol(name, 0.4), np.array([-10.3, 20.5, 77.7])
    for output, table in (("D", fluid.density), ("C", fluid.heat_capacity)):
        expected = PropsSI(output, "T", celsius + 273.15, "P", 2e5, f"INCOMP::{code}-40%")
        assert table(celsius) == pytest.approx(expected, rel=1e-5)


def test_a_table_is_extended_along_its_end_segments():
    table = Tabulated((0, 10, 20), (100, 110, 130))
    assert table(np.array([-5.0, 5, 25])).tolist() == [95, 105, 140]


def test_a_nanofluid_by_hand():
    # 2 % alumina in water at 20 °C (998.2 kg/m³, 4184 J/(kg K)).
    fluid, celsius = with_particles(WATER, 0.02, 3970, 765), np.array([20.0])
    assert fluid.density(celsius) == pytest.approx([1057.6], abs=0.1)
    assert fluid.heat_capacity(celsius) == pytest.approx([3927.3], abs=1)


def test_exergy_efficiency_of_the_tunis_collector():
    table = pd.read_csv(shared("measured/steady-state-points/tunis-flat-plate.csv"))
    t_in, t_amb = table["t_in_degC"].to_numpy(), table["t_amb_degC"].to_numpy()
    t_out = t_in + table["rise_measured_K"].to_numpy()
    found = exergy_efficiency(table["efficiency_measured_pct"].to_numpy(), t_in, t_out, t_amb)
    assert found == pytest.approx(table["exergy_measured_pct"].replace(18.16, 8.16), abs=0.02)
