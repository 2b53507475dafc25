"""result.json, format 1. Fields are only ever added, with defaults, so that old files open."""

import json
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self, TypeVar

from pydantic import PrivateAttr

from iso9806.description.description import Irradiance
from iso9806.errors import InputError, suggestion
from iso9806.record import Record, Text, Worded
from iso9806.results import display
from iso9806.results.fit_records import Estimate, FitResult
from iso9806.results.origin import Origin
from iso9806.results.provenance import Provenance
from iso9806.results.screening_records import (
    ConfirmationRecord,
    DayType,
    DeviationRecord,
    LimitRecord,
    LoggedDay,
    OperatorExclusion,
    SampleCounts,
    SequenceSummary,
    Variability,
)
from iso9806.results.side_records import Electrical, PressureDrop, SeparateValue, SimulatorRecord
from iso9806.results.site_records import SiteYield
from iso9806.rules.findings import Finding, Verdict

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from iso9806.physics.collector import Collector

_Method = TypeVar("_Method", bound=Callable[..., Any])


def _not_for_templates(method: _Method) -> _Method:
    """A lab's template sees the result but must not reach the disk. Jinja obeys this mark."""
    vars(method)["unsafe_callable"] = True
    return method


class SectionContent(Record):
    """An extra report section. All of it is printed as plain text."""

    title: str
    """The section's heading."""
    paragraphs: list[str] = []
    """The text below it."""
    table: list[list[str]] = []
    """The first row is the header."""


class Check(display.Displayed, Worded):
    """The verdict and the findings on the data, without a fit, from `check`."""

    format: Literal[1] = 1
    """The version of the file format."""
    verdict: Verdict
    """Whether the test meets the rules."""
    standard: str
    """The edition, such as `ISO 9806:2017`."""
    method: str
    """The test method, as in test.toml."""
    findings: list[Finding]
    """What each rule found."""
    open_questions: list[str] = []
    """The `rule` of each finding that is `open`. While there is one, the report is a draft."""
    samples: SampleCounts
    """How many samples were read, used and excluded."""
    day_types: dict[str, DayType]
    """Empty for a steady-state test."""
    sequences: list[SequenceSummary]
    """The sequences, or the steady-state points."""
    still_to_measure: list[Text]
    """One line for each measurement that is still needed."""
    operator_exclusions: list[OperatorExclusion]
    """The periods of `[[exclude]]`."""
    deviations: list[DeviationRecord]
    """What departs from the standard."""
    limits: list[LimitRecord]
    """The limits that were applied."""
    limits_carried_over_from: str | None = None
    """The edition from which unknown limits were taken. Until confirmed, the report is a draft."""
    confirmation: ConfirmationRecord | None = None
    """Who checked the limits against the standard's text, and when."""
    light: Literal["sun", "simulator"] = "sun"
    """`sun` or `simulator`."""
    simulator: SimulatorRecord | None = None
    """The table `[simulator]`."""
    irradiance: Irradiance = "split"
    """What was measured. With `global`, the beam in `variability` is all of G; with `beam`, every
    `g_hem` is the beam alone. In both, its diffuse irradiance is 0, as no sensor gives it."""
    incomplete: list[Literal["iam", "capacity"]] = []
    """The results of a whole test that this one lacks."""

    _origin: Origin = PrivateAttr(default_factory=Origin)

    def _with_origin(self, origin: Origin) -> Self:
        copy = self.model_copy()
        copy._origin = origin
        return copy

    def to_dict(self) -> dict[str, Any]:
        """The content of result.json; for a `Check`, what `iso9806 check --json` prints."""
        return self.model_dump(mode="json")

    def to_json(self) -> str:
        """`to_dict()` as JSON text."""
        return json.dumps(self.to_dict(), indent=1, ensure_ascii=False, allow_nan=False) + "\n"

    @_not_for_templates
    def table(self, name: str) -> "pd.DataFrame":
        """`findings`, `sequences` or `samples`, as a DataFrame."""
        from iso9806.results import frames

        if name in frames.OF_A_FIT:
            raise InputError(f"table '{name}'", "a check has no fit", "Use iso9806.evaluate.")
        if name not in frames.OF_THE_DATA:
            of_a_fit = frames.OF_A_FIT if isinstance(self, Result) else {}
            remedy = suggestion(str(name), [*of_a_fit, *frames.OF_THE_DATA])
            raise InputError(f"table '{name}'", "there is no such table", remedy)
        return frames.OF_THE_DATA[name](self)

    def _synopsis(self) -> display.Synopsis:
        return display.of_check(self)


