"""Where the sun is, and its angles on a collector. Angles in degrees; vectors east, north, up."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from iso9806.arrays import Array

_DAY = 86400.0
_KNOT_SPACING = 6 * 3600.0
_BLOCK = 8192


@dataclass(frozen=True)
class Sun:
    direction: Array
    """Unit vectors to the apparent sun, shape (3, n)."""
    hour_angle: Array
    """Negative before solar noon, positive after, within ±180°."""

    @property
    def azimuth(self) -> Array:
        """Clockwise from north."""
        return np.asarray(np.degrees(np.arctan2(self.direction[0], self.direction[1])) % 360)

    @property
    def zenith(self) -> Array:
        return np.asarray(np.degrees(np.arccos(np.clip(self.direction[2], -1, 1))))


@dataclass(frozen=True)
class Incidence:
    theta: Array
    """From the collector's normal; above 90° behind the plane."""
    theta_l: Array
    """Projected on the plane of the normal and the tubes; positive up the slope."""
    theta_t: Array
    """Projected across the tubes; positive clockwise of the collector's azimuth."""


def sun_position(time: Array, latitude: float, longitude: float, altitude: float = 0) -> Sun:
    """The sun at `time` (seconds since 1970 UTC), within 0.01° of NREL's SPA in pvlib.

    SPA runs only every six hours. Declination and the equation of time change slowly and are
    interpolated; the earth's rotation is exact. This is some hundred times faster on long logs.
    """
    import pandas as pd
    from pvlib.solarposition import spa_python

    before = np.floor(time / _KNOT_SPACING)
    before = before[np.diff(before, prepend=np.nan) != 0]
    knots = np.union1d(before, before + 1) * _KNOT_SPACING
    spa = spa_python(pd.to_datetime(knots, unit="s", utc=True), latitude, longitude, altitude)
    east, north, up = _direction(spa["zenith"].to_numpy(), spa["azimuth"].to_numpy())
    sin_lat, cos_lat = np.sin(np.radians(latitude)), np.cos(np.radians(latitude))

    def mean_hour_angle(seconds: Array) -> Array:
        return np.asarray(2 * np.pi * (seconds / _DAY - 0.5 + longitude / 360))

    true_hour_angle = np.arctan2(-east, up * cos_lat - north * sin_lat)
    equation_of_time = _wrap(true_hour_angle - mean_hour_angle(knots))
    sin_declination_at_knots = north * cos_lat + up * sin_lat

    def locate(seconds: Array) -> list[Array]:
        hour_angle = _wrap(mean_hour_angle(seconds) + np.interp(seconds, knots, equation_of_time))
        sin_declination = np.interp(seconds, knots, sin_declination_at_knots)
        cos_declination = np.sqrt(1 - sin_declination**2)
        meridian = cos_declination * np.cos(hour_angle)
        direction = np.array(
            [
                -cos_declination * np.sin(hour_angle),
                sin_declination * cos_lat - meridian * sin_lat,
                sin_declination * sin_lat + meridian * cos_lat,
            ]
        )
        _refract(direction, altitude)
        return [*direction, np.degrees(hour_angle)]

    located = _in_blocks(locate, 4, time)
    return Sun(located[:3], located[3])


def incidence(
    sun: Sun, tilt: float | Array, azimuth: float | Array, *, horizontal_tubes: bool = False
) -> Incidence:
    """The sun's angles on a plane at `tilt` from horizontal, facing `azimuth` (180 = south)."""
    slope, facing = np.radians(tilt), np.radians(azimuth)

    def project(east: Array, north: Array, up: Array, *plane: Array) -> list[Array]:
        sin_slope, cos_slope, sin_facing, cos_facing = plane
        ahead = east * sin_facing + north * cos_facing
        across = east * cos_facing - north * sin_facing
        normal = ahead * sin_slope + up * cos_slope
        along = up * sin_slope - ahead * cos_slope
        angles = _angles(normal, *((across, along) if horizontal_tubes else (along, across)))
        return [angles.theta, angles.theta_l, angles.theta_t]

    plane = np.sin(slope), np.cos(slope), np.sin(facing), np.cos(facing)
    return Incidence(*_in_blocks(project, 3, *sun.direction, *plane))


def single_axis_rotation(
    sun: Sun,
    axis_tilt: float,
    axis_azimuth: float,
    max_rotation: float | None = None,
    backtracking: float | None = None,
) -> Array:
    """How far a tracker is turned; positive is clockwise of the axis's azimuth, as in pvlib.

    `backtracking` is the ground coverage ratio of rows on level ground that turn back so as not
    to shade each other (Anderson and Mikofski 2020, through pvlib).
    """
    rotation = incidence(sun, axis_tilt, axis_azimuth).theta_t
    if backtracking:
        from pvlib.tracking import singleaxis

        turned = singleaxis(
            sun.zenith, sun.azimuth, axis_tilt, axis_azimuth, 180, backtrack=True, gcr=backtracking
        )
        rotation = np.nan_to_num(turned["tracker_theta"])  # Level at night.
    return rotation.clip(-max_rotation, max_rotation) if max_rotation else rotation


