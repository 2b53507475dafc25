"""`[data]`: the logger files and which column holds which signal."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    StrictInt,
    field_validator,
    model_validator,
)
from pydantic_core import PydanticCustomError

from iso9806.errors import suggestion
from iso9806.physics.units import SIGNAL_UNITS, conversion
from iso9806.settings import Settings

Name = Annotated[str, Field(min_length=1)] | Annotated[StrictInt, Field(ge=1)]
"""A column's heading, or its number counted from 1."""

POINT_UNITS = {"t_mean": "degC", "power": "W", "efficiency": ""}
"""What a table of averaged points may hold besides the signals."""

RECORDED_UNITS = {"rotation": "deg", "electrical_power": "W"}
"""What a log may hold besides the signals. These are not sensors of the fit."""

COLUMN_UNITS = SIGNAL_UNITS | POINT_UNITS | RECORDED_UNITS

FLAGS = ("valid", "invalid")

_OTHER_FLOW = {
    "volume_flow": " A mass flow is mapped as mass_flow.",
    "mass_flow": " A volume flow is mapped as volume_flow.",
}
_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-])(\d\d?)(?::?([0-5]\d))?", re.IGNORECASE)


def as_list(value: Any) -> Any:
    """A single name needs no brackets."""
    return [value] if isinstance(value, str) else value


class ShadowBand(Settings):
    width: float = Field(gt=0)
    """The band's width, in the unit of `radius`."""
    radius: float = Field(gt=0)
    """The band's radius, in the unit of `width`."""
    profile: Literal["flat", "u"] = "flat"
    """A `u` profile keeps its view angle, `width` over `radius`, throughout the year."""

    @model_validator(mode="after")
    def _is_narrow(self) -> Self:
        if self.width > 0.5 * self.radius:
            raise ValueError("the band is wider than half its radius. Give both in the same unit.")
        return self


class Column(Settings):
    name: Name
    """The column's heading, or its number counted from 1."""
    unit: str
    """The unit of the values, after `calibration` if there is one."""
    calibration: list[float] | None = Field(default=None, min_length=2)
    """Coefficients c0, c1, … of the polynomial c0 + c1·x + … that corrects the logged x."""
    file: str | None = None
    """If two loggers use this heading: the name or pattern of the files to take it from."""
    ignore_file_unit: bool = False
    """Trust `unit` although the file states another."""

    def target(self, quantity: str) -> str:
        """The unit that the column is converted to: none for a diffuse fraction."""
        is_share = quantity == "g_diffuse" and self.unit.strip() in ("%", "-", "1")
        return "" if is_share else COLUMN_UNITS[quantity]


def _sensors(value: Any) -> Any:
    """`name = ["A", "B"]` is short for two sensors with the same unit."""
    if isinstance(value, dict) and isinstance(value.get("name"), list):
        return [{**value, "name": name} for name in value["name"]]
    if isinstance(value, str | int):
        raise ValueError(f'the unit is missing. Write {{ name = "{value}", unit = "…" }}.')
    return value


Source = Annotated[
    Column | Annotated[list[Column], Field(min_length=1)] | None, BeforeValidator(_sensors)
]


class Columns(Settings):
    time: Name | Annotated[list[Name], Field(min_length=1)] | None = None
    """The time stamp's column. Give a list for a date and a time column, or if the loggers use
    different headings."""
    t_in: Source = None
    """Inlet temperature. For any signal, a list of columns is averaged as redundant sensors."""
    t_out: Source = None
    """Outlet temperature."""
    t_rise: Source = None
    """Outlet minus inlet temperature, in place of `t_out`."""
    t_amb: Source = None
    """Ambient air temperature."""
    mass_flow: Source = None
    """Mass flow through the collector."""
    volume_flow: Source = None
    """Volume flow, in place of `mass_flow`; needs `fluid.flow_meter`."""
    g_hem: Source = None
    """Hemispherical irradiance in the collector plane."""
    g_beam: Source = None
    """Beam irradiance in the collector plane."""
    g_diffuse: Source = None
    """Diffuse irradiance in the collector plane; with unit `%` or `-`, its share of `g_hem`."""
    dni: Source = None
    """Direct normal irradiance."""
    ghi: Source = None
    """Global horizontal irradiance."""
    dhi: Source = None
    """Diffuse horizontal irradiance."""
    long_wave: Source = None
    """Long-wave irradiance in the collector plane."""
    wind: Source = None
    """Air speed over the collector."""
    theta: Source = None
    """Angle of incidence."""
    theta_l: Source = None
    """Longitudinal angle of incidence."""
    theta_t: Source = None
    """Transversal angle of incidence."""
    tilt: Source = None
    """The collector's tilt from horizontal."""
    azimuth: Source = None
    """The collector's azimuth, clockwise from north."""
    rotation: Source = None
    """A single-axis tracker's turn from level; positive is west if its axis's azimuth is 180."""
    electrical_power: Source = None
    """Electrical power of a PVT collector."""
    t_mean: Source = None
    """Mean fluid temperature of an averaged point, as a cross-check."""
    power: Source = None
    """Useful power of an averaged point, as a cross-check."""
    efficiency: Source = None
    """Efficiency of an averaged point (unit `""` or `%`), as a cross-check or for the flow."""
    valid: Name | None = None
    """A column that is 0 or false where a sample is to be excluded."""
    invalid: Name | None = None
    """A column that is not 0, or true, where a sample is to be excluded."""

    @property
    def signals(self) -> tuple[str, ...]:
        """The measured signals that are mapped to a column."""
        return tuple(name for name in SIGNAL_UNITS if getattr(self, name) is not None)

    @property
    def sensors(self) -> dict[str, list[Column]]:
        """The columns of each mapped quantity, those of averaged points included."""
        mapped = {name: getattr(self, name) for name in COLUMN_UNITS}
        return {k: v if isinstance(v, list) else [v] for k, v in mapped.items() if v is not None}

    @model_validator(mode="after")
    def _units_fit(self) -> Self:
        for name, columns in self.sensors.items():
            for column in columns:
                try:
                    conversion(column.unit, column.target(name))
                except ValueError as error:
                    cause, _, remedy = str(error).partition(". ")
                    remedy += _OTHER_FLOW.get(name, "")
                    context = {"key": f"{name}.unit", "cause": cause, "remedy": remedy}
                    raise PydanticCustomError("bad_key", "{cause}", context) from None
        return self


