"""The coverage table of docs/uncertainty.md: simulated flat-plate campaigns with known truth."""

import argparse
import sys
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from iso9806_uncertainty.methods import Gum, RegressionCovariance
from iso9806_uncertainty.scatter import fit_scatter
from iso9806_uncertainty.systematic import systematic

sys.path.insert(0, str(Path(__file__).parents[1]))
from support.coverage import DISTURBANCE, QUANTITIES, campaigns, coverage

BATCH = 50


def sharing_gum():
    """`gum` with the sensitivities, which are most of its cost, from the first campaign it sees."""
    known = {}

    class SharingGum(Gum):
        def assess(self, problem):
            key = problem.fitter.name, problem.solution.model.free
            if key not in known:
                known[key] = systematic(problem)
            scatter = fit_scatter(problem.solution)
            return known[key].plus(scatter.covariance, scatter.degrees_of_freedom, scatter.note)

    return SharingGum()


def batch(seeds, fitters, changes, share):
    return campaigns(
        seeds, fitters, changes, (sharing_gum() if share else Gum(), RegressionCovariance())
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--campaigns", type=int, default=1000)
    parser.add_argument("--fitters", nargs="+", default=["mlr", "wls", "dpi"])
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument(
        "--share", action="store_true", help=f"find the sensitivities once per {BATCH} campaigns"
    )
    options = parser.parse_args()
    seeds = range(options.campaigns)
    print("| residuals | fitter | method |", " | ".join(QUANTITIES), "|")
    print("|---" * (3 + len(QUANTITIES)) + "|")
    for label, changes in (("white", {}), ("correlated", DISTURBANCE)):
        batches = Parallel(options.jobs)(
            delayed(batch)(seeds[start : start + BATCH], options.fitters, changes, options.share)
            for start in seeds[::BATCH]
        )
        for key in batches[0]:
            shares = coverage(np.concatenate([found[key] for found in batches]))
            cells = (label, *key, *(f"{share:.1f}" for share in shares))
            print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
