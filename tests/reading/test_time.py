from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal


def seconds(*stamps):
    return [datetime.fromisoformat(stamp).timestamp() for stamp in stamps]


@pytest.mark.parametrize(
    ("stamp", "expected"),
    [
        ("4/20/2026 12:05:00 AM", "2026-04-20 00:05+02:00"),
        ("4/20/2026 12:05:00\u202fPM", "2026-04-20 12:05+02:00"),
        ("20/4/2026 1:05 p. m.", "2026-04-20 13:05+02:00"),
        ("4/20/2026 13:39:54:460", "2026-04-20 13:39:54.460+02:00"),
        ("20.04.2026 13:39:54,5", "2026-04-20 13:39:54.500+02:00"),
        ("05.05.2026 10:00", "2026-05-05 10:00+02:00"),
        ("2026-04-20 24:00:00", "2026-04-21 00:00+02:00"),
        ("2026-04-20T08:15:00-0330", "2026-04-20 08:15-03:30"),
        ("2026-04-20 08:15:00 UTC+1", "2026-04-20 08:15+01:00"),
        ("2026-04-20 08:15:00 CEST+0200", "2026-04-20 08:15+02:00"),
        ("20.04.2026 08:15 MEZ", "2026-04-20 08:15+01:00"),
        ("3. März 2026 08:15", "2026-03-03 08:15+02:00"),
        ("3 août 2026 08h15", "2026-08-03 08:15+02:00"),
        ("03-dic-26 08:15", "2026-12-03 08:15+02:00"),
        ("Monday, April 20, 2026 8:15:00 AM", "2026-04-20 08:15+02:00"),
        ("08:15:00 20.04.2026", "2026-04-20 08:15+02:00"),
        ("20260420_081500", "2026-04-20 08:15+02:00"),
        ("202604200815", "2026-04-20 08:15+02:00"),
        ("46132.34387", "2026-04-20 08:15:10+02:00"),
        ("46132,3438657407", "2026-04-20 08:15:10+02:00"),
        ("1776672910.25", "2026-04-20 08:15:10.250Z"),
        ("1776672910250", "2026-04-20 08:15:10.250Z"),
        ("3859517710", "2026-04-20 08:15:10Z"),
    ],
)
def test_stamps(bench, stamp, expected):
    assert_array_equal(bench.read(bench.stamped(stamp), timezone="+02:00").time, seconds(expected))


@pytest.mark.parametrize(
    ("header", "stamp"),
    [
        ("Date;Time", "20.04.2026;08:15:10"),
        ("Time;Date", "8:15:10 AM;4/20/2026"),
        ("Date;Time", "46132;0.343865740740741"),
        ("Date;Time", "20260420;08:15:10"),
        ("Date;Time", "2026-04-20 00:00:00;1899-12-31 08:15:10"),
        ("Day;Month;Year;Clock", "20;4;26;08:15:10"),
        ("Y;M;D;h;min;sec", "2026;4;20;8;15;10"),
    ],
)
def test_time_in_several_columns(bench, header, stamp):
    log = bench.read(bench.stamped(stamp, header=header), {"time": header.split(";")})
    assert_array_equal(log.time, seconds("2026-04-20 08:15:10Z"))


def test_the_order_of_dates_is_decided_over_all_files_and_never_guessed(bench):
    early = bench.stamped("03/04/2026 10:00")
    message = bench.refusal(early)
    assert "line 2: the date 03/04/2026" in message
    assert 'data.date_order = "day-first" or "month-first"' in message
    for other, order, expected in (("13/04", "day", "04-03"), ("04/13", "month", "03-04")):
        both = {"a.csv": early, "b.csv": bench.stamped(f"{other}/2026 10:00")}
        for log in (bench.read(both), bench.read(early, date_order=f"{order}-first")):
            assert log.time[0] == seconds(f"2026-{expected} 10:00Z")[0]


def test_contradictory_dates_are_refused(bench):
    mixed = bench.stamped("13/04/2026 10:00", "14/04/2026 10:00", "04/15/2026 10:00")
    assert "line 4: the date 04/15/2026 is not day-first" in bench.refusal(mixed)
    one = bench.stamped("13/04/2026 10:00")
    assert "Correct data.date_order" in bench.refusal(one, date_order="month-first")