def _zone_exists(name: str | None) -> str | None:
    if name is not None:
        parse_zone(name)
    return name


ZoneName = Annotated[str | None, AfterValidator(_zone_exists)]
Stamp = Literal["instant", "start", "end"]


class LoggerClock(Settings):
    files: Annotated[list[str], BeforeValidator(as_list), Field(min_length=1)]
    """Names or patterns that pick this logger's files among those of `data.files`."""
    timezone: ZoneName = None
    """In place of `data.timezone`."""
    stamp: Stamp | None = None
    """In place of `data.stamp`."""
    clock_correction: float | None = Field(default=None, gt=-1e9, lt=1e9)
    """In place of `data.clock_correction`."""


class Data(Settings):
    files: Annotated[list[str], BeforeValidator(as_list)] = Field(default_factory=list)
    """File names, or patterns with `*`, `?` or `**`, such as `day-*.csv`. A name that exists as
    written is not a pattern."""
    timezone: ZoneName = None
    """The logger's clock: `UTC`, an offset (`+01:00`) or, with daylight saving, `Europe/Berlin`."""
    date_order: Literal["day-first", "month-first", "year-first"] | None = None
    """How to read a date such as 03/04/26; needed only where the files leave it open."""
    time_unit: Literal["excel", "labview", "ms", "s", "min", "h", "d"] | None = None
    """What a numeric time counts: spreadsheet days, LabVIEW seconds, or units since `start`."""
    start: datetime | None = None
    """When elapsed time is zero; by default the file's own start time, or 1970-01-01 UTC."""
    stamp: Stamp = "instant"
    """If a row is the mean of an interval: whether its time is the `start` or the `end`. The
    program moves it to the middle."""
    clock_correction: float = Field(default=0.0, gt=-1e9, lt=1e9)
    """Seconds to add to every time: -40 for a clock that is 40 s fast."""
    loggers: list[LoggerClock] = Field(default_factory=list)
    """The clocks of loggers that differ from the settings above."""
    encoding: str | None = None
    """The code page of text that is not Unicode, such as `cp1250`; detected by default."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark; needed only where every number looks like 1,234."""
    sheet: str | None = None
    """The workbook sheet to read; by default every sheet that has mapped columns."""
    missing: list[float | str] = Field(default_factory=list)
    """Further numbers or words that the logger writes for a missing value."""
    shadow_band: ShadowBand | None = None
    """Corrects `dhi`, or else `g_diffuse`, for the sky that a polar shadow band hides."""
    averaged: bool = False
    """Each row is one averaged steady-state point; such a table needs no time column."""
    columns: Columns

    @property
    def zone(self) -> tzinfo | None:
        return None if self.timezone is None else parse_zone(self.timezone)

    @field_validator("encoding")
    @classmethod
    def _encoding_exists(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "ascii")
        except (LookupError, ValueError):
            raise ValueError(f"'{name}' is not a known encoding. Write it like cp1252.") from None
        return name

    @model_validator(mode="after")
    def _settings_have_their_columns(self) -> Self:
        sensors = self.columns.sensors
        for name in POINT_UNITS:
            if name in sensors and not self.averaged:
                raise ValueError(
                    f"columns.{name} belongs to a table of averaged points. Remove it, or set "
                    "data.averaged = true."
                )
        has_share = any(not c.target("g_diffuse") for c in sensors.get("g_diffuse", ()))
        if has_share and "g_hem" not in sensors:
            raise ValueError("columns.g_diffuse is a share of g_hem, which is not mapped. Map it.")
        if self.shadow_band and not {"dhi", "g_diffuse"} & set(self.columns.signals):
            raise ValueError("shadow_band has nothing to correct. Map dhi or g_diffuse.")
        return self


def parse_zone(name: str) -> tzinfo:
    """A time zone from `UTC`, an offset or an IANA name."""
    text = name.strip().replace("−", "-")
    if text.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if (match := _OFFSET.fullmatch(text)) and int(match[2]) <= 14:
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    zones = _zone_names()
    if text in zones:
        return ZoneInfo(text)
    namesakes = [zone for zone in zones if f"/{zone}".lower().endswith(f"/{text.lower()}")]
    remedy = suggestion(namesakes[0] if namesakes else text, zones)
    # The nearest name to an abbreviation such as CEST lies in another part of the world.
    if not remedy.endswith("?") or not (namesakes or "/" in text):
        remedy = 'Give an offset such as "+01:00", or a region such as "Europe/Berlin".'
    if text.lower() in ("local", "localtime"):
        raise ValueError(f"'{name}' is another time zone on each computer. {remedy}")
    raise ValueError(f"'{name}' is not a known time zone. {remedy}")


@cache
def _zone_names() -> list[str]:
    """ZoneInfo also opens this computer's own zone and, on some systems, names in any case."""
    return sorted(available_timezones() - {"localtime", "posixrules", "Factory"})
