"""Times that loggers and spreadsheets count in their own ways."""

import io
import zipfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from iso9806.reading.formats.detection import read_tables
from iso9806.reading.formats.raw_table import Hints

VALUES = {"Tin": 20.5, "Tout": 30.5, "Tamb": 18.5, "Flow": 0.04, "G": 800.5}


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()


def workbook(times, number_format="General", epoch=None):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.epoch = epoch or book.epoch
    book.active.append(["Time", *VALUES])
    for row, time in enumerate(times, start=2):
        book.active.append([time, *VALUES.values()])
        book.active.cell(row, 1).number_format = number_format
    book.save(stream)
    return {"log.xlsx": stream.getvalue()}


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Year;DOY;hhmm", "%Y;%j;%H%M"),
        ("Year_RTM;Day_RTM;Hour_Minute_RTM;Seconds_RTM", "%Y;%j;%H%M;%S"),
        ("Year;jday;hour;min", "%y;%j;%H;%M"),
        ("Year;DOY;hour;min;sec", "%Y;%j;%H;%M;%S"),
        ("Year;Month;Day;hhmmss", "%Y;%m;%d;%H%M%S"),
        ("Year;Month;Day;Clock", "%Y;%m;%d;%H:%M"),
    ],
)
@given(first=st.datetimes(datetime(2001, 1, 1), datetime(2060, 1, 1)))
def test_split_dates(bench, header, form, first):
    first = first.replace(second=30 * ("%S" in form), microsecond=0, tzinfo=UTC)
    times = [first + timedelta(minutes=17 * n) for n in range(6)]
    content = bench.stamped(*(time.strftime(form) for time in times), header=header)
    log = bench.read(content, {"time": header.split(";")})
    assert_array_equal(log.time, [time.timestamp() for time in times])


def test_2400_ends_the_day(bench):
    content = bench.stamped("2024;366;2359", "2024;366;2400", "2025;1;1", header="Y;D;T")
    log = bench.read(content, {"time": ["Y", "D", "T"]})
    assert_array_equal(log.time - utc("2025-01-01"), [-60, 0, 60])


def test_minutes_of_the_day_are_not_taken_for_hhmm(bench):
    content = bench.stamped(*(f"2026;9;{minute}" for minute in range(450, 480)), header="Y;D;T")
    assert "like 815 for 08:15" in bench.refusal(content, {"time": ["Y", "D", "T"]})


def test_hhmm_is_not_taken_for_elapsed_minutes(bench):
    content = bench.stamped(857, 858, 859, 900, 901)
    assert '"DOY"' in bench.refusal(content, start=datetime(2026, 5, 12), time_unit="min")


def test_serials_of_a_1904_workbook(bench):
    log = bench.read(workbook([44670.5, 44670.51], epoch=CALENDAR_MAC_1904))
    assert_allclose(log.time - utc("2026-04-20 12:00"), [0, 864], atol=1e-3)


def test_the_1904_flag_of_binary_workbooks():
    def shift(content):
        return read_tables(content, "book", Hints())[0].serial_shift

    folder = Path(__file__).with_name("workbooks")
    xls, xlsb = ((folder / f"sample.{kind}").read_bytes() for kind in ("xls", "xlsb"))
    flagged = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(xlsb)) as old, zipfile.ZipFile(flagged, "w") as new:
        for name in old.namelist():
            part = bytearray(old.read(name))
            if name == "xl/workbook.bin":
                part[part.index(b"\x99\x01") + 3] |= 1
            new.writestr(name, bytes(part))
    assert (shift(xls), shift(xlsb), shift(flagged.getvalue())) == (0, 0, 1462)
    assert shift(xls.replace(b"\x22\0\2\0\0\0", b"\x22\0\2\0\1\0", 1)) == 1462


@pytest.mark.parametrize("form", ["text", "[h]:mm:ss", "hh:mm:ss"])
def test_elapsed_time_runs_past_24_hours_and_the_autumn_change(bench, form):
    hours = range(0, 120, 6)
    content = bench.stamped(*(f"{h:02}:00:00" for h in hours))
    if form != "text":
        content = workbook([h / 24 for h in hours], form)
    log = bench.read(content, start=datetime(2026, 10, 24, 12), timezone="Europe/Berlin")
    assert_array_equal((log.time - utc("2026-10-24 10:00")) / 3600, hours)


def test_one_damaged_hour_does_not_move_the_rows_after_it(bench):
    content = bench.stamped("08:00:00", "48:00:10", "08:00:20")
    log = bench.read(content, start=datetime(2026, 4, 20))
    assert_array_equal(log.time - utc("2026-04-20 08:00"), [0, 20])


def test_labview_counts_on_across_the_autumn_change(bench):
    head = (
        "LabVIEW Measurement\t\nSeparator\tTab\nDate\t2026/10/24\nTime\t12:00:00\nX0\t0\n"
        "***End_of_Header***\nX_Value\tTin\tTout\tTamb\tFlow\tG\n"
    )
    rows = "".join(f"{hour * 3600}\t20\t30\t18\t0.04\t800\n" for hour in range(24))
    log = bench.read(head + rows, {"time": "X_Value"}, timezone="Europe/Berlin")
    assert_array_equal((log.time - utc("2026-10-24 10:00")) / 3600, range(24))


def test_each_run_of_a_waveform_has_its_own_start(bench):
    from nptdms import ChannelObject, TdmsWriter

    def run(start, step):
        return {"wf_start_time": np.datetime64(start, "us"), "wf_increment": step}

    first, second = run("2026-04-20T08:00", 10.0), run("2026-04-21T08:00", 5.0)
    stream = io.BytesIO()
    with TdmsWriter(stream) as writer:
        for timing in (first, {}, first, second):
            writer.write_segment(
                [ChannelObject("g", name, np.full(2, v), timing) for name, v in VALUES.items()]
            )
    log = bench.read({"log.tdms": stream.getvalue()})
    assert_array_equal(log.time - utc("2026-04-20 08:00"), [*range(0, 60, 10), 86400, 86405])
