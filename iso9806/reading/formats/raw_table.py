"""One table of a file, whatever its format, and how its columns are found by heading."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iso9806.arrays import Array, Indices, Mask
from iso9806.errors import InputError, suggestion
from iso9806.physics.units import conversion, is_common
from iso9806.reading.formats.cells import AmbiguousMark, parse_numbers, shown
from iso9806.reading.log import Notice

_RAW = re.compile(r"[mµμu]?(v|volts?) ?(dc|ac)?|m?a ?dc|ma|k?(ohms?|ω)|k?hz|pulses|counts", re.I)
_BRACKETED = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")
_QUOTIENT = re.compile(r"[\[(]([^\s\[\](),_/]+/[^\[\]]+)[\])]$")
ENERGY_PER_AREA = re.compile(r"[kM]?(J|Wh)( ?/ ?c?m\^?[2²]|[ ·]c?m\^?(-2|⁻²))")
_MEAN = re.compile(r"(^|_)Avg(\([\d,]+\))?$")
# The marks for a minimum and a standard deviation; as units, they would be minutes and hours.
_STATISTIC = re.compile(r"(?i).*(?<![a-z])min|(?!.*(zeit|dauer)).*[ _]std")
_SUFFIX = re.compile(r" in |, *| */ *| +|_")


def is_unit(text: str) -> bool:
    """Whether the text is the unit of a signal, or of a sensor's raw output."""
    text = text.strip("[]() ")
    if text in ("", "-", "1") or len(text) > 24:
        return False
    return is_common(text) or _RAW.fullmatch(text) is not None


def to_unit(unit: str, target: str) -> tuple[float, float] | None:
    """Scale and offset from a unit that a file states; None if it does not convert to `target`."""
    try:
        return conversion(unit, target)
    except ValueError:
        return None


def bare_unit(cell: str) -> str:
    """A cell of a units row without the brackets around it."""
    match = _BRACKETED.fullmatch(cell.strip())
    return (match[1] or match[2] or "").strip() if match else cell.strip()


@lru_cache(maxsize=4096)
def split_unit(heading: str) -> tuple[str, str]:
    """`Tin [°C]`, `Flow / l/min` or `g_hem_W_m2` as the name and the unit."""
    if len(heading) > 200:
        return heading, ""
    for match in reversed(list(_BRACKETED.finditer(heading))):
        unit = (match[1] or match[2] or "").strip()
        # G(h) and G(d) are symbols, not hours and days.
        is_symbol = unit in ("h", "d") and heading[: match.start()][-1:] != " "
        if (is_unit(unit) and not is_symbol) or ENERGY_PER_AREA.fullmatch(unit):
            return (heading[: match.start()] + heading[match.end() :]).strip(), unit
    # The end of a quotient is not its unit, even if no signal has the whole: Nl/min is no time.
    if (quotient := _QUOTIENT.search(heading, 1)) and is_unit(re.split("[ /]", quotient[1])[-1]):
        return heading[: quotient.start()].strip(), quotient[1]
    for match in _SUFFIX.finditer(heading, 1):
        suffix = heading[match.end() :]
        for unit in (suffix.replace("_", "/"), suffix):
            # A lone letter is more often an index: T_c, G_d, T_f.
            is_statistic = len(unit) == 3 and _STATISTIC.fullmatch(heading)
            if is_unit(unit) and (len(unit) > 1 or unit in "CKW%°") and not is_statistic:
                return heading[: match.start()].strip(), unit
    return heading, ""


@lru_cache(maxsize=4096)
def folded(name: str) -> str:
    """A name without letter case, spaces and the differences between look-alike characters."""
    text = unicodedata.normalize("NFKC", name.replace("º", "°")).casefold()
    return re.sub(r"[\s_]+", "", text).lstrip("#")


def label(heading: str) -> str:
    """The heading without its unit; of Keysight's `101 <Tin> (C)` or `101 (C)- Tin`, the name."""
    tagged = re.match(r"\d+ *<(.+)>", heading) or re.match(r"\d+ *\([^()]*\) *- *(.+)", heading)
    return tagged[1] if tagged else split_unit(heading)[0]


def matches(name: str, headings: Sequence[str]) -> list[int]:
    """The positions of the headings that fit `name` most closely."""
    wanted, bare = folded(name), folded(split_unit(name)[0])
    tests: tuple[Callable[[str], bool], ...] = (
        lambda heading: heading == name,
        lambda heading: folded(heading) == wanted,
        lambda heading: wanted in (folded(split_unit(heading)[0]), folded(label(heading))),
        lambda heading: folded(heading) == bare,
    )
    for fits in tests:
        if found := [index for index, heading in enumerate(headings) if heading and fits(heading)]:
            return found
    return []


@dataclass(frozen=True)
class Hints:
    """What the caller knows about a file beforehand."""

    names: tuple[str, ...] = ()
    """Headings to expect; they help to find the header and the code page."""
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None


