"""Evaluate a simulated campaign without files."""

from iso9806.pipeline import evaluate_prepared
from iso9806.simulation.screened import screen_simulation


def evaluated(simulation, overrides=None):
    return evaluate_prepared(screen_simulation(simulation, overrides)).to_dict()
