"""The reference files of real loggers."""

import tomllib
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

import iso9806
from iso9806.description.campaign import load_campaign
from iso9806.reading.formats.detection import read_table
from iso9806.reading.loggers import read_log
from support import shared

LOGGERS = ["benchlink-german", "datataker", "labview", "toa5", "two-loggers", "workbook"]


@pytest.fixture(scope="module")
def clean():
    files = sorted(shared("known-answer/flat-plate").glob("*.csv"))
    return pd.concat(map(pd.read_csv, files), ignore_index=True)


@pytest.mark.parametrize("logger", LOGGERS)
def test_each_logger_gives_what_pandas_reads_from_the_clean_files(logger, clean):
    log = read_log(load_campaign(shared(f"loggers/{logger}")))
    seconds = [datetime.fromisoformat(f"{stamp}-03:00").timestamp() for stamp in clean.Time]
    jitter = 0.01 if logger == "datataker" else 0
    np.testing.assert_allclose(log.time, seconds, rtol=0, atol=jitter)
    clean = clean.assign(Flow=clean.Flow / 60_000)
    names = ("t_in", "t_out", "t_amb", "volume_flow", "g_hem", "g_diffuse", "wind")
    for signal, column in zip(names, clean.columns[1:], strict=True):
        np.testing.assert_allclose(log.signals[signal], clean[column], rtol=1e-14)
    assert log.notices == ()


def test_jitter_leaves_the_efficiency_unchanged():
    clean, jittered = (
        iso9806.evaluate(shared(name), uncertainty="regression").to_dict()["fits"]["mlr"]
        for name in ("known-answer/flat-plate", "loggers/datataker")
    )
    expected = clean["parameters"]["eta0_b"]["value"]
    assert jittered["parameters"]["eta0_b"]["value"] == pytest.approx(expected, abs=3e-4)


@pytest.mark.parametrize(
    ("name", "rows", "last_time", "column", "unit", "first_value"),
    [
        ("002845_250207_150200.GTD", 36, "2025-02-07 16:12", "0005 Min", "°C", -82.4),
        ("dt80_copyd.csv", 25, "2018-09-04 23:30:00.001", "T3 TC_1B", "degC", 22.703516),
        ("dt80_copyd.csv", 25, "2018-09-04 23:30:00.001", "T3 TC_1P", "degC", np.nan),
        ("short.lvm", 10, "2013-02-19 09:51:40.727541", "Response (Trigger)", "m/s^2", 1.204792),
        ("multi_time_column.lvm", 3, "2016-08-23 10:45:47.035295", "Acceleration", "g", 0.532608),
        (
            "with_comments.lvm",
            9,
            "2020-08-07 09:47:11.824359",
            "Pressão ABS. (MPa)",
            "MPa",
            1.833787,
        ),
    ],
)
def test_real_samples(name, rows, last_time, column, unit, first_value):
    path = shared(f"loggers/real-samples/{name}")
    table = read_table(path, content=path.read_bytes())
    assert (len(table), table.units[table.find(column) - 1]) == (rows, unit)
    assert abs(pd.Timestamp(table.text(1)[-1]) - pd.Timestamp(last_time)) <= pd.Timedelta("1us")
    np.testing.assert_equal(table.numbers(column)[0], first_value)


@pytest.mark.parametrize(
    "folder", [*(f"loggers/{logger}" for logger in LOGGERS), "measured/saarbruecken-pvt"]
)
def test_init_maps_the_columns_as_the_lab_did(folder, cli, tmp_path):
    assert cli("init", *shared(folder).iterdir(), "--out", tmp_path / "test.toml").status == 0
    drafted = tomllib.loads((tmp_path / "test.toml").read_text(encoding="utf-8"))["data"]
    campaign = load_campaign(shared(folder), {"data.columns.valid": None})
    drafted["files"] = [str(tmp_path / entry) for entry in drafted["files"]]
    drafted["timezone"] = campaign.description.data.timezone
    expected, log = read_log(campaign), read_log(load_campaign(shared(folder), {"data": drafted}))
    np.testing.assert_equal((log.time, log.signals), (expected.time, expected.signals))
