"""The time of whole commands, each in a process of its own."""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[2]
REAL_SKY = ROOT.parent / "shared" / "data" / "real-sky" / "may"
TEST = (REAL_SKY if REAL_SKY.exists() else ROOT / "fixtures" / "flat-plate") / "test.toml"


def least_times(commands, rounds):
    """Per name, the least elapsed and CPU seconds. The commands take turns."""
    for source in ("iso9806", "plugins"):
        compileall.compile_dir(ROOT / source, quiet=1)
    taken = [{name: seconds(words) for name, words in commands.items()} for _ in range(rounds)]
    return {name: np.min([one[name] for one in taken], axis=0) for name in commands}


def seconds(words):
    def clocks():
        return np.array([time.perf_counter(), sum(os.times()[2:4])])

    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "iso9806", *map(str, words), "--out", out]
        start = clocks()
        subprocess.run(command, check=True, capture_output=True)
        return clocks() - start
