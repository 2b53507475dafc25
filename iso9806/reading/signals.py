"""A column's cells as a signal: marks for missing values, calibration, units and flags."""

import contextlib
from collections.abc import Mapping, Sequence

import numpy as np

from iso9806.arrays import Array
from iso9806.description.data import FLAGS, Column, Data
from iso9806.errors import InputError
from iso9806.physics.units import conversion
from iso9806.reading.formats.cells import is_missing_mark, shown
from iso9806.reading.formats.raw_table import ENERGY_PER_AREA, RawTable, is_unit, to_unit
from iso9806.reading.mapping import Mapped, Sensor, wanted
from iso9806.reading.notes import ReadingNotes
from iso9806.wording import phrase

_LOW_MARKS = (-999, -999.9, -999.99, -6999, -7999, -9999, -9999.9, -32767, -32768, -99999, -999999)
_HIGH_MARKS = (6999, 7999, 9999, 9999.9, 32767, 65535, 99999, 999999)
# Yokogawa's 999999999 and SCPI's 9.9E+37.
_OVERLOAD = 99_999_998

# Steps of a logged flow, as shares of it. Larger steps are set points, not rounding.
_COARSE_FLOW = (0.01, 0.3)
# The share of rows that repeat the value before. With fewer, noise lets the rounding average out.
_STUCK = 0.8

_TRUE = ("true", "yes", "y", "x", "on", "ok", "wahr", "ja", "si", "sí", "sim", "oui", "vrai")
_FALSE = ("false", "no", "n", "", "off", "falsch", "nein", "não", "nao", "non", "faux", "falso")
_FLAG_WORDS = dict.fromkeys((*_TRUE, "verdadero", "verdadeiro"), 1.0) | dict.fromkeys(_FALSE, 0.0)


def read_sensors(log: Mapped, notes: ReadingNotes) -> dict[Sensor, Array]:
    columns = wanted(log.data.columns)
    return {
        sensor: read_flag(log.table, number)
        if sensor[0] in FLAGS
        else read_sensor(log.table, number, sensor[0], columns[sensor], log.data, notes)
        for sensor, number in log.sensors.items()
    }


def read_sensor(
    table: RawTable, number: int, quantity: str, column: Column, data: Data, notes: ReadingNotes
) -> Array:
    """Marks become NaN; then come the calibration and the conversion to the quantity's unit."""
    stated = table.stated_units(number)
    # A units row overrules the end of a heading, which may be part of the name.
    for unit in stated[:1] if any(table.unit_row[number - 1 : number]) else stated:
        _check_unit(table, number, unit, quantity, column)
    values, stray = table.numbers_and_stray(number)
    if stray.any():
        cells = table.load(number - 1)
        words = [mark.casefold() for mark in data.missing if isinstance(mark, str)]
        known = [c for c in np.unique(cells[stray]).tolist() if shown(c).casefold() in words]
        stray &= ~np.isin(cells, known) if known else True
        row = int(stray.argmax())
        place = f"{table.place(row)}, column '{table.heading(number)}'"
        if stray.any() and (data.averaged or stray.sum() > np.isfinite(values).sum()):
            remedy = "Check the column, or list the word in data.missing if it marks a gap."
            raise InputError(place, f"'{shown(cells[row])}' is not a number", remedy)
        if stray.any():
            notes.tally("stray-text", stray.sum(), f"{place} ('{shown(cells[row])}')")
    blank_marks(values, data.missing)
    if column.calibration:
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.asarray(np.polynomial.polynomial.polyval(values, column.calibration))
        values[~(np.abs(values) < _OVERLOAD)] = np.nan
    scale, offset = conversion(column.unit, column.target(quantity))
    if (scale, offset) != (1, 0):
        values *= scale
        values += offset
    return values


def warn_of_coarse_flow(values: Mapping[Sensor, Array], notes: ReadingNotes) -> None:
    """A steady flow with too few digits is off by one amount for hours, and so is the power."""
    for (quantity, _), column in values.items():
        if not quantity.endswith("_flow"):
            continue
        flow = column[column > 0]
        levels = np.unique(flow)
        if len(levels) < 2 or np.mean(flow[1:] == flow[:-1]) < _STUCK:
            continue
        step = np.diff(levels).min() / np.median(flow)
        if _COARSE_FLOW[0] < step < _COARSE_FLOW[1]:
            message = phrase(
                "The values of {signal} change only in steps of {step} %. If they were rounded, "
                "the power can be wrong by half a step, and the heat loss by much more. Log or "
                "export the flow with more digits.",
                signal=quantity,
                step=f"{100 * step:.2g}",
            )
            notes.note("file-layout", message)


def blank_marks(values: Array, declared: Sequence[float | str]) -> None:
    """Turn the numbers that loggers write for a missing or overloaded reading into NaN."""
    for mark in declared:
        with contextlib.suppress(ValueError):
            values[values == float(mark)] = np.nan
    large = np.flatnonzero((values <= max(_LOW_MARKS)) | (values >= min(_HIGH_MARKS)))
    some = values[large]
    marked = np.isin(some, _LOW_MARKS) | (np.abs(some) >= _OVERLOAD)
    for mark in _HIGH_MARKS:  # A field's flow may truly pass through 7999 l/h.
        if not ((np.abs(some - mark) < 0.1 * mark) & ~np.isin(some, _HIGH_MARKS)).any():
            marked |= some == mark
    values[large[marked]] = np.nan


def _check_unit(table: RawTable, number: int, stated: str, quantity: str, column: Column) -> None:
    target = column.target(quantity)
    if quantity == "wind" and stated == "ms":  # Campbell's WS_ms is not in milliseconds.
        stated = "m/s"
    if column.ignore_file_unit or stated in ("", "-", "1", column.unit):
        return
    if found := to_unit(stated, target):
        agrees = np.allclose(found, conversion(column.unit, target), atol=0)
    else:
        # A calibration may start from a raw signal. An unknown label says nothing, and Wh/m² often
        # stands for W/m². Sums in kJ/m², however, would pass for an irradiance.
        is_sum = ENERGY_PER_AREA.fullmatch(stated) and "J" in stated and "J" not in column.unit
        agrees = column.calibration is not None or not (is_unit(stated) or is_sum)
    if not agrees:
        raise InputError(
            f"{table.source}, column '{table.heading(number)}'",
            f"the file gives the unit as '{stated}', but data.columns.{quantity} says "
            f"'{column.unit}'",
            "Correct the unit, give a calibration for a raw signal, or add "
            "ignore_file_unit = true if the file is wrong.",
        )


def read_flag(table: RawTable, number: int) -> Array:
    """1 or 0 from numbers and from words for yes and no; an empty cell is no."""
    values, _ = table.numbers_and_stray(number)
    flags = np.where(np.isnan(values), np.nan, values != 0)
    cells = table.load(number - 1)
    if cells.dtype.kind == "f":
        return flags
    for cell in np.unique(cells[np.isnan(values)]).tolist():
        rows = cells == cell
        flags[rows] = _FLAG_WORDS.get(word := shown(cell).casefold(), np.nan)
        if word not in _FLAG_WORDS and not is_missing_mark(word.encode()):
            raise InputError(
                table.place(int(rows.argmax())),
                f"'{shown(cell)}' in column '{table.heading(number)}' is neither yes nor no",
                "Use 1 and 0, or true and false.",
            )
    return flags
