"""comparison.json, format 1. Fields are only ever added."""

import json
from typing import Any, Literal

from pydantic import Field

from iso9806.interlab.statistics import Precision, Score, Signal
from iso9806.record import Record
from iso9806.rules.findings import Verdict


class RoundNotice(Record):
    kind: str
    message: str
    """It names neither a lab nor a file, so that it can stand in a coded comparison."""
    lab: str | None = None
    """Null if it holds for all labs; likewise, `measurands` is empty if it holds for all."""
    measurands: list[str] = Field(default_factory=list)

    def __str__(self) -> str:
        listed = ", ".join(self.measurands[:6])
        if len(self.measurands) > 6:
            listed += f" and {len(self.measurands) - 6} more"
        return ": ".join(filter(None, (self.lab, listed, self.message)))


class LabScore(Record):
    value: float
    """The mean, if there are replicates."""
    u: float | None
    expanded_u: float | None
    replicates: list[float]
    deviation: float
    deviation_percent: float | None
    z: float | None = None
    z_prime: float | None = None
    zeta: float | None = None
    en: float | None = None
    signals: dict[Score, Signal] = Field(default_factory=dict)
    """Of the scores that exist and count."""
    signal: Signal | None = None
    """The gravest of `signals`."""


class Summary(Record):
    """Every estimate of location and spread, whichever was used."""

    labs: int
    mean: float
    sd: float | None
    median: float
    made: float
    niqr: float
    robust_mean: float
    """x* of Algorithm A."""
    robust_sd: float
    """s* of Algorithm A."""


class Measurand(Record):
    quantity: str
    """Its name without the collector's."""
    collector: str | None
    unit: str
    assigned: float
    u_assigned: float | None
    assigned_by: Literal["algorithm-a", "median", "reference", "prescribed", "data-set"]
    sigma_pt: float | None
    sigma_pt_by: Literal["algorithm-a", "made", "niqr", "prescribed", "data-set"]
    leading_score: Score
    """z; z′ where u_assigned is not negligible; ζ where there is no σ_pt."""
    statistics: Summary
    precision: Precision | None
    labs: dict[str, LabScore]


class Split(Record):
    """reported − assigned = evaluation + measurement."""

    reported: float
    common: float
    """The lab's data by the common method."""
    evaluation: float
    measurement: float
    evaluation_limit: float


class SensorError(Record):
    sensor: str
    """A signal of test.toml, or `irradiance` for all its sensors together."""
    error: float
    """Reading minus truth."""
    u: float
    """How far the other sensors, within their uncertainties, can mimic it."""
    unit: str
    explained: float
    """The share of the deviation's χ² that it removes."""


class FailedRule(Record):
    rule: str
    message: str
    """Empty in a coded comparison, since it can hold dates and file names."""


class DataSetRecord(Record):
    collector: str | None
    verdict: Verdict
    failed_rules: list[FailedRule]
    samples_read: int
    samples_used: int
    gross_area: float
    """m², as used by the common method."""
    fitter: str | None
    """Null if the data cannot be fitted."""
    split: dict[str, Split] = Field(default_factory=dict)
    sensors: list[SensorError] = Field(default_factory=list)
    """The best explanation first; empty if the measurement needs none."""


class Cause(Record):
    kind: Literal["rules", "evaluation", "measurement", "unit", "result"]
    detail: str
    """The rules, `gross_area`, the sensor or the measurands."""
    message: str


class Lab(Record):
    signal: Signal | None
    """The gravest of all its signals; `action` if it is flagged."""
    flagged: bool
    """Whether it has a cause, rather than only signals that chance may have raised."""
    causes: list[Cause]
    scored: int
    """The number of its measurands that have a signal; `warnings` and `actions` are among them."""
    warnings: int
    actions: int
    data_sets: list[DataSetRecord]

    @property
    def finding(self) -> str:
        if self.causes:
            return " ".join(cause.message for cause in self.causes)
        if self.actions:
            return "Action signals that chance may have raised; no cause found."
        return "No action signal." if self.scored else "Not scored."


class SubmittedFile(Record):
    path: str
    sha256: str


class Comparison(Record):
    format: Literal[1] = 1
    flagged: list[str]
    labs: dict[str, Lab]
    warnings: list[RoundNotice]
    collectors: list[str]
    """Empty unless there are several."""
    measurands: dict[str, Measurand]
    common_data: DataSetRecord | None
    """The data set that all labs evaluated, in that kind of exercise."""
    settings: dict[str, Any]
    inputs: list[SubmittedFile]
    """Empty in a coded comparison."""
    versions: dict[str, str]

    @property
    def has_action(self) -> bool:
        return any(lab.signal == "action" for lab in self.labs.values())

    def to_json(self) -> str:
        table = self.model_dump(mode="json")
        return json.dumps(table, indent=1, ensure_ascii=False, allow_nan=False) + "\n"
