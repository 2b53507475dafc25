import numpy as np
import pandas as pd
import pytest
from pvlib.iotools import read_tmy2

from iso9806 import Collector, InputError
from iso9806.annual.gross_yield import reference_output, useful_output
from iso9806.annual.irradiation import Installation, on_plane
from iso9806.annual.weather_files import frame_weather, read_weather
from support import weather

PLATE = Collector(eta0_b=0.725, b0=0.121, k_d=0.967, a1=4.172, a2=0.0099)


def output(year, collector=PLATE):
    plane = on_plane(year, Installation())
    return plane.annual(useful_output(collector, plane, (25, 50, 75)))


def shifted(hours):
    frame = weather.table()
    return frame.set_axis(frame.index + pd.Timedelta(hours=hours))


def german():
    frame = weather.table().tz_localize(None).assign(utc_offset=-5)
    frame["t_amb [K]"] = frame.pop("t_amb") + 273.15
    return frame.to_csv(sep=";", decimal=",", index_label="time")


def summer_time(form):
    frame = weather.table()
    frame.index = frame.index.tz_convert("America/New_York")
    frame["utc_offset"] = [time.utcoffset().total_seconds() / 3600 for time in frame.index]
    return frame.to_csv(index_label="time", date_format=form)


def half_hours(factor=1.0, unit=""):
    frame = pd.concat([shifted(-0.5), shifted(0)]).sort_index()
    for name in ("ghi", "dni", "dhi"):
        frame[name + unit] = frame.pop(name) * factor
    return frame


def horizontal_beam():
    return weather.table().eval("dni = ghi - dhi")


FILES = {
    "summer time, day first": lambda: summer_time("%d/%m/%Y %H:%M"),
    "summer time, month first": lambda: summer_time("%m/%d/%Y %H:%M"),
    "summer time, dots": lambda: summer_time("%d.%m.%Y %H:%M:%S"),
    "epw": weather.epw,
    "epw from PVGIS": lambda: weather.epw(pvgis=True),
    "PVGIS csv": lambda: weather.pvgis("csv"),
    "PVGIS json": lambda: weather.pvgis("json"),
    "table with commas, kelvin and local times": german,
}


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_year(name, tmp_path):
    (tmp_path / "site").write_bytes(FILES[name]().encode())
    year = read_weather(tmp_path / "site")
    assert output(year) == pytest.approx(reference_output(PLATE), rel=1e-3)
    assert not year.lacking


@pytest.mark.parametrize(("hours", "mark"), [(0, "end"), (-0.5, "middle"), (-1, "start")])
def test_the_sun_tells_what_a_tables_times_mark(hours, mark):
    year = frame_weather(shifted(hours).tz_convert("America/New_York"))
    assert f"the {mark} of each interval" in year.notes[0]
    assert output(year) == pytest.approx(reference_output(PLATE), rel=1e-3)


@pytest.mark.parametrize("absent", ["ghi", "dni", "dhi"])
def test_two_irradiances_are_enough(absent):
    year = frame_weather(weather.table().drop(columns=absent))
    assert output(year) == pytest.approx(reference_output(PLATE), rel=0.01)


def test_half_hours_count_half():
    assert output(frame_weather(half_hours())) == pytest.approx(reference_output(PLATE), rel=0.01)


@pytest.mark.parametrize(
    ("factor", "unit"), [(0.5, " (Wh/m²)"), (1.8, " [kJ/m2]"), (3.6, " [kJ/(h m2)]")]
)
def test_an_energy_is_that_of_its_interval(factor, unit):
    year = frame_weather(half_hours(factor, unit))
    assert year.signals["ghi"] == pytest.approx(half_hours()["ghi"].to_numpy())


def test_tmy2_is_read_as_pvlib_reads_it():
    file = weather.TMY3.parent / "12839.tm2"
    year, (frame, head) = read_weather(file), read_tmy2(file)
    assert (year.name, year.notes) == ("Miami", ())
    assert (year.latitude, year.longitude) == pytest.approx(
        (head["latitude"], head["longitude"]), abs=1e-3
    )
    theirs = {"ghi": frame.GHI, "dni": frame.DNI, "dhi": frame.DHI}
    for name, values in (theirs | {"t_amb": frame.DryBulb / 10, "wind": frame.Wspd / 10}).items():
        assert year.signals[name] == pytest.approx(values.to_numpy())


def test_a_leap_year_counts_its_extra_day():
    frame = weather.table()
    frame = pd.concat([frame.iloc[: 59 * 24], frame.iloc[58 * 24 :]])
    frame.index = pd.date_range("2024-01-01 01:00-05:00", periods=8784, freq="h")
    year = frame_weather(frame)
    assert np.bincount(year.month)[1] == 29 * 24
    assert "366 days" in year.notes[-1]


def spoilt(column, value):
    frame = weather.table()
    frame.loc[frame.index[4000], column] = value
    return frame


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (lambda: weather.table().iloc[:-24], "24 h are missing, first on 31 December"),
        (lambda: weather.table().drop(weather.table().index[1416]), "1 h .* first on 1 March"),
        (lambda: pd.concat([weather.table(), weather.table()[-1:]]), "comes twice.*line 8762"),
        (lambda: weather.table().iloc[::3], "180 min apart"),
        (lambda: spoilt("dni", 9999), "dni is missing .* in 1 of 8760 rows, first at line 4002"),
        (lambda: spoilt("t_amb", np.nan), "t_amb is missing"),
        (lambda: weather.table().drop(columns=["dni", "dhi"]), "two of ghi, dni and dhi"),
        (lambda: weather.table().drop(columns="latitude"), "no latitude"),
        (lambda: weather.table().tz_localize(None), "no utc_offset"),
        (lambda: shifted(1), "min after solar noon"),
        (lambda: weather.table().assign(longitude=79.95), "solar noon"),
        (lambda: weather.table().assign(latitude=-36.1), "Check the latitude"),
        (lambda: weather.table().eval("ghi = ghi / 1000"), "no site has"),
        (lambda: weather.table().assign(latitude=-36.1).drop(columns="ghi"), "days are longest"),
        (lambda: half_hours(0.5), "clearest hours have 3. %"),
        (lambda: horizontal_beam().drop(columns="ghi"), "normal to the sun"),
        (lambda: horizontal_beam().drop(columns="dhi"), "normal to the sun"),
        (lambda: half_hours(1, " [lux]"), "'lux' is not a unit of ghi"),
    ],
)
def test_a_faulty_year_is_refused(frame, message):
    with pytest.raises(InputError, match=message):
        frame_weather(frame())


@pytest.mark.parametrize(
    "text", [weather.epw, lambda: weather.pvgis("csv"), weather.TMY3.read_text]
)
def test_a_file_that_is_cut_off_is_refused(text, tmp_path):
    (tmp_path / "site").write_text(text()[:200_000])
    with pytest.raises(InputError, match="site: "):
        read_weather(tmp_path / "site")


def test_a_gap_in_the_wind_stops_only_a_collector_that_needs_it():
    year = frame_weather(spoilt("wind", np.nan))
    assert output(year) == pytest.approx(reference_output(PLATE), rel=1e-3)
    with pytest.raises(InputError, match=r"a3 needs wind.*line 4002"):
        output(year, Collector(eta0_b=0.9, a1=12, a3=3))
