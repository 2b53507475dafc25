"""Delimited text. Campbell TOA5, Keysight BenchLink, dataTaker and Yokogawa are cases of it."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import chain

import numpy as np

from iso9806.arrays import Indices
from iso9806.errors import InputError
from iso9806.inputs import MAX_COLUMNS, refuse_many_lines, refuse_past
from iso9806.reading.formats.cells import (
    TO_SHAPE,
    decimal_mark,
    digits_at_end,
    fixed_decimals,
    may_be_cut,
)
from iso9806.reading.formats.fields import Fields
from iso9806.reading.formats.layout import (
    TableLayout,
    count_values,
    find_layout,
    pattern_of,
    split_fields,
    texts,
)
from iso9806.reading.formats.raw_table import Hints, RawTable, folded, is_unit
from iso9806.reading.time.stamps import match_stamp

_MAX_HEADERS = 200
_MAX_PORTS = 200
_SUMMARY = re.compile(
    r"(grand )?(totals?|sum(me|a)?|so(mm?e|ma)|gesamt|mean|average|avg|mittel(wert)?|m[eé]dia"
    r"|promedio|moyenne|m[ií]n(imum|imo)?|m[aá]x(imum|imo)?|std\.? ?(dev)?|count)\W*",
    re.IGNORECASE,
)
_REMARK = re.compile(
    r"|(comm?ent|kommentar|bemerk|remar[kq]|not[ae]|observ|mess?age|meldung|status|event|ereignis"
    r"|alarm|flag|error|marker|info|text).*"
)
_START = re.compile(rb"(?i)(?:start|begin|in[i\xc3\xad]+cio|d[e\xc3\xa9]+but)\D{0,30}(\d.{9,40})")
_CLOCK = re.compile(rb"\d[./-]*:[\d.:/-]")
_BEGINS_VALUE = np.isin(np.arange(256), list(b"0123456789+-."))

YOKOGAWA_MARK = b"YREC"


def read_delimited(text: bytes, source: str, hints: Hints) -> list[RawTable]:
    refuse_many_lines(text, source)
    return read_fields(split_fields(text), source, hints)


def read_fields(fields: Fields, source: str, hints: Hints) -> list[RawTable]:
    """One table for each stretch of lines under one header."""
    refuse_past(MAX_COLUMNS, int(np.median(fields.counts[:2000])), "columns", source)
    tables, pending = [], [(0, len(fields))]
    while pending:
        start, stop = pending.pop()
        layout = find_layout(fields, start, stop, hints.names)
        top = layout.body if layout.header is None else layout.header
        if top < stop and any(_is_logged(fields, index) for index in range(start, top)):
            pending += [(top, stop), (start, top)]  # What looked like a preamble is a table.
            continue
        body = _Body(fields, layout, start, stop)
        table = body.table(source, hints)
        if body.stop < stop:  # The lines of the next table may have misled find_layout.
            pending += [(body.stop, stop), (start, body.stop)]
        elif stop < len(fields) and _is_status(table, layout.pattern):
            remarks = sorted(chain(table.lines.tolist(), *table.skipped.values()))
            tables.append(replace(table.head(0), skipped={"text": remarks}, header_fault=None))
        else:
            tables.append(table)
        if len(tables) + len(pending) > _MAX_HEADERS:
            cause = f"the header changes more than {_MAX_HEADERS} times"
            raise InputError(source, cause, "Split the file.")
    return tables


def _is_status(table: RawTable, pattern: str) -> bool:
    """Whether the rows describe a logger's ports or channels at one instant."""
    if not (1 if pattern.startswith("W") else 2) <= len(table) <= _MAX_PORTS:
        return False
    stamps = [table.text(number) for number, kind in enumerate(pattern, start=1) if kind == "T"]
    has_seconds = any(cells[0].count(":") > 1 for cells in stamps)
    return has_seconds and all(len(set(cells)) == 1 for cells in stamps)


def _is_logged(fields: Fields, index: int) -> bool:
    pattern = pattern_of(fields.line(index), fields.separator)
    if "T" in pattern:
        return not pattern.startswith("W") and pattern.count("N") > pattern.count("W") + 1
    return "W" not in pattern and pattern.count("N") > 2


