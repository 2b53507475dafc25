"""The built-in glycols and oils against CoolProp, from which 0.1.0 took its glycols."""

import subprocess
import sys

import CoolProp
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from iso9806.physics.fluids import COOLPROP_GLYCOLS, built_in_fluid
from support.oils import COOLPROP_OILS


def assert_same(fluid, liquid, celsius, tolerance):
    for output, table in (("D", fluid.density), ("C", fluid.heat_capacity)):
        assert table.temperatures == tuple(celsius)
        expected = PropsSI(output, "T", celsius + 273.15, "P", 5e6, liquid)
        np.testing.assert_allclose(table.values, expected, rtol=tolerance)


@pytest.mark.parametrize("name", COOLPROP_GLYCOLS)
def test_a_glycol_has_coolprops_values_and_range_at_every_fraction(name):
    for fraction in (np.arange(1, 601) / 1000).tolist():
        mixture = f"INCOMP::{COOLPROP_GLYCOLS[name]}[{fraction}]"
        celsius = np.arange(np.ceil(PropsSI("T_freeze", mixture) - 273.15 + 0.01), 100.5)
        assert_same(built_in_fluid(name, fraction), mixture, celsius, 1e-11)


@pytest.mark.skipif(not CoolProp.__version__.startswith("8.1."), reason="the fits are of 8.1")
@pytest.mark.parametrize("name", COOLPROP_OILS)
def test_an_oil_has_coolprops_values_and_range(name):
    liquid = f"INCOMP::{COOLPROP_OILS[name]}"
    low, high = (PropsSI(end, liquid) - 273.15 for end in ("Tmin", "Tmax"))
    assert_same(built_in_fluid(name), liquid, np.arange(np.ceil(low + 0.01), high - 0.01), 1e-9)


def test_no_fluid_waits_for_the_import_of_coolprop():
    code = (
        "import sys; from iso9806.physics.fluids import built_in_fluid as fluid\n"
        "fluid('propylene-glycol', 0.4), fluid('therminol-66')\n"
        "assert 'CoolProp' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
