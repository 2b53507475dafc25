"""study.json, format 1. Fields are only ever added, with defaults, so that old files open."""

import json
from typing import Literal

from pydantic import Field

from iso9806.record import Record, Text
from iso9806.results.provenance import Provenance
from iso9806.results.screening_records import SequenceSummary
from iso9806.rules.findings import Verdict


class Variant(Record):
    """One fit to changed data or with a changed option."""

    label: str
    not_fitted: Text | None = None
    """Why there are no values."""
    values: dict[str, float] = Field(default_factory=dict)
    """The parameters, `a50`, the IAM at the measured angles, `peak_power` and `power` (W)."""
    points: int | None = None
    averaging: float | None = None
    """s, as it came out in whole steps of the log."""
    rmse: float | None = None
    """W/m²."""
    rmse_percent: float | None = None
    """Of the mean measured power."""
    eliminated: list[str] = Field(default_factory=list)
    undetermined: list[str] = Field(default_factory=list)
    """IAM nodes that lost their data and were interpolated, and parameters that are no longer
    significant. They are left out of `values`."""


class VariantSpread(Record):
    mean: float
    spread: float
    """Largest minus smallest."""
    spread_percent: float | None
    """Of the mean; null where that is 0."""


class VariantSet(Record):
    variants: list[Variant]
    parameters: dict[str, VariantSpread]
    """Of what at least two variants determined."""
    mean_spread_percent: float | None
    """Over the peak efficiency, Kd, a50, a5 and the IAM at the measured angles."""


class Prediction(Record):
    """Of one sequence, by the fit to the others. Errors are predicted minus measured."""

    power: float
    """The measured mean, W/m²."""
    bias: float
    """W/m²."""
    rmse: float
    """W/m²."""
    energy: float | None
    """Measured, kWh per collector; null for a point without a duration."""
    energy_error: float | None
    """kWh per collector."""
    energy_error_percent: float | None


class LeftOut(Record):
    sequence: int
    fit: Variant
    prediction: Prediction | None = None
    not_predicted: Text | None = None


class CrossValidation(Record):
    sequences: list[LeftOut]
    parameters: dict[str, VariantSpread]
    rmse: float | None
    """W/m², over the points of all predicted sequences."""
    energy_error_percent: float | None
    """Of all predicted sequences together."""


class Effect(Record):
    not_fitted: Text | None = None
    change: dict[str, float] = Field(default_factory=dict)
    """Shifted minus unshifted, with the keys of `Sensitivity.reference`."""


class Shift(Record):
    quantity: str
    amount: str
    up: Effect
    """The amount is added to every reading."""
    down: Effect


class Sensitivity(Record):
    reference: dict[str, float]
    """The keys of `Variant.values`; `energy_efficiency` and `exergy_efficiency` of the fitted
    collector under the blue sky at `Study.delta_t`; and `measured_energy_efficiency` and
    `measured_exergy_efficiency` of all points together."""
    shifts: list[Shift]
    """The largest effect on the energy efficiency first."""


class Study(Record):
    """Each study holds one entry per fitter; one that does not apply is empty."""

    format: Literal[1] = 1
    collector: str
    standard: str
    method: str
    verdict: Verdict
    """Of the test as a whole; the variants are not judged."""
    delta_t: float
    """The Tm − Ta at which `power` and the efficiencies are stated, K."""
    fits: dict[str, Variant]
    """Each fitter on all the data, as `evaluate` fits it."""
    sequences: list[SequenceSummary]
    averaging: dict[str, VariantSet]
    halves: dict[str, VariantSet]
    leave_one_out: dict[str, CrossValidation]
    sensitivity: dict[str, Sensitivity]
    not_applicable: dict[str, list[Text]]
    """Per study, what was left out and why."""
    provenance: Provenance

    def to_json(self) -> str:
        plain = self.model_dump(mode="json")
        return json.dumps(plain, indent=1, ensure_ascii=False, allow_nan=False) + "\n"
