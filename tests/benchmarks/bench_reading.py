"""Reading and screening a long log, beside a bare pandas.read_csv of the same file."""

import subprocess
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from iso9806.description.campaign import load_campaign
from iso9806.physics.sun import incidence, sun_position
from iso9806.pipeline import screen_campaign
from iso9806.plugin.registry import load_registry
from iso9806.reading.loggers import read_log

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


def write_campaign(folder, days):
    """A simulated log at 1 min, day and night, at another inlet temperature each day."""
    folder.mkdir()
    (folder / "test.toml").write_text(DESCRIPTION)
    noise = np.random.default_rng(0).normal
    for first in range(0, days * 1440, YEAR):
        minutes = np.arange(first, min(first + YEAR, days * 1440))
        rows = len(minutes)
        seconds = 1_420_070_400.0 + 60 * minutes
        sun = sun_position(seconds - 3600, 48, 9)
        up = sun.direction[2].clip(min=0)
        beam = 900 * up**0.2 * np.cos(np.radians(incidence(sun, 45, 180).theta)).clip(min=0)
        diffuse = 130 * up**0.5 + noise(0, 1, rows)
        inlet = 20 + 20 * (minutes // 1440 % 4) + noise(0, 0.02, rows)
        rise = (0.75 * (beam + diffuse) - 4 * (inlet - 18)) * 2 / 167 + noise(0, 0.02, rows)
        columns = {
            "Time": pd.to_datetime(seconds, unit="s"),
            "Tin": inlet.round(3),
            "Tout": (inlet + rise).round(3),
            "Tamb": noise(18, 0.1, rows).round(2),
            "Flow": noise(2.4, 0.003, rows).round(4),
            "Gt": (beam + diffuse + noise(0, 1, rows)).round(1),
            "Gd": diffuse.round(1),
            "Wind": noise(3, 0.2, rows).round(2),
        }
        pd.DataFrame(columns).to_csv(folder / "log.csv", mode="a", header=not first, index=False)
    return folder


def works():
    # Finding the plugins is a cost of starting, whatever the length of the log.
    screen = partial(screen_campaign, registry=load_registry())
    return {
        "pandas": lambda folder: pd.read_csv(folder / "log.csv", parse_dates=["Time"]),
        "read": lambda folder: read_log(load_campaign(folder)),
        "screen": screen,
    }


def time_once(name, folder, warm_up):
    """A few days first, so that imports are not timed."""
    work = works()[name]
    work(Path(warm_up))
    start = time.process_time()
    work(Path(folder))
    print(time.process_time() - start)


def cpu_seconds(name, folder, warm_up, repeats):
    """Each run has a new process, as a user's has.

    Repeated in one process, a short log would reuse the memory of the run before, while a long
    one gets new pages from the system each time.
    """
    command = [sys.executable, __file__, name, folder, warm_up]
    return min(float(subprocess.check_output(command)) for _ in range(repeats))


def peak_bytes(work, folder):
    tracemalloc.start()
    work(folder)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main():
    with tempfile.TemporaryDirectory() as scratch:
        few, one, ten = (write_campaign(Path(scratch) / str(n), n) for n in (4, 365, 3650))
        bare, read, short = (
            cpu_seconds(name, one, few, 5) for name in ("pandas", "read", "screen")
        )
        bare_long, long = (cpu_seconds(name, ten, few, 3) for name in ("pandas", "screen"))
        screen = works()["screen"]
        screen(few)
        memory = peak_bytes(screen, ten) / peak_bytes(screen, one)
    print(f"| Reading a year at 1 min, over pandas.read_csv | {read / bare:.1f} | |")
    print(f"| Reading and screening it, over pandas.read_csv | {short / bare:.1f} | ≤ 3 |")
    print(f"| Ten times the rows: time | {long / short:.1f} | ≤ 12 |")
    print(f"| Ten times the rows: time of pandas.read_csv itself | {bare_long / bare:.1f} | |")
    print(f"| Ten times the rows: peak memory | {memory:.1f} | ≤ 12 |")


if __name__ == "__main__":
    time_once(*sys.argv[1:]) if sys.argv[1:] else main()
