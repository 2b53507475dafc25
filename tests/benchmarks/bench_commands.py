"""Whole commands beside the import of the numerical libraries, with byte code compiled.

On a busy machine, go by the ratio of CPU times, which Windows does not give. With the report it
adds up two processes that work side by side, so that target needs two free cores and the clock.
"""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).parents[2]
KNOWN_ANSWER = ROOT.parent / "shared" / "data" / "known-answer" / "flat-plate"
ROUNDS = 5
IMPORTS, WATER = "the imports", "water"
GLYCOL = ["--set", "fluid.name=propylene-glycol", "--set", "fluid.fraction=0.4"]
OIL = ["--set", "fluid.name=therminol-66"]


def seconds(arguments):
    """On the clock, and of CPU time."""
    start, before = time.perf_counter(), os.times()
    run = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True)
    elapsed, after = time.perf_counter() - start, os.times()
    # Another fluid than the simulated one may change the verdict, but there must be one.
    assert run.returncode == 0 or "Verdict" in run.stdout, run.stderr
    return elapsed, sum(after[2:4]) - sum(before[2:4])


def main():
    for source in ("iso9806", "plugins"):
        compileall.compile_dir(ROOT / source, quiet=1)
    test = (
        KNOWN_ANSWER if KNOWN_ANSWER.exists() else ROOT / "fixtures" / "flat-plate"
    ) / "test.toml"
    with tempfile.TemporaryDirectory() as out:
        evaluate = ["evaluate", test, "--out", out]
        numbers = [*evaluate, "--no-report"]
        commands = {
            "`--help`": (["--help"], IMPORTS, "under 0.5"),
            "`check`": (["check", test], IMPORTS, "at most 2"),
            "`evaluate --no-report`": (numbers, IMPORTS, "at most 2.2"),
            "`evaluate` with the report": (evaluate, IMPORTS, "at most 5"),
            "`evaluate --no-report` with a glycol": ([*numbers, *GLYCOL], WATER, "at most 1.2"),
            "`evaluate --no-report` with an oil": ([*numbers, *OIL], WATER, "at most 1.2"),
        }
        runs = {name: ["-m", "iso9806", *words] for name, (words, *_) in commands.items()}
        runs[IMPORTS] = ["-c", "import pandas, scipy.optimize, pvlib"]
        rounds = [{name: seconds(words) for name, words in runs.items()} for _ in range(ROUNDS)]
    clock, cpu = (
        {name: statistics.median(taken[name][kind] for taken in rounds) for name in runs}
        for kind in (0, 1)
    )
    for name, (_, other, target) in commands.items():
        base = "`evaluate --no-report`" if other == WATER else other
        in_cpu = f"; {cpu[name] / cpu[base]:.2f} in CPU time" if cpu[base] else ""
        measured = f"{clock[name] / clock[base]:.2f} ({clock[name]:.2f} s{in_cpu})"
        print(f"| {name} over {other} | {measured} | {target} |")


if __name__ == "__main__":
    main()
