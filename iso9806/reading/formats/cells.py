"""Text cells as arrays of bytes, and the numbers in them as loggers and people write them.

A shape is a cell with every digit turned into 0. A million cells have a handful of shapes, so
the slow regular expressions run once for each shape and numpy does the rest.
"""

import contextlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from iso9806.arrays import Array, Indices, Mask, runs

Cells = NDArray[np.bytes_]

_LONGEST_CELL = 4096
# Rows at a time: few enough to stay in the processor's cache.
_BLOCK = 16_384
TO_SHAPE = bytes.maketrans(b"123456789", b"000000000")

_MISSING = re.compile(
    r"[-+]?(nan(\(ind\))?|inf(inity)?|∞|1[.,]#\w+|over|under|(over|under)[ _-]?(range|flow|load)"
    r"|ovld|ovf|ol|open|burn ?out|notyetset|referror|err(or)?|invalid|missing|no ?data|null|none"
    r"|n[./]? ?[adv]\.?|<na>|nat|#[^\s\d]\S{0,12}|err:\d+)|[-+*#?/.–—]*",
    re.IGNORECASE,
)
_GROUPERS = " '’"
_SYNTAX = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}{_GROUPERS}]\d{{3}})+)(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_PLAIN = bytes(0 if byte in b"0123456789+-.eE\0" else 1 for byte in range(256))
# Runs of digits collide in pandas' hash table. An odd factor spreads them and can be undone.
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)
_UNSCRAMBLE = np.uint64(pow(int(_SCRAMBLE), -1, 2**64))
_HASHED_ROWS = 1 << 19
_COMMA_AS_POINT = bytes.maketrans(b",.", b".,")


def as_cells(texts: Iterable[bytes]) -> Cells:
    stripped = [text.strip() for text in texts]
    room = cell_room(len(stripped))
    return np.array([t if len(t) <= room else t[: room - 1] + b"~" for t in stripped], np.bytes_)


def cell_room(rows: int) -> int:
    """Bytes kept of a cell, so that one runaway cell cannot inflate a long column.

    A longer cell ends in `~`, which no number or time does.
    """
    return min(_LONGEST_CELL, max(64, 20_000_000 // max(rows, 1)))


def blocks(rows: int, size: int = _BLOCK) -> list[slice]:
    return [slice(start, start + size) for start in range(0, rows, size)]


def as_matrix(cells: Cells) -> NDArray[np.uint8]:
    return np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), cells.itemsize)


def translated(cells: Cells, table: bytes) -> Cells:
    return np.frombuffer(cells.tobytes().translate(table), cells.dtype)


def by_shape(cells: Cells) -> Iterator[tuple[bytes, Indices | slice]]:
    """Each shape with the rows that have it."""
    shapes = translated(cells, TO_SHAPE)
    if shapes.tobytes() == shapes[:1].tobytes() * len(shapes):
        yield from ((shape, slice(None)) for shape in shapes[:1].tolist())
        return
    starts, stops = runs(shapes)
    distinct, codes = np.unique(shapes[starts], return_inverse=True)
    codes = np.repeat(codes, stops - starts)
    order = np.argsort(codes, kind="stable")
    for shape, start, stop in zip(distinct.tolist(), *runs(codes[order]), strict=True):
        yield shape, order[start:stop]


def shown(cell: object) -> str:
    """A cell as a message quotes it."""
    text = cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
    return text if len(text) <= 40 else text[:39] + "…"


class AmbiguousMark(ValueError):
    """A column in which 1,234 may as well be a thousand as one."""

    def __init__(self, cell: str) -> None:
        super().__init__(f"'{cell}' may have a decimal mark or a thousands separator")


@lru_cache(maxsize=4096)
def is_missing_mark(cell: bytes) -> bool:
    return _MISSING.fullmatch(_tidy(cell)) is not None


def is_number(cell: bytes) -> bool:
    text = _tidy(cell)
    return any(syntax.fullmatch(text) for syntax in _SYNTAX.values())


def digits_at_end(cells: Sequence[bytes]) -> list[int]:
    """The length of each cell from its decimal mark on; the whole length if none has a mark."""
    if any(re.search(rb"[.,]", cell) for cell in cells):
        cells = [re.sub(rb"^(.*(?=[.,])|.*)", b"", cell) for cell in cells]
    return list(map(len, cells))


def may_be_cut(cells: Sequence[bytes]) -> bool:
    """Whether the last of a column's cells could be the beginning of one like those above it."""
    lengths = digits_at_end([*(cell for cell in cells[:-1] if cell[-1:].isdigit()), cells[-1]])
    return len(cells) == 1 or (bool(cells[-1]) and lengths[-1] < max(lengths))


def decimal_mark(cells: Iterable[bytes]) -> str | None:
    """The mark of most of the cells that can be read in only one way; None if there are none."""
    return _majority(_readings(_tidy(cell)) for cell in cells)


