"""The selftest beside one evaluation with its PDF, each as a whole command, in CPU time."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

TEST = Path(__file__).parents[2] / "fixtures" / "flat-plate" / "test.toml"


def cpu_seconds(*words):
    before = os.times()
    subprocess.run([sys.executable, "-m", "iso9806", *words], check=True, capture_output=True)
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4])


def main():
    with tempfile.TemporaryDirectory() as out:
        evaluation = cpu_seconds("evaluate", TEST, "--out", out)
        selftest = cpu_seconds("selftest", "--out", out)
    print(f"| `selftest` over `evaluate` with its PDF | {selftest / evaluation:.1f} | a few |")


if __name__ == "__main__":
    main()
