"""result.json, format 1. Fields are only ever added, with defaults, so that old files open."""

import json
from typing import Any, Literal

from iso9806.inputs import InputFile
from iso9806.record import Record, Text, Worded
from iso9806.results.fit_records import Estimate, FitResult
from iso9806.results.screening_records import (
    DayType,
    DeviationRecord,
    LimitRecord,
    LoggedDay,
    OperatorExclusion,
    SampleCounts,
    SequenceSummary,
    Variability,
)
from iso9806.rules.findings import Finding, Verdict


class PluginRecord(Record):
    name: str
    kind: str
    origin: str
    """The distribution or file that it came from."""
    version: str | None
    sha256: str | None
    """Of a plugin loaded from a single file."""
    built_in: bool
    options: dict[str, Any] = {}
    """In force, defaults included."""


class Provenance(Record):
    inputs: list[InputFile]
    settings: dict[str, Any]
    """test.toml with its includes, overrides and defaults."""
    overrides: dict[str, Any]
    """Dotted keys set from outside test.toml, the choice of fitters and method included."""
    seed: int
    versions: dict[str, str]
    plugins: list[PluginRecord]


class SectionContent(Record):
    """An extra report section. All of it is printed as plain text."""

    title: str
    paragraphs: list[str] = []
    table: list[list[str]] = []
    """The first row is the header."""


class Check(Worded):
    """What the rules say of the data, without a fit."""

    format: Literal[1] = 1
    verdict: Verdict
    standard: str
    method: str
    findings: list[Finding]
    samples: SampleCounts
    day_types: dict[str, DayType]
    """Empty for a steady-state test."""
    sequences: list[SequenceSummary]
    still_to_measure: list[Text]
    """In the engineer's terms, one line for each thing that is lacking."""
    operator_exclusions: list[OperatorExclusion]
    deviations: list[DeviationRecord]
    limits: list[LimitRecord]

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=1, ensure_ascii=False, allow_nan=False) + "\n"


class Result(Check):
    """One evaluation. `to_dict()` is result.json."""

    fits: dict[str, FitResult]
    """The first is the one reported."""
    transients: dict[str, Estimate] = {}
    """`time_constant` (s), `a5_cover_removal` and `a5_weighted_masses` (J/(m² K))."""
    variability: Variability
    days: list[LoggedDay]
    sections: list[SectionContent] = []
    provenance: Provenance

    @property
    def fit(self) -> FitResult:
        """The reported fit."""
        return next(iter(self.fits.values()))
