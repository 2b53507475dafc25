"""The account of what the reader left out or wants the engineer to know."""

import re
from collections import Counter
from collections.abc import Callable

from iso9806.reading.formats.raw_table import RawTable
from iso9806.reading.log import Notice
from iso9806.wording import Filled, Phrase, parts_of, phrase

# What is said when rows or cells are lost for a reason that needs a look. Other reasons
# (repeated headers, equal rows, remarks) lose no measurement and are only counted.
_WARNINGS: dict[str, Callable[..., str]] = {
    "field-count": lambda **found: phrase(
        "Rows with too many or too few fields were left out: {count}, the first at {place}.",
        **found,
    ),
    "cut-off": lambda **found: phrase(
        "Last lines that are cut off were left out: {count}, the first at {place}.",
        **found,
    ),
    "no-time": lambda **found: phrase(
        "Rows without a readable time were left out: {count}, the first at {place}.",
        **found,
    ),
    "other-header": lambda **found: phrase(
        "Rows without any of the mapped headings above them were left out: {count}, the first "
        "at {place}.",
        **found,
    ),
    "ambiguous-hour": lambda **found: phrase(
        "Rows in the hour that repeats when daylight saving ends could not be placed and were "
        "left out: {count}, the first at {place}. If the logger keeps one time all year, give "
        "data.timezone as an offset.",
        **found,
    ),
    "conflict": lambda **found: phrase(
        "Rows that overlap in time but differ in value were all left out: {count}, the first at "
        "{place}.",
        **found,
    ),
    "footer": lambda **found: phrase(
        "Rows under the table of points were taken as remarks: {count}, the first at {place}.",
        **found,
    ),
    "stray-text": lambda **found: phrase(
        "Cells that hold something other than a number were taken as missing: {count}, the "
        "first at {place}.",
        **found,
    ),
}


class ReadingNotes:
    """Collects dropped rows and warnings while the files are read."""

    def __init__(self) -> None:
        self.dropped: Counter[str] = Counter()
        self._counts: Counter[str] = Counter()
        self._first: dict[str, str] = {}
        self._notices: dict[Notice, None] = {}

    def drop(self, reason: str, count: int, place: str = "") -> None:
        """Count rows that do not become samples; `place` is that of the first."""
        if count:
            self.dropped[reason] += int(count)
            self.tally(reason, count, place)

    def drop_skipped(self, table: RawTable) -> None:
        for reason, lines in table.skipped.items():
            self.drop(reason, len(lines), f"{table.source}, line {lines[0]}")

    def tally(self, reason: str, count: int, place: str) -> None:
        self._counts[reason] += int(count)
        self._first.setdefault(reason, place)

    def note(self, rule: str, message: str) -> None:
        self._notices[Notice(rule, message)] = None

    def notices(self, folder: str) -> tuple[Notice, ...]:
        """The warnings, with paths relative to `folder`: a result must not depend on its place."""
        tallied = [
            Notice("unread-data", _WARNINGS[reason](count=count, place=self._first[reason]))
            for reason, count in self._counts.items()
            if reason in _WARNINGS
        ]
        prefix = re.compile(rf"(?<!\S){re.escape(folder)}")

        def relative(message: str) -> str:
            return Phrase.of(
                Filled(template, {key: prefix.sub("", value) for key, value in values.items()})
                for template, values in parts_of(message)
            )

        return tuple(Notice(n.rule, relative(n.message)) for n in (*tallied, *self._notices))
