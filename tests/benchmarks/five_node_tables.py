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
from support.simulated import evaluated


def row(*cells):
    print("|", " | ".join(str(cell) for cell in cells).replace(" -", " −"), "|")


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
        row(f"{t_in:.2f}", theirs, f"{ours:.1f}", f"{ours - theirs:+.1f}")
    difference = modelled - measured
    print(f"mean {difference.mean():+.1f}, RMS {np.mean(difference**2) ** 0.5:.1f}")


def blue_sky(rows):
    return np.array([r["power"] for r in rows if r["sky"] == "blue" and r["delta_t"] <= 70])


def fitter_errors(title, changes, fitters, seeds=5):
    """Mean error in per cent of peak power at 0, 10 … 70 K, and the worst of any campaign."""
    errors = {}
    for seed in range(seeds):
        simulation = simulate(bench({"seed": seed, "test.evaluation.fitters": fitters} | changes))
        true = blue_sky(simulation.truth["src"])
        for name, fit in evaluated(simulation)["fits"].items():
            errors.setdefault(name, []).append(100 * (blue_sky(fit["src"]) - true) / true[0])
    for name, found in errors.items():
        means = (f"{mean:+.2f}" for mean in np.mean(found, axis=0))
        row(f"`{name}`{title}", *means, f"{np.abs(found).max():.2f}")


def fitters():
    def every_day(**settings):
        return {f"days.{d}.{key}": v for d in bench({}).days for key, v in settings.items()}

    reporting = every_day(wind=1.3, gusts=0, net_long_wave=-100)
    fitter_errors("", {}, ["mlr", "wls", "nonlinear", "dpi"])
    fitter_errors(", tested at 1.3 m/s and −100 W/m²", reporting, ["mlr", "dpi"])
    ambrosetti = reporting | {"iam": "ambrosetti"}
    fitter_errors(", the same with Ambrosetti's IAM", ambrosetti, ["nonlinear", "dpi"])


if __name__ == "__main__":
    checks()
    tunis()
    fitters()