def test_two_digit_years(bench):
    assert '"day-first" or "year-first"' in bench.refusal(bench.stamped("20.04.26 10:00"))
    for stamps in (("20.04.26", "22.04.26"), ("26/04/20", "26/04/22")):
        log = bench.read(bench.stamped(*(f"{stamp} 10:00" for stamp in stamps)))
        assert_array_equal(log.time, seconds("2026-04-20 10:00Z", "2026-04-22 10:00Z"))


@pytest.mark.parametrize(
    "bad", ["2026-02-30 10:00", "2026-04-20 25:00", "2026-04-20 10:61", "x", ""]
)
def test_a_row_without_a_time_is_counted(bench, bad):
    log = bench.read(bench.stamped("2026-04-20 10:00", bad, "2026-04-20 10:02"))
    assert_array_equal(log.signals["t_in"], [20.5, 22.5])
    assert log.dropped_rows == {"no-time": 1}
    assert "log.csv, line 3" in bench.said(log)


def test_the_time_zone_is_never_assumed(bench):
    assert "data.timezone" in bench.refusal(bench.stamped("2026-04-20 10:00"), timezone=None)
    log = bench.read(bench.stamped("2026-04-20 10:00-03:00"), timezone=None)
    assert log.zone.utcoffset(None) == timedelta(hours=-3)


@pytest.mark.parametrize(
    ("zone", "remedy"),
    [
        ("CEST", "offset"),
        ("Berlin", "'Europe/Berlin'"),
        ("Europe/Berln", "'Europe/Berlin'"),
        ("+25:00", "offset"),
    ],
)
def test_unclear_zones_are_refused(bench, zone, remedy):
    assert remedy in bench.refusal("", timezone=zone)


@given(
    change=st.sampled_from(
        [
            ("Europe/Berlin", "2026-10-25 01:00Z"),
            ("Europe/Berlin", "2026-03-29 01:00Z"),
            ("Europe/Dublin", "2026-10-25 01:00Z"),
            ("America/Santiago", "2026-04-05 03:00Z"),
            ("Australia/Lord_Howe", "2026-04-04 15:00Z"),
        ]
    ),
    before=st.integers(1, 14),
    is_reversed=st.booleans(),
)
def test_daylight_saving_changes(bench, change, before, is_reversed):
    zone, moment = change
    moments = [
        datetime.fromisoformat(moment) + timedelta(minutes=10 * n) for n in range(-before, 14)
    ]
    stamps = [f"{m.astimezone(ZoneInfo(zone)):%Y-%m-%d %H:%M}" for m in moments]
    step = -1 if is_reversed else 1
    log = bench.read(bench.stamped(*stamps[::step]), timezone=zone)
    assert_array_equal(log.time, [moment.timestamp() for moment in moments])
    assert_array_equal(log.signals["t_in"][::step], 20.5 + np.arange(len(moments)))


def test_a_clock_that_ignores_daylight_saving_is_noticed(bench):
    spring = bench.stamped("2026-03-29 01:30", "2026-03-29 02:30")
    assert "line 3: 2026-03-29 02:30:00 does not" in bench.refusal(spring, timezone="Europe/Berlin")
    autumn = bench.stamped("2026-10-25 01:45", "2026-10-25 02:30", "2026-10-25 03:15")
    assert bench.read(autumn, timezone="Europe/Berlin").dropped_rows == {"ambiguous-hour": 1}


def test_elapsed_time(bench):
    start = datetime(2026, 4, 20, 8)
    expected = seconds("2026-04-20 07:00Z", "2026-04-20 07:01:30Z")
    content = bench.stamped("0", "1.5")
    assert "data.start" in bench.refusal(content)
    assert "data.time_unit" in bench.refusal(content, start=start)
    log = bench.read(content, start=start, time_unit="min", timezone="+01:00")
    assert_array_equal(log.time, expected)
    titled = "Start time:;20.04.2026 08:00:00\n" + bench.stamped("0", "90", header="Time [s]")
    assert_array_equal(bench.read(titled, timezone="+01:00").time, expected)