@dataclass(frozen=True)
class RawTable:
    """A column is given by its heading, or by its number counted from 1."""

    source: str
    """The file, and the sheet if it has several."""
    names: tuple[str, ...]
    """Empty where a column has no heading."""
    lines: Indices
    """The line, or sheet row, of each row."""
    load: Callable[[int], NDArray[Any]]
    """The column at a position counted from 0: floats, date-times or UTF-8 cells."""
    unit_row: tuple[str, ...] = ()
    other_headings: tuple[tuple[str, ...], ...] = ()
    """The header's further rows. Each names the columns too."""
    decimal: str | None = None
    decimal_is_certain: bool = False
    zones: Mapping[int, tzinfo] = field(default_factory=dict)
    """By position, the date-time columns that are in UTC, with the zone they came in."""
    index: int | None = None
    """The position of the column that was a DataFrame's index of date-times."""
    start: str | None = None
    """When elapsed time is zero, if the lines above the table say so."""
    began: Array | None = None
    """If the first column is a start time plus elapsed time: that start, in local seconds."""
    serial_shift: int = 0
    """Days to add to a spreadsheet's serial dates so that they count from 1900."""
    skipped: Mapping[str, list[int]] = field(default_factory=dict)
    """The lines within the table that are not rows, by reason."""
    open_column: int | None = None
    """The number of the column in which the file ends, if its last cell may be cut off."""
    header_fault: str | None = None
    """Why the headings cannot be matched to the columns."""
    notices: tuple[Notice, ...] = ()

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def units(self) -> tuple[str, ...]:
        """What the units row or a heading states; empty where none does."""
        return tuple(next(iter(self.stated_units(n + 1)), "") for n in range(len(self.names)))

    def headings(self, number: int) -> list[str]:
        """The column's cell in each row of headings; that of `names` comes first."""
        others = (cell for row in self.other_headings for cell in row[number - 1 : number])
        return [self.names[number - 1], *(cell for cell in others if cell and not is_unit(cell))]

    def stated_units(self, number: int) -> list[str]:
        name, *others = self.headings(number)
        # In a row of tags, the C of Probe_C is no unit.
        further = [split_unit(text)[1] for text in others if not re.search(r"[ _]\w$", text)]
        stated = (*self.unit_row[number - 1 : number], split_unit(name)[1], *further)
        return list(filter(None, stated))

    def is_mean(self, number: int) -> bool:
        """Whether the header marks the column as means over an interval, as Campbell's does."""
        return any(map(_MEAN.search, self.headings(number)))

    def head(self, count: int) -> "RawTable":
        return replace(
            self,
            lines=self.lines[:count],
            load=lambda at: self.load(at)[:count],
            began=None if self.began is None else self.began[:count],
        )

    def without_last_row(self) -> "RawTable":
        """With that row counted as cut off."""
        skipped = {**self.skipped, "cut-off": [int(self.lines[-1])]}
        return replace(self.head(len(self) - 1), skipped=skipped, open_column=None)

    def place(self, row: int) -> str:
        return f"{self.source}, line {self.lines[row]}"

    def heading(self, number: int) -> str:
        return self.names[number - 1] or str(number)

    def find(self, column: str | int) -> int | None:
        """The column's number; None if the table does not have it."""
        if isinstance(column, int):
            return column if 1 <= column <= len(self.names) else None
        found = [position + 1 for position in matches(column, self.names)]
        for row in self.other_headings:
            if not found and len(also := matches(column, row[: len(self.names)])) == 1:
                found = [] if is_unit(row[also[0]]) else [also[0] + 1]
        if found and self.header_fault:
            raise InputError(
                self.source,
                self.header_fault,
                "If commas are both separator and decimal mark, export the file with semicolons. "
                "Otherwise correct the header, or give the columns by number.",
            )
        if len(found) > 1:
            raise InputError(
                self.source,
                f"'{column}' fits columns {' and '.join(map(str, found))}",
                f"Give the column by its number, such as {found[0]}.",
            )
        return found[0] if found else None

    def require(self, column: str | int) -> int:
        if (number := self.find(column)) is None:
            raise InputError(self.source, f"there is no column {column!r}", self.advice(column))
        return number

    def advice(self, column: str | int) -> str:
        """The remedy for a column that is not there."""
        named = [shown(name) if len(name) > 80 else name for name in self.names if name]
        if isinstance(column, int) or not named:
            header = "" if named else "No header was found. "
            return f"{header}Give a column number from 1 to {len(self.names)}."
        nearest = suggestion(column, named)
        return nearest if nearest.endswith("?") else suggestion(column, named[:30])

    def text(self, column: str | int) -> list[str]:
        values = self.load(self.require(column) - 1)
        if values.dtype.kind == "S":
            return [cell.decode(errors="replace") for cell in values.tolist()]
        return ["" if v != v else str(v).removesuffix(".0") for v in values]

    def numbers(self, column: str | int) -> Array:
        """NaN where a cell is empty or marked as missing; any other text is an error."""
        values, stray = self.numbers_and_stray(column)
        if stray.any():
            row = int(stray.argmax())
            raise InputError(
                self.place(row),
                f"'{shown(self.text(column)[row])}' in column "
                f"'{self.heading(self.require(column))}' is not a number",
                "Correct the cell, or leave it empty.",
            )
        return values

    def numbers_and_stray(self, column: str | int) -> tuple[Array, Mask]:
        """The values, and where one is NaN because its cell holds something else."""
        number = self.require(column)
        values = self.load(number - 1)
        if values.dtype.kind == "f":
            return np.where(np.isfinite(values), values, np.nan), np.zeros(len(self), bool)
        if values.dtype.kind == "M":
            return np.full(len(self), np.nan), ~np.isnat(values)
        try:
            return parse_numbers(values, self.decimal, certain=self.decimal_is_certain)
        except AmbiguousMark as error:
            raise InputError(
                f"{self.source}, column '{self.heading(number)}'",
                str(error),
                'Save the file without thousands separators, or set data.decimal = "." or ",".',
            ) from None