def parse_numbers(
    cells: Cells, decimal: str | None, *, certain: bool = False
) -> tuple[Array, Mask]:
    """The values, and where a cell is neither a number nor a mark for a missing one.

    `decimal` is the mark of the file as a whole. Unless it is `certain`, a column that proves
    the other mark is read with that. Raises AmbiguousMark if nothing settles the matter.
    """
    import pandas as pd

    if cells.itemsize > 8:
        return _parse(cells, decimal, certain)
    # Short numbers repeat, and hashing one as an integer is far quicker than parsing it.
    keys, codes = cells.astype("S8", copy=False).view(np.uint64), np.empty(len(cells), np.int32)
    distinct = np.empty(0, np.uint64)
    for block in blocks(len(cells), _HASHED_ROWS):
        some_codes, some = pd.factorize(keys[block] * _SCRAMBLE, size_hint=50_000)
        np.add(some_codes, len(distinct), out=codes[block], casting="unsafe")
        distinct = np.append(distinct, some * _UNSCRAMBLE)
    values, stray = _parse(distinct.view("S8"), decimal, certain)
    return values[codes], stray[codes] if stray.any() else np.zeros(len(cells), bool)


def _parse(cells: Cells, decimal: str | None, certain: bool) -> tuple[Array, Mask]:
    values, stray = np.full(len(cells), np.nan), np.zeros(len(cells), bool)
    pointed = translated(cells, _COMMA_AS_POINT) if decimal == "," else cells
    content = pointed.tobytes()
    rest = np.ones(len(cells), bool)
    if b"," not in content and (decimal or b"." not in content):
        plain = (translated(pointed, _PLAIN) == b"") & (pointed != b"")
        signed = np.flatnonzero(as_matrix(pointed)[:, 0] < ord("0"))
        plain[signed] &= np.strings.lstrip(pointed[signed], b"+-.") != b""
        with contextlib.suppress(ValueError), np.errstate(over="ignore"):
            values[plain] = (pointed if plain.all() else pointed[plain]).astype(np.float64)
            rest = ~plain
    if rest.any():
        distinct, codes = np.unique(cells[rest], return_inverse=True)
        some = _one_by_one(distinct.tolist(), decimal, certain)
        marks = np.array([is_missing_mark(cell) for cell in distinct.tolist()])
        values[rest], stray[rest] = some[codes], (np.isnan(some) & ~marks)[codes]
    values[np.isinf(values)] = np.nan
    return values, stray


def _one_by_one(cells: list[bytes], decimal: str | None, certain: bool) -> Array:
    readings = [_readings(_tidy(cell)) for cell in cells]
    open_rows = [row for row, both in enumerate(readings) if len(set(both.values())) > 1]
    values = np.array([next(iter(both.values()), np.nan) for both in readings])
    if not open_rows:
        return values
    values[open_rows] = np.nan
    largest = np.fmax.reduce(np.abs(values))
    mark = decimal if certain else _majority(readings) or decimal
    first = _tidy(cells[open_rows[0]])
    if mark and not certain and np.isnan(largest) and mark not in first:
        raise AmbiguousMark(shown(first))  # The column may come from another program.
    if mark is None:
        # Three decimals throughout are usual; 987 beside 1.002 is not.
        if largest >= 100 or "," in first:
            raise AmbiguousMark(shown(first))
        mark = "."
    for row in open_rows:
        value = readings[row][mark]
        grouped = mark not in _tidy(cells[row])
        # 19,416 among 19.4 and 19.5 is a slip, not nineteen thousand.
        if certain or not (grouped and abs(value) > 30 * largest > 0):
            values[row] = value
    return values


def _tidy(cell: bytes) -> str:
    text = cell.decode(errors="replace")
    if text.startswith(("+ ", "- ")):  # Recorders pad between the sign and the digits.
        text = text[0] + text[1:].lstrip()
    if text.isascii():
        return text
    # NFKC would read 10² as 102.
    if any(unicodedata.category(character) == "No" for character in text):
        return text
    return unicodedata.normalize("NFKC", text).replace("−", "-").strip()


def _readings(text: str) -> dict[str, float]:
    """The value under each decimal mark with which the text is a number."""
    return {
        mark: float(re.sub(f"[{other}{_GROUPERS}]", "", text).replace(",", "."))
        for mark, other in (".,", ",.")
        if _SYNTAX[mark].fullmatch(text) and _groups_whole(text, other)
    }


def _groups_whole(text: str, grouper: str) -> bool:
    """1.234e3 and 1 234.567 are not whole numbers grouped by points."""
    return grouper not in text or not re.search(f"[eE{_GROUPERS}]", text)


def _majority(readings: Iterable[Mapping[str, float]]) -> str | None:
    votes = Counter(mark for both in readings if len(both) == 1 for mark in both)
    return votes.most_common(1)[0][0] if votes else None


def fixed_decimals(rows: list[list[bytes]], separator: bytes) -> str | None:
    """The mark of a table in which no cell proves one, but whole columns have three decimals."""
    columns = [[c for c in cells if not is_missing_mark(c)] for cells in zip(*rows, strict=False)]
    marks = [
        "," if b"," in column[0] else "."
        for column in columns
        if column and all(_EITHER.fullmatch(_tidy(cell)) for cell in column)
    ]
    telling = len(marks) > 1 or (separator == b";" and marks == [","])
    if telling and len(set(marks)) == 1:
        return marks[0]
    return "." if separator == b"," else None
