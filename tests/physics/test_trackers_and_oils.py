import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pvlib.tracking import singleaxis

from iso9806.description.bench import FluidSettings
from iso9806.physics.fluids import built_in_fluid
from iso9806.physics.sun import single_axis_incidence, single_axis_rotation, sun_position
from support.oils import COOLPROP_OILS

SUN = sun_position(1778563200 + 900.0 * np.arange(56), 45, 0)


@given(st.floats(0, 30), st.floats(0, 359), st.floats(10, 90), st.sampled_from([None, 0.3, 0.6]))
def test_a_limited_tracker_is_that_of_pvlib(tilt, azimuth, stop, coverage):
    theirs = singleaxis(
        SUN.zenith, SUN.azimuth, tilt, azimuth, stop, bool(coverage), coverage or 0.5
    )
    rotation, day = single_axis_rotation(SUN, tilt, azimuth, stop, coverage), SUN.zenith < 89
    assert rotation[day] == pytest.approx(theirs["tracker_theta"][day], abs=1e-4)
    theta = single_axis_incidence(SUN, tilt, azimuth, rotation).theta
    assert theta[day] == pytest.approx(theirs["aoi"][day], abs=1e-4)


def test_therminol_vp1_follows_the_correlations_of_sam():
    """Those of NREL's System Advisor Model, in °C."""
    t = np.array([100.0, 200, 300])
    oil = built_in_fluid(FluidSettings(name="Therminol VP-1").built_in)
    assert oil.heat_capacity(t) == pytest.approx(1509 + 2.496 * t + 7.888e-4 * t**2, rel=0.015)
    assert oil.density(t) == pytest.approx(1074 - 0.6367 * t - 7.762e-4 * t**2, rel=0.015)


@pytest.mark.parametrize("name", COOLPROP_OILS)
def test_each_oil_is_known_by_its_name_and_thins_with_heat(name):
    oil = built_in_fluid(FluidSettings(name=name.replace("-", " ").title()).built_in)
    assert np.all(np.diff(oil.density(np.linspace(*oil.density.span, 20))) < 0)
    assert 1400 < oil.heat_capacity(np.array([100.0])) < 2600
