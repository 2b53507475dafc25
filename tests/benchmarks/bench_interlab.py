"""How often a simulated round robin of twelve labs is diagnosed correctly.

python tests/benchmarks/bench_interlab.py [ROUNDS]

Each round is compared twice: as it is made, and with a gross error in one reported value of one
more lab. Small tables of sound labs then show how often chance alone flags one.
"""

import csv
import io
import runpy
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from iso9806.interlab.round_robin import run
from iso9806.interlab.scoring import Scheme
from iso9806.output import write_outputs

MAKE = Path(__file__).parents[2] / "fixtures" / "round-robin" / "make.py"
TRUE_CAUSES = {
    "lab-03": ("measurement", "g_hem"),
    "lab-07": ("evaluation", "gross_area"),
    "lab-10": ("rules", "day-type-4"),
}
# The lab, its measurand, and the factor on what it reports.
GROSS = ("lab-05", "a5", 0.63)
# A flat plate's parameters, each with a spread between labs.
SPREADS = {
    "eta0_b": (0.74, 0.006),
    "k_d": (0.93, 0.015),
    "a1": (3.6, 0.08),
    "a2": (0.012, 0.001),
    "a5": (9500, 500),
    "b0": (0.13, 0.015),
}


def compared(files):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_outputs(folder / "round", files)
        options = {"overrides": {}, "common_data": None, "with_codes": False, "with_report": False}
        return run([str(folder / "round")], folder / "out", Scheme.parse(), **options).comparison


def as_table(rows):
    stream = io.StringIO()
    writer = csv.DictWriter(stream, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return {"reported.csv": stream.getvalue().encode()}


def with_gross_error(files):
    lab, measurand, factor = GROSS
    rows = list(csv.DictReader(files["reported.csv"].decode().splitlines()))
    (row,) = (row for row in rows if row["lab"] == lab)
    row[measurand] = f"{factor * float(row[measurand]):.4g}"
    return files | as_table(rows)


def count(comparison, true_causes, counts):
    for name, lab in comparison.labs.items():
        if name in true_causes:
            counts[name] += true_causes[name] in [(c.kind, c.detail) for c in lab.causes]
        else:
            counts.update(sound=1, flagged=lab.flagged, action=lab.signal == "action")


def simulated_rounds(rounds):
    make = runpy.run_path(str(MAKE))
    lab, measurand, factor = GROSS
    plain, gross = Counter(), Counter()
    for seed in range(101, 101 + rounds):
        files = make["round_robin"](seed, make["LABS"])
        count(compared(files), TRUE_CAUSES, plain)
        count(compared(with_gross_error(files)), TRUE_CAUSES | {lab: ("result", measurand)}, gross)
    for name, (fault, *_) in make["FAULTS"].items():
        print(f"| Round robin, found for its cause: {fault} | {plain[name]} of {rounds} | all |")
    fault = f"its {measurand} is {100 * (1 - factor):.0f} % low"
    print(f"| Round robin, found for its cause: {fault} | {gross[lab]} of {rounds} | all |")
    for counts, when in ((plain, ""), (gross, f", beside that {measurand}")):
        for key, what in (("flagged", "flagged"), ("action", "with any action signal")):
            share = f"{counts[key]} of {counts['sound']}"
            print(f"| Round robin, sound labs {what}{when} | {share} | – |")


def small_tables(rounds, labs=8):
    random, counts = np.random.default_rng(1), Counter()
    lab, measurand, factor = GROSS
    for _ in range(rounds):
        rows = [
            {"lab": f"lab-{number:02}"} | {n: random.normal(*own) for n, own in SPREADS.items()}
            for number in range(1, labs + 1)
        ]
        files = with_gross_error(as_table(rows))
        for name, own in compared(files).labs.items():
            if name == lab:
                counts["found"] += any(measurand in cause.detail for cause in own.causes)
            else:
                counts.update(sound=1, flagged=own.flagged)
    what = f"Tables of {labs} labs"
    found = f"{counts['found']} of {rounds}"
    print(f"| {what}, flagged for {measurand} {100 * (1 - factor):.0f} % low | {found} | – |")
    print(f"| {what}, sound labs flagged | {counts['flagged']} of {counts['sound']} | – |")


def main(rounds=10):
    simulated_rounds(rounds)
    small_tables(20 * rounds)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
