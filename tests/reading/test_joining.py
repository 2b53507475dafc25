"""Several loggers: no value is blended, and each has its own clock."""

import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from iso9806.errors import InputError
from iso9806.reading.plausible import LIMITS
from support import ROOT

WIND = {"wind": {"name": "Wind", "unit": "m/s"}}
EIGHT = 1776672000.0


def loggers(bench, seconds, wind, heading="Wind"):
    rows = [f"{bench.rows([s])[0].split(',')[0]},{value}" for s, value in wind.items()]
    sky = bench.text(*rows, header=f"Time,{heading}")
    return {"loop.csv": bench.text(*bench.rows(seconds)), "sky.csv": sky}


def test_a_fill_value_is_not_interpolated(bench):
    files = loggers(bench, range(10, 50, 10), {5: 2, 15: 4, 25: 90, 35: 4, 45: 6})
    log = bench.read(files, WIND)
    assert_allclose(log.signals["wind"], [3, 90, 90, 5])
    assert "averaged: 1, the first 90 m/s" in bench.said(log)
    widened = bench.read(files, WIND, {"limits": {"implausible-wind-max": 95}})
    assert_allclose(widened.signals["wind"], [3, 47, 47, 5])


def joined(bench, signal, unit, logged, seconds):
    files = loggers(bench, seconds, logged, "Sky")
    log = bench.read(files, {signal: {"name": "Sky", "unit": unit}})
    return log.signals[signal], bench.said(log)


@pytest.mark.parametrize(
    ("signal", "unit", "sound", "fill"),
    [("t_amb", "°C", 21, 0), ("t_amb", "°C", 21, -39.6), ("g_hem", "W/m2", 800, 0)],
)
@pytest.mark.parametrize(("step", "count"), [(2, 1), (10, 3), (30, 2), (600, 1)])
def test_a_dropout_is_not_blended(bench, signal, unit, sound, fill, step, count):
    logged = {row * step + 1: fill if 2 <= row < 2 + count else sound for row in range(6)}
    values, said = joined(bench, signal, unit, logged, range(0, 5 * step + 1, 5))
    assert_allclose(np.unique(values[np.isfinite(values)].round(6)), [sound])
    assert f"taken as missing: {count}, the first {fill}" in said


@pytest.mark.parametrize(
    ("signal", "unit", "logged"),
    [
        ("t_amb", "°C", [25, 25, 18, 18, 18]),
        ("t_amb", "°C", [25, 0, *[0] * 11, 25]),
        ("g_hem", "W/m2", [900, 150, 900, 150, 900]),
        ("g_hem", "W/m2", [3, 0, 2, 0, 0]),
        ("dni", "W/m2", [900, 0, 900, 0, 900]),
    ],
)
def test_weather_and_long_faults_are_no_dropouts(bench, signal, unit, logged):
    seconds = range(0, 30 * len(logged), 30)
    values, _ = joined(bench, signal, unit, dict(zip(seconds, logged, strict=True)), seconds)
    assert_allclose(values, logged)


@pytest.mark.parametrize(("step", "offset"), [(1, 0), (10, 1), (10, 8), (20, 0)])
@pytest.mark.parametrize("fill", [0, 85])
def test_a_dropout_of_the_outlet_is_not_blended(bench, step, offset, fill):
    logged = {s + offset: fill if s == 40 else 36 for s in range(0, 120, step)}
    values, said = joined(bench, "t_out", "°C", logged, range(10, 100, 10))
    assert_allclose(np.unique(values[np.isfinite(values)].round(6)), [36])
    assert f"taken as missing: 1, the first {fill}" in said


def test_a_dropout_that_the_rules_will_find_is_left_to_them(bench):
    logged = {0: 36, 10: 36, 20: 0, 30: 36}
    values, said = joined(bench, "t_out", "°C", logged, logged)
    assert (values.tolist(), said) == ([36, 36, 0, 36], "")


@pytest.mark.parametrize(
    ("signal", "first", "second", "mean"),
    [
        ("g_hem", [800] * 4, [802, 0, 0, 802], [801, 800, 800, 801]),
        ("t_amb", [8] * 4, [8, 0, 8, 8], [8] * 4),
        ("t_out", [9] * 4, [9, 0, 9, 9], [9] * 4),
        ("g_hem", [800] * 62, [800, *[0] * 60, 800], [800] * 62),
        ("t_amb", [12, 20, 20, 20], [12, 20, 12, 20], [12, 20, 20, 20]),
        # The rules find these.
        ("t_out", [60] * 4, [60, 0, 60, 60], [60, 30, 60, 60]),
        ("g_hem", [800, 0, 800, 800], [800, 0, 800, 800], [800, 0, 800, 800]),
        # Hot fluid passes after a pump start.
        ("t_out", [20, 40, 32, 28], [20, 42, 30, 28], [20, 41, 31, 28]),
    ],
)
def test_a_dropout_of_a_redundant_sensor(bench, signal, first, second, mean):
    rows = map("{},{},{}".format, bench.rows(range(0, 620, 10)), first, second)
    log = bench.read(
        bench.text(*rows, header=bench.header + ",A,B"), {f"{signal}.name": ["A", "B"]}
    )
    assert_allclose(log.signals[signal], mean)
    assert ("has no value" in bench.said(log)) == (not np.allclose(np.add(first, second) / 2, mean))


