"""What a verification found."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Status = Literal["ok", "note", "corrected", "revised", "open", "differs"]
"""`open` is a check that could not be made, so the report is not verified. A `note` informs.

`corrected` and `revised` concern a report of another release: a listed correction moves some of its
figures, or this release comes to another result.
"""

_MOST_DETAILS = 12

TIME_LIMIT = 600.0
"""s."""

ASK_FOR_ORIGINAL = "Ask the laboratory for the report as it was issued."


@dataclass(frozen=True)
class Remark:
    """One line of `verify`, with the details that are listed under it."""

    topic: str
    status: Status
    text: str
    details: Sequence[str] = ()
    summary: str = ""
    """What the last line says of it."""
    unchecked: int = 0
    """Printed figures that were not compared with the result."""

    @property
    def shown_details(self) -> list[str]:
        shown, more = list(self.details[:_MOST_DETAILS]), len(self.details) - _MOST_DETAILS
        return [*shown, f"and {more} more"] if more > 0 else shown


@dataclass(frozen=True)
class Verification:
    remarks: Sequence[Remark]
    claim: str = "the report is consistent with its data"

    @property
    def verified(self) -> bool:
        return all(remark.status in ("ok", "note", "corrected") for remark in self.remarks)

    @property
    def conclusion(self) -> str:
        count = sum(remark.unchecked for remark in self.remarks)
        parts = [self._finding()]
        if not self._topics("differs"):
            parts += dict.fromkeys(remark.summary for remark in self.remarks if remark.summary)
        return " ".join([*parts, f"Figures left unchecked: {count}."] if count else parts)

    def _finding(self) -> str:
        if differing := self._topics("differs"):
            return f"Not verified. Differences in: {differing}."
        revised = self._topics("revised")
        if unchecked := self._topics("open"):
            opening = "This" if revised else "Nothing differs, but this"
            return f"Not verified. {opening} could not be checked: {unchecked}."
        if revised:
            return "Not verified by this release. Pages, result and files belong together."
        return f"Verified: {self.claim}."

    def _topics(self, status: Status) -> str:
        return ", ".join(dict.fromkeys(r.topic for r in self.remarks if r.status == status))


def shortened(text: object, length: int = 90) -> str:
    line = " ".join(str(text)[: 4 * length].split())
    return line if len(line) <= length else line[: length - 1] + "…"
