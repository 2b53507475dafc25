"""How often a simulated round robin of twelve labs is diagnosed correctly.

python tests/benchmarks/bench_interlab.py [ROUNDS]
"""

import runpy
import sys
import tempfile
from collections import Counter
from pathlib import Path

from iso9806.interlab.round_robin import run
from iso9806.interlab.scoring import Scheme
from iso9806.output import write_outputs

MAKE = Path(__file__).parents[2] / "fixtures" / "round-robin" / "make.py"
TRUE_CAUSES = {
    "lab-03": ("measurement", "g_hem"),
    "lab-07": ("evaluation", "gross_area"),
    "lab-10": ("rules", "day-type-4"),
}


def compared(make, seed):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_outputs(folder / "round", make["round_robin"](seed, make["LABS"]))
        options = {"overrides": {}, "common_data": None, "with_codes": False, "with_report": False}
        return run([str(folder / "round")], folder / "out", Scheme.parse(), **options).comparison


def main(rounds=10):
    make = runpy.run_path(str(MAKE))
    counts = Counter()
    for seed in range(101, 101 + rounds):
        for name, lab in compared(make, seed).labs.items():
            if name in TRUE_CAUSES:
                counts[name] += TRUE_CAUSES[name] in [(c.kind, c.detail) for c in lab.causes]
            else:
                counts.update(sound=1, flagged=lab.flagged, action=lab.signal == "action")
    for name, (fault, *_) in make["FAULTS"].items():
        print(f"| Round robin, found for its cause: {fault} | {counts[name]} of {rounds} | all |")
    for key, what in (("flagged", "flagged"), ("action", "with any action signal")):
        print(f"| Round robin, sound labs {what} | {counts[key]} of {counts['sound']} | – |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
