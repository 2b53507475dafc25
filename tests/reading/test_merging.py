"""Overlapping files, several loggers, redundant sensors and corrections."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from iso9806.description.data import ShadowBand
from iso9806.reading.shadow_band import hidden_share

WIND = {"wind": {"name": "Wind", "unit": "m/s"}}


def weather(bench, seconds, header="Time,Wind", value=lambda second: second / 10):
    rows = [f"{bench.rows([s])[0].split(',')[0]},{value(s)}" for s in seconds]
    return bench.text(*rows, header=header)


@given(st.lists(st.lists(st.integers(0, 30), min_size=1, max_size=20), min_size=1, max_size=3))
def test_order_and_equal_overlaps_do_not_matter(bench, draws):
    whole = list(range(31))
    files = {f"{n}.csv": bench.text(*bench.rows(whole + rows)) for n, rows in enumerate(draws)}
    log = bench.read(files)
    assert_array_equal(log.signals["t_in"], 20.5 + np.arange(31))
    assert log.dropped_rows == {"duplicate": sum(31 + len(rows) for rows in draws) - 31}
    assert log.notices == ()


@pytest.mark.parametrize("offset", [0, 0.007, 3])
def test_conflicting_overlaps_are_left_out_and_reported(bench, offset):
    first = bench.text(*bench.rows(range(0, 100, 10)))
    second = bench.text(*bench.rows(np.arange(80, 200, 10) + offset, first=50))
    log = bench.read({"a.csv": first, "b.csv": second})
    kept = log.time - log.time[0]
    assert not ((kept > 75) & (kept < 85)).any()
    assert len(kept) + log.dropped_rows["conflict"] == 22
    assert "a.csv, line 10 / b.csv, line 2" in bench.said(log)


def test_a_clock_set_back_is_a_conflict(bench):
    log = bench.read(bench.text(*bench.rows([*range(0, 200, 10), *range(173, 400, 10)])))
    assert log.dropped_rows["conflict"] >= 4


def test_a_quick_restart_is_no_overlap(bench):
    files = {"a.csv": bench.rows([0, 10, 20]), "b.csv": bench.rows([22, 32, 42])}
    assert len(bench.read({name: bench.text(*rows) for name, rows in files.items()}).time) == 6


def test_stamps_that_lost_their_seconds_are_refused(bench):
    assert "no seconds" in bench.refusal(bench.stamped(*["2026-04-20 10:00"] * 6))


def test_another_logger_is_joined_but_not_across_its_gaps(bench):
    files = {
        "loop.csv": bench.text(*bench.rows(range(0, 70, 10))),
        "sky.csv": weather(bench, [3, 7, 11, 15, 19, 23, 35, 39, 43, 47, 51], "Zeit,Wind"),
    }
    log = bench.read(files, WIND | {"time": ["Time", "Zeit"]})
    # At 20 s, the rows cover only 15 to 23 s of the sample's interval.
    assert_allclose(log.signals["wind"], [np.nan, 1, 1.9, np.nan, 4, 5, np.nan])
    assert (log.dropped_rows, log.notices) == ({"other-logger": 11}, ())


def test_a_slow_logger_is_reported(bench):
    files = {"a.csv": bench.text(*bench.rows(range(0, 70, 10))), "b.csv": weather(bench, [0, 60])}
    log = bench.read(files, WIND)
    assert_allclose(log.signals["wind"], range(7))
    assert "wind were logged only every 60 s" in bench.said(log)


def test_loggers_that_never_meet_are_refused(bench):
    files = {"a.csv": bench.text(*bench.rows([0, 10])), "b.csv": weather(bench, [600, 610])}
    assert "clocks agree" in bench.refusal(files, WIND)


def test_azimuth_and_flags_are_not_interpolated_as_numbers(bench):
    values = {0: "358,1", 10: "4,0", 20: "6,1"}
    files = {
        "a.csv": bench.text(*bench.rows([5, 15])),
        "b.csv": weather(bench, values, "Time,Az,Ok", values.get),
    }
    log = bench.read(files, {"azimuth": {"name": "Az", "unit": "°"}, "valid": "Ok"})
    assert_allclose([log.signals["azimuth"], log.signals["valid"]], [[1, 5], [0, 0]])


def test_a_heading_in_two_loggers_needs_a_choice(bench):
    files = {
        "loop.csv": bench.text(*bench.rows([0, 10])),
        "sky.csv": weather(bench, [0, 10], "Time,Wind,Tamb", lambda _: "3,25"),
    }
    assert "data.columns.t_amb" in bench.refusal(files, WIND)
    assert_array_equal(bench.read(files, WIND | {"t_amb.file": "sky*"}).signals["t_amb"], [25, 25])


def test_a_column_missing_from_one_file_is_refused(bench):
    renamed = bench.text(*bench.rows([10])).replace("Tamb", "Tambient")
    message = bench.refusal({"a.csv": bench.text(*bench.rows([0])), "b.csv": renamed})
    assert "b.csv: there is no column 'Tamb'" in message
    assert "Did you mean 'Tambient'?" in message


def test_the_schedules_of_a_datataker(bench):
    first = [row.replace(",", ",n,", 1) for row in bench.rows(range(0, 50, 10))]
    second = [f"2026-04-20 08:00:{s:02}.004,n,,,,,,{s / 10}" for s in range(0, 50, 5)]
    content = bench.text(*first, *second, header="Timestamp,TZ,Tin,Tout,Tamb,Flow,G,Wind")
    log = bench.read(content, WIND | {"time": "Timestamp"})
    assert_allclose(log.signals["wind"], range(5), atol=1e-3)
    assert_array_equal(log.signals["t_in"], 20.5 + np.arange(0, 50, 10))


def test_a_column_filled_in_every_third_row(bench):
    rows = [f"{row},{s / 10 if s % 3 == 0 else ''}" for s, row in enumerate(bench.rows(range(40)))]
    log = bench.read(bench.text(*rows, header=bench.header + ",Wind"), WIND)
    assert_allclose(log.signals["wind"], np.arange(40) / 10)
    assert log.dropped_rows == {}


@pytest.mark.parametrize(
    ("second", "mean", "notice"),
    [("20.7", 20.6, None), ("21.5", 21, "typically by 1 K"), ("NAN", 20.5, "has no value")],
)
def test_redundant_sensors(bench, second, mean, notice):
    content = bench.text(f"{bench.rows([0])[0]},{second}", header=bench.header + ",Tin2")
    log = bench.read(content, {"t_in.name": ["Tin", "Tin2"]})
    assert_allclose(log.signals["t_in"], [mean])
    assert notice in bench.said(log) if notice else not log.notices


def test_calibration_comes_after_the_marks_and_before_the_unit(bench):
    rows = [
        row.replace("0.04", cell)
        for row, cell in zip(bench.rows([0, 1]), ("10", "-9999"), strict=True)
    ]
    content = bench.text(*rows).replace("Flow", "Flow [mA]")
    assert "'mA'" in bench.refusal(content)
    flow = {"name": "Flow", "unit": "kg/h", "calibration": [4, 12, 0.2]}
    assert_allclose(bench.read(content, {"mass_flow": flow}).signals["mass_flow"], [0.04, np.nan])


@pytest.mark.parametrize("heading", ["Tin [K]", "Tin (°F)", "Tin / K", "Tin_degF", "Tin (l/min)"])
def test_a_unit_that_contradicts_the_description(bench, heading):
    content = bench.text(*bench.rows([0])).replace("Tin", heading)
    assert "but data.columns.t_in says 'degC'" in bench.refusal(content)
    assert bench.read(content, {"t_in.ignore_file_unit": True}).signals["t_in"] == [20.5]


def test_a_rise_is_a_difference(bench):
    content = bench.text(*bench.rows([0])).replace("Tout", "Tout [°C]")
    log = bench.read(content, {"t_out": None, "t_rise": {"name": "Tout", "unit": "K"}})
    assert log.signals["t_rise"] == [30.5]


def test_one_column_cannot_be_two_signals(bench):
    assert "also mapped as t_in" in bench.refusal(bench.text(*bench.rows([0])), {"t_out.name": 2})


def test_flags(bench):
    def content(*cells):
        rows = [f"{row},{cell}" for row, cell in zip(bench.rows(range(6)), cells, strict=False)]
        return bench.text(*rows, header=bench.header + ",Bad")

    log = bench.read(content("x", "", "FALSCH", "2", "0", "NAN"), {"invalid": "Bad"})
    assert_array_equal(log.signals["invalid"], [1, 0, 0, 1, 0, np.nan])
    assert "'maybe'" in bench.refusal(content("1", "maybe"), {"invalid": "Bad"})


@given(latitude=st.floats(-60, 60), declination=st.floats(-23.4, 23.4))
def test_the_hidden_sky_is_drummonds(latitude, declination):
    phi, delta = np.radians([latitude, declination])
    sunset = np.arccos(-np.tan(phi) * np.tan(delta))
    path = sunset * np.sin(phi) * np.sin(delta) + np.cos(phi) * np.cos(delta) * np.sin(sunset)
    for profile, power in (("flat", 3), ("u", 1)):
        band = ShadowBand(width=76, radius=317, profile=profile)
        expected = 2 * 76 / (np.pi * 317) * np.cos(delta) ** power * path
        assert_allclose(hidden_share(band, latitude, np.array([declination])), expected, atol=1e-6)


def test_the_shadow_band_at_the_equinox(bench):
    """At the equinox the band crosses the normal of a plane tilted by the latitude."""
    content = bench.stamped("2026-03-21 12:00")
    band = {"width": 50, "radius": 250}
    for signal, hidden in (
        ("dhi", 0.4 / np.pi * np.cos(np.radians(48))),
        ("g_diffuse", 0.4 / np.pi / ((1 + np.cos(np.radians(48))) / 2)),
    ):
        rows = content.replace("G\n", "G;Gd\n").replace("800\n", "800;100\n")
        columns = {signal: {"name": "Gd", "unit": "W/m2"}}
        log = bench.read(rows, columns, {"mounting.tilt": 48}, shadow_band=band)
        assert_allclose(log.signals[signal], 100 / (1 - hidden), rtol=5e-4)
