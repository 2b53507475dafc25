"""The formats other than plain delimited text, DataFrames, and reader plugins."""

import io
import json
from datetime import UTC, date, datetime, time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from iso9806.errors import PluginError
from iso9806.reading.formats.detection import Reader

START = datetime(2026, 4, 20, 8, tzinfo=UTC).timestamp()
VALUES = {
    "Tin": [20.125, 21.5],
    "Tout": [30, 31],
    "Tamb": [18, 18],
    "Flow": [1, 1],
    "G": [800, 801],
}
STAMPS = pd.to_datetime(["2026-04-20 08:00:00", "2026-04-20 08:00:10"])


def assert_is_sample(log):
    assert_array_equal(log.time, [START, START + 10])
    assert_array_equal(list(log.signals.values()), list(VALUES.values()))


def workbook(**sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def sheet_rows(*stamps):
    return [[*stamp, *row] for stamp, *row in zip(stamps, *VALUES.values(), strict=True)]


def test_benchlink_with_alarms(bench):
    channels = "".join(f"10{n},{name},Temp,None,C,False,1,0\n" for n, name in enumerate(VALUES, 1))
    header = "".join(f",10{n} <{name}>,Alarm 10{n}" for n, name in enumerate(VALUES, 1))
    rows = [
        f"{n + 1},4/20/2026 08:00:{n}0:000" + "".join(f",{v[n]},0" for v in VALUES.values())
        for n in range(2)
    ]
    head = f"Name:,Data\nChannel,Name,Function,Range,Unit,Scale,Gain,Offset\n{channels}Scan,Time"
    assert_is_sample(bench.read(bench.text(*rows, header=head + header).encode("utf-16")))


def test_labview_segments_keep_their_own_start(bench, lvm):
    log = bench.read(lvm, {"time": "X_Value"})
    assert_array_equal(log.time - START, [0.5, 10.5, 300.5, 310.5])
    assert_array_equal(log.signals["t_in"], [20.125, 21.125] * 2)
    assert "'kg/s'" in bench.refusal(lvm, {"time": "X_Value", "mass_flow.unit": "kg/h"})


def test_yokogawa(bench, yokogawa):
    log = bench.read(yokogawa)
    assert_array_equal([log.time - START, log.signals["t_in"]], [[0, 10], [20.5, np.nan]])


@pytest.mark.parametrize("is_waveform", [True, False])
def test_tdms(bench, is_waveform):
    nptdms = pytest.importorskip("nptdms")
    stamps = STAMPS.to_numpy("datetime64[us]")
    timing = {"wf_start_time": stamps[0], "wf_increment": 10.0} if is_waveform else {}
    columns = VALUES if is_waveform else {"Time": stamps, **VALUES}
    with nptdms.TdmsWriter(content := io.BytesIO()) as writer:
        writer.write_segment(
            [nptdms.ChannelObject("Log", k, np.array(v), timing) for k, v in columns.items()]
        )
    assert_is_sample(bench.read(content.getvalue(), timezone="+05:00"))


def test_parquet(bench):
    pytest.importorskip("pyarrow")
    index = STAMPS.tz_localize("UTC").tz_convert("Europe/Berlin").rename("Time")
    log = bench.read(pd.DataFrame(VALUES, index).to_parquet(), timezone=None)
    assert_is_sample(log)
    assert str(log.zone) == "Europe/Berlin"


def test_a_workbook_with_a_title_and_other_sheets(bench):
    rows = sheet_rows((date(2026, 4, 20), time(8)), (date(2026, 4, 20), time(8, 0, 10)))
    rows[1][2] = "21,5"
    data = [["Test"], [], ["Date", "Time", *VALUES], *rows, ["Mean", None, 20.8, 30.5, 18, 1, 800]]
    content = workbook(Notes=[["Area", 2.02]], Data=data)
    log = bench.read(content, {"time": ["Date", "Time"]})
    assert_is_sample(log)
    assert log.dropped_rows == {"summary": 1}
    assert "Did you mean 'Data'?" in bench.refusal(content, sheet="Date")


@pytest.mark.parametrize("kind", ["xls", "xlsb", "ods"])
def test_other_kinds_of_workbook(bench, kind):
    """The files hold `STAMPS` and `VALUES`, as xlwt, pyxlsbwriter and odfpy write them."""
    assert_is_sample(bench.read((Path(__file__).parent / f"workbooks/sample.{kind}").read_bytes()))


def test_keysight_channels_are_found_by_their_names(bench):
    header = "Time,101 (°C)- Tin,102 (°C)- Tout,103 (°C)- Tamb,104 (kg/s)- Flow,105 (W/m2)- G"
    assert bench.read(bench.text(*bench.rows([0]), header=header)).signals["t_in"] == [20.5]
    other = header.replace("kg/s", "kg/h")
    assert "'kg/h'" in bench.refusal(bench.text(*bench.rows([0]), header=other))


def test_campbells_wind_speed_is_not_in_milliseconds(bench):
    text = bench.text(bench.rows([0])[0] + ",3.5", header=bench.header + ",WS_ms")
    assert bench.read(text, {"wind": {"name": "WS_ms", "unit": "m/s"}}).signals["wind"] == [3.5]
    assert "'m/s'" in bench.refusal(text, {"wind": {"name": "WS_ms", "unit": "km/h"}})


def test_a_labview_file_cut_inside_its_last_value(bench, lvm):
    log = bench.read(lvm.removesuffix("0\tcloud\n\n"), {"time": "X_Value"})
    assert (log.signals["g_hem"].tolist(), log.dropped_rows) == ([800] * 3, {"cut-off": 1})


def test_sheets_that_contradict_each_other_need_a_choice(bench):
    raw = [["Time", *VALUES], *sheet_rows(*[[stamp] for stamp in STAMPS])]
    content = workbook(Raw=raw, Corrected=[raw[0]] + [[*row[:5], 900] for row in raw[1:]])
    assert "data.sheet" in bench.refusal(content)
    assert_is_sample(bench.read(content, sheet="Raw"))


def test_a_stray_cell_far_out_is_refused_before_it_fills_the_memory(bench):
    rows = [["Time", *VALUES], *[[]] * 20_000, {"XFD": 1}]
    assert "cells in a sheet" in bench.refusal(workbook(Data=rows))


@pytest.mark.parametrize(
    "start", [b"PK\3\4", b"\xd0\xcf\x11\xe0", b"PAR1\x15", b"TDSm", b"\x1f\x8b"]
)
def test_damaged_binary_files(bench, start):
    assert "log.csv: " in bench.refusal(start + bytes(range(256)))


def test_a_frame_stands_in_for_the_files(bench):
    frames = [
        pd.DataFrame(VALUES, STAMPS),
        pd.DataFrame(VALUES | {"Time": STAMPS.astype(str)}, [7, 3]).convert_dtypes(),
        pd.DataFrame(VALUES | {"Time": [START, START + 10], "Tin": [20.125, "21,5"]}),
    ]
    hashes = set()
    for frame in frames:
        before = frame.copy()
        log = bench.read({}, {"t_amb.calibration": [0, 1]}, frame=frame)
        assert_is_sample(log)
        pd.testing.assert_frame_equal(frame, before)
        assert log.files == bench.read({}, frame=before).files
        hashes.add(log.files[0].sha256)
    changed = bench.read({}, frame=frames[0].assign(G=[800, 802]))
    assert len(hashes | {changed.files[0].sha256}) == 4


class Json(Reader):
    name = "json"

    def recognises(self, content):
        return content.startswith(b"J")

    def read(self, content):
        return json.loads(content[1:])


def test_a_plugin_reads_what_it_recognises(bench):
    content = "J" + json.dumps(VALUES | {"Time": list(STAMPS.astype(str))})
    log = bench.read(content, readers=[Json()])
    assert_is_sample(log)
    assert log.readers == ("json",)
    assert bench.read(bench.text(*bench.rows([0])), readers=[Json()]).readers == ()


@pytest.mark.parametrize(
    "answer", ["{", "null", "{}", '{"a": 1}', '{"a": [1], "b": []}', '{"a": [[1]]}']
)
def test_a_plugin_that_fails_is_named(bench, answer):
    with pytest.raises(PluginError, match=r"reader 'json': it failed on .*log\.csv"):
        bench.read("J" + answer, readers=[Json()])
