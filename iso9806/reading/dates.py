"""Whether the day or the month comes first, decided over all the files and never guessed."""

from collections.abc import Sequence

import numpy as np

from iso9806.arrays import Array
from iso9806.errors import InputError
from iso9806.reading.stamps import YEAR_ANYWHERE, Stamps, full_year
from iso9806.reading.table import Table

_ORDERS = ("day-first", "month-first", "year-first")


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


def settle_order(logs: Sequence[tuple[Table, Stamps]], setting: str | None) -> str:
    """The one order that reads all the open dates."""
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
        f"the date {date}, like all the others, can be read in more than one order",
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


def _example(logs: Sequence[tuple[Table, Stamps]], index: int) -> tuple[str, str]:
    """The place and the text of the open date with this index."""
    for table, stamps in logs:
        rows = np.flatnonzero(stamps.open)
        if index < len(rows):
            return table.place(rows[index]), "/".join(
                f"{n:02}" for n in stamps.date[:, rows[index]]
            )
        index -= len(rows)
    raise IndexError(index)
