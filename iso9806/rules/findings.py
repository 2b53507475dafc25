"""The outcome of one rule."""

from typing import Literal

from iso9806.record import Text, Worded

Status = Literal["pass", "fail", "deviation", "warning", "not-applicable"]
Verdict = Literal["compliant", "compliant-with-deviations", "not-compliant"]
SourceMark = Literal["P", "S", "U", "C"]
"""A paper; a secondary source; commonly quoted but unconfirmed; our own choice."""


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


def diagnostic(rule: str, message: str) -> Finding:
    return Finding(rule=rule, status="warning", message=message, kind="diagnostic")
