"""Read a year of weather: EPW, TMY3 and PVGIS files through pvlib, TMY2, or a plain table."""

import hashlib
import io
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from iso9806.annual.weather_year import HOUR, WeatherRows, WeatherYear, checked_year
from iso9806.arrays import Array
from iso9806.errors import InputError
from iso9806.inputs import read_bytes, to_utf8
from iso9806.physics.units import SIGNAL_UNITS, conversion
from iso9806.reading.formats.detection import read_table
from iso9806.reading.formats.raw_table import RawTable, folded
from iso9806.wording import phrase

_BUNDLED = "723170TYA.CSV"
# Our name first, then those of pvlib.
_HEADINGS = {
    "ghi": ("ghi",),
    "dni": ("dni",),
    "dhi": ("dhi",),
    "t_amb": ("t_amb", "temp_air"),
    "wind": ("wind", "wind_speed"),
    "long_wave": ("long_wave", "ghi_infrared", "IR(h)", "longwave_down"),
}
_EPW_MISSING = {"t_amb": 99.9, "wind": 999}
_PVGIS_OFFSET = re.compile(r'(?i)irradiance[ _]time[ _]offset(?: \(h\)|") ?: *(-?\d+\.?\d*)')
_TMY2_HEAD = re.compile(
    r"\d{5} (?P<city>.{22}) .. +(?P<zone>-?\d+) (?P<latitude>[NS] +\d+ +\d+) "
    r"(?P<longitude>[EW] +\d+ +\d+) +(?P<altitude>-?\d+)\s"
)
# Start, end and scale of each field (NREL's User's Manual for TMY2s). pvlib reads only from disk.
_TMY2_FIELDS = {
    "ghi": (17, 21, 1),
    "dni": (23, 27, 1),
    "dhi": (29, 33, 1),
    "t_amb": (67, 71, 0.1),
    "wind": (95, 98, 0.1),
}
# A whole year has days above 12, so only one order of day and month can read it.
_TIME_FORMATS = [
    f"{date} %H:%M{seconds}"
    for date in ("%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y")
    for seconds in ("", ":%S")
]
_WITH_UNIT = re.compile(r"(.+?) *[\[(](.+)[\])]")
_ZONED = re.compile(r"\d[T ].*(Z|[-+]\d\d(:?\d\d)?)$")


def read_weather(path: Path, content: bytes | None = None) -> WeatherYear:
    """The content decides the format. Pass `content` if the file has been read already."""
    content = read_bytes(path) if content is None else content
    return checked_year(_rows(path, content), hashlib.sha256(content).hexdigest())


def frame_weather(frame: pd.DataFrame) -> WeatherYear:
    """A plain table as a DataFrame; an index of date-times stands for the column `time`."""
    text = frame.to_csv(index="time" not in frame.columns, index_label="time")
    return read_weather(Path("DataFrame"), text.encode())


@cache
def bundled_weather() -> WeatherYear:
    """The typical year of Greensboro, North Carolina (NREL's TMY3), which pvlib ships."""
    year = read_weather(Path(_BUNDLED), (resources.files("pvlib") / "data" / _BUNDLED).read_bytes())
    note = phrase("No weather file was given, so this is the example year that pvlib ships.")
    lacking = {
        name: f"no weather file was given, and this example year has no {name}"
        for name in year.lacking
    }
    return replace(year, notes=(note, *year.notes), lacking=lacking)


