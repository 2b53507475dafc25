"""The tables on the five-node model in docs/simulation.md: `python -m benchmarks.five_node_tables`
from the tests folder."""

import numpy as np
import pandas as pd

from iso9806.simulation import simulate
from support import shared
from support.five_node import (
    CLOUDY,
    CONSTRUCTIONS,
    HOT_AND_FAULTY,
    bench,
    energy_imbalance,
    hottel_whillier,
    steady,
    tunis_efficiencies,
)


def row(*cells):
    print("|", " | ".join(str(cell) for cell in cells).replace("-0.", "−0."), "|")


def checks():
    imbalances = [energy_imbalance(bench(CLOUDY | changes)) for changes in ({}, HOT_AND_FAULTY)]
    row("energy imbalance, %", *(f"{100 * share:.3f}" for share in imbalances))
    refinements = {"step": (10, 5, 2, 0.25), "construction.segments": (10, 20, 40, 640)}
    for key, values in refinements.items():
        *coarser, finest = (
            simulate(bench(CLOUDY | {key: value})).true_signals["2"]["t_out"] for value in values
        )
        row(f"{key} {values}, K", *(f"{np.abs(t - finest).max():.4f}" for t in coarser))
    for name, changes in CONSTRUCTIONS.items():
        ratios = [
            steady(bench(changes), t) / hottel_whillier(bench(changes), t) for t in (20, 45, 70)
        ]
        row(f"against Hottel–Whillier, {name}, %", *(f"{100 * (r - 1):+.2f}" for r in ratios))


def tunis():
    points = pd.read_csv(shared("measured/steady-state-points/tunis-flat-plate.csv"))
    points = points.sort_values("t_in_degC")
    modelled, measured = tunis_efficiencies(points), points["efficiency_measured_pct"]
    for t_in, theirs, ours in zip(points["t_in_degC"], measured, modelled, strict=True):
        row(f"{t_in:.2f}", theirs, f"{ours:.1f}", f"{ours - theirs:+.1f}".replace("-", "−"))
    print(
        f"mean {np.mean(modelled - measured):+.1f}, RMS {np.mean((modelled - measured) ** 2) ** 0.5:.1f}"
    )


if __name__ == "__main__":
    checks()
    tunis()
