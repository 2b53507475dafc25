"""What a verification found."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Status = Literal["ok", "note", "open", "differs"]
"""`open` is a check without which the report is not verified; a `note` is no obstacle."""

_MOST_DETAILS = 12

TIME_LIMIT = 600.0
"""s."""


@dataclass(frozen=True)
class Remark:
    topic: str
    status: Status
    text: str
    details: Sequence[str] = ()

    @property
    def shown_details(self) -> list[str]:
        shown, more = list(self.details[:_MOST_DETAILS]), len(self.details) - _MOST_DETAILS
        return [*shown, f"and {more} more"] if more > 0 else shown


@dataclass(frozen=True)
class Verification:
    remarks: Sequence[Remark]

    @property
    def verified(self) -> bool:
        return all(remark.status in ("ok", "note") for remark in self.remarks)

    @property
    def conclusion(self) -> str:
        def topics(status: Status) -> str:
            return ", ".join(dict.fromkeys(r.topic for r in self.remarks if r.status == status))

        if differing := topics("differs"):
            return f"Not verified. Differences in: {differing}."
        if unchecked := topics("open"):
            return f"Not verified. Nothing differs, but this could not be checked: {unchecked}."
        return "Verified: the report is consistent with its data."


def shortened(text: object, length: int = 90) -> str:
    line = " ".join(str(text)[: 4 * length].split())
    return line if len(line) <= length else line[: length - 1] + "…"
