"""A table of reported values: one row per value, or one row of parameters per lab."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iso9806.arrays import Array, Mask
from iso9806.errors import InputError
from iso9806.interlab import measurands
from iso9806.interlab.comparison_records import RoundNotice
from iso9806.interlab.entries import Entry, Value
from iso9806.interlab.measurands import AREAS, canonical, is_per_area, squeezed, unit_of, unit_scale
from iso9806.interlab.statistics import COVERAGE_FACTOR
from iso9806.interlab.submitted.percent_cells import percent_cells
from iso9806.interlab.submitted.value_columns import (
    EXPECTED,
    ValueColumn,
    find_layout,
    split_heading,
    with_full_rows,
)
from iso9806.reading.formats.cells import AmbiguousMark, shown
from iso9806.reading.formats.detection import read_table
from iso9806.reading.formats.raw_table import RawTable
from iso9806.wording import phrase

_LARGEST = 1e100
_SIGNS = re.compile(r"^\s*(±|\+/?-)\s*|(?<=\d)\s*%\s*$")
_SUMMARY_ROW = re.compile(
    r"(robust(e[rs]?)?|overall|grand|general|consensus|arithmetic)?"
    r"(mean(value)?|average|median|sd|std?dev|standarddeviation|mittelwert|standardabweichung)"
    r"|(assigned|consensus)value|(standard|expanded)?uncertainty|(sigma|σ)pt|algorithma|niqr"
    r"|minimum|maximum|media(na|robusta)?|promedio|desviaci[oó]n(est[aá]ndar|t[ií]pica)"
    r"|moyenne|[eé]carttype"
)
# As they are typed: S and UPT could be labs.
_SUMMARY_SYMBOLS = ("x*", "s*", "x_pt", "u_pt", "u(x_pt)", "u(xpt)")
_EDITIONS = {
    "2025": "ISO 9806:2025",
    "2017": "ISO 9806:2017",
    "2013": "ISO 9806:2013",
    "12975": "EN 12975-2",
    "2006": "EN 12975-2",
}
# National adoptions, such as DIN EN ISO 9806:2018, carry the year in which they appeared.
_ADOPTED = {"2014": "2013", "2018": "2017", "2019": "2017", "2020": "2017", "2026": "2025"}
_AREA_WORDS = {area[:4]: area for area in AREAS} | {"brut": "gross_area"}


@dataclass
class _Draft:
    """An `Entry` while its rows are read."""

    values: dict[str, Value] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    areas: dict[str, float] = field(default_factory=dict)
    reference_area: str | float | None = None
    standard: str | None = None
    uses_plain_wind: bool | None = None


def read_entries(path: Path, content: bytes) -> tuple[list[Entry], list[RoundNotice]]:
    try:
        content, short = with_full_rows(content, str(path))
        reader = _Reader(read_table(path, EXPECTED, content=content), percent_cells(path, content))
        if short:
            message = phrase(
                "Some rows of a table have fewer cells than headings; the last cells are taken "
                "as empty. Lines: {lines}.",
                lines=_listed(short),
            )
            reader.note("short-rows", message)
        return reader.entries(), reader.notices
    except InputError as error:
        # The reader's own remedies are keys of test.toml, which a table does not have.
        if isinstance(error.__context__, AmbiguousMark):
            remedy = (
                "Remove any thousands separators, and write one such number with four decimals."
            )
        elif "fits columns" in error.cause:
            remedy = "Remove or rename one. A repeated result needs a row of its own."
        else:
            raise
        raise InputError(error.place, error.cause, remedy) from None


def _edition(text: str) -> str | None:
    """The year that follows the standard's number counts, whatever other dates the cell has."""
    if dated := re.search(r"9806\D{1,3}(\d{4})", text):
        return _EDITIONS.get(_ADOPTED.get(dated[1], dated[1]))
    # EN 12975:2022 has no test method of its own; it refers to ISO 9806.
    if re.search(r"12975\D{1,3}202\d", text):
        return None
    marks = ("12975", *_EDITIONS)
    return next((_EDITIONS[mark] for mark in marks if mark in text), None)


