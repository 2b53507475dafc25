import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iso9806 import Collector, InputError
from iso9806.annual.gross_yield import reference_output, reference_year, useful_output
from iso9806.annual.irradiation import Installation, on_plane
from iso9806.annual.weather_files import frame_weather
from support import weather

ALONG = [1, 0.99, 0.98, 0.96, 0.92, 0.736, 0.552, 0.368, 0.184, 0]
ACROSS = [1, 1.0, 1.09, 1.18, 1.36, 1.57, 1.56, 1.75, 0.875, 0]


@pytest.fixture(scope="module")
def year():
    return frame_weather(weather.table())


def test_greensboro_agrees_with_an_independent_calculation():
    tables = {
        name: dict(zip(range(0, 91, 10), row, strict=True))
        for name, row in (("longitudinal", ALONG), ("transversal", ACROSS))
    }
    plate = Collector(eta0_b=0.725, b0=0.121, k_d=0.967, a1=4.172, a2=0.0099)
    tubes = Collector(eta0_b=0.365, k_d=1.237, a1=1.677, iam=tables)
    plane = reference_year()
    assert plane.annual(plane.conditions.g_hem) == pytest.approx(1728.5, rel=0.01)
    assert reference_output(plate) == pytest.approx([1079.6, 720.1, 435.0], rel=0.01)
    assert reference_output(tubes) == pytest.approx([709.0, 556.8, 431.7], rel=0.01)


@pytest.mark.parametrize("tracking", ["fixed", "azimuth", "single-axis", "two-axis"])
def test_the_light_on_each_mounting_is_that_of_pvlib(tracking, year):
    frame = weather.table()
    frame.index -= pd.Timedelta(minutes=30)
    sun = pvlib.solarposition.get_solarposition(frame.index, 36.1, -79.95)
    zenith, azimuth = sun["apparent_zenith"], sun["azimuth"]
    turned = pvlib.tracking.singleaxis(zenith.clip(upper=90), azimuth, 0, 180, backtrack=False)
    plane = {
        "fixed": (20, 180),
        "azimuth": (20, azimuth),
        "single-axis": (turned["surface_tilt"], turned["surface_azimuth"]),
        "two-axis": (zenith.clip(upper=90), azimuth),
    }[tracking]
    extra = pvlib.irradiance.get_extra_radiation(frame.index)
    light = (frame[name] for name in ("dni", "ghi", "dhi"))
    expected = pvlib.irradiance.get_total_irradiance(
        *plane, zenith, azimuth, *light, extra, albedo=0.2, model="haydavies"
    )
    ours = on_plane(year, Installation(tracking=tracking)).conditions
    assert ours.g_beam.sum() == pytest.approx(expected["poa_direct"].sum(), rel=1e-3)
    assert ours.g_diffuse.sum() == pytest.approx(expected["poa_diffuse"].sum(), rel=1e-3)


@pytest.mark.parametrize("reference", [0, 3])
def test_a_wisc_feels_half_the_wind_and_the_sky_in_its_view(reference, year):
    wisc = Collector(eta0_b=0.9, a1=12, a3=2, a4=0.5, a6=0.03, a7=0.02, wind_reference=reference)
    plane, frame = on_plane(year, Installation(tilt=60)), weather.table()
    light, wind, sky = plane.conditions.g_hem, frame["wind"] / 2 - reference, -80 * 0.75
    power = (0.9 - 0.03 * wind) * light - (12 + 2 * wind) * (25 - frame["t_amb"])
    power += (0.5 - 0.02 * wind) * sky
    found = plane.annual(useful_output(wisc, plane, [25]))
    assert found == pytest.approx([power.clip(lower=0).sum() / 1000])


def test_a_sky_term_needs_long_wave_data():
    with pytest.raises(InputError, match="a4 needs long_wave"):
        useful_output(Collector(eta0_b=0.9, a1=12, a4=0.5), reference_year(), [25])


@pytest.mark.parametrize(
    ("latitude", "tilt", "azimuth"), [(38, 25, 180), (59.3, 45, 180), (-34, 20, 0), (5, 0, 180)]
)
def test_the_default_plane_faces_the_equator(latitude, tilt, azimuth):
    placed = Installation().at(latitude)
    assert (placed.tilt, placed.azimuth) == (tilt, azimuth)


@given(st.floats(0.3, 0.9), st.floats(0.5, 8), st.floats(0.5, 1))
def test_output_falls_with_temperature_and_scales_with_the_parameters(eta0, a1, scale):
    whole, scaled = (
        reference_output(Collector(eta0_b=s * eta0, a1=s * a1, b0=0.1, k_d=0.9)) for s in (1, scale)
    )
    assert (np.diff(whole) <= 0).all()
    assert scaled == pytest.approx(scale * whole, abs=1e-6)
