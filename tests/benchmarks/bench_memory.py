"""Peak memory of `evaluate` on a long log of which most samples are used.

An argument gives another number of rows than 2.3 million. Not for Windows.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from bench_reading import DESCRIPTION

from iso9806.physics.sun import incidence, sun_position

ROWS = 2_300_000
STEP = 10
PER_DAY = 6 * 3600 // STEP


def write_campaign(folder, rows):
    """Simulated clear days around noon, at another inlet temperature each day."""
    folder.mkdir()
    instruments = '[instruments]\nt_in = { systematic = "0.03 K" }\ng_hem = { systematic = "1 %" }'
    (folder / "test.toml").write_text(f"{DESCRIPTION}\n{instruments}\n")
    noise = np.random.default_rng(0).normal
    for first in range(0, rows, 100 * PER_DAY):
        day, sample = np.divmod(np.arange(first, min(first + 100 * PER_DAY, rows)), PER_DAY)
        count = len(day)
        seconds = 1_425_168_000.0 + 86_400 * day + 9.5 * 3600 + STEP * sample
        sun = sun_position(seconds - 3600, 48, 9)
        cosine = np.cos(np.radians(incidence(sun, 45, 180).theta))
        haze = 0.1 * np.sin(sample / 40 + day) ** 2
        beam, diffuse = 980 * (1 - haze) * cosine, 110 + 600 * haze
        inlet, ambient = 18.0 + 20 * (day % 4), 18 + np.sin(day)
        gain = 0.75 * (beam * (1.1 - 0.1 / cosine) + 0.9 * diffuse)
        excess = inlet + gain / 167 - ambient
        warming = np.where(sample > 0, np.gradient(excess, STEP), 0).clip(-0.01, 0.01)
        rise = (gain - 3.5 * excess - 0.015 * excess**2 - 6000 * warming) * 2 / 167
        columns = {
            "Time": pd.to_datetime(seconds, unit="s"),
            "Tin": noise(inlet, 0.02).round(3),
            "Tout": noise(inlet + rise, 0.02).round(3),
            "Tamb": noise(ambient, 0.1).round(2),
            "Flow": noise(2.4, 0.003, count).round(4),
            "Gt": noise(beam + diffuse, 1).round(1),
            "Gd": noise(diffuse, 1).round(1),
            "Wind": noise(3, 0.2, count).round(2),
        }
        pd.DataFrame(columns).to_csv(folder / "log.csv", mode="a", header=not first, index=False)
    return folder / "test.toml"


def peak_bytes(*arguments):
    """The largest resident size of the command's process."""
    command = [sys.executable, "-m", "iso9806", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def main(rows=ROWS):
    with tempfile.TemporaryDirectory() as scratch:
        test, out = write_campaign(Path(scratch) / "test", rows), Path(scratch) / "out"
        peak = peak_bytes("evaluate", test, "--out", out)
        assert (out / "report.pdf").exists()
        used = json.loads((out / "result.json").read_text("utf-8"))["samples"]["used"]
        size = (test.parent / "log.csv").stat().st_size
    what = f"Peak memory of `evaluate` on {rows:,} samples, {used / rows:.0%} of them used"
    target = "at most 2 GB" if rows == ROWS else ""
    print(f"| {what} | {peak / 1e9:.2f} GB, {peak / size:.1f} times the log file | {target} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
