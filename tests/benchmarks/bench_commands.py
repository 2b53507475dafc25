"""Whole commands beside the import of the numerical libraries, with byte code compiled."""

import compileall
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).parents[2]
KNOWN_ANSWER = ROOT.parent / "shared" / "data" / "known-answer" / "flat-plate"
ROUNDS = 5


def seconds(arguments):
    start = time.perf_counter()
    subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True)
    return time.perf_counter() - start


def main():
    for source in ("iso9806", "plugins"):
        compileall.compile_dir(ROOT / source, quiet=1)
    test = (
        KNOWN_ANSWER if KNOWN_ANSWER.exists() else ROOT / "fixtures" / "flat-plate"
    ) / "test.toml"
    with tempfile.TemporaryDirectory() as out:
        commands = {
            "`--help`": (["--help"], "under 0.5"),
            "`check`": (["check", test], "at most 2"),
            "`evaluate --no-report`": (
                ["evaluate", test, "--out", out, "--no-report"],
                "at most 2",
            ),
            "`evaluate` with the report": (["evaluate", test, "--out", out], "at most 8"),
        }
        runs = {name: ["-m", "iso9806", *words] for name, (words, _) in commands.items()}
        runs["baseline"] = ["-c", "import pandas, scipy.optimize, pvlib"]
        rounds = [{name: seconds(words) for name, words in runs.items()} for _ in range(ROUNDS)]
    medians = {name: statistics.median(taken[name] for taken in rounds) for name in runs}
    for name, (_, target) in commands.items():
        ratio = medians[name] / medians["baseline"]
        print(f"| {name} over the imports | {ratio:.2f} ({medians[name]:.2f} s) | {target} |")


if __name__ == "__main__":
    main()
