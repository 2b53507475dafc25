"""A year of weather at one site, and the checks that it is whole and fits the sun."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from iso9806.arrays import Array, Indices, Mask
from iso9806.errors import InputError
from iso9806.physics.sun import Sun, sun_position
from iso9806.wording import phrase

IRRADIANCES = ("ghi", "dni", "dhi")
HOUR = 3600.0
_DAY = 24 * HOUR

# Outside these a value is a code for "missing", or in another unit. All limits are our own.
_PLAUSIBLE = {
    "ghi": (-50, 1800),
    "dni": (-50, 1500),
    "dhi": (-50, 1200),
    "t_amb": (-90, 70),
    "wind": (0, 75),
    "long_wave": (40, 700),
}
_ANNUAL_GHI = (400, 3200)  # kWh/m²
_DAYLIGHT = 10  # W/m²
_NOTED_MINUTES, _REFUSED_MINUTES = 15, 40
_MOST_MISMATCH = 0.1
_MOST_ABOVE_SKY = 0.02
# The 98th percentile of GHI over the light above the air. It is 0.75 to 0.83 in US typical years.
_LEAST_CLEARNESS = 0.5
_LEAST_BEYOND_HORIZONTAL = 0.005
# Nearer the equator, the day's length varies too little to tell the hemisphere.
_SEASONAL_LATITUDE = 12
# Below this cos(zenith), dividing by it to get the DNI magnifies every error.
_LOW_SUN = 0.05
_LEAP_YEAR = np.datetime64("2000-01", "M")
_LEAP_DAY = 59


@dataclass(frozen=True)
class WeatherRows:
    """What a file says, before any check."""

    source: str
    name: str
    latitude: float
    longitude: float
    altitude: float
    stamps: Array
    """Seconds since 1970 on the file's clock."""
    clocks: Mapping[str, tuple[float, float]]
    """The ways to read the stamps, each under the note that states it: the seconds from a stamp
    to the middle of its interval, and the seconds by which the clock is ahead of UTC."""
    signals: Mapping[str, Array]
    place: Callable[[int], str]
    """Where a row stands in the file."""


@dataclass(frozen=True, eq=False)
class WeatherYear:
    """A whole year that has passed the checks. Irradiances in W/m², `t_amb` in °C, wind in m/s."""

    source: str
    name: str
    latitude: float
    longitude: float
    hours: float
    """The length of each row's interval."""
    month: Indices
    """0 for January."""
    sun: Sun
    """At the middle of each interval."""
    dni_extra: Array
    """The beam above the atmosphere."""
    signals: Mapping[str, Array]
    """`ghi`, `dni`, `dhi` and `t_amb`; `wind` and `long_wave` if they are complete."""
    lacking: Mapping[str, str]
    """For `wind` and `long_wave`, why the signal cannot be used."""
    notes: tuple[str, ...]
    sha256: str