class _Body:
    """The lines under a header, sorted into rows and the rest."""

    def __init__(self, fields: Fields, layout: TableLayout, start: int, stop: int) -> None:
        self.fields, self.layout, self.start, self.stop = fields, layout, start, stop
        self.skipped: dict[str, list[int]] = defaultdict(list)
        self.typical = self.layout.pattern or "W" * len(self.layout.names)
        self.headings = [folded(name) for name in self.layout.names]
        self.above = {self.fields.line(index) for index in range(self.start, self.layout.body)}
        # A dataTaker ends each row after the channels of its schedule.
        self.is_ragged = self.headings[:2] == ["timestamp", "tz"]

    def table(self, source: str, hints: Hints) -> RawTable:
        fields, layout, rows = self.fields, self.layout, self._rows()
        width = max(len(layout.names), len(self.typical))
        refuse_past(MAX_COLUMNS, width, "columns", source)
        sample = [fields.row(index) for index in rows[:: 1 + len(rows) // 30].tolist()]
        decimal = hints.decimal or decimal_mark({cell for row in sample for cell in row})
        return RawTable(
            source,
            names=layout.names + ("",) * (width - len(layout.names)),
            lines=fields.line_numbers[rows],
            load=lambda position: fields.column(rows, position),
            unit_row=layout.units,
            other_headings=layout.other_headings,
            decimal=decimal or fixed_decimals(sample, fields.separator),
            decimal_is_certain=hints.decimal is not None,
            start=self._start_time(),
            skipped=dict(self.skipped),
            open_column=self._open_column(rows),
            header_fault=self._header_fault(),
        )

    def _rows(self) -> Indices:
        fields, first = self.fields, self.layout.body
        for index in range(self.start, first):
            is_timed = re.match(rb'[ "]*\d', line := fields.line(index)) and _CLOCK.search(line)
            if is_timed and self._has_many_numbers(index):
                self.skipped["field-count"].append(int(fields.line_numbers[index]))
        lines = np.arange(first, self.stop)
        # Only a line that stands out is looked at in Python.
        odd = fields.counts[first : self.stop] != len(self.typical)
        key = max(self.typical.find("T" if "T" in self.typical else "N"), 0)
        odd |= ~_BEGINS_VALUE[fields.initials(lines, key)]
        odd[-10:] = True
        keep = ~odd
        for index in lines[odd].tolist():
            reason = self._reason(index)
            if reason == "new-header":
                self.stop = index
                break
            keep[index - first] = reason is None
            if reason and reason != "blank":
                self.skipped[reason].append(int(fields.line_numbers[index]))
        keep[self.stop - first :] = False
        return lines if keep.all() else lines[keep]

    def _reason(self, index: int) -> str | None:
        """Why the line is not a row; None if it is one."""
        line = self.fields.line(index)
        pattern = pattern_of(line, self.fields.separator)
        if not pattern.strip("."):
            return "blank"
        if "W" in pattern and "T" not in pattern:
            if reason := self._as_header(index, pattern):
                return reason
            first = next(filter(None, texts(self.fields, index)), "")
            if index >= self.stop - 10 and _SUMMARY.fullmatch(first):
                return "summary"
        if line in self.above:
            return "repeated-header"
        is_full = len(pattern) == len(self.typical)
        if line.startswith((b"# ", b"//")):
            return "text"
        if self._is_prose(pattern, is_full):
            return "field-count" if self._has_many_numbers(index) else "text"
        fits = is_full or self._differs_harmlessly(pattern)
        if index == len(self.fields) - 1 and not self.fields.is_terminated:
            short = len(pattern) < len(self.typical) and not fits
            if short or self._ends_early(index):
                return "cut-off"
        return None if fits else "field-count"

    def _has_many_numbers(self, index: int) -> bool:
        """A row with another separator is one long word to this table, but it is no remark."""
        numbers = re.findall(rb"\d[\d.:/-]*", self.fields.line(index))
        return len(numbers) >= max(3, count_values(self.typical))

    def _is_prose(self, pattern: str, is_full: bool) -> bool:
        if is_full and "W" in self.typical and pattern.count("W") > 1:
            return False
        labelled = pattern.startswith("W") and not self.typical.startswith("W") and not is_full
        return not count_values(pattern) or (labelled and pattern.count("N") <= 1)

    def _as_header(self, index: int, pattern: str) -> str | None:
        cells = [folded(cell) for cell in texts(self.fields, index)]
        if list(filter(None, cells)) == list(filter(None, self.headings)):
            moved = any(a != b for a, b in zip(cells, self.headings, strict=False))
            return "new-header" if moved or self._new_units(index + 1) else "repeated-header"
        if not self.layout.pattern or self.fields.line(index) in self.above:
            return None
        shared = len(set(filter(None, cells)).intersection(self.headings))
        over_values = {a for a, b in zip(pattern, self.typical, strict=False) if b in "NT"}
        renamed = over_values == {"W"} and len(pattern) >= len(self.typical)
        is_header = shared > 1 or (renamed and count_values(self.typical) > 1)
        return "new-header" if is_header and "N" not in over_values else None

    def _new_units(self, index: int) -> bool:
        if index >= self.stop or self.fields.line(index) in self.above:
            return False
        pattern = pattern_of(self.fields.line(index), self.fields.separator)
        return not count_values(pattern) and any(map(is_unit, texts(self.fields, index)))

    def _differs_harmlessly(self, pattern: str) -> bool:
        """Whether the line only has more or fewer remarks and empty cells after its values."""
        if self.is_ragged:
            return 2 < len(pattern) <= len(self.headings)
        values = len(self.typical.rstrip("W."))
        words_only = not values and len(pattern) < len(self.typical)
        return words_only or (values > 0 and len(pattern.rstrip("W.")) == values)

    def _ends_early(self, index: int) -> bool:
        """Whether the last cell has fewer decimals, or digits, than any of those above it."""
        if index - self.layout.body < 50 or not self.typical.endswith(("N", "T")):
            return False
        *above, last = digits_at_end([self.fields.row(i)[-1] for i in range(index - 50, index + 1)])
        return last < min(above)

    def _open_column(self, rows: Indices) -> int | None:
        fields, last = self.fields, len(self.fields) - 1
        if fields.is_terminated or last not in rows[-1:] or fields.line(last).endswith(b'"'):
            return None
        number = int(fields.counts[last])
        return number if may_be_cut(fields.column(rows[-50:], number - 1).tolist()) else None

    def _header_fault(self) -> str | None:
        """Only remarks may be left off the end of the rows; any other gap could be anywhere."""
        names, typical = self.layout.names, self.typical
        left_off = all(_REMARK.fullmatch(name.lower()) for name in names[len(typical) :])
        if not names or self.is_ragged or (left_off and not count_values(typical[len(names) :])):
            return None
        return f"the header has {len(names)} fields, but the rows have {len(typical)}"

    def _start_time(self) -> str | None:
        for index in range(self.start, self.layout.header or self.start):
            if found := _START.search(b" ".join(self.fields.row(index)).strip()):
                stamp = match_stamp(found[1].translate(TO_SHAPE))
                if stamp and {"a", "hour"} <= stamp.re.groupindex.keys():
                    return found[1].decode(errors="replace")
        return None


def read_yokogawa(text: bytes, source: str, hints: Hints) -> list[RawTable]:
    """Columns are `Time`, then each channel's tag or number, with `Min` or `Max` if it has both.

    The header's time zone is not used: recorders are commonly left at the factory's.
    """
    refuse_many_lines(text, source)
    head, found, body = text.partition(b"\nSampling Data")
    rows = [[cell.strip() for cell in line.split(b"\t")] for line in head.split(b"\n")]
    tags = {row[0]: row[1:] for row in rows}
    if not found or b"Ch" not in tags:
        raise InputError(
            source,
            "this Yokogawa file has no lines 'Ch' and 'Sampling Data'",
            "Save display or event data as text.",
        )
    channels = tags[b"Ch"]
    tag, kind, unit = (
        tags.get(key, []) + [b""] * len(channels) for key in (b"Tag", b"Kind", b"Unit")
    )
    names = [tag[position] or channel for position, channel in enumerate(channels)]
    uses = Counter(names)
    names = [b"%b %b" % (name, kind[p]) if uses[name] > 1 else name for p, name in enumerate(names)]
    # Blank lines stand in for the header, so that the rows keep their line numbers.
    rows_only = b"\n" * len(rows) + body[body.find(b"\n") :] * (b"\n" in body)
    tables = read_fields(Fields(rows_only, b"\t"), source, replace(hints, names=()))

    def titled(first: bytes, cells: list[bytes], width: int) -> tuple[str, ...]:
        padded = [first, *cells[: len(channels)], *[b""] * width]
        return tuple(cell.decode(errors="replace").strip() for cell in padded[:width])

    return [
        replace(
            table,
            names=titled(b"Time", names, len(table.names) if len(table) else len(names) + 1),
            unit_row=titled(b"", unit, len(table.names)),
        )
        for table in tables
    ]
