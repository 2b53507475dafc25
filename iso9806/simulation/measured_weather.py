"""Weather from a file of measurements."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from iso9806.arrays import Array
from iso9806.errors import InputError, suggestion
from iso9806.physics.fluids import ZERO_CELSIUS
from iso9806.physics.sun import Sun, clear_sky_dni
from iso9806.simulation.bench_file import Day, WeatherFile
from iso9806.simulation.weather import Weather

# s; a longer gap is not bridged.
_LONGEST_GAP = 3600.0
_AIR = (-70, 70)  # °C; outside this range the unit must be wrong.


@dataclass(frozen=True)
class MeasuredWeather:
    file: str
    time: Array
    """Seconds since 1970 UTC, ascending."""
    signals: dict[str, Array]

    def in_place_of(self, made: Weather, name: str, day: Day, time: Array, sun: Sun) -> Weather:
        """Interpolated to `time`. The long-wave sky follows the cloud that the beam implies."""
        after = np.searchsorted(self.time, time).clip(1, len(self.time) - 1)
        outside = time[0] < self.time[0] or time[-1] > self.time[-1]
        if outside or np.diff(self.time)[after - 1].max() > _LONGEST_GAP:
            cause = f"{self.file} has no weather for some of these hours of {day.date}"
            raise InputError(f"bench, key days.{name}", cause, "Choose another date or hours.")
        at = {key: np.interp(time, self.time, values) for key, values in self.signals.items()}
        risen = sun.direction[2] > 1e-3
        dni = at["dni"].clip(0) * risen
        cover = 1 - (dni / clear_sky_dni(sun.zenith).clip(1)).clip(0, 1)
        return replace(
            made,
            dni=dni,
            dhi=(at["ghi"] - dni * sun.direction[2]).clip(0),
            t_amb=at["t_amb"],
            wind=at.get("wind", made.wind).clip(0),
            net_long_wave=day.net_long_wave * (1 - 0.8 * cover),
        )


def read_weather(source: WeatherFile) -> MeasuredWeather:
    """A row that lacks a value is a gap."""
    import pandas as pd

    try:
        with Path(source.file).open(encoding="utf-8-sig", errors="replace") as file:
            separator = max(",;\t", key=file.readline().count)
            file.seek(0)
            table = pd.read_csv(file, sep=separator, low_memory=False)
    except (OSError, ValueError) as error:
        cause = f"cannot be read ({getattr(error, 'strerror', None) or str(error).strip()})"
        raise InputError(source.file, cause, "Give a CSV file in weather.file.") from None
    headings = source.model_dump(exclude={"file", "t_amb_unit"}, exclude_none=True)
    for key, heading in headings.items():
        if heading not in table:
            cause = f"{source.file} has no column '{heading}'"
            remedy = suggestion(heading, list(table.columns))
            raise InputError(f"bench, key weather.{key}", cause, remedy)
    stamps = table[headings.pop("time")].astype(str)
    time = pd.to_datetime(stamps, utc=True, format="ISO8601", errors="coerce")
    rows = pd.DataFrame({k: pd.to_numeric(table[h], errors="coerce") for k, h in headings.items()})
    rows["time"] = (time - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
    rows = rows.replace([np.inf, -np.inf], np.nan).dropna()
    rows = rows.drop_duplicates("time").sort_values("time")
    if len(rows) < 2:
        remedy = "Write times as 2017-05-01 12:00:00, and numbers with a decimal point."
        raise InputError(source.file, "it has fewer than two complete rows", remedy)
    signals = {key: rows[key].to_numpy(float) for key in headings}
    signals["t_amb"] = signals["t_amb"] - ZERO_CELSIUS * (source.t_amb_unit == "K")
    if not _AIR[0] < (air := np.median(signals["t_amb"])) < _AIR[1]:
        cause = f"the air in {source.file} would be at {air:.0f} °C"
        raise InputError("bench, key weather.t_amb_unit", cause, 'Write "degC" or "K".')
    return MeasuredWeather(source.file, rows["time"].to_numpy(float), signals)
