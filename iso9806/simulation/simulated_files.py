"""A simulation's test.toml and truth.json, written without touching a lab's own files."""

import datetime
import hashlib
import json
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from iso9806.arrays import Array
from iso9806.description.campaign import merged_tables
from iso9806.description.instruments import Instrument
from iso9806.errors import OutputError
from iso9806.output import write_outputs
from iso9806.physics.reporting import AMBIENT, SKIES, WIND
from iso9806.simulation.bench_file import Bench
from iso9806.simulation.exposure import Exposure, Signals, during
from iso9806.simulation.virtual_sensors import channel

_LOG_PATTERN = "day-*.csv"
_HEADING = "# A simulated test, made by `iso9806 simulate`. truth.json has the right answer.\n\n"


def describe(bench: Bench, exposures: list[Exposure], gross_area: float) -> dict[str, Any]:
    """The table of test.toml: what the lab knows of this bench."""
    hours, minutes = divmod(round(abs(bench.clock_lead) / 60), 60)
    columns = {name: {"name": name, "unit": channel(bench, name).unit} for name in bench.logged}
    declared = {
        name: sensor.model_dump(include=set(Instrument.model_fields), exclude_defaults=True)
        for name, sensor in bench.sensors.items()
    }
    given = bench.model_dump(
        include={"collector", "site", "mounting", "signed"}, exclude_defaults=True
    )
    table: dict[str, Any] = {
        "format": 1,
        "standard": bench.standard,
        "method": bench.method,
        "collector": given.pop("collector") | {"gross_area": gross_area},
        "site": given.pop("site"),
        "mounting": given.pop("mounting"),
        "fluid": bench.fluid.declared,
        "data": {
            "files": [_LOG_PATTERN],
            "timezone": f"{'-' if bench.clock_lead < 0 else '+'}{hours:02}:{minutes:02}",
            "columns": {"time": "time", **columns},
        },
        "model": bench.model_dump(include={"iam"}) | given,
        "instruments": {name: instrument for name, instrument in declared.items() if instrument},
    }
    if bench.light == "simulator":
        del table["site"]
        table["light"] = bench.light
    table["collector"].setdefault("received", min(day.date for day in bench.days.values()))
    for run in exposures:
        if bench.days[run.name].covered and bench.method == "steady-state":
            first = run.start + bench.clock_lead
            table["cover_removal"] = {"from": _clock(first), "to": _clock(first + run.seconds[-1])}
    return merged_tables(table, bench.test)


def _clock(seconds: float) -> datetime.datetime:
    """What the logger's clock shows, `seconds` after it showed 1970-01-01."""
    return datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=round(seconds))


def toml_text(description: dict[str, Any]) -> str:
    """Laid out as a person would: one line for each column and instrument."""
    import tomlkit

    def laid_out(value: Any, key: str, depth: int) -> Any:
        if not isinstance(value, dict):
            return value
        entries = {name: laid_out(entry, name, depth + 1) for name, entry in value.items()}
        if depth < 2 or key == "columns":
            return entries
        line = tomlkit.inline_table()
        line.update(entries)
        return line

    return _HEADING + tomlkit.dumps(laid_out(description, "", 0))


class CollectorModel(Protocol):
    def truth(self) -> dict[str, Any]:
        """What truth.json says of the collector itself."""

    def steady_power(self, signals: Signals, t_mean: Array) -> Array:
        """W/m² of gross area, at normal incidence."""

    def outlet(self, exposures: list[Exposure], disturbances: list[Array]) -> list[Array]:
        """The outlet temperature at each logged sample of each day, from a steady start."""


def true_power_table(bench: Bench, collector: CollectorModel) -> list[dict[str, Any]]:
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
                    {"file": f"day-{run.name}.csv", "from": str(_clock(first))}
                    | {"to": str(_clock(last)), "fault": fault.kind}
                    | fault.model_dump(include={"size", "signals"}, exclude_defaults=True)
                )
    return planted


def write_simulation(folder: Path, files: dict[str, bytes]) -> None:
    """Replace an earlier simulation's files, if they are still as it wrote them, and no others."""
    try:
        earlier = _earlier_simulation(folder)
        # A log that is not replaced would be read along with the new ones.
        touched = {*files, *(path.name for path in folder.glob(_LOG_PATTERN))}
        foreign = sorted(name for name in touched - earlier if (folder / name).exists())
    except OSError as error:
        cause = f"cannot be read ({error.strerror})"
        raise OutputError(str(folder), cause, "Choose another --out.") from None
    if foreign:
        cause = "this file is not from a simulation, or has been edited since"
        raise OutputError(
            str(folder / foreign[0]), cause, "Choose another --out, or move the file."
        )
    write_outputs(folder, files, remove=earlier)


def _earlier_simulation(folder: Path) -> set[str]:
    try:
        sums = dict(json.loads((folder / "truth.json").read_bytes())["simulated_files"])
    except (OSError, ValueError, KeyError, TypeError):
        return set()
    listed = [path for path in folder.iterdir() if path.name in sums and path.is_file()]
    unchanged = [p for p in listed if hashlib.sha256(p.read_bytes()).hexdigest() == sums[p.name]]
    return {"truth.json", *(path.name for path in unchanged)}
