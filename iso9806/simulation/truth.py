"""truth.json: what an evaluation of a simulated campaign should find."""

from typing import Any, Protocol

import numpy as np

from iso9806.arrays import Array
from iso9806.physics.reporting import AMBIENT, SKIES, WIND
from iso9806.simulation.bench import Bench
from iso9806.simulation.documents import clock
from iso9806.simulation.exposure import Exposure, Signals, during


class CollectorModel(Protocol):
    def truth(self) -> dict[str, Any]:
        """What truth.json says of the collector itself."""

    def steady_power(self, signals: Signals, t_mean: Array) -> Array:
        """W/m² of gross area, at normal incidence."""

    def outlet(self, exposures: list[Exposure], disturbances: list[Array]) -> list[Array]:
        """The outlet temperature at each logged sample of each day, from a steady start."""


def reported_power(bench: Bench, collector: CollectorModel) -> list[dict[str, Any]]:
    """W per collector at the reporting conditions, like `src` in result.json."""
    hottest = max(day.t_in - day.t_amb for day in bench.days.values())
    rows = [(sky, delta_t) for sky in SKIES for delta_t in range(0, max(int(hottest) + 51, 71), 10)]
    g_beam, g_diffuse, net = np.array([SKIES[sky] for sky, _ in rows], dtype=float).T
    steady = {"t_amb": AMBIENT, "wind": WIND, "theta": 0.0, "theta_l": 0.0, "theta_t": 0.0}
    signals = {name: np.full(len(rows), value) for name, value in steady.items()}
    signals |= {"g_beam": g_beam, "g_diffuse": g_diffuse, "net_long_wave": net}
    t_mean = AMBIENT + np.array([delta_t for _, delta_t in rows], dtype=float)
    power = bench.collector.gross_area * collector.steady_power(signals, t_mean).clip(0)
    return [
        {"sky": sky, "delta_t": delta_t, "power": round(watts, 3)}
        for (sky, delta_t), watts in zip(rows, power.tolist(), strict=True)
    ]


def planted_faults(bench: Bench, exposures: list[Exposure]) -> list[dict[str, Any]]:
    """Each fault with its first and last sample, by a clock that is right."""
    planted = []
    for fault in bench.faults:
        for run in exposures:
            seconds = run.logged_seconds[during(fault, run.name, run.logged_seconds)]
            if len(seconds):
                first, last = run.start + bench.clock_lead + seconds[[0, -1]]
                planted.append(
                    {"file": f"day-{run.name}.csv", "from": str(clock(first))}
                    | {"to": str(clock(last)), "fault": fault.kind}
                    | fault.model_dump(include={"size", "signals"}, exclude_defaults=True)
                )
    return planted
