"""The account of what the reader left out or wants the engineer to know."""

import re
from collections import Counter
from collections.abc import Callable

from iso9806.reading.formats.raw_table import RawTable
from iso9806.reading.log import Notice
from iso9806.wording import Filled, Phrase, parts_of, phrase

# What is said when rows or cells are lost for a reason that needs a look. Other reasons
# (repeated headers, equal rows, remarks) lose no measurement and are only counted.
_WARNINGS: dict[str, Callable[[int, str], str]] = {
    "field-count": lambda count, place: phrase(
        "Rows with too many or too few fields were left out: {count}, the first at {place}.",
        count=count,
        place=place,
    ),
    "cut-off": lambda count, place: phrase(
        "Last lines that are cut off were left out: {count}, the first at {place}.",
        count=count,
        place=place,
    ),
    "no-time": lambda count, place: phrase(
        "Rows without a readable time were left out: {count}, the first at {place}.",
        count=count,
        place=place,
    ),
    "other-header": lambda count, place: phrase(
        "Rows without any of the mapped headings above them were left out: {count}, the first "
        "at {place}.",
        count=count,
        place=place,
    ),
    "ambiguous-hour": lambda count, place: phrase(
        "Rows in the hour that repeats when daylight saving ends could not be placed and were "
        "left out: {count}, the first at {place}. If the logger keeps one time all year, give "
        "data.timezone as an offset.",
        count=count,
        place=place,
    ),
    "conflict": lambda count, place: phrase(
        "Rows that overlap in time but differ in value were all left out: {count}, the first at "
        "{place}.",
        count=count,
        place=place,
    ),
    "footer": lambda count, place: phrase(
        "Rows under the table of points were taken as remarks: {count}, the first at {place}.",
        count=count,
        place=place,
    ),
    "stray-text": lambda count, place: phrase(
        "Cells that hold something other than a number were taken as missing: {count}, the "
        "first at {place}.",
        count=count,
        place=place,
    ),
}


class ReadingNotes:
    def __init__(self) -> None:
        self.dropped: Counter[str] = Counter()
        self._counts: Counter[str] = Counter()
        self._first: dict[str, str] = {}
        self._notices: dict[Notice, None] = {}

    def drop(self, reason: str, count: int, place: str = "") -> None:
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
        """With files named from `folder` on, so that a result does not depend on where it lies."""
        tallied = [
            Notice("unread-data", _WARNINGS[reason](count, self._first[reason]))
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
