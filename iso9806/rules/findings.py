"""The outcome of one rule."""

from typing import Literal

from pydantic import Field

from iso9806.record import Record, Text, Worded

Status = Literal["pass", "fail", "deviation", "warning", "not-applicable"]
Verdict = Literal["compliant", "compliant-with-deviations", "not-compliant"]
SourceMark = Literal["P", "S", "U", "C"]
"""A paper; a secondary source; commonly quoted but unconfirmed; our own choice."""


class TimeSpan(Record):
    start: str
    """ISO 8601 with offset; like `end`, it is included."""
    end: str


class FigureShift(Record):
    """A reported figure, and what it would be without a suspected mistake."""

    figure: str
    """A parameter; the IAM at an angle, as in `k_b_50`; or the power in W under the blue sky at a
    ΔT, as in `power_50`."""
    value: float
    mended: float
    """Its value with the mistake corrected or excluded."""
    u: float
    """The figure's standard uncertainty without the mistake."""

    @property
    def in_u(self) -> float:
        return abs(self.mended - self.value) / self.u


class Finding(Worded):
    rule: str
    status: Status
    measured: float | None = None
    limit: float | None = None
    message: Text = ""
    unit: str = ""
    """Of `measured` and `limit`."""
    relation: Literal["≤", "<", "≥", ">"] | None = None
    """How `measured` must compare with `limit`."""
    source: SourceMark | None = None
    """Where the limit comes from."""
    kind: Literal["filter", "requirement", "diagnostic"] = "requirement"
    """A filter excludes samples, a requirement judges the rest, a diagnostic only warns."""
    periods: list[TimeSpan] = Field(default_factory=list)
    """When a suspected mistake acted; empty if throughout."""
    effects: list[FigureShift] = Field(default_factory=list)
    """The figures that it moves most."""
    alternatives: list[str] = Field(default_factory=list)
    """The `rule` of each other cause that fits the data about as well."""
    open: bool = False
    """It moves a figure by more than its `u`, or by an unknown amount, and is not acknowledged."""
    acknowledged: str | None = None
    """The laboratory's reason, from `[[acknowledged]]`."""
    acknowledged_by_name: bool = False
    """The acknowledgement states neither a period nor a size."""


def diagnostic(rule: str, message: str) -> Finding:
    return Finding(rule=rule, status="warning", message=message, kind="diagnostic")
