"""A column's cells as a signal: units, calibration, redundant sensors and shadow band."""

import contextlib
from collections.abc import Sequence

import numpy as np

from iso9806.arrays import Array
from iso9806.description.campaign import Campaign
from iso9806.description.data import COLUMN_UNITS, FLAGS, Column, Data, ShadowBand
from iso9806.errors import InputError
from iso9806.physics.units import conversion
from iso9806.reading.formats.cells import is_missing_mark, shown
from iso9806.reading.formats.raw_table import RawTable, is_unit
from iso9806.reading.mapping import Mapped, Sensor, wanted
from iso9806.reading.notes import ReadingNotes
from iso9806.reading.plausible import Ranges, is_implausible
from iso9806.wording import phrase

_LOW_MARKS = (-999, -999.9, -999.99, -6999, -7999, -9999, -9999.9, -32767, -32768, -99999, -999999)
_HIGH_MARKS = (6999, 7999, 9999, 9999.9, 32767, 65535, 99999, 999999)
# Yokogawa's 999999999 and SCPI's 9.9E+37.
_OVERLOAD = 99_999_998

_TRUE = ("true", "yes", "y", "x", "on", "ok", "wahr", "ja", "si", "sí", "sim", "oui", "vrai")
_FALSE = ("false", "no", "n", "", "off", "falsch", "nein", "não", "nao", "non", "faux", "falso")
_FLAG_WORDS = dict.fromkeys((*_TRUE, "verdadero", "verdadeiro"), 1.0) | dict.fromkeys(_FALSE, 0.0)

# How far two sensors may differ, absolutely and as a share: about twice the standard uncertainty
# of a difference between two instruments that just meet the standard's limits.
_AGREEMENT = {
    "degC": (0.3, 0.0),
    "K": (0.15, 0.0),
    "kg/s": (5e-4, 0.03),
    "m3/s": (5e-7, 0.03),
    "W/m2": (15.0, 0.06),
    "m/s": (1.5, 0.0),
    "deg": (2.0, 0.0),
}
_AMBIENT_AGREEMENT = (1.5, 0.0)
_TOLERATED_SHARE = 0.01


def read_sensors(log: Mapped, ledger: ReadingNotes) -> dict[Sensor, Array]:
    columns = wanted(log.data.columns)
    return {
        sensor: read_flag(log.table, number)
        if sensor[0] in FLAGS
        else read_sensor(log.table, number, sensor[0], columns[sensor], log.data, ledger)
        for sensor, number in log.sensors.items()
    }


