"""A table's time columns as dates, times of day and offsets; day and month are never guessed."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from iso9806.arrays import Array
from iso9806.errors import InputError
from iso9806.physics.units import conversion, is_common
from iso9806.reading.formats.cells import TO_SHAPE, Cells, as_cells
from iso9806.reading.formats.raw_table import RawTable, to_unit
from iso9806.reading.time.split_dates import read_split_date
from iso9806.reading.time.stamps import (
    DAY,
    LABVIEW_1970,
    YEAR_ANYWHERE,
    Stamps,
    from_seconds,
    full_year,
    match_stamp,
    parse_stamps,
)

# A spreadsheet's serial date for 1 January 1970.
_EXCEL_1970 = 25569.0
# Ranges in which a number can only be a date: Unix time to 2039, LabVIEW's from 1995.
_COUNTS = {"s": (6e8, 2.2e9), "ms": (6e11, 2.2e12), "labview": (2.9e9, 4.3e9)}
_COMPACT = re.compile(rb"(19|20)\d\d[01]\d[0-3]\d(\d{4}|\d{6})?")

_ORDERS = ("day-first", "month-first", "year-first")


def read_time(table: RawTable, numbers: Sequence[int], unit: str | None) -> Stamps | Array:
    """Stamps, or plain numbers whose meaning is still open."""
    if len(numbers) > 2:
        return read_split_date(table, numbers)
    columns = [_column(table, number, unit) for number in numbers]
    if len(columns) == 2:
        return _combined(table, numbers, columns)
    return _with_durations(columns[0]) if isinstance(columns[0], Stamps) else columns[0]


def _with_durations(stamps: Stamps) -> Stamps:
    """Times past 24 h count where all times rise as a stopwatch's do; else they are damaged."""
    undated, clock = stamps.date[0] < 0, stamps.clock
    if not undated.any():
        return stamps
    if (undated | (stamps.date[0] == 1900)).all() and np.isfinite(clock[undated]).any():
        # A spreadsheet shows 25 h as one o'clock on 1 January 1900.
        passed = np.where(undated, 0, days(stamps, _ORDERS[0]) + _EXCEL_1970 - 1)
        clock = np.where(undated, clock, passed * DAY + np.nan_to_num(clock, posinf=np.inf))
        stamps = replace(stamps, date=np.full_like(stamps.date, -1), clock=clock)
    is_rising = (np.diff(clock[np.isfinite(clock)]) >= 0).all()
    return stamps if is_rising else replace(stamps, clock=np.where(clock > DAY, np.inf, clock))