def checked_year(rows: WeatherRows, sha256: str) -> WeatherYear:
    """Raises `InputError` if the year has gaps, or if its light does not fit the sun."""
    from pvlib.irradiance import get_extra_radiation

    if not (abs(rows.latitude) <= 90 and abs(rows.longitude) <= 180):
        cause = f"latitude {rows.latitude:g} or longitude {rows.longitude:g} is out of range"
        remedy = "Give a latitude within ±90° (north positive) and a longitude within ±180° (east)."
        raise InputError(rows.source, cause, remedy)
    signals, lacking = _usable(rows)
    step = _step(rows)
    lit = signals["ghi" if "ghi" in signals else "dhi"] > _DAYLIGHT
    clock, minutes_off = _best_clock(rows, rows.stamps[lit])
    to_middle, zone = rows.clocks[clock]
    month, position = _in_calendar(rows.stamps + to_middle)
    _refuse_gaps(rows, position, step)
    notes = [clock] if len(rows.clocks) > 1 else []
    notes += _timing_notes(rows, minutes_off)
    if len(position) * step > 365.5 * _DAY:
        notes.append(phrase("The year has 366 days, and all are counted."))
    sun = _sun(rows, to_middle - zone)
    extra = np.asarray(get_extra_radiation(position // _DAY + 1), dtype=float)
    height = sun.direction[2]
    dni_is_unchecked = not signals.keys() >= {"ghi", "dhi"}
    _refuse_other_hemisphere(rows, lit, month, height)
    signals |= _completed(signals, height, extra)
    _refuse_implausible_light(rows.source, signals, height, extra, step)
    if dni_is_unchecked:
        _refuse_horizontal_beam(rows.source, signals["dni"], height, extra)
    return WeatherYear(
        source=rows.source,
        name=rows.name,
        latitude=rows.latitude,
        longitude=rows.longitude,
        hours=step / HOUR,
        month=month,
        sun=sun,
        dni_extra=extra,
        signals=signals,
        lacking=lacking,
        notes=tuple(notes),
        sha256=sha256,
    )


def _usable(rows: WeatherRows) -> tuple[dict[str, Array], dict[str, str]]:
    """The signals that are complete and plausible, and why `wind` or `long_wave` is not."""
    signals, lacking = {}, {}
    for name, (low, high) in _PLAUSIBLE.items():
        values = rows.signals.get(name, np.array([np.nan]))
        bad = np.flatnonzero(~((values >= low) & (values <= high)))
        if not len(bad):
            signals[name] = np.maximum(values, 0) if name in IRRADIANCES else values
        elif np.isnan(values).all():
            lacking[name] = f"the file has no {name}"
        else:
            lacking[name] = (
                f"{name} is missing or outside {low} to {high} in {len(bad)} of {len(values)} "
                f"rows, first at {rows.place(int(bad[0]))}"
            )
    # An irradiance with bad rows is not computed from the other two, which may be wrong as well.
    damaged = [
        n for n in IRRADIANCES if n in lacking and np.isfinite(rows.signals.get(n, [])).any()
    ]
    for name in [*damaged, *({"t_amb"} & lacking.keys())]:
        unit, other = ("°C", "°F") if name == "t_amb" else ("W/m²", "kJ/m²")
        remedy = f"Give it for every row, in {unit}, or with a heading like '{name} [{other}]'."
        raise InputError(rows.source, lacking[name], remedy)
    if len(signals.keys() & IRRADIANCES) < 2:
        cause = "it does not separate beam from diffuse irradiance"
        raise InputError(rows.source, cause, "Give two of ghi, dni and dhi.")
    return signals, {name: why for name, why in lacking.items() if name not in IRRADIANCES}


def _step(rows: WeatherRows) -> float:
    step = float(np.rint(np.median(np.abs(np.diff(rows.stamps))))) if len(rows.stamps) > 1 else 0
    if not 0 < step <= HOUR or HOUR % step:
        cause = f"it has {len(rows.stamps)} rows, {step / 60:g} min apart"
        remedy = "Give a whole year with a row every 60 min, or every 30, 15, 10 … min."
        raise InputError(rows.source, cause, remedy)
    return step


def _sun(rows: WeatherRows, shift: float) -> Sun:
    return sun_position(rows.stamps + shift, rows.latitude, rows.longitude, rows.altitude)


def _best_clock(rows: WeatherRows, lit: Array) -> tuple[str, float]:
    """The reading of the stamps that centres the daylight best on solar noon, and the minutes by
    which it is still off. `lit` are the stamps with daylight, which clouds hardly change."""
    from pvlib.solarposition import equation_of_time_spencer71

    solar = lit + 60 * equation_of_time_spencer71(_in_calendar(lit)[1] // _DAY + 1)
    turns = np.exp(2j * np.pi * (solar / _DAY - 0.5 + rows.longitude / 360)).sum()
    off = {
        wording: float(np.angle(turns * np.exp(2j * np.pi * (middle - zone) / _DAY))) * 720 / np.pi
        for wording, (middle, zone) in rows.clocks.items()
    }
    best = min(off, key=lambda wording: abs(off[wording]))
    return best, off[best]


def _timing_notes(rows: WeatherRows, minutes: float) -> list[str]:
    if abs(minutes) > _REFUSED_MINUTES:
        side = "after" if minutes > 0 else "before"
        cause = (
            f"the middle of its daylight is {abs(minutes):.0f} min {side} solar noon; the limit is "
            f"{_REFUSED_MINUTES} min"
        )
        remedy = "Check the time zone and the longitude, which is positive to the east."
        raise InputError(rows.source, cause, remedy)
    note = phrase(
        "The file's daylight is centred {minutes} min from solar noon. Check the time zone "
        "and the longitude, which is positive to the east.",
        minutes=f"{minutes:+.0f}",
    )
    return [note] if abs(minutes) > _NOTED_MINUTES else []


def _in_calendar(seconds: Array) -> tuple[Indices, Array]:
    """The month, and the seconds into a leap year. A typical year mixes months of many years."""
    moments = np.rint(seconds).astype("datetime64[s]")
    months = moments.astype("datetime64[M]")
    month = months.astype(np.intp) % 12
    before = (_LEAP_YEAR + month).astype("datetime64[s]") - _LEAP_YEAR
    return month, (before + (moments - months)).astype(float)


def _refuse_gaps(rows: WeatherRows, position: Array, step: float) -> None:
    per_day = round(_DAY / step)
    slots = (position // step).astype(np.intp)
    counts = np.bincount(slots, minlength=366 * per_day)
    if counts.max() > 1:
        again = int(np.flatnonzero(slots == slots[counts[slots] > 1][0])[1])
        cause = f"{_date(position[again])} comes twice, the second time at {rows.place(again)}"
        remedy = "Give one year. With daylight saving time, give each row its own offset from UTC."
        raise InputError(rows.source, cause, remedy)
    missing = np.flatnonzero(counts == 0)
    # In another zone than the file's own, the absent 29 February begins some hours off midnight.
    near = missing[np.abs(missing // per_day - _LEAP_DAY) <= 1]
    leap_day = near[near // per_day == _LEAP_DAY]
    if len(near) == per_day and np.ptp(near) < per_day and len(leap_day):
        missing = np.setdiff1d(missing, near)
    elif len(leap_day) == per_day:
        missing = np.setdiff1d(missing, leap_day)
    if len(missing):
        cause = (
            f"the year is not complete: {len(missing) * step / HOUR:g} h are missing, first on "
            f"{_date(missing[0] * step)}"
        )
        raise InputError(rows.source, cause, "Give a whole year without gaps.")


def _date(position: float) -> str:
    moment = pd.Timestamp("2000-01-01") + pd.Timedelta(seconds=position)
    return f"{moment.day} {moment.month_name()} at {moment:%H:%M}"


def _completed(signals: Mapping[str, Array], height: Array, extra: Array) -> dict[str, Array]:
    """The third irradiance, from GHI = DNI cos(zenith) + DHI."""
    if "dni" not in signals:
        beam = np.maximum(signals["ghi"] - signals["dhi"], 0)
        dni = np.where(height > _LOW_SUN, beam / np.maximum(height, _LOW_SUN), 0)
        return {"dni": np.minimum(dni, extra)}
    beam = signals["dni"] * np.maximum(height, 0)
    if "dhi" not in signals:
        return {"dhi": np.maximum(signals["ghi"] - beam, 0)}
    return {} if "ghi" in signals else {"ghi": signals["dhi"] + beam}


def _refuse_other_hemisphere(rows: WeatherRows, lit: Mask, month: Indices, height: Array) -> None:
    """The days must be long in the months that are summer at this latitude."""
    in_file, by_sun = (np.bincount(month, day) / np.bincount(month) for day in (lit, height > 0))
    if abs(rows.latitude) >= _SEASONAL_LATITUDE and in_file @ (by_sun - by_sun.mean()) < 0:
        cause = f"its days are longest when those at latitude {rows.latitude:g}° are shortest"
        raise InputError(rows.source, cause, "Check the latitude, which is positive to the north.")


def _refuse_horizontal_beam(source: str, dni: Array, height: Array, extra: Array) -> None:
    """At a low sun, a normal beam is often more than any horizontal plane can receive."""
    beyond = dni[dni > extra * (np.maximum(height, 0) + _LOW_SUN)].sum()
    if beyond < _LEAST_BEYOND_HORIZONTAL * dni.sum():
        cause = "dni is always weak when the sun is low, like the beam on a horizontal plane"
        remedy = "Check that dni is the beam normal to the sun. If it is, give ghi, dni and dhi."
        raise InputError(source, cause, remedy)


def _refuse_implausible_light(
    source: str, signals: Mapping[str, Array], height: Array, extra: Array, step: float
) -> None:
    ghi, dni, dhi = (signals[name] for name in IRRADIANCES)
    to_kwh = step / HOUR / 1000
    total, parts = ghi.sum() * to_kwh, (dni * np.maximum(height, 0) + dhi).sum() * to_kwh
    in_watts = "Give each irradiance as a mean in W/m², or with a heading like 'ghi [Wh/m²]'."
    if not _ANNUAL_GHI[0] <= total <= _ANNUAL_GHI[1]:
        cause = f"its horizontal irradiation is {total:.4g} kWh/m² a year, which no site has"
        raise InputError(source, cause, in_watts)
    risen = height > 0.25
    clearness = np.percentile(ghi[risen] / (extra * height)[risen], 98)
    if clearness < _LEAST_CLEARNESS:
        cause = (
            f"its clearest hours have {100 * clearness:.0f} % of the light above the atmosphere, "
            "where a clear sky has about 75 %"
        )
        raise InputError(source, cause, in_watts)
    # The sun climbs by up to 0.13 in half an hour.
    above = ghi[ghi > extra * np.maximum(height + 0.13, 0) + _DAYLIGHT].sum() * to_kwh / total
    if above > _MOST_ABOVE_SKY:
        cause = (
            f"{100 * above:.0f} % of its ghi comes at times when it exceeds the irradiance above "
            f"the atmosphere; the limit is {100 * _MOST_ABOVE_SKY:g} %"
        )
        raise InputError(source, cause, f"Check the latitude. {in_watts}")
    if abs(parts / total - 1) > _MOST_MISMATCH:
        cause = f"ghi adds up to {total:.0f} kWh/m², but dni and dhi give {parts:.0f} kWh/m²"
        remedy = "Check the latitude, and that dni is the beam normal to the sun."
        raise InputError(source, cause, remedy)
