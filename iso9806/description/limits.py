"""`[limits]` and `[confirmation]`: what the lab found in its own copy of the standard."""

import datetime
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, StringConstraints, model_validator

from iso9806.description.evaluation import Reason
from iso9806.settings import Settings


class Confirmation(Settings):
    by: Reason
    """Who checked the limits against the laboratory's copy of the standard."""
    date: datetime.date
    """When. A limit that a later release adds or changes is not covered."""
    revision: int | None = Field(default=None, ge=0)
    """The revision of the limits, as the checklist gives it. Default: the newest on `date`."""


class LabLimit(Settings):
    value: float = Field(default_factory=float)
    """The limit to apply, in its own unit. Default: `reading`. If it differs from the standard's
    value, it is a deviation; if not, it confirms the limit."""
    reason: Reason | None = None
    """Printed in the report."""
    reading: float | None = None
    """The value in the laboratory's copy of the standard. It is applied, and is no deviation."""
    clause: Annotated[str, StringConstraints(strip_whitespace=True)] | None = None
    """Where the laboratory's copy states the limit; printed in place of the software's source."""

    @model_validator(mode="before")
    @classmethod
    def _reading_is_applied(cls, table: Any) -> Any:
        if not isinstance(table, dict) or "value" in table:
            return table
        if table.get("reading") is None:
            raise ValueError("the limit has no number. Give `reading` or `value`.")
        return {**table, "value": table["reading"]}


def _as_table(entry: Any) -> Any:
    return entry if isinstance(entry, dict | LabLimit) else {"value": entry}


LimitEntry = Annotated[LabLimit, BeforeValidator(_as_table)]
