"""Run every benchmark, each in its own process, and print one Markdown table."""

import subprocess
import sys
from pathlib import Path

if __name__ == "__main__":
    print("| What | Measured | Target |\n| --- | --- | --- |", flush=True)
    for script in sorted(Path(__file__).parent.glob("bench_*.py")):
        subprocess.run([sys.executable, script], check=True)
