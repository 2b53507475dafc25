"""What a collector is exposed to through a year: the light on its plane, the wind and the sky."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from iso9806.annual.weather_year import WeatherYear
from iso9806.arrays import Array
from iso9806.errors import InputError
from iso9806.physics.equation import Conditions, net_long_wave
from iso9806.physics.reporting import SKIES, WIND
from iso9806.physics.sun import (
    Incidence,
    Sun,
    incidence,
    single_axis_incidence,
    single_axis_rotation,
    single_axis_tilt,
)
from iso9806.settings import Settings

WIND_SHARE = 0.5
"""The wind at the collector over that of the weather file, 10 m up (commonly quoted)."""

# cos 89°, the limit that pvlib's Hay–Davies model puts on the zenith.
_LOWEST_SUN = 0.01745


class Installation(Settings):
    """How the collector is mounted at the site, which need not be as in the test."""

    tracking: Literal["fixed", "azimuth", "single-axis", "two-axis"] = "fixed"
    tilt: float | None = Field(default=None, ge=0, le=90)
    """Degrees; of the axis for `single-axis`. By default latitude − 15°, and 0 for an axis."""
    azimuth: float | None = Field(default=None, ge=0, le=360)
    """Degrees clockwise from north; by default towards the equator."""
    tubes: Literal["up-slope", "horizontal"] = "up-slope"
    albedo: float = Field(default=0.2, ge=0, le=1)

    def at(self, latitude: float) -> "Installation":
        """With the defaults of this latitude. An angle that the tracker sets stays None."""
        usual_tilt = max(5.0 * np.floor((abs(latitude) - 15) / 5 + 0.5), 0.0)
        defaults = {
            "tilt": 0.0 if self.tracking == "single-axis" else float(usual_tilt),
            "azimuth": 180.0 if latitude >= 0 else 0.0,
        }
        tracked = {"azimuth": ["azimuth"], "two-axis": ["azimuth", "tilt"]}.get(self.tracking, [])
        for angle in tracked:
            if getattr(self, angle) is not None:
                cause = f"the tracker '{self.tracking}' sets this angle"
                raise InputError(angle, cause, "Leave it out, or choose the tracking 'fixed'.")
            del defaults[angle]
        unset = {angle: value for angle, value in defaults.items() if getattr(self, angle) is None}
        return self.model_copy(update=unset)


@dataclass(frozen=True, eq=False)
class PlaneYear:
    """A year of weather as it reaches the collector plane."""

    weather: WeatherYear
    installation: Installation
    conditions: Conditions
    """At a mean temperature of 0 °C. If the file has no wind or long-wave data, these are from
    the hazy reporting conditions; `useful_output` then refuses a collector that needs them."""

    def monthly(self, power: Array) -> Array:
        """kWh/m² in each month, from W/m² in each interval."""
        return np.bincount(self.weather.month, power, 12) * self.weather.hours / 1000

    def annual(self, power: Array) -> Array:
        """kWh/m² in the year, from W/m² along the last axis."""
        return np.asarray(power.sum(axis=-1) * self.weather.hours / 1000)


def on_plane(weather: WeatherYear, installation: Installation) -> PlaneYear:
    """Under a Hay–Davies sky, whose circumsolar light counts as diffuse.

    Long-wave radiation comes from the part of the sky in view; the ground is as warm as the air.
    """
    from pvlib.irradiance import get_ground_diffuse, haydavies

    installation = installation.at(weather.latitude)
    signals, sun = weather.signals, weather.sun
    tilt, angles = _orientation(installation, sun)
    facing = np.maximum(np.cos(np.radians(angles.theta)), 0)
    ratio = facing / np.maximum(sun.direction[2], _LOWEST_SUN)
    sky = haydavies(
        tilt, None, signals["dhi"], signals["dni"], weather.dni_extra, projection_ratio=ratio
    )
    ground = get_ground_diffuse(tilt, signals["ghi"], installation.albedo)
    long_wave = np.full(len(facing), float(SKIES["hazy"][2]))
    if "long_wave" in signals:
        view = (1 + np.cos(np.radians(tilt))) / 2
        long_wave = view * net_long_wave(signals["long_wave"], signals["t_amb"])
    conditions = Conditions(
        g_beam=signals["dni"] * facing,
        g_diffuse=np.asarray(sky + ground),
        delta_t=-signals["t_amb"],
        wind=WIND_SHARE * signals["wind"] if "wind" in signals else np.full(len(facing), WIND),
        net_long_wave=long_wave,
        **vars(angles),
    )
    return PlaneYear(weather, installation, conditions)


def _orientation(installation: Installation, sun: Sun) -> tuple[Array | float, Incidence]:
    """The plane's tilt and the sun's angles on it. Trackers are ideal and cast no shade."""
    tilt, azimuth = installation.tilt, installation.azimuth
    if installation.tracking == "single-axis":
        assert tilt is not None and azimuth is not None
        turn = single_axis_rotation(sun, tilt, azimuth, max_rotation=90)
        return single_axis_tilt(tilt, turn), single_axis_incidence(sun, tilt, azimuth)
    slope = np.minimum(sun.zenith, 90) if tilt is None else tilt
    facing = sun.azimuth if azimuth is None else azimuth
    return slope, incidence(sun, slope, facing, horizontal_tubes=installation.tubes == "horizontal")
