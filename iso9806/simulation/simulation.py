"""A simulated campaign: exposure, the collector's response, then the sensors."""

import datetime
import hashlib
import json
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from iso9806.arrays import Array
from iso9806.description.description import Description
from iso9806.errors import InputError
from iso9806.reading.log import Log
from iso9806.settings import validate
from iso9806.simulation import virtual_sensors
from iso9806.simulation.bench_file import Bench
from iso9806.simulation.exposure import Exposure, Signals, as_felt, during, expose
from iso9806.simulation.liquid import EXTENSION
from iso9806.simulation.simulated_files import (
    CollectorModel,
    describe,
    planted_faults,
    toml_text,
    true_power_table,
)
from iso9806.simulation.specimens.five_node import FiveNode
from iso9806.simulation.specimens.one_node import OneNode

if TYPE_CHECKING:
    import pandas as pd


def simulate(bench: Bench) -> "Simulation":
    """Run the bench. Nothing is written, and only a weather file is read."""
    exposures = expose(bench)
    table = describe(bench, exposures, bench.collector.gross_area)
    validate(Description, table, "the bench's test.toml")
    collector = OneNode(bench) if bench.model == "one-node" else FiveNode(bench)
    signals = _respond(bench, collector, exposures, bench.seed)
    power = true_power_table(bench, collector)
    return Simulation(bench, bench.seed, signals, collector, exposures, power)


@dataclass(frozen=True, eq=False)
class Simulation:
    """A simulated test: its log, its description and the true values."""

    bench: Bench
    """What was simulated."""
    seed: int
    """Of the sensor errors and the disturbance."""
    true_signals: dict[str, Signals]
    """Per day, every signal at the logged instants without error, in the program's units."""
    _collector: CollectorModel
    _exposures: list[Exposure]
    _true_power_table: list[dict[str, Any]]

    def again(self, seed: int) -> Self:
        """The same days with fresh sensor errors and disturbance; much faster than `simulate`."""
        signals = self.true_signals
        if self.bench.disturbance:
            signals = _respond(self.bench, self._collector, self._exposures, seed)
        return replace(self, seed=seed, true_signals=signals)

    @property
    def description(self) -> dict[str, Any]:
        """The table of test.toml."""
        area = np.array([self.bench.collector.gross_area])
        stated = virtual_sensors.biased(self.bench, "gross_area", area, self._errors)
        return describe(self.bench, self._exposures, round(stated.item(), 6))

    @property
    def truth(self) -> dict[str, Any]:
        """truth.json, without its list of files."""
        return {
            "format": 1,
            "model": self.bench.model,
            "seed": self.seed,
            **self._collector.truth(),
            "gross_area": self.bench.collector.gross_area,
            "src": [dict(row) for row in self._true_power_table],
            "calibration_errors": {name: dict(parts) for name, parts in self._errors.items()},
            "faults": planted_faults(self.bench, self._exposures),
        }

    @property
    def frame(self) -> "pd.DataFrame":
        """All days as logged: `time` by the logger's clock, then a column for each sensor."""
        return _frame(self._joined())

    @property
    def log(self) -> Log:
        """What reading the files gives, without the files."""
        columns = self._joined()
        time = columns.pop("time") - self.bench.clock_lead
        if np.any(np.diff(time) <= 0):
            cause = "a clock offset puts the samples out of order"
            raise InputError("bench, key faults", cause, "Write the files and read those.")
        signals = {n: v / virtual_sensors.channel(self.bench, n).scale for n, v in columns.items()}
        zone = datetime.timezone(datetime.timedelta(seconds=self.bench.clock_lead))
        return Log(time, zone, signals)

    def files(self) -> dict[str, bytes]:
        """The logger files, test.toml, and truth.json with the others' checksums."""
        files = {
            f"day-{name}.csv": _frame(columns).to_csv(index=False, lineterminator="\n").encode()
            for name, columns in self._columns.items()
        }
        files |= self.bench.fluid.files()
        files["test.toml"] = toml_text(self.description).encode()
        sums = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
        truth = json.dumps(self.truth | {"simulated_files": sums}, indent=1, allow_nan=False)
        return files | {"truth.json": f"{truth}\n".encode()}

    @cached_property
    def _errors(self) -> virtual_sensors.Errors:
        return virtual_sensors.calibration_errors(self.bench, np.random.default_rng([self.seed, 1]))

    @cached_property
    def _columns(self) -> dict[str, Signals]:
        days = {}
        for run in self._exposures:
            true, seconds = self.true_signals[run.name], run.logged_seconds
            faults = [(fault, during(fault, run.name, seconds)) for fault in self.bench.faults]
            for fault, present in faults:
                true = virtual_sensors.as_sensed(self.bench, fault, present, true)
            columns = {"time": run.start + self.bench.clock_lead + seconds}
            seed = [self.seed, 2, *run.name.encode(), 0]
            columns |= virtual_sensors.read(self.bench, true, self._errors, seed)
            for fault, present in faults:
                virtual_sensors.plant_in_log(fault, present, columns)
            days[run.name] = columns
        return days

    def _joined(self) -> Signals:
        days = list(self._columns.values())
        return {name: np.concatenate([day[name] for day in days]) for name in days[0]}


def _frame(columns: Signals) -> "pd.DataFrame":
    import pandas as pd

    time = columns["time"].round().astype(np.int64).astype("datetime64[s]")
    return pd.DataFrame({**columns, "time": time})


def _respond(
    bench: Bench, collector: CollectorModel, exposures: list[Exposure], seed: int
) -> dict[str, Signals]:
    """Each day's true signals at the logged instants, with the collector's outlet."""
    density, heat_capacity = bench.fluid.caloric()
    low, high = heat_capacity.span
    felt = [as_felt(run, bench.faults) for run in exposures]
    outlets = collector.outlet(felt, [_disturbance(bench, run, seed) for run in exposures])
    days = {}
    for run, t_out in zip(exposures, outlets, strict=True):
        true = {name: values[:: run.stride] for name, values in run.signals.items()}
        t_mean = (true["t_in"] + t_out) / 2
        if t_mean.min() < low - EXTENSION or t_mean.max() > high + EXTENSION:
            raise InputError(
                f"bench, key days.{run.name}",
                f"the fluid is at {t_mean.min():.0f} to {t_mean.max():.0f} °C, but its properties "
                f"are known from {low:.0f} to {high:.0f} °C",
                "Change the inlet temperature or the flow, or give fluid.measured.",
            )
        metered = true["t_in"] if bench.fluid.flow_meter == "inlet" else t_out
        true["volume_flow"] = true["mass_flow"] / density(metered)
        days[run.name] = true | {"t_out": t_out, "t_rise": t_out - true["t_in"]}
    return days


def _disturbance(bench: Bench, run: Exposure, seed: int) -> Array:
    """W/m² at each step: a stationary first-order autoregression from sample to sample."""
    if bench.disturbance is None:
        return np.zeros(len(run.seconds))
    from scipy.signal import lfilter

    random = np.random.default_rng([seed, 3, *run.name.encode()])
    memory = np.exp(-bench.log_step / bench.disturbance.correlation_time)
    shocks = bench.disturbance.power * random.standard_normal(len(run.logged_seconds))
    shocks[1:] *= np.sqrt(1 - memory**2)
    at_samples = lfilter([1.0], [1.0, -memory], shocks)
    return np.asarray(np.interp(run.seconds, run.logged_seconds, at_samples))