class Result(Check):
    """One evaluation, from `evaluate` or `load`. It also has all the members of a `Check`."""

    fits: dict[str, FitResult]
    """By the name of the fitter. The first is the reported fit."""
    transients: dict[str, Estimate] = {}
    """`time_constant` (s), `a5_cover_removal` and `a5_weighted_masses` (J/(m² K))."""
    measured_separately: dict[str, SeparateValue] = {}
    """By their keys in test.toml."""
    electrical: Electrical | None = None
    """A PVT collector's electrical operation."""
    pressure_drop: PressureDrop | None = None
    """The fitted curve, if it was measured."""
    annual_yield: list[SiteYield] = []
    """Of the reported fit, for the weather files of `[yield]`."""
    annual_yield_omissions: list[Text] = []
    """Why a weather file has no yield: it lacks a signal that the collector needs."""
    variability: Variability
    """Points for the variability plots."""
    days: list[LoggedDay]
    """The log, thinned for plots."""
    sections: list[SectionContent] = []
    """Plugins' extra report sections."""
    provenance: Provenance
    """Files, settings, versions and plugins."""

    @property
    def fit(self) -> FitResult:
        """The reported fit."""
        return next(iter(self.fits.values()))

    @_not_for_templates
    def table(self, name: str, fitter: str | None = None) -> "pd.DataFrame":
        """`parameters`, `power`, `iam`, `points`, `findings`, `sequences` or `samples`.

        Returns a DataFrame. The first four are those of the reported fit, or of `fitter`.
        """
        from iso9806.results import frames

        fit = self.fits[self._fitter(fitter)]
        return frames.OF_A_FIT[name](fit) if name in frames.OF_A_FIT else super().table(name)

    @_not_for_templates
    def collector(self, fitter: str | None = None) -> "Collector":
        """The reported fit, or that of `fitter`, as a `Collector` that predicts power."""
        from iso9806.results.fitted_collector import fitted_collector

        return fitted_collector(self, self._fitter(fitter))

    @_not_for_templates
    def plot(self, name: str, ax: "Axes | None" = None, *, fitter: str | None = None) -> "Axes":
        """Draw one of the report's plots on `ax`, or in a new pyplot figure; returns the axes.

        `name` is `power`, `efficiency`, `normalised_efficiency`, `iam`,
        `measured_against_modelled` or `residuals`. It shows the reported fit, or that of `fitter`.
        """
        from iso9806.report.figures.named_plots import draw_plot

        chosen = self._fitter(fitter)
        return draw_plot(self.model_copy(update={"fits": {chosen: self.fits[chosen]}}), name, ax)

    @_not_for_templates
    def write(self, folder: str | Path, *, report: bool = True) -> list[Path]:
        """Write what `iso9806 evaluate` writes, whole or not at all; returns the files.

        `report=False` is `--no-report`. The command's messages on the report become warnings.
        """
        from iso9806.report.writing import write_result

        written = write_result(self, Path(folder), report=report)
        for message in written.messages:
            warnings.warn(message, stacklevel=2)
        return [Path(folder, name) for name in written.names]

    def _fitter(self, name: str | None) -> str:
        if name is not None and name not in self.fits:
            remedy = suggestion(str(name), self.fits)
            raise InputError(f"fitter '{name}'", "this result has no such fit", remedy)
        return name or next(iter(self.fits))

    def _synopsis(self) -> display.Synopsis:
        return display.of_result(self)
