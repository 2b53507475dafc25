"""How often the annual yield's 95 % interval holds the truth: yield_coverage.py [N] [EXAMPLE].

Each simulated campaign draws its sensors' errors as declared, and has a slow disturbance.
"""

import sys

import numpy as np

import iso9806
from iso9806.annual.gross_yield import reference_output
from iso9806.pipeline import evaluate_prepared
from iso9806.plugin.registry import load_registry
from iso9806.simulation import example, simulate
from iso9806.simulation.screened import screen_simulation

if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 400
    changes = {"draw_systematic": True, "disturbance": {"power": 3, "correlation_time": 900}}
    bench = example(sys.argv[2] if sys.argv[2:] else "flat-plate", changes)
    simulation, registry = simulate(bench), load_registry()
    truth = reference_output(iso9806.Collector(**bench.parameters))
    area, inside = simulation.truth["gross_area"], []
    for seed in range(count):
        prepared = screen_simulation(simulation.again(seed), {}, registry)
        outputs = iso9806.annual_yield(evaluate_prepared(prepared)).sites[0].output.values()
        ends = [[o.interval_95, np.divide(o.per_collector.interval_95, area)] for o in outputs]
        low, high = np.transpose(ends)
        inside.append((low <= truth) & (truth <= high))
    print(f"| Of {count} campaigns | 25 °C | 50 °C | 75 °C |\n| --- | --- | --- | --- |")
    for label, row in zip(("Per m²", "Per collector"), np.mean(inside, axis=0), strict=True):
        print(f"| {label} | {' | '.join(f'{100 * share:.1f} %' for share in row)} |")