def _column(table: RawTable, number: int, unit: str | None) -> Stamps | Array:
    values = table.load(number - 1)
    if values.dtype.kind == "M":
        seconds = np.where(np.isnat(values), np.nan, values.astype(np.int64) / 1e6)
        return from_seconds(seconds, 0.0 if number - 1 in table.zones else np.nan)
    sample = values[:: 1 + len(values) // 50]
    if values.dtype.kind == "f":
        is_compact = unit is None and _is_compact(_digits(sample))
        return parse_stamps(_digits(values)) if is_compact else table.numbers(number)
    shapes = [cell.translate(TO_SHAPE) for cell in sample.tolist()]
    stamped = [shape for shape in shapes if shape.strip(b"0") and match_stamp(shape)]
    if stamped or (unit is None and _is_compact(sample)):
        return parse_stamps(values)
    return table.numbers_and_stray(number)[0]


def _digits(values: Array) -> Cells:
    return as_cells(repr(value).removesuffix(".0").encode() for value in values.tolist())


def _is_compact(sample: Cells) -> bool:
    return sum(bool(_COMPACT.fullmatch(cell)) for cell in sample.tolist()) > len(sample) / 2


def _combined(table: RawTable, numbers: Sequence[int], columns: list[Stamps | Array]) -> Stamps:
    def has_dates(column: Stamps | Array) -> bool:
        if isinstance(column, Stamps):  # A spreadsheet's bare time falls on a day around 1900.
            return bool(((column.date[0] > 1904) | (column.open > 0)).any())
        return bool((column > _EXCEL_1970).all(where=np.isfinite(column)))

    if not has_dates(columns[0]):
        columns, numbers = columns[::-1], numbers[::-1]
    date, time = columns
    if not isinstance(date, Stamps):
        date = from_seconds(_excel_seconds(date + table.serial_shift), np.nan)
    if not isinstance(time, Stamps):
        time = _time_of_day(time, f"{table.source}, column '{table.heading(numbers[1])}'")
    # A spreadsheet writes a date-time at midnight as a bare date.
    clock = np.where(np.isnan(time.clock), np.where(time.date[0] < 0, np.inf, 0), time.clock)
    clock[clock > DAY] = np.inf
    return replace(date, clock=clock, offset=np.fmax(date.offset, time.offset))


def _time_of_day(days: Array, place: str) -> Stamps:
    """A spreadsheet's times without their format: fractions of a day, or full serials."""
    is_serial = (days > _EXCEL_1970).all(where=np.isfinite(days)) and (days % 1 > 0).any()
    if not is_serial and ((days > 1) | (days < 0)).any():
        raise InputError(
            place,
            "these numbers are not times of day",
            "Write them like 08:15:00, or name only the column with the full time.",
        )
    clock = _excel_seconds((days % 1 if is_serial else days) + _EXCEL_1970)
    return replace(from_seconds(clock, np.nan), clock=np.where(np.isnan(clock), np.inf, clock))


def absolute(table: RawTable, values: Array, unit: str | None) -> Stamps | None:
    """Numbers as dates, if `unit` or their size says that they are; else None."""
    known = values[np.isfinite(values)]
    middle = np.median(known) if len(known) else 0.0
    if unit is None:
        unit = next((name for name, (low, high) in _COUNTS.items() if low < middle < high), None)
        steps = np.abs(np.diff(known))
        if 32874 < middle < 73051 and (np.median(steps) < 0.05 if len(steps) else middle % 1):
            unit = "excel"
        for per_second in (1e6, 1e9):
            if _COUNTS["s"][0] < middle / per_second < _COUNTS["s"][1]:
                return from_seconds(values / per_second, 0.0)
    if unit == "excel":
        return from_seconds(_excel_seconds(values + table.serial_shift), np.nan)
    if unit == "labview":
        return from_seconds(values - LABVIEW_1970, 0.0)
    if unit and middle * conversion(unit, "s")[0] > _COUNTS["s"][0]:
        return from_seconds(values * conversion(unit, "s")[0], 0.0)
    return None


def _excel_seconds(serials: Array) -> Array:
    """Seconds since 1970; whole seconds if the serials differ from those only by rounding."""
    serials = np.where(np.abs(serials) < 1e6, serials, np.nan)
    seconds = (serials - _EXCEL_1970) * DAY
    known = np.isfinite(serials)
    digits = next(
        (n for n in range(5, 9) if (np.abs(serials.round(n) - serials) < 1e-10).all(where=known)), 9
    )
    is_whole = (np.abs(seconds - np.rint(seconds)) <= 0.51 * DAY / 10**digits).all(where=known)
    return seconds.round(0 if is_whole else 3)


def stated_unit(table: RawTable, number: int) -> str | None:
    """The unit of time that the file gives for a column."""
    unit = table.units[number - 1]
    return unit if is_common(unit) and to_unit(unit, "s") else None


def date_in_name(name: str) -> datetime | None:
    """The date in a file's name, if it has just one and that begins with its year."""
    found = re.findall(r"(?<!\d)((?:19|20)\d\d)([-_.]?)([01]\d)\2([0-3]\d)(?!\d)", name)
    try:
        ((year, _, month, day),) = found
        return datetime(int(year), int(month), int(day))
    except ValueError:
        return None


def days(stamps: Stamps, order: str) -> Array:
    """Days since 1970 if open dates are in `order`; NaN where that is no date."""
    a, b, c = stamps.date
    changes = np.zeros(len(a), bool)
    for part in (a, b, c, stamps.open):
        changes[1:] |= part[1:] != part[:-1]
    changes[:1] = True
    starts = np.flatnonzero(changes)
    (a, b, c), is_open = stamps.date[:, starts].astype(np.int32), stamps.open[starts]
    short = is_open == YEAR_ANYWHERE
    last = np.where(short, full_year(c), c)
    reordered = {
        "day-first": (last, b, a),
        "month-first": (last, a, b),
        "year-first": (np.where(short, full_year(a), -1), b, c),
    }
    year, month, day = np.where(is_open > 0, reordered[order], (a, b, c))
    months = (year - 1970) * 12 + month - 1
    first, following = (
        (months + step).astype("datetime64[M]").astype("datetime64[D]").astype(np.float64)
        for step in (0, 1)
    )
    valid = (year >= 1850) & (year < 2200) & (month >= 1) & (month <= 12)
    valid &= (day >= 1) & (day <= following - first)
    return np.repeat(np.where(valid, first + day - 1, np.nan), np.diff(starts, append=len(changes)))


def settle_order(logs: Sequence[tuple[RawTable, Stamps]], setting: str | None) -> str:
    """The one order of day, month and year that fits all the dates that leave it open."""
    logs = [(table, stamps) for table, stamps in logs if stamps.open.any()]
    if not logs:
        return setting or _ORDERS[0]
    readings = {
        order: np.concatenate([days(stamps, order)[stamps.open > 0] for _, stamps in logs])
        for order in _ORDERS
    }
    failures = {order: np.isnan(reading) for order, reading in readings.items()}
    # A date that no order reads is a damaged row, not evidence.
    readable = ~np.logical_and.reduce(list(failures.values()))
    misfits = {order: failed & readable for order, failed in failures.items()}
    fitting = [order for order in ([setting] if setting else _ORDERS) if not misfits[order].any()]
    if not fitting:
        best = setting or min(_ORDERS, key=lambda order: misfits[order].sum())
        place, date = _example(logs, int(misfits[best].argmax()))
        if setting:
            raise InputError(place, f"the date {date} is not {best}", "Correct data.date_order.")
        cause = f"the date {date} is not {best} like the others"
        raise InputError(place, cause, "Save all the files with one date format.")
    if not readable.any():
        return fitting[0]
    fitting = _without_stray_years({order: readings[order][readable] for order in fitting})
    if all(np.array_equal(readings[o], readings[fitting[0]], equal_nan=True) for o in fitting):
        return fitting[0]
    place, date = _example(logs, int(readable.argmax()))
    choices = " or ".join(f'"{order}"' for order in fitting)
    raise InputError(
        place,
        f"the date {date} and all the others can be read in more than one order",
        f"Set data.date_order = {choices}.",
    )


def _without_stray_years(readings: dict[str, Array]) -> list[str]:
    """A day taken for a two-digit year scatters the days of one test over the years."""
    is_brief = {order: np.ptp(reading) < 364 for order, reading in readings.items()}
    if "year-first" not in readings:
        return list(readings)
    others = [order for order in readings if order != "year-first"]
    if is_brief["year-first"] == any(is_brief[order] for order in others) or not others:
        return list(readings)
    return ["year-first"] if is_brief["year-first"] else others


def _example(logs: Sequence[tuple[RawTable, Stamps]], index: int) -> tuple[str, str]:
    """The place and the text of the open date with this index."""
    for table, stamps in logs:
        rows = np.flatnonzero(stamps.open)
        if index < len(rows):
            date = "/".join(f"{part:02}" for part in stamps.date[:, rows[index]])
            return table.place(rows[index]), date
        index -= len(rows)
    raise IndexError(index)
