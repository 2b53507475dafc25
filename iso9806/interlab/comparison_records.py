"""comparison.json, format 1. Fields are only ever added."""

import json
from typing import Any, Literal

from pydantic import Field

from iso9806.interlab.statistics import Precision, Score, Signal
from iso9806.record import Record, Text, Worded
from iso9806.rules.findings import Verdict
from iso9806.wording import joined, phrase


class RoundNotice(Worded):
    kind: str
    message: Text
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
    """The most serious of `signals`."""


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
    """From this size on, `evaluation` counts as a difference."""


class SensorError(Record):
    sensor: str
    """A signal of test.toml, or `irradiance` for all its sensors together."""
    error: float
    """Reading minus truth."""
    u: float
    """Its standard uncertainty, mostly from the uncertainties of the other sensors."""
    unit: str
    explained: float
    """The share of the deviation's χ² that it removes."""


class FailedRule(Worded):
    rule: str
    message: Text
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
    open_questions: list[str] = Field(default_factory=list)


class Cause(Worded):
    kind: Literal["rules", "evaluation", "measurement", "unit", "result"]
    detail: str
    """The rules, `gross_area`, the sensor or the measurands."""
    message: Text


class SubmittedValue(Record):
    value: float
    expanded_u: float | None
    unit: str


class Submission(Record):
    """One result as the lab handed it in, before its edition and area are converted."""

    collector: str | None
    standard: str | None
    """Null if it is not stated; so is `reference_area`."""
    reference_area: str | float | None
    areas: dict[str, float]
    values: dict[str, SubmittedValue]
    from_result: bool
    """From a result.json or report, and so not rounded."""


class Lab(Worded):
    signal: Signal | None
    """The most serious of all its signals; `action` if it is flagged."""
    flagged: bool
    """Whether it has a cause, rather than only signals that chance may have raised."""
    causes: list[Cause]
    scored: int
    """The number of its measurands that have a signal; `warnings` and `actions` are among them."""
    warnings: int
    actions: int
    data_sets: list[DataSetRecord]
    open_questions: list[str] = Field(default_factory=list)
    """Those of its own results."""
    remarks: list[Text] = Field(default_factory=list)
    """Notes that do not flag the lab."""
    submitted: list[Submission] = Field(default_factory=list)

    @property
    def finding(self) -> str:
        sentences = [cause.message for cause in self.causes]
        if not sentences and not self.actions:
            sentences = [phrase("No action signal.") if self.scored else phrase("Not scored.")]
        # Release 0.1.0 stored no remarks.
        return joined([*sentences, *self.remarks]) or phrase("No cause was found.")


class SubmittedFile(Record):
    path: str
    sha256: str


class YieldSite(Record):
    """The weather and the mounting for which the annual yields are computed."""

    name: str
    sha256: str
    irradiation: float
    """kWh/m² a year, in the collector's plane."""
    tracking: str
    tilt: float | None
    azimuth: float | None
    tubes: str
    albedo: float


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
    item: str | None = None
    """The coordinator's description of what was tested."""
    gross_areas: dict[str, float] = Field(default_factory=dict)
    """m², the round's own, by collector; the key is empty if there is only one."""
    yield_site: YieldSite | None = None

    @property
    def unflagged_with_action(self) -> list[str]:
        return [name for name, lab in self.labs.items() if lab.actions and not lab.flagged]

    @property
    def has_action(self) -> bool:
        return any(lab.signal == "action" for lab in self.labs.values())

    def to_json(self) -> str:
        table = self.model_dump(mode="json")
        return json.dumps(table, indent=1, ensure_ascii=False, allow_nan=False) + "\n"
