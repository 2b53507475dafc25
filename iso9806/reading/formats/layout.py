"""Find a text table's separator, and tell its titles, header, units and data apart.

A row's pattern has one letter a cell: N a number or a mark for a missing one, T a date or time,
W words, and a dot for an empty cell.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from iso9806.reading.formats.cells import TO_SHAPE, is_missing_mark, is_number
from iso9806.reading.formats.fields import Fields, mask_quoted, split_line
from iso9806.reading.formats.raw_table import bare_unit, folded, is_unit, label, split_unit
from iso9806.reading.time.stamps import match_stamp

HEAD_LINES = 1000
_HEADER_ROWS = 6
# W/(m² K) and the like, in tables of results.
_COEFFICIENT = re.compile(r"[(\[]?k?(W[hs]?|J) ?[/ ·]\W*m")
_ONES = bytes.maketrans(b"0", b"1")

_SEPARATORS = (b"\t", b";", b",", b"|", b"\x1f", b"~", b"^", b"!", b"&", b"$", b"@", b"#")
_HEAD_BYTES = 1 << 20
_QUOTED_LINE = re.compile(rb'(?m)^"((?:[^"\n]|"")*+)"$')
_QUOTED = rb'("[^"\n]*")|'
# Blanks as separators: any run; any but those inside a time stamp or before a unit; long runs.
_BLANKS = (
    _QUOTED + rb"[ \t]+",
    _QUOTED[:-2] + rb"|[-/.]\d+ \d\d?:[\d:.,]+(?: [AaPp][Mm]\b)?|(?<=\S) [(\[])|[ \t]+",
    _QUOTED + rb"[ \t]{2,}|\t",
)


@dataclass(frozen=True)
class TableLayout:
    pattern: str
    """That of the typical data row; empty if there is none."""
    header: int | None
    """The index of the line with the headings."""
    body: int
    """The index of the first line after the header and its units."""
    names: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    other_headings: tuple[tuple[str, ...], ...] = ()


@lru_cache(maxsize=8192)
def kind(shape: bytes) -> str:
    if not shape.strip(b"-"):  # A dash stands for no unit as often as for no value.
        return "."
    if is_number(shape.translate(_ONES)) or is_missing_mark(shape.translate(_ONES)):
        return "N"
    return "T" if match_stamp(shape) else "W"


def pattern_of(line: bytes, separator: bytes) -> str:
    return _pattern(line.translate(TO_SHAPE), separator)


@lru_cache(maxsize=2048)
def _pattern(shape: bytes, separator: bytes) -> str:
    return "".join(map(kind, split_line(shape, separator)))


def count_values(pattern: str) -> int:
    return pattern.count("N") + pattern.count("T")


def texts(fields: Fields, index: int) -> tuple[str, ...]:
    return tuple(" ".join(cell.decode(errors="replace").split()) for cell in fields.row(index))


def find_layout(fields: Fields, start: int, stop: int, expected: Sequence[str]) -> TableLayout:
    """The layout of the table that begins in the lines from `start` to `stop`."""
    head = range(start, min(stop, start + HEAD_LINES))
    patterns = {index: pattern_of(fields.line(index), fields.separator) for index in head}
    header = _expected_header(fields, patterns, expected)
    below = {i: pattern for i, pattern in patterns.items() if header is None or i > header}
    typical = _typical(list(below.values()))
    if not typical:
        if header is None:
            header = max(head, key=lambda index: patterns[index].count("W"), default=start)
        return TableLayout("", header, header + 1, _names(fields, header))
    first = next(index for index, pattern in below.items() if _is_like(pattern, typical))
    if header is None:
        header = _likeliest_header(fields, patterns, first, typical)
    if header is None:
        while first > start and _is_damaged_row(patterns[first - 1], typical):
            first -= 1
        return TableLayout(typical, None, first)
    body = header + 1
    while body < first and _continues_header(texts(fields, body), patterns[body], typical):
        body += 1
    top = header
    while top > max(start, header - _HEADER_ROWS) and _is_heading_row(fields, top - 1, typical):
        top -= 1
    near = list(range(header + 1, first))
    if header > start and sum(map(is_unit, texts(fields, header - 1))) > len(typical) / 2:
        near.append(header - 1)
    units = _units([texts(fields, i) for i in near if "T" not in patterns[i]], typical)
    others = [i for i in range(top, min(body, header + _HEADER_ROWS)) if i != header]
    rows = tuple(texts(fields, i) for i in others if len(patterns[i]) >= len(typical.rstrip("W.")))
    return TableLayout(typical, header, body, _names(fields, header), units, rows)


def _is_heading_row(fields: Fields, index: int, typical: str) -> bool:
    """Whether a line above the headings has words over most columns, as no title or setting has."""
    cells, pattern = texts(fields, index), pattern_of(fields.line(index), fields.separator)
    if count_values(pattern) or cells[0] == "TOA5" or any(cell.endswith(":") for cell in cells):
        return False
    words = sum(a == "W" and b in "NT" for a, b in zip(pattern, typical, strict=False))
    return words > max(1, count_values(typical) / 2)


def _units(rows: list[tuple[str, ...]], typical: str) -> tuple[str, ...]:
    """Of the rows next to the header, the one with the most units over columns of numbers."""

    def count(row: tuple[str, ...]) -> int:
        if any(cell.endswith(":") or re.fullmatch(r"[-+]?\d+[.,]\d+", cell) for cell in row):
            return 0  # A line of settings, such as "Area:, 2.02, m2".
        over_values = [cell for cell, usual in zip(row, typical, strict=False) if usual != "W"]
        return sum(is_unit(cell) or bool(_COEFFICIENT.match(cell)) for cell in over_values)

    best = max(rows, key=count, default=())
    return tuple(map(bare_unit, best)) if count(best) else ()


def _names(fields: Fields, header: int) -> tuple[str, ...]:
    first, *others = texts(fields, header)
    return (first.removeprefix("# "), *others)


def _expected_header(
    fields: Fields, patterns: dict[int, str], expected: Sequence[str]
) -> int | None:
    wanted = {folded(name) for name in expected}
    hits = {}
    for index, pattern in patterns.items() if wanted else ():
        if "T" not in pattern and pattern.count("W") > pattern.count("N"):
            cells = texts(fields, index)
            forms = [form for cell in cells for form in (cell, label(cell), split_unit(cell)[0])]
            hits[index] = len(wanted.intersection(map(folded, forms)))
    most = max(hits.values(), default=0)
    return next((index for index, count in hits.items() if count == most > 1), None)


def _typical(patterns: list[str]) -> str:
    """Rows with a time and numbers outweigh a longer list of channel settings above them."""

    def weight(pattern: str) -> float:
        values = count_values(pattern)
        is_logged = "T" in pattern and "N" in pattern
        return counts[pattern] * values**2 / len(pattern.replace(".", "")) * (1 + 9 * is_logged)

    counts = Counter(pattern for pattern in reversed(patterns) if count_values(pattern))
    return max(counts, key=weight, default="")


def _is_like(pattern: str, typical: str) -> bool:
    pairs = [(a, b) for a, b in zip(pattern, typical, strict=False) if b in "NT"]
    agree = sum(a == b for a, b in pairs)
    clash = any(a != b and (a != "." or b == "T") for a, b in pairs)
    return not clash and 2 * agree > count_values(typical)


def _is_damaged_row(pattern: str, typical: str) -> bool:
    words = pattern.count("W") - typical.count("W")
    timed = "T" in typical and pattern.find("T") == typical.find("T") and "N" in pattern
    return timed or (len(pattern) == len(typical) and count_values(pattern) > max(words, 1))


def _likeliest_header(
    fields: Fields, patterns: dict[int, str], first: int, typical: str
) -> int | None:
    """Of the few rows above the data, the one that names the most columns."""
    filled = [position for position, letter in enumerate(typical) if letter != "."]
    scores: dict[int, float] = {}
    for index in (i for i in range(first - 1, min(patterns) - 1, -1) if patterns[i].strip(".")):
        cells, pattern = texts(fields, index), patterns[index]
        values = [cell for cell, letter in zip(cells, pattern, strict=True) if letter in "NT"]
        # Whole numbers can be channels; other values belong to data or to settings.
        if "W" not in pattern or any(re.search(r"\d\D", cell) for cell in values):
            if scores or not (len(pattern) == len(typical) or _is_damaged_row(pattern, typical)):
                break
            continue
        under = [p for p in filled if p < len(cells) and not cells[p].endswith(":")]
        words = {cells[p] for p in under if pattern[p] == "W" and not is_unit(cells[p])}
        letters = {cells[p] for p in under if len(cells[p]) == 1 and pattern[p] == "W"}
        channels = {cells[p] for p in under if pattern[p] == "N"}
        score = len(words) + 0.6 * len((letters | channels) - words)
        if score >= 0.4 * len(filled) and len(under) >= min(2, len(filled)):
            scores[index] = score + 0.5 * (len(pattern) == len(typical))
        elif sum(map(is_unit, cells)) >= 0.5 * len(filled):
            scores[index] = 0.1
        if first - index > _HEADER_ROWS and scores:
            break
    return max(scores, key=scores.__getitem__, default=None)


def _continues_header(cells: tuple[str, ...], pattern: str, typical: str) -> bool:
    """Whether a row under the headings holds units or the like, rather than poor data."""
    pairs = list(zip(cells, pattern, typical, strict=False))
    if any(is_unit(cell) for cell, _, usual in pairs if usual in "NT"):
        return "T" not in pattern
    has_labels = "W" in typical and all(a == "W" for _, a, usual in pairs if usual == "W")
    return not count_values(pattern) and ("T" in typical or not has_labels)


def split_fields(text: bytes) -> Fields:
    lines = text[:_HEAD_BYTES].split(b"\n", HEAD_LINES)[:HEAD_LINES]
    filled = [line for line in lines if line.strip(b' \t,;"')]
    if filled and all(map(_QUOTED_LINE.fullmatch, filled[-5:-1] or filled)):
        # A spreadsheet opened the file with another separator and saved each line as one cell.
        text = _QUOTED_LINE.sub(lambda line: line[1].replace(b'""', b'"'), text)
        lines = text[:_HEAD_BYTES].split(b"\n", HEAD_LINES)[:HEAD_LINES]
        filled = list(filter(None, lines))
    head = b"\n".join(lines)
    sample = b"\n".join(filled[:: 1 + len(filled) // 40]).translate(TO_SHAPE)
    scores = {mark: _score(sample, mark) for mark in _SEPARATORS if mark in sample}
    best = max(scores, key=scores.__getitem__, default=b",")
    to_beat = 1.25 * scores.get(best, (0, 0))[0]
    by_blanks = max(_score(_tabbed(sample, blanks), b"\t")[0] for blanks in _BLANKS[:2])
    if by_blanks > to_beat and not (scores and _is_regular(sample, best)):
        blanks = max(_BLANKS, key=lambda blanks: _header_fits(_tabbed(head, blanks)))
        return Fields(_tabbed(text, blanks), b"\t")
    return Fields(text, best)


def _score(sample: bytes, separator: bytes) -> tuple[int, int]:
    """How many characters fall into cells that are values, then how many lines are split."""
    rows = [split_line(line, separator) for line in mask_quoted(sample, separator).split(b"\n")]
    split = [row for row in rows if len(row) > 1]
    values = [cell for row in split for cell in row if kind(cell) in "NT"]
    return sum(len(cell.replace(b" ", b"")) for cell in values), len(split)


def _is_regular(sample: bytes, separator: bytes) -> bool:
    """Whether all lines, a header in words among them, have one number of separators."""
    lines = mask_quoted(sample, separator).split(b"\n")
    counts = {line.count(separator) for line in lines}
    return len(counts) == 1 and bool(re.match(rb'"?[A-Za-z]', lines[0]))


def _tabbed(text: bytes, blanks: bytes) -> bytes:
    text = re.sub(rb"(?m)^(?:# )?[ \t]*|(?<![ \t])[ \t]+$", b"", text)
    return re.sub(blanks, lambda match: match[1] or b"\t", text)


def _header_fits(head: bytes) -> tuple[bool, int]:
    fields = Fields(head, b"\t")
    layout = find_layout(fields, 0, len(fields), ())
    values = len(layout.pattern) - layout.pattern.count("W")
    return len(layout.names) == len(layout.pattern) > 1, values