def _rows(path: Path, content: bytes) -> WeatherRows:
    head = content[:2000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \r\n")
    formats: dict[str, tuple[bool, Callable[[Path, str], WeatherRows]]] = {
        "EPW": (head.startswith(b"LOCATION,"), _epw),
        "TMY3": (b"Date (MM/DD/YYYY),Time (HH:MM)" in head, _tmy3),
        "TMY2": (bool(_TMY2_HEAD.match(head.decode("latin-1"))), _tmy2),
        "PVGIS": (head.startswith((b"Latitude (decimal degrees)", b"{")), _pvgis),
    }
    for name, (recognised, read) in formats.items():
        if recognised:
            try:
                return read(path, to_utf8(content, str(path)).decode().lstrip())
            except (ValueError, LookupError, TypeError, AttributeError) as error:
                detail = f"{type(error).__name__}: {error}".partition("\n")[0][:100]
                cause = f"it starts like a file in the {name} format, but cannot be read ({detail})"
                raise InputError(str(path), cause, "Give the complete, unchanged file.") from None
    return _table(path, read_table(path, ["time", *_HEADINGS], content=content))


def _epw(path: Path, text: str) -> WeatherRows:
    from pvlib.iotools import read_epw

    frame, head = read_epw(io.StringIO(text))
    zone = head["TZ"] * HOUR
    clocks = {"the standard's": (HOUR / 2, zone)}  # pvlib stamps the start of the hour.
    stated = _PVGIS_OFFSET.search(text[:5000])
    if stated or head["data_type"] == "ECMWF/ERA":
        # PVGIS names a zone in the header, but has written files in UTC.
        minutes = [60 * (1 + float(stated[1]))] if stated else [0, 10, 30]
        clocks = {
            _clock_note(ahead, past): (60 * past, ahead) for ahead in (zone, 0) for past in minutes
        }
    rows = _from_pvlib(path, frame, head["city"], head, clocks)
    signals = {
        name: np.where(values >= _EPW_MISSING.get(name, 9999), np.nan, values)
        for name, values in rows.signals.items()
    }
    return replace(rows, signals=signals)


def _tmy3(path: Path, text: str) -> WeatherRows:
    from pvlib.iotools import read_tmy3

    frame, head = read_tmy3(io.StringIO(text))
    # pvlib puts 24:00 of 28 February on 1 March, which is a day late in a leap year.
    late = frame["Date (MM/DD/YYYY)"].str.startswith("02/28") & (frame.index.month == 3)
    frame.index -= pd.to_timedelta((late & frame.index.is_leap_year).to_numpy(int), unit="D")
    clocks = {"the end of each hour": (-HOUR / 2, head["TZ"] * HOUR)}
    return _from_pvlib(path, frame, head["Name"].strip('"').title(), head, clocks)


def _tmy2(path: Path, text: str) -> WeatherRows:
    head, lines = _TMY2_HEAD.match(text), text.rstrip().splitlines()[1:]
    assert head
    days = pd.to_datetime([f"19{line[1:7]}" for line in lines], format="%Y%m%d")
    frame = pd.DataFrame(
        {
            signal: [int(line[start:end]) * scale for line in lines]
            for signal, (start, end, scale) in _TMY2_FIELDS.items()
        },
        index=days + pd.to_timedelta([int(line[7:9]) for line in lines], unit="h"),
    )
    site: dict[str, Any] = {"altitude": head["altitude"]}
    for angle in ("latitude", "longitude"):
        side, degrees, minutes = head[angle].split()
        site[angle] = round((int(degrees) + int(minutes) / 60) * (1 if side in "NE" else -1), 3)
    clocks = {"the end of each hour": (-HOUR / 2, int(head["zone"]) * HOUR)}
    return _from_pvlib(path, frame, head["city"].title(), site, clocks)


def _pvgis(path: Path, text: str) -> WeatherRows:
    from pvlib.iotools import read_pvgis_tmy

    kind = "json" if text.startswith("{") else "csv"
    frame, head = read_pvgis_tmy(io.BytesIO(text.encode()), pvgis_format=kind)
    site = head["inputs"].get("location", head["inputs"])
    stated = _PVGIS_OFFSET.search(text)
    minutes = [60 * float(stated[1])] if stated else [0, 10, 30]
    clocks = {_clock_note(0, past): (60 * past, 0.0) for past in minutes}
    return _from_pvlib(path, frame, "", {**site, "altitude": site["elevation"]}, clocks)


def _clock_note(ahead: float, minutes: float) -> str:
    return phrase(
        "The times are taken as UTC{offset}, with the sun {minutes} min into each hour, "
        "which fits the sun best.",
        offset=f"{ahead / HOUR:+g}",
        minutes=f"{minutes:.0f}",
    )


def _from_pvlib(
    path: Path,
    frame: pd.DataFrame,
    name: str,
    site: Mapping[str, Any],
    clocks: Mapping[str, tuple[float, float]],
) -> WeatherRows:
    return WeatherRows(
        source=str(path),
        name=path.stem if name.strip() in ("", "-", "unknown") else name.strip(),
        latitude=float(site["latitude"]),
        longitude=float(site["longitude"]),
        altitude=float(site["altitude"]),
        stamps=_seconds(pd.DatetimeIndex(frame.index).tz_localize(None)),
        clocks=clocks,
        signals={
            signal: pd.to_numeric(frame[heading], errors="coerce").to_numpy(float)
            for signal, headings in _HEADINGS.items()
            for heading in headings
            if heading in frame
        },
        place=lambda row: f"data row {row + 1}",
    )


def _seconds(times: pd.DatetimeIndex) -> Array:
    return times.to_numpy("datetime64[s]").astype(float)


def _table(path: Path, table: RawTable) -> WeatherRows:
    if table.find("time") is None:
        cause = "this is not an EPW, TMY2, TMY3 or PVGIS file, and it has no column 'time'"
        raise InputError(str(path), cause, "See docs/yield.md for the formats.")
    stamps, zone = _table_times(table)
    step = float(np.median(np.abs(np.diff(stamps)))) if len(stamps) > 1 else 0
    middle = phrase("The times are taken as the middle of each interval, which fits the sun best.")
    start = phrase("The times are taken as the start of each interval, which fits the sun best.")
    end = phrase("The times are taken as the end of each interval, which fits the sun best.")
    return WeatherRows(
        source=str(path),
        name=path.stem,
        latitude=_constant(table, "latitude", "in degrees north"),
        longitude=_constant(table, "longitude", "in degrees east"),
        altitude=0,
        stamps=stamps,
        clocks={middle: (0, zone), start: (step / 2, zone), end: (-step / 2, zone)},
        signals={
            signal: _converted(table, *column, signal, step or HOUR)
            for signal, headings in _HEADINGS.items()
            for heading in reversed(headings)
            if (column := _column(table, heading))
        },
        place=lambda row: f"line {table.lines[row]}",
    )


def _table_times(table: RawTable) -> tuple[Array, float]:
    """The stamps on a clock without daylight saving, and its seconds ahead of UTC."""
    cells = [cell.strip() for cell in table.text("time")]
    forms = [form for form in _TIME_FORMATS if _times(cells[:1], form).notna().all()]
    readings = (_times(cells, form) for form in forms or ["ISO8601"])
    times = min(readings, key=lambda reading: np.count_nonzero(reading.isna()))
    zoned = np.array([bool(_ZONED.search(cell)) for cell in cells])
    for row in np.flatnonzero(times.isna() | (zoned != zoned[0])).tolist():
        cause = f"the time '{cells[row]:.40}' cannot be read"
        raise InputError(table.place(row), cause, "Write all times like 2025-06-21T13:00+01:00.")
    stamps = _seconds(times.tz_localize(None))
    if not zoned[0]:
        offsets = table.numbers("utc_offset") if table.find("utc_offset") else np.array([np.nan])
        if np.isfinite(offsets).all():
            return stamps - HOUR * (offsets - offsets[0]), HOUR * float(offsets[0])
        return stamps, HOUR * _constant(table, "utc_offset", "in hours, as the times have no zone")
    offset = pd.Timestamp(cells[0]).utcoffset()
    zone = offset.total_seconds() if offset else 0.0
    return stamps + zone, zone


def _times(cells: list[str], form: str) -> pd.DatetimeIndex:
    return pd.to_datetime(cells, format=form, utc=True, errors="coerce")


def _constant(table: RawTable, heading: str, what: str) -> float:
    values = table.numbers(heading) if table.find(heading) else np.array([])
    distinct = np.unique(values[np.isfinite(values)])
    if len(distinct) != 1:
        cause = f"it has {'more than one' if len(distinct) else 'no'} {heading}"
        remedy = f"Give a column '{heading}', {what}. One cell is enough."
        raise InputError(table.source, cause, remedy)
    return float(distinct[0])


def _column(table: RawTable, heading: str) -> tuple[int, str] | None:
    """The column's number and its unit. `find` knows only the units of loggers, not Wh/m²."""
    if number := table.find(heading):
        return number, table.units[number - 1]
    for name in table.names:
        if (parts := _WITH_UNIT.fullmatch(name)) and folded(parts[1]) == folded(heading):
            return table.require(name), parts[2]
    return None


def _converted(table: RawTable, number: int, unit: str, signal: str, step: float) -> Array:
    """Radiation may be given as the energy of each interval of `step` seconds."""
    own = SIGNAL_UNITS[signal]
    targets = {own: 1.0, "J/m2": 1 / step} if own == "W/m2" else {own: 1.0}
    for target, factor in targets.items():
        try:
            scale, offset = conversion(unit or own, target)
        except ValueError:
            continue
        return table.numbers(number) * scale * factor + offset
    place = f"{table.source}, column '{table.heading(number)}'"
    raise InputError(place, f"'{unit}' is not a unit of {signal}", f"Give it in {own}.")
