import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given
from hypothesis import strategies as st

from iso9806.simulation.liquid import Liquid
from support.five_node import bench, steady

ALUMINA = {"volume_fraction": 0.04, "density": 3970, "heat_capacity": 765, "conductivity": 40}
OIL = {"temperature": [0, 100], "density": [900, 840], "heat_capacity": [1800, 2200]}
OIL |= {"conductivity": [0.14, 0.12], "viscosity": [0.1, 0.001]}


def test_water_follows_iapws():
    celsius = np.arange(1.0, 181)
    conductivity, viscosity = Liquid().transport(celsius)
    state = ("T", celsius + 273.15, "P", 12e5, "Water")
    assert conductivity == pytest.approx(PropsSI("L", *state), rel=0.005)
    assert viscosity == pytest.approx(PropsSI("V", *state), rel=0.02)


def test_a_measured_table():
    oil, celsius = Liquid(name="oil", measured=OIL), np.array([50.0])
    assert np.ravel(oil.transport(celsius)) == pytest.approx([0.13, 0.01])
    assert [table(celsius)[0] for table in oil.caloric()] == [870, 2000]


def test_maxwell_and_brinkman_by_hand():
    mixed = Liquid(name="oil", measured=OIL, nanoparticles=ALUMINA).transport(np.array([50.0]))
    maxwell = 0.13 * (40.26 + 0.08 * 39.87) / (40.26 - 0.04 * 39.87)
    assert np.ravel(mixed) == pytest.approx([maxwell, 0.01 * 1.10744], rel=1e-5)


@given(st.floats(1e-4, 0.1), st.floats(0.01, 3000))
def test_conductivity_lies_between_layers_in_series_and_in_parallel(share, solid):
    celsius = np.array([40.0])
    water = Liquid().transport(celsius)[0][0]
    particles = ALUMINA | {"volume_fraction": share, "conductivity": solid}
    mixed = Liquid(nanoparticles=particles).transport(celsius)[0][0]
    assert 1 / (share / solid + (1 - share) / water) <= mixed <= share * solid + (1 - share) * water


def test_a_better_conducting_fluid_gains_a_little_power():
    glycol, nanofluid = {"name": "propylene-glycol", "fraction": 0.4}, {"nanoparticles": ALUMINA}

    def power(fluid):
        # `steady` takes the heat capacity of water.
        heat_capacity = Liquid(**fluid).caloric()[1](np.array(24.0))
        return steady(bench({"fluid": fluid}), 20) * heat_capacity / 4182

    assert 0.96 * power({}) < power(glycol) < power(glycol | nanofluid) < power({})