def test_a_logger_without_a_header_joins_one_with_headings(bench):
    old = "".join(f"101,2026,110,{800 + minute},{minute}.5\n" for minute in range(4))
    files = {"loop.csv": bench.text(*bench.rows([60, 90, 120])), "old.dat": old}
    columns = {"time": ["Time", 2, 3, 4], "wind": {"name": 5, "unit": "m/s", "file": "*.dat"}}
    assert_allclose(bench.read(files, columns).signals["wind"], [1.5, 2, 2.5])
    del columns["wind"]["file"]
    assert 'file = "PATTERN"' in bench.refusal(files, columns)


def test_the_ranges_are_those_of_every_edition():
    editions = [p.read_text("utf-8") for p in (ROOT / "iso9806/rules/editions").glob("*.toml")]
    tables = [tomllib.loads(text).get("limits", {}).get("implausible", {}) for text in editions]
    stated = {(n, table[n]["value"]) for table in tables for n in table.keys() & LIMITS.keys()}
    assert stated == set(LIMITS.items())


def test_a_fill_value_is_not_averaged_with_a_redundant_sensor(bench):
    content = bench.text(bench.rows([0])[0] + ",-99.9", header=bench.header + ",G2")
    assert bench.read(content, {"g_hem.name": ["G", "G2"]}).signals["g_hem"] == [800.5]


@given(st.lists(st.integers(0, 30), min_size=41, max_size=41))
def test_a_faster_logger_is_averaged(bench, speeds):
    log = bench.read(loggers(bench, [10, 20, 30], dict(enumerate(speeds))), WIND)
    means = [np.trapezoid(speeds[s - 5 : s + 6]) / 10 for s in (10, 20, 30)]
    assert_allclose(log.signals["wind"], means, atol=1e-9)
    assert_array_equal(log.steps["wind"], [1, 1, 1])


@pytest.mark.parametrize("cell", ["", "-99.9"])
def test_one_bad_cell_of_a_faster_logger_costs_no_sample(bench, cell):
    wind = dict.fromkeys(range(41), 3) | {20: cell}
    assert_allclose(bench.read(loggers(bench, [10, 20, 30], wind), WIND).signals["wind"], 3)


def test_one_flag_of_a_faster_logger_marks_its_sample(bench):
    files = loggers(bench, [10, 20, 30], dict.fromkeys(range(41), 0) | {23: 1}, "Bad")
    assert_array_equal(bench.read(files, {"invalid": "Bad"}).signals["invalid"], [0, 1, 0])


def test_an_empty_cell_of_a_slower_logger_blanks_only_the_samples_around_it(bench):
    wind = {0: 2, 60: 2, 120: "NAN", 180: 2, 240: 2}
    log = bench.read(loggers(bench, range(0, 250, 10), wind), WIND)
    assert_array_equal(log.time[np.isnan(log.signals["wind"])] - EIGHT, range(70, 180, 10))
    assert list(log.steps) == ["wind"]
    assert_array_equal(log.steps["wind"], [60] * 25)


@pytest.mark.parametrize(
    ("clock", "late"),
    [({"stamp": "end"}, 30), ({"clock_correction": -45}, 45), ({"timezone": "+00:02"}, 120)],
)
def test_each_logger_has_its_own_clock(bench, clock, late):
    files = loggers(bench, [60, 120, 180], {s + late: s / 60 for s in range(0, 300, 60)})
    log = bench.read(files, WIND, loggers=[{"files": "sky*", **clock}])
    assert_allclose([log.time - EIGHT, log.signals["wind"]], [[60, 120, 180], [1, 2, 3]])


def test_one_stamp_for_means_and_instants_still_warns(bench):
    files = loggers(bench, [60, 120], dict.fromkeys(range(30, 300, 60), 3), "W_Avg")
    wind = {"wind": {"name": "W_Avg", "unit": "m/s"}}
    assert "[[data.loggers]]" in bench.said(bench.read(files, wind))
    assert "also moved the times of loop.csv" in bench.said(bench.read(files, wind, stamp="end"))
    assert not bench.read(files, wind, loggers=[{"files": "sky.csv", "stamp": "end"}]).notices


@pytest.mark.parametrize(
    ("patterns", "cause"),
    [(["skye.csv"], "Did you mean 'sky.csv'"), (["s*", "*y.csv"], "2 entries")],
)
def test_a_clock_must_pick_its_files(bench, patterns, cause):
    clocks = [{"files": pattern, "stamp": "end"} for pattern in patterns]
    assert cause in bench.refusal(loggers(bench, [0], {0: 1}), WIND, loggers=clocks)


@pytest.mark.parametrize(
    ("zone", "remedy"),
    [("localtime", "on each computer"), ("europe/berlin", "'Europe/Berlin'"), ("cet", "'CET'")],
)
def test_a_zone_that_depends_on_the_computer_is_refused(bench, zone, remedy):
    with pytest.raises(InputError, match=remedy):
        bench.campaign("", timezone=zone)


def test_rotation_and_electrical_power_are_handed_on_but_are_no_signals(bench):
    content = bench.text(bench.rows([0])[0] + ",-30,0.25", header=bench.header + ",R,P")
    columns = {
        "rotation": {"name": "R", "unit": "°"},
        "electrical_power": {"name": "P", "unit": "kW"},
    }
    tracker = {"mounting.tracking": "single-axis"}
    signals = bench.read(content, columns, tracker).signals
    assert (signals["rotation"], signals["electrical_power"]) == ([-30], [250])
    described = bench.campaign(content, columns, tracker).description
    assert not columns.keys() & described.data.columns.signals