def single_axis_tilt(axis_tilt: float, rotation: Array) -> Array:
    """The tilt of a collector that is turned about its axis. All in degrees."""
    upward = np.cos(np.radians(axis_tilt)) * np.cos(np.radians(rotation))
    return np.asarray(np.degrees(np.arccos(upward)))


def single_axis_incidence(
    sun: Sun, axis_tilt: float, axis_azimuth: float, rotation: Array | None = None
) -> Incidence:
    """The angles on a collector turned about its longitudinal axis; by default, to face the sun."""
    along = np.sin(np.radians(incidence(sun, axis_tilt + 90, axis_azimuth).theta - 90))
    lag = np.zeros_like(along)
    if rotation is not None:
        lag = np.radians(single_axis_rotation(sun, axis_tilt, axis_azimuth) - rotation)
    radial = np.sqrt(1 - along**2)
    return _angles(radial * np.cos(lag), along, radial * np.sin(lag))


def combined_angle(theta_l: Array, theta_t: Array) -> Array:
    """The angle of incidence from its projections: tan²θ = tan²θ_L + tan²θ_T."""
    tangent = np.hypot(np.tan(np.radians(theta_l)), np.tan(np.radians(theta_t)))
    theta = np.degrees(np.arctan(tangent))
    return np.where(np.maximum(np.abs(theta_l), np.abs(theta_t)) > 90, 180 - theta, theta)


def projected_angles(theta: Array, around: Array) -> tuple[Array, Array]:
    """θ_L and θ_T of light at `theta` from the normal, turned by `around` away from the tubes."""
    tangent, turn = np.tan(np.radians(theta)), np.radians(around)
    along, across = tangent * np.cos(turn), tangent * np.sin(turn)
    return np.degrees(np.arctan(along)), np.degrees(np.arctan(across))


def clear_sky_dni(zenith: Array, haziness: float = 1) -> Array:
    """A rough direct normal irradiance in W/m², for plausibility checks only.

    Meinel's 1353·0.7^(m^0.678) at air mass m; `haziness` scales the loss beyond m = 1.
    """
    height = np.cos(np.radians(zenith))
    path = np.maximum(height, 0.02) ** -0.678
    return np.where(height > 0, 1353 * 0.7 ** (1 + haziness * (path - 1)), 0)


def _in_blocks(function: Callable[..., list[Array]], results: int, *arguments: Array) -> Array:
    """An elementwise function of a long log, in pieces whose temporaries stay in the cache."""
    columns = np.broadcast_arrays(*arguments)
    whole = np.empty((results, len(columns[0])))
    for start in range(0, whole.shape[1], _BLOCK):
        block = slice(start, start + _BLOCK)
        whole[:, block] = function(*(column[block] for column in columns))
    return whole


def _angles(normal: Array, along: Array, across: Array) -> Incidence:
    return Incidence(
        theta=np.degrees(np.arccos(np.clip(normal, -1, 1))),
        theta_l=np.degrees(np.arctan2(along, normal)),
        theta_t=np.degrees(np.arctan2(across, normal)),
    )


def _direction(zenith: Array, azimuth: Array) -> Array:
    z, a = np.radians(zenith), np.radians(azimuth)
    return np.array([np.sin(z) * np.sin(a), np.sin(z) * np.cos(a), np.cos(z)])


def _wrap(radians: Array) -> Array:
    return np.asarray(radians - 2 * np.pi * np.rint(radians / (2 * np.pi)))


def _refract(direction: Array, altitude: float) -> None:
    """Lift the sun by the refraction of a standard atmosphere at 12 °C (SPA, eq. 42)."""
    from pvlib.atmosphere import alt2pres

    risen = np.flatnonzero((direction[2] > -0.014) & (direction[2] < 1 - 1e-9))
    up = direction[2, risen]
    elevation = np.degrees(np.arcsin(up))
    air = alt2pres(altitude) / 101000 * 283 / 285
    lift = np.radians(air * 1.02 / 60 / np.tan(np.radians(elevation + 10.3 / (elevation + 5.11))))
    level = np.sqrt(1 - up**2)
    lifted = (up + lift * level) / np.sqrt(1 + lift**2)
    direction[:2, risen] *= np.sqrt(1 - lifted**2) / level
    direction[2, risen] = lifted