def _listed(lines: list[int]) -> str:
    return ", ".join(map(str, lines[:10])) + (" …" if len(lines) > 10 else "")


class _Reader:
    def __init__(self, table: RawTable, percent: set[tuple[int, str]]) -> None:
        self.table, self.layout, self.percent = table, find_layout(table), percent
        self.notices: list[RoundNotice] = []
        self.drafts: dict[tuple[str, str, str, int], _Draft] = {}
        # How many values there were for a lab, collector, replicate and measurand.
        self.seen: Counter[tuple[str, str, str, str]] = Counter()
        self.texts = {n: table.text(n) for n in range(1, len(table.names) + 1)}
        self.numbers: dict[int, tuple[list[float], list[bool]]] = {}
        self.bare = replace(table, load=self.without_signs)

    def without_signs(self, position: int) -> NDArray[Any]:
        """A column's cells; in one of uncertainties, without ± and %."""
        cells = self.table.load(position)
        groups = (self.layout.roles, *self.layout.measurands.values())
        numbers = {parts[role].number for parts in groups for role in parts.keys() & {"u", "U"}}
        if cells.dtype.kind != "S" or position + 1 not in numbers:
            return cells
        return np.array([_SIGNS.sub("", text).encode() for text in self.texts[position + 1]])

    def entries(self) -> list[Entry]:
        if self.layout.ignored:
            names = ", ".join(self.layout.ignored)
            message = phrase("These columns of a table are not used: {columns}.", columns=names)
            self.note("ignored-columns", message)
        self.note_skipped_rows()
        lab = ""
        for row in range(len(self.table)):
            if "value" in self.layout.roles:
                # Merged cells name a lab in the first of its rows only.
                name = self.word("measurand", row, default="value")
                item = (self.word("collector", row), self.word("replicate", row), canonical(name))
                lab = self.word("lab", row) or ("" if self.seen[lab, *item] else lab)
                self.read(row, lab, name, self.layout.roles)
            else:
                for name, parts in self.layout.measurands.items():
                    self.read(row, self.word("lab", row), name, parts)
        return list(self.finished())

    def finished(self) -> Iterator[Entry]:
        first: dict[tuple[str, str], _Draft] = {}
        for (lab, collector, *_), draft in self.drafts.items():
            # What a lab states once holds for its replicates too.
            once = first.setdefault((lab, collector), draft)
            edition = once if draft.uses_plain_wind is None else draft
            if edition.standard == _EDITIONS["2025"] and draft.values.get("a7", Value(0)).value:
                cause = f"lab {lab} gives a7 under ISO 9806:2025, whose equation has no a7"
                raise InputError(self.table.source, cause, "Correct the edition, or remove a7.")
            yield Entry(
                lab,
                collector,
                draft.values,
                draft.units,
                once.areas | draft.areas,
                draft.reference_area or once.reference_area,
                edition.standard,
                bool(edition.uses_plain_wind),
            )

    def note_skipped_rows(self) -> None:
        for reason, lines in self.table.skipped.items():
            if lines:
                message = phrase(
                    "These lines of a table hold no result ({skipped}): {lines}.",
                    skipped=reason,
                    lines=_listed(lines),
                )
                self.note("skipped-rows", message)

    def read(self, row: int, lab: str, spelt: str, parts: dict[str, ValueColumn]) -> None:
        spelt, unit = split_heading(spelt)
        name = canonical(spelt)
        cell = self.texts[parts["value"].number][row].strip()
        if not lab or not name:
            if cell:
                cause = f"this row names no {'measurand' if lab else 'lab'}"
                raise InputError(self.table.place(row), cause, "Fill in the cell.")
            return
        if _SUMMARY_ROW.fullmatch(squeezed(lab)) or lab in _SUMMARY_SYMBOLS:
            message = phrase("The row '{row}' of a table is not a lab, and is left out.", row=lab)
            self.note("skipped-rows", message)
            return
        key = (lab, self.word("collector", row), self.word("replicate", row))
        draft = self.drafts.setdefault((*key, self.seen[*key, name]), _Draft())
        if cell.startswith(("<", ">", "≤", "≥")):
            message = phrase("A result given only as a limit is not scored.")
            self.note("censored", message, lab, name)
            return
        unit = unit or self.word("unit", row) or parts["value"].unit
        if (value := self.value(row, parts, unit or unit_of(name) or "")) is None:
            return
        self.seen[*key, name] += 1
        self.read_areas(row, draft, name)
        self.read_edition(row, draft, spelt)
        if (target := unit_of(name)) is None:
            draft.units[name] = unit
        elif name.startswith("power_") and (watts := unit_scale(unit, "W")):
            name, value = name + measurands.PER_COLLECTOR, value.scaled(watts)
            draft.units[name] = "W"
        elif unit.strip("-– "):
            value = value.scaled(self.scale(row, unit, target))
        if name in AREAS:
            draft.areas[name] = self.positive(row, value.value, name)
        else:
            draft.values[name] = value

    def value(self, row: int, parts: dict[str, ValueColumn], unit: str) -> Value | None:
        """With its uncertainty, both in `unit`; None for an empty cell."""
        if (value := self.number(parts["value"], row)) is None:
            return None
        if unit == "%" and self.shows_percent(parts["value"], row):
            value *= 100
        u, expanded = (self.uncertainty(parts, role, row, value, unit) for role in ("u", "U"))
        coverage = parts.get("k") or self.layout.roles.get("k")
        k = self.number(coverage, row) if coverage else None
        if "u" in parts and u and parts["u"].k:
            u, expanded, k = None, u, parts["u"].k
        elif "U" in parts:
            k = k or parts["U"].k
        if k is not None and (u or expanded) and not 1 <= k <= 15:
            cause = f"the coverage factor is {k:g}, but must lie between 1 and 15"
            raise InputError(self.table.place(row), cause, "Give k, such as 2.")
        if k == 1:  # Not expanded, whatever the heading says.
            return Value(value, u or expanded)
        is_unspecified = u and squeezed(self.table.heading(parts["u"].number)) == "uncertainty"
        if u and (k or is_unspecified) and "U" not in parts and not expanded:
            message = phrase(
                "The column u is taken as a standard uncertainty. If it is expanded, name it U."
            )
            self.note("coverage-factor", message)
        if expanded and not u and not k:
            self.note("coverage-factor", phrase("U without k is taken as expanded with k = 2."))
        u = u or (expanded and expanded / (k or COVERAGE_FACTOR))
        return Value(value, u, expanded or (k and u and k * u))

    def uncertainty(
        self, parts: dict[str, ValueColumn], role: str, row: int, value: float, value_unit: str
    ) -> float | None:
        if role not in parts or not (size := self.number(parts[role], row)):
            return None
        unit, of_value = parts[role].unit, parts["value"].unit
        is_percent = self.texts[parts[role].number][row].strip().endswith("%")
        # Beside a fraction that is shown as 73 %, 1 % is one point, and is stored as such.
        is_points = self.shows_percent(parts["value"], row) and "%" not in (unit, value_unit)
        if self.shows_percent(parts[role], row) and not is_points:
            size, is_percent = 100 * size, True
        if is_percent:
            unit, of_value = "%", of_value or self.word("unit", row)
        if unit == "%" != of_value:
            size *= abs(value) / 100
        elif unit and of_value:
            size *= self.scale(row, unit, of_value)
        elif unit:  # The brackets may hold a remark, as in `U (absolute)`.
            size *= unit_scale(unit, value_unit) or 1
        return self.positive(row, size, "an uncertainty") if size else None

    def shows_percent(self, column: ValueColumn, row: int) -> bool:
        return bool(self.percent) and (column.number, self.table.place(row)) in self.percent

    def read_areas(self, row: int, draft: _Draft, name: str) -> None:
        """The areas that a row states beside its value of the measurand `name`."""
        for heading, column in self.layout.areas.items():
            if size := self.area(column, row):
                draft.areas[canonical(heading)] = size
        if (reference := self.reference_area(row)) in (None, draft.reference_area):
            return
        if draft.reference_area is None or not any(map(is_per_area, draft.values)):
            draft.reference_area = reference
        elif is_per_area(name):
            raise InputError(
                self.table.place(row),
                f"the reference area of {name} is {reference}, but that of the lab's earlier "
                f"rows is {draft.reference_area}",
                "Give all values of one result on the same area.",
            )

    def reference_area(self, row: int) -> str | float | None:
        if not (word := squeezed(self.word("reference_area", row))):
            return None
        for start, area in _AREA_WORDS.items():
            if word.startswith(start) or canonical(word) == area:
                return area
        return self.area(self.layout.roles["reference_area"], row)

    def area(self, column: ValueColumn, row: int) -> float | None:
        if (size := self.number(column, row)) is None:
            return None
        return self.positive(row, size * self.scale(row, column.unit or "m²", "m²"), "an area")

    def read_edition(self, row: int, draft: _Draft, spelt: str) -> None:
        if standard := self.word("standard", row):
            if (known := _edition(standard)) is None:
                cause = f"the edition '{shown(standard)}' is not known"
                remedy = f"Write one of {', '.join(dict.fromkeys(_EDITIONS.values()))}."
                raise InputError(self.table.place(row), cause, remedy)
            draft.standard, draft.uses_plain_wind = known, known != _EDITIONS["2017"]
        elif re.fullmatch("c[1-6]", squeezed(spelt)):
            draft.uses_plain_wind = True

    def word(self, role: str, row: int, default: str = "") -> str:
        column = self.layout.roles.get(role)
        return " ".join(self.texts[column.number][row].split()) if column else default

    def number(self, column: ValueColumn, row: int) -> float | None:
        if column.number not in self.numbers:
            values, stray = self.parsed(column.number)
            self.numbers[column.number] = values.tolist(), stray.tolist()
        value, is_stray = (cells[row] for cells in self.numbers[column.number])
        if is_stray or abs(value) > _LARGEST or 0 < abs(value) < 1 / _LARGEST:
            raise InputError(
                self.table.place(row),
                f"'{shown(self.texts[column.number][row])}' in column "
                f"'{self.table.heading(column.number)}' is not a usable number",
                "Give k, such as 2."
                if column == self.layout.roles.get("k")
                else "Correct the cell, or leave it empty. A unit or % belongs in the heading.",
            )
        return None if math.isnan(value) else value

    def parsed(self, column: int) -> tuple[Array, Mask]:
        """If another measurand in the column has 7100, with no separator, 3,512 is a decimal."""
        try:
            return self.bare.numbers_and_stray(column)
        except InputError:
            cells = [(self.word("measurand", i), text) for i, text in enumerate(self.texts[column])]
            marks = {mark for _, text in cells for mark in ".," if mark in text}
            marked = {name for name, text in cells if marks & set(text)}
            large = {name for name, text in cells if re.fullmatch(r"\d{4,}", text)}
            if len(marks) != 1 or not large or large & marked:
                raise
        table = replace(self.bare, decimal=marks.pop(), decimal_is_certain=True)
        return table.numbers_and_stray(column)

    def scale(self, row: int, unit: str, target: str) -> float:
        if (scale := unit_scale(unit, target)) is None:
            cause = f"'{shown(unit)}' does not convert to {target or 'a plain number'}"
            raise InputError(self.table.place(row), cause, "Correct the unit.")
        return scale

    def positive(self, row: int, number: float, what: str) -> float:
        if number <= 0:
            cause = f"{what} must be positive, but is {number:g}"
            raise InputError(self.table.place(row), cause, "Correct the cell.")
        return number

    def note(self, kind: str, message: str, lab: str | None = None, *names: str) -> None:
        notice = RoundNotice(kind=kind, message=message, lab=lab, measurands=list(names))
        if notice not in self.notices:
            self.notices.append(notice)
