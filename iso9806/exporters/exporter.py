"""What an exporter is, what it is given, and how the core runs it."""

import abc
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from iso9806.annual.gross_yield import TEMPERATURES, reference_output
from iso9806.annual.yield_records import ReportReference
from iso9806.arrays import Array
from iso9806.containment import breach, contained
from iso9806.description.bench import CollectorSettings
from iso9806.errors import InputError
from iso9806.physics.collector import Collector
from iso9806.physics.reporting import reported_power
from iso9806.results.display import printable
from iso9806.results.fitted_collector import known_capacity
from iso9806.results.result import Result
from iso9806.settings import Plugin

_DELTA_T = (0.0, 50.0)
_WIDTH = 96


@dataclass(frozen=True)
class TestedCollector:
    """The tested collector, as an `Exporter` gets it."""

    __test__ = False  # Not for pytest to collect.

    result: Result
    """A copy of the result, without the samples."""
    collector: Collector
    """The reported fit."""
    item: CollectorSettings
    """`[collector]` of test.toml. Its texts are the user's: escape them for your format."""

    @property
    def mass_flow(self) -> float:
        """The mean mass flow of the test, in kg/s."""
        return float(np.nanmean(self._points("mass_flow")))

    @property
    def specific_heat(self) -> float:
        """The mean specific heat capacity of the test's fluid, in J/(kg K)."""
        flow_by_rise = self._points("mass_flow") * (self._points("t_out") - self._points("t_in"))
        power = self._points("measured") * self.item.gross_area
        return float(np.nansum(power * flow_by_rise) / np.nansum(flow_by_rise**2))

    @property
    def capacity(self) -> float | None:
        """a5 in J/(m² K): fitted, or else measured separately or calculated. None if unknown."""
        return known_capacity(self.result, self.result.fit)

    def _points(self, column: str) -> Array:
        return np.array(self.result.fit.point_table[column], dtype=float)


@dataclass(frozen=True)
class Translation:
    """A collector in another program's terms."""

    parameters: Mapping[str, Any]
    """Under the program's names and in its units."""
    equivalent: Collector
    """The collector as the program will compute it. The notes compare it with the tested one."""
    losses: Sequence[str] = ()
    """A sentence for each thing that was left out or approximated, with its figure."""


class Exporter(Plugin):
    """Writes a result for another program."""

    @abc.abstractmethod
    def translate(self, tested: TestedCollector) -> Translation:
        """The program's parameters. Raise `self.refusal(…)` if it cannot model this collector."""

    @abc.abstractmethod
    def text(self, tested: TestedCollector, parameters: Mapping[str, Any], notes: list[str]) -> str:
        """The file. It must hold `notes`, which are short lines without control characters."""

    def refusal(self, reason: str, remedy: str = "Use another format.") -> InputError:
        """The error to raise for a collector that this format cannot represent."""
        return InputError(f"export to {self.name}", reason, remedy)


@dataclass(frozen=True)
class Exported:
    text: str
    notes: list[str]
    exporter: Exporter
    """With the options that were used."""


def run_exporter(exporter: Exporter, tested: TestedCollector, report: ReportReference) -> Exported:
    """Call the exporter, and check that its file states the verdict."""
    with contained("exporter", exporter.name):
        translation = exporter.translate(tested)
        if not isinstance(translation, Translation):
            cause = f"returned {type(translation).__name__} instead of a Translation"
            raise breach("exporter", exporter.name, cause)
        paragraphs = [
            f"Collector: {report.collector}",
            f"Report: {report.number or 'without a number'}, {report.standard}",
            report.standing,
            f"Gross area: {tested.item.gross_area:g} m2. The uncertainties are in the report.",
            *(f"Note: {loss}" for loss in translation.losses),
            *_differences(tested.collector, translation.equivalent),
        ]
        notes = [
            line
            for paragraph in paragraphs
            for line in textwrap.wrap(one_line(paragraph), _WIDTH, subsequent_indent="  ")
        ]
        text = exporter.text(tested, translation.parameters, notes)
    if not isinstance(text, str) or f"Verdict: {report.verdict}" not in text:
        raise breach("exporter", exporter.name, "did not return a text that holds its notes")
    return Exported(text, notes, exporter)


def one_line(text: str) -> str:
    return " ".join(printable(text).split())


def _differences(tested: Collector, exported: Collector) -> list[str]:
    lines = ["Together, by our model of the program (with these parameters / as tested):"]
    for delta_t, theirs, ours in zip(_DELTA_T, _power(exported), _power(tested), strict=True):
        lines.append(
            f"Power under the blue sky at Tm - Ta = {delta_t:g} K: {theirs:.0f} / {ours:.0f} W/m2"
        )
    outputs = reference_output(exported), reference_output(tested)
    for temperature, theirs, ours in zip(TEMPERATURES, *outputs, strict=True):
        change = f" ({100 * (theirs / ours - 1):+z.1f} %)" if ours >= 1 else ""
        lines.append(
            f"Annual output in Greensboro, tilt 20 deg, at {temperature:g} C: "
            f"{theirs:.0f} / {ours:.0f} kWh/m2{change}"
        )
    return lines


def _power(collector: Collector) -> Array:
    values, wind_reference = collector._values, collector.wind_reference
    return reported_power(values, "blue", np.array(_DELTA_T), wind_reference).clip(0)