def read_sensor(
    table: RawTable, number: int, quantity: str, column: Column, data: Data, ledger: ReadingNotes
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
            ledger.tally("stray-text", stray.sum(), f"{place} ('{shown(cells[row])}')")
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
    try:
        agrees = np.allclose(conversion(stated, target), conversion(column.unit, target), atol=0)
    except ValueError:
        # What a calibration starts from may be a raw signal; an unknown label says nothing.
        agrees = column.calibration is not None or not is_unit(stated)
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


def averaged(quantity: str, readings: list[Array], ranges: Ranges, ledger: ReadingNotes) -> Array:
    """The mean of the sensors that have a plausible value, with a notice if they disagree."""
    if len(readings) == 1:
        return readings[0]
    stack = np.array(readings)
    wild = is_implausible(quantity, stack, ranges)
    stack[wild & (np.isfinite(stack) & ~wild).any(axis=0)] = np.nan
    if quantity == "azimuth":  # 359° and 1° agree.
        reference = np.fmax.reduce(stack)
        stack = reference + (stack - reference + 180) % 360 - 180
    counts = np.isfinite(stack).sum(axis=0)
    mean = np.nansum(stack, axis=0) / np.where(counts, counts, np.nan)
    if partial := np.count_nonzero((counts > 0) & (counts < len(readings))):
        message = phrase(
            "In {count} samples a sensor for {signal} has no value; the others were used.",
            count=partial,
            signal=quantity,
        )
        ledger.note("redundant-sensors", message)
    unit = COLUMN_UNITS[quantity]
    floor, share = _AMBIENT_AGREEMENT if quantity == "t_amb" else _AGREEMENT.get(unit, (0, 0.03))
    spread = np.fmax.reduce(stack) - np.fmin.reduce(stack)
    apart = spread > np.maximum(floor, share * np.abs(mean))
    if apart.sum() > _TOLERATED_SHARE * np.count_nonzero(counts > 1):
        message = phrase(
            "The sensors for {signal} disagree in {count} samples, typically by {difference}; "
            "their mean was used.",
            signal=quantity,
            count=int(apart.sum()),
            difference=f"{np.median(spread[apart]):.3g} {'K' if unit == 'degC' else unit}".strip(),
        )
        ledger.note("redundant-sensors", message)
    return np.asarray(mean % 360 if quantity == "azimuth" else mean)


def correct_shadow_band(
    campaign: Campaign, band: ShadowBand, time: Array, signals: dict[str, Array]
) -> None:
    """Correct `dhi` in `signals`, or else `g_diffuse`."""
    import pandas as pd
    from pvlib.solarposition import declination_spencer71

    site, mounting = campaign.description.site, campaign.description.mounting
    place = campaign.place("data.shadow_band")
    if site is None or np.isnan(time).any():
        raise InputError(place, "the correction needs the site and the times", "Add them.")
    name, tilt, azimuth = "dhi", 0.0, 0.0
    if name not in signals:
        moves = mounting.tracking != "fixed" or {"tilt", "azimuth"} & signals.keys()
        if moves or mounting.tilt is None or mounting.azimuth is None:
            raise InputError(
                place,
                "a band over a tilted pyranometer needs a fixed mounting.tilt and mounting.azimuth",
                "Set them, or map a horizontal pyranometer as dhi.",
            )
        name, tilt, azimuth = "g_diffuse", mounting.tilt, mounting.azimuth
    # The band is set once a day, so the factor changes at solar midnight.
    days, index = np.unique(np.floor(time / 86400 + site.longitude / 360), return_inverse=True)
    declination = declination_spencer71(pd.to_datetime(days, unit="D").day_of_year.to_numpy())
    hidden = hidden_share(band, site.latitude, np.degrees(declination), tilt, azimuth)
    signals[name] = signals[name] / (1 - hidden[index])


def hidden_share(
    band: ShadowBand, latitude: float, declination: Array, tilt: float = 0, azimuth: float = 0
) -> Array:
    """The share of an isotropic sky's irradiance on a plane that a polar band hides; in degrees.

    On the horizontal this is Drummond's (1956) 2b/(πr) cos³δ (ω₀ sinφ sinδ + cosφ cosδ sinω₀).
    His integral along the sun's path is taken numerically, so that it holds for a tilted plane too.
    A flat band's view angle shrinks with cos²δ; that of a U profile does not.
    """
    phi, delta = np.radians(latitude), np.radians(declination)[:, None]
    slope, facing = np.radians(tilt), np.radians(azimuth)
    hour = np.linspace(-np.pi, np.pi, 1440, endpoint=False)
    east = -np.cos(delta) * np.sin(hour)
    north = np.sin(delta) * np.cos(phi) - np.cos(delta) * np.cos(hour) * np.sin(phi)
    up = np.sin(delta) * np.sin(phi) + np.cos(delta) * np.cos(hour) * np.cos(phi)
    cosine = (east * np.sin(facing) + north * np.cos(facing)) * np.sin(slope) + up * np.cos(slope)
    along_path = 2 * np.pi * np.mean(cosine.clip(min=0) * (up > 0), axis=1)
    strip = band.width / band.radius * np.cos(delta[:, 0]) ** (3 if band.profile == "flat" else 1)
    sky = np.pi * (1 + np.cos(slope)) / 2
    return np.asarray(strip * along_path / max(sky, 1e-9))
