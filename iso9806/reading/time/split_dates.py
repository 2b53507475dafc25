"""A date and time that are spread over three or more columns of numbers."""

import re
from collections.abc import Sequence

import numpy as np

from iso9806.arrays import Array
from iso9806.errors import InputError
from iso9806.reading.formats.raw_table import RawTable, folded, label
from iso9806.reading.time.stamps import DAY, Stamps, from_seconds, full_year, parse_stamps

# The first that fits a heading wins.
_PARTS = {
    "day-of-year": r"doy|yday|jday|jd|julian.*|dayofyear|yearday|tagdesjahres|d[ií]ajuliano",
    "hhmm": r"hh:?mm(:?ss)?|h(ou)?rmin(ute)?|hrmn",
    "year": r"year|yr|yyyy|yy|jahr|a[ñn]o|ann[ée]e",
    "month": r"month|mon?|monat|m[eê]s|mois",
    "day": r"day|dd|dy|tag|d[ií]a|jour",
    "hour": r"hours?|hr|hh|stunde|std|hora|heure",
    "minute": r"minutes?|min|minuto",
    "second": r"seconds?|sec|ss|sekunde|sek|segundo|seconde",
}


def part_named(heading: str) -> str | None:
    """Which part of a date or time the heading names. Campbell's Edlog appends `_RTM`."""
    text = folded(label(heading)).removesuffix("rtm")
    return next((part for part, names in _PARTS.items() if re.fullmatch(names, text)), None)


def find_split_date(table: RawTable) -> tuple[int, ...]:
    """The columns that their headings mark as a whole date and time, largest part first."""
    if not any(table.names):
        return _year_day_hhmm(table)
    found = {part_named(name): n for n, name in reversed(list(enumerate(table.names, start=1)))}
    days = ["month", "day"] if "month" in found else ["day-of-year"]
    if "day" in found:
        found.setdefault("day-of-year", found["day"])
    clock = ["hhmm"] if "hhmm" in found else ["hour", "minute"]
    parts = ["year", *days, *clock, *(["second"] if "second" in found else [])]
    return tuple(found[part] for part in parts) if found.keys() >= set(parts) else ()


def _year_day_hhmm(table: RawTable) -> tuple[int, ...]:
    """Older Campbell loggers write no header, and these three first or after an array's number."""
    for first in range(1, min(len(table.names) - 1, 4)):
        numbers = (first, first + 1, first + 2)
        try:
            year, day, clock = (table.numbers_and_stray(number)[0] for number in numbers)
        except InputError:
            continue
        is_date = np.isin(year, range(1980, 2100)) & np.isin(day, range(1, 367))
        if is_date.mean() > 0.9 and looks_like_hhmm(clock[is_date]):
            # Where a minute has several rows, the seconds follow.
            repeats = np.mean(np.diff(clock) == 0) > 0.4 and first + 3 <= len(table.names)
            return (*numbers, first + 3) if repeats else numbers
    return ()


def looks_like_hhmm(values: Array) -> bool:
    """Whether the values go like 858, 859, 900. A plain count would pass through 860 to 899."""
    known = values[np.isfinite(values)]
    is_clock = (known >= 0) & (known <= 2400) & (known % 100 < 60) & (known % 1 == 0)
    if len(known) < 5 or not is_clock.all() or np.ptp(known // 100) == 0:
        return False
    steps = np.diff(known)
    return bool(np.median(steps) <= 30 and ((steps > 40) & (steps <= 70)).any())


def read_split_date(table: RawTable, numbers: Sequence[int]) -> Stamps:
    """The year; month and day, or the day of the year; then the time of day."""
    date_parts = {part_named(table.names[number - 1]): number for number in numbers[:3]}
    if date_parts.keys() == {"year", "month", "day"}:  # The headings overrule the order.
        numbers = [*(date_parts[part] for part in ("year", "month", "day")), *numbers[3:]]
    year, second, third = (table.numbers_and_stray(number)[0] for number in numbers[:3])
    named = part_named(table.names[numbers[1] - 1])
    has_month = named == "month" or (
        named is None and len(numbers) > 4 and np.mean(second > 12) < 0.5
    )
    rest = numbers[3:] if has_month else numbers[2:]
    if not 1 <= len(rest) <= 3:
        raise InputError(
            table.source,
            f"these {len(numbers)} time columns do not make a date and a time of day",
            "List the year; then month and day, or the day of the year; then hhmm, or hour and "
            "minute; and perhaps the second.",
        )
    written = np.where((year >= 0) & (year < 9999), year, -1).astype(np.int32)
    year = np.where((written >= 0) & (written < 100), full_year(written), written)
    if has_month:
        parts = np.array([year, second, third])
        date = np.where(np.abs(parts) < 9999, parts, -1).astype(np.int16)
    else:
        first = (year - 1970).astype("datetime64[Y]").astype("datetime64[D]").astype(np.float64)
        date = from_seconds((first + second - 1) * DAY, np.nan).date
        date[:, date[0] != year] = -1
    clock = _clock(table, rest)
    clock[~((clock >= 0) & (clock <= DAY))] = np.inf
    return Stamps(date, np.zeros(len(table), np.int8), clock, np.full(len(table), np.nan))


def _clock(table: RawTable, numbers: Sequence[int]) -> Array:
    first, *others = (table.numbers_and_stray(number)[0] for number in numbers)
    cells, heading = table.load(numbers[0] - 1), table.heading(numbers[0])
    if not others and cells.dtype.kind == "S" and np.isnan(first).all():
        return parse_stamps(cells).clock
    named = part_named(heading)
    is_packed = named == "hhmm" or np.mean(first > 24) > 0.5
    if len(others) == 2 or (not is_packed and (others or named == "hour")):
        return np.asarray(np.array([3600, 60, 1])[: len(numbers)] @ np.array([first, *others]))
    seconds = others[0] if others else 0.0
    if not others and ("ss" in heading.lower() or np.mean(first > 2400) > 0.5):
        first, seconds = np.divmod(first, 100)
    hours, minutes = np.divmod(first, 100)
    wrong = np.isfinite(first) & ((minutes >= 60) | (minutes % 1 > 0) | (seconds > 60))
    if not is_packed or np.mean(wrong) > 0.02:
        raise InputError(
            f"{table.place(int(wrong.argmax()))}, column '{heading}'",
            "these numbers cannot be read as times of day like 815 for 08:15",
            "List the columns of hour and minute, or export the time like 08:15:00.",
        )
    return np.where(wrong, np.inf, hours * 3600 + minutes * 60 + seconds)
