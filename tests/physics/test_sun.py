import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iso9806.physics.sun import Sun, combined_angle, incidence, single_axis_incidence, sun_position

SITES = st.tuples(st.floats(-89, 89), st.floats(-180, 180), st.floats(0, 4000))


def both(site, seed):
    time = np.sort(np.random.default_rng(seed).uniform(1.2e9, 2.2e9, 60))
    index = pd.to_datetime(time, unit="s", utc=True)
    spa = pvlib.solarposition.get_solarposition(index, *site)
    high = spa["elevation"].to_numpy() > 0
    return sun_position(time, *site), spa, high


@given(SITES, st.integers(0, 999), st.floats(0, 90), st.floats(0, 360))
def test_the_angle_of_incidence_agrees_with_spa(site, seed, tilt, azimuth):
    sun, spa, high = both(site, seed)
    expected = pvlib.irradiance.aoi(tilt, azimuth, spa["apparent_zenith"], spa["azimuth"])
    angles = incidence(sun, tilt, azimuth)
    assert angles.theta[high] == pytest.approx(expected.to_numpy()[high], abs=0.01)
    assert combined_angle(angles.theta_l, angles.theta_t) == pytest.approx(angles.theta, abs=1e-5)


@given(SITES, st.integers(0, 999))
def test_morning_is_when_the_sun_is_in_the_east(site, seed):
    sun, spa, _ = both(site, seed)
    clear = np.abs(np.sin(np.radians(sun.hour_angle))) > 1e-3
    assert ((sun.hour_angle < 0) == (spa["azimuth"].to_numpy() < 180))[clear].all()


@given(SITES, st.floats(0, 50), st.floats(0, 360))
def test_a_single_axis_tracker_agrees_with_pvlib(site, tilt, azimuth):
    sun, spa, high = both(site, 0)
    expected = pvlib.tracking.singleaxis(
        spa["apparent_zenith"], spa["azimuth"], tilt, azimuth, max_angle=180, backtrack=False
    )
    found = single_axis_incidence(sun, tilt, azimuth).theta
    assert found[high] == pytest.approx(expected["aoi"].to_numpy()[high], abs=0.01)


def test_projections_by_hand():
    # A collector tilted 45° to the south; the sun in the zenith, then due west of its normal.
    half = np.sqrt(0.5)
    sun = Sun(np.array([[0, 0, 1], [-0.5, -half * 0.75**0.5, half * 0.75**0.5]]).T, np.zeros(2))
    angles = incidence(sun, 45, 180)
    assert angles.theta_l == pytest.approx([45, 0], abs=1e-9)
    assert angles.theta_t == pytest.approx([0, 30], abs=1e-9)
    assert incidence(sun, 45, 180, horizontal_tubes=True).theta_t == pytest.approx(
        [45, 0], abs=1e-9
    )
