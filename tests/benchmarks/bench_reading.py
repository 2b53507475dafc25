"""Reading and screening a long log, beside a bare pandas.read_csv of the same file."""

import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from iso9806.physics.sun import incidence, sun_position
from iso9806.pipeline import screen_campaign
from iso9806.plugin.registry import load_registry
from iso9806.reading.campaign import load_campaign
from iso9806.reading.logs import read_log

YEAR = 525_600
DESCRIPTION = """\
format = 1
standard = "ISO 9806:2017"
method = "quasi-dynamic"
collector = { name = "Benchmark", kind = "flat-plate", gross_area = 2.0 }
site = { latitude = 48.0, longitude = 9.0 }
mounting = { tilt = 45, azimuth = 180 }
fluid = { name = "water", flow_meter = "inlet" }

[data]
files = ["log.csv"]
timezone = "+01:00"

[data.columns]
time = "Time"
t_in = { name = "Tin", unit = "degC" }
t_out = { name = "Tout", unit = "degC" }
t_amb = { name = "Tamb", unit = "degC" }
volume_flow = { name = "Flow", unit = "l/min" }
g_hem = { name = "Gt", unit = "W/m2" }
g_diffuse = { name = "Gd", unit = "W/m2" }
wind = { name = "Wind", unit = "m/s" }
"""


def write_campaign(folder, years):
    """A simulated log at 1 min, day and night, at another inlet temperature each day."""
    folder.mkdir()
    (folder / "test.toml").write_text(DESCRIPTION)
    noise = np.random.default_rng(0).normal
    for year in range(years):
        minutes = np.arange(year * YEAR, (year + 1) * YEAR)
        seconds = 1_420_070_400.0 + 60 * minutes
        sun = sun_position(seconds - 3600, 48, 9)
        up = sun.direction[2].clip(min=0)
        beam = 900 * up**0.2 * np.cos(np.radians(incidence(sun, 45, 180).theta)).clip(min=0)
        diffuse = 130 * up**0.5 + noise(0, 1, YEAR)
        inlet = 20 + 20 * (minutes // 1440 % 4) + noise(0, 0.02, YEAR)
        rise = (0.75 * (beam + diffuse) - 4 * (inlet - 18)) * 2 / 167 + noise(0, 0.02, YEAR)
        columns = {
            "Time": pd.to_datetime(seconds, unit="s"),
            "Tin": inlet.round(3),
            "Tout": (inlet + rise).round(3),
            "Tamb": noise(18, 0.1, YEAR).round(2),
            "Flow": noise(2.4, 0.003, YEAR).round(4),
            "Gt": (beam + diffuse + noise(0, 1, YEAR)).round(1),
            "Gd": diffuse.round(1),
            "Wind": noise(3, 0.2, YEAR).round(2),
        }
        pd.DataFrame(columns).to_csv(folder / "log.csv", mode="a", header=not year, index=False)
    return folder


def cpu_seconds(work, repeats):
    def once():
        start = time.process_time()
        work()
        return time.process_time() - start

    return min(once() for _ in range(repeats))


def peak_bytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main():
    # Finding the plugins is a cost of starting, whatever the length of the log.
    screen = partial(screen_campaign, registry=load_registry())
    with tempfile.TemporaryDirectory() as scratch:
        one, ten = (write_campaign(Path(scratch) / str(years), years) for years in (1, 10))
        bare = cpu_seconds(lambda: pd.read_csv(one / "log.csv", parse_dates=["Time"]), 5)
        read = cpu_seconds(lambda: read_log(load_campaign(one)), 5)
        short = cpu_seconds(lambda: screen(one), 5)
        long = cpu_seconds(lambda: screen(ten), 2)
        memory = peak_bytes(lambda: screen(ten)) / peak_bytes(lambda: screen(one))
    print(f"| Reading a year at 1 min, over pandas.read_csv | {read / bare:.1f} | |")
    print(f"| Reading and screening it, over pandas.read_csv | {short / bare:.1f} | ≤ 3 |")
    print(f"| Ten times the rows: time | {long / short:.1f} | ≤ 12 |")
    print(f"| Ten times the rows: peak memory | {memory:.1f} | ≤ 12 |")


if __name__ == "__main__":
    main()