def test_seconds_of_the_day_are_not_taken_for_serials(bench):
    assert "data.start" in bench.refusal(bench.stamped("46130", "46140", "46150"))


def test_times_of_day_need_a_date(bench):
    content = bench.stamped("23:59:50", "00:00:00")
    expected = seconds("2026-04-20 23:59:50Z", "2026-04-21 00:00Z")
    assert "no date" in bench.refusal(content)
    assert_array_equal(bench.read({"log_2026-04-20.csv": content}).time, expected)
    assert_array_equal(bench.read(content, start=datetime(2026, 4, 20)).time, expected)
    assert "no time of day" in bench.refusal(bench.stamped("2026-04-20", "2026-04-20"))


@pytest.mark.parametrize(("stamp", "second"), [("instant", 0), ("start", 30), ("end", -30)])
def test_a_mean_belongs_to_the_middle_of_its_interval(bench, stamp, second):
    log = bench.read(bench.text(*bench.rows([0, 60, 120])), stamp=stamp)
    assert log.time[0] == datetime(2026, 4, 20, 8, tzinfo=UTC).timestamp() + second


def test_a_heading_that_contradicts_the_zone_is_noticed(bench):
    content = bench.stamped("2026-04-20 10:00", header="time_UTC")
    assert "'time_UTC'" in bench.said(bench.read(content, {"time": "time_UTC"}, timezone="+01:00"))
    assert bench.read(content, {"time": "time_UTC"}).notices == ()


def test_a_twelve_hour_clock_without_am_and_pm_is_refused(bench):
    content = bench.stamped("2026-04-20 12:59:50", "2026-04-20 01:00:00")
    assert "line 3: one o'clock follows twelve" in bench.refusal(content)


@pytest.mark.parametrize(
    ("zone", "day", "hour", "is_doubted"),
    [("CET", "01-20", 9, False), ("CET", "07-20", 8, True), ("Japan", "07-20", 1, False)],
)
def test_zones_without_a_region(bench, zone, day, hour, is_doubted):
    log = bench.read(bench.stamped(f"2026-{day} 10:00"), timezone=zone)
    assert log.time[0] % 86400 == hour * 3600
    assert ("daylight saving" in bench.said(log)) == is_doubted


@pytest.mark.parametrize(
    ("heading", "zone", "agrees"),
    [
        ("Date Time, GMT+02:00", "Europe/Berlin", True),
        ("Date Time, GMT+01:00", "Europe/Berlin", False),
        ("Time (UTC-3)", "-03:00", True),
        ("Time (UTC-3)", "+03:00", False),
    ],
)
def test_an_offset_in_the_heading_is_compared_with_the_zone(bench, heading, zone, agrees):
    text = bench.stamped("2026-07-20 10:00", header=heading)
    assert (heading not in bench.said(bench.read(text, {"time": heading}, timezone=zone))) == agrees


@pytest.mark.parametrize("clocks", [("00:00:10", "00:00:20"), ("08:15:10", "08:15:20")])
def test_a_stopwatch_counts_from_the_start_and_a_clock_from_midnight(bench, clocks):
    log = bench.read(bench.stamped(*clocks), start="2026-04-20T08:15:00")
    assert (log.time % 86400).tolist() == [29710, 29720]


@pytest.mark.parametrize(
    "stamps",
    [
        ("20/4/2026 12:30:00 πμ", "20/4/2026 1:30:00 μμ"),
        ("20/4/2026 12:30:00 π.μ.", "20/4/2026 1:30:00 μ.μ."),
        ("20.04.2026 12:30:00 ÖÖ", "20.04.2026 01:30:00 ÖS"),
        ("2026/4/20 上午 12:30:00", "2026/4/20 下午 01:30:00"),
        ("2026-04-20 오전 12:30:00", "2026-04-20 오후 1:30:00"),
    ],
)
def test_twelve_hour_clocks_of_other_countries(bench, stamps):
    assert (bench.read(bench.stamped(*stamps)).time % 86400 / 3600).tolist() == [0.5, 13.5]
