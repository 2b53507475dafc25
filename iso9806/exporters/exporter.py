"""What an exporter is, what it is given, and how the core runs it."""

import abc
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from iso9806.annual.gross_yield import TEMPERATURES, interval_power, reference_year
from iso9806.annual.yield_records import ReportReference
from iso9806.arrays import Array
from iso9806.containment import breach, contained
from iso9806.description.bench import CollectorSettings
from iso9806.errors import InputError
from iso9806.physics.collector import Collector
from iso9806.physics.reporting import reported_power
from iso9806.results.fitted_collector import known_capacity
from iso9806.results.result import Result
from iso9806.settings import Plugin

_DELTA_T = (0.0, 50.0)
_WIDTH = 96


@dataclass(frozen=True)
class TestedCollector:
    """What there is to export."""

    __test__ = False  # Not for pytest to collect.

    result: Result
    collector: Collector
    """The reported fit."""
    item: CollectorSettings
    """`[collector]` of test.toml. Its texts are the user's: escape them for your format."""

    @property
    def mass_flow(self) -> float:
        """The test's mean, in kg/s."""
        return float(np.nanmean(self._points("mass_flow")))

    @property
    def specific_heat(self) -> float:
        """The mean of the test's fluid, in J/(kg K)."""
        carried = self._points("mass_flow") * (self._points("t_out") - self._points("t_in"))
        power = self._points("measured") * self.item.gross_area
        return float(np.nansum(power * carried) / np.nansum(carried**2))

    @property
    def capacity(self) -> float | None:
        """a5 in J/(m² K), from the fit, a separate measurement or a run; None if unknown."""
        return known_capacity(self.result, self.result.fit)

    def _points(self, column: str) -> Array:
        return np.array(self.result.fit.point_table[column], dtype=float)


@dataclass(frozen=True)
class Translation:
    """A collector in another program's terms."""

    parameters: Mapping[str, Any]
    """Under the program's names and in its units."""
    equivalent: Collector
    """The collector as the program will compute it. The core states how far it is off."""
    losses: Sequence[str] = ()
    """A sentence for each thing that was left out or approximated, with its figure."""


class Exporter(Plugin):
    """Writes a result for another program."""

    @abc.abstractmethod
    def translate(self, tested: TestedCollector) -> Translation:
        """Raise `self.refusal(…)` for a collector that the program cannot represent."""

    @abc.abstractmethod
    def text(self, tested: TestedCollector, parameters: Mapping[str, Any], notes: list[str]) -> str:
        """The file. It must hold `notes`, which are short lines without control characters."""

    def refusal(self, reason: str, remedy: str = "Use another format.") -> InputError:
        return InputError(f"export to {self.name}", reason, remedy)


@dataclass(frozen=True)
class Exported:
    text: str
    notes: list[str]


def run_exporter(exporter: Exporter, tested: TestedCollector, report: ReportReference) -> Exported:
    """Call the exporter and hold it to its contract."""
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
    return Exported(text, notes)


def one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def _differences(ours: Collector, theirs: Collector) -> list[str]:
    year = reference_year()
    powers = [
        reported_power(one._values, "blue", np.array(_DELTA_T), one.wind_reference).clip(0)
        for one in (theirs, ours)
    ]
    outputs = [year.annual(interval_power(c, year, TEMPERATURES).clip(0)) for c in (theirs, ours)]
    return [
        "Together, by our model of the program (with these parameters / as tested):",
        *(
            f"Power under the blue sky at Tm - Ta = {delta_t:g} K: {_pair(*pair)} W/m2"
            for delta_t, *pair in zip(_DELTA_T, *powers, strict=True)
        ),
        *(
            f"Annual output in Greensboro, tilt 20 deg, at {temperature:g} C: {_pair(*pair)} kWh/m2"
            f"{f' ({100 * (pair[0] / pair[1] - 1):+z.1f} %)' if pair[1] >= 1 else ''}"
            for temperature, *pair in zip(TEMPERATURES, *outputs, strict=True)
        ),
    ]


def _pair(theirs: float, ours: float) -> str:
    return f"{theirs:.0f} / {ours:.0f}"
