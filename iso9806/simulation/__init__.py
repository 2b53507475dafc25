"""A virtual test bench: simulated logger files for a collector whose true behaviour is known.

>>> simulation = simulate(example("flat-plate", {"seed": 1, "parameters.a1": 3.0}))
>>> simulation.truth["parameters"]["a1"]
3.0
>>> sorted(simulation.files())[-2:]
['test.toml', 'truth.json']
"""

from iso9806.simulation.bench_file import Bench
from iso9806.simulation.example_benches import EXAMPLES, example
from iso9806.simulation.simulation import Simulation, simulate

__all__ = ["EXAMPLES", "Bench", "Simulation", "example", "simulate"]
