"""Synthetic weather. Every signal is a smooth function of time, whatever step samples it."""

from dataclasses import dataclass

import numpy as np

from iso9806.arrays import Array
from iso9806.physics.sun import Sun
from iso9806.simulation.bench_file import Day

# Shortest and longest time in s: spells of sun or cloud, and the passing of a cloud's edge.
_SPELL = (240, 720)
_EDGE = (40, 120)
_AEROSOL_DEPTH = 0.08
_DAILY_SWING = 3.0
_WARMEST_HOUR = 15


@dataclass(frozen=True)
class Weather:
    dni: Array
    """W/m², direct normal."""
    dhi: Array
    """W/m², diffuse horizontal."""
    t_amb: Array
    """°C."""
    wind: Array
    """m/s."""
    net_long_wave: Array
    """W/m²."""


def weather(day: Day, seconds: Array, sun: Sun, random: np.random.Generator) -> Weather:
    """The weather at `seconds` from the start of the run.

    The clear sky is Ineichen's simplified Solis model (2008), from pvlib. Clouds take the beam
    away and scatter a part of it; they are plausible rather than modelled on any climate.
    """
    from pvlib.clearsky import simplified_solis

    clouds, scatter, air, lulls, gusts = random.spawn(5)
    risen = sun.direction[2] > 1e-3
    clear = simplified_solis(np.where(risen, 90 - sun.zenith, 1.0), aod700=_AEROSOL_DEPTH)
    dni, dhi = clear["dni"] * risen, clear["dhi"] * risen
    scattered = dni * sun.direction[2] * (0.2 + 0.1 * wander(seconds, 420, scatter))
    if day.sky == "changing":
        shade = _passing_clouds(seconds, clouds)
        cover = 0.3 + 0.7 * shade
    else:
        shade = cover = np.full(len(seconds), float(day.sky == "overcast"))
    turn = np.radians(15 * (day.hours[0] + seconds / 3600 - _WARMEST_HOUR))
    daily = _DAILY_SWING * (np.cos(turn) - np.cos(np.radians(15 * (12 - _WARMEST_HOUR))))
    gustiness = 0.75 * wander(seconds, 900, lulls) + 0.25 * wander(seconds, 60, gusts)
    return Weather(
        dni=dni * (1 - shade),
        dhi=dhi + scattered * np.sqrt(cover),
        t_amb=day.t_amb + daily + 0.3 * wander(seconds, 600, air),
        wind=np.maximum(day.wind + day.gusts * gustiness, 0),
        net_long_wave=day.net_long_wave * (1 - 0.8 * cover),
    )


def wander(seconds: Array, spacing: float, random: np.random.Generator) -> Array:
    """A smooth random signal within ±1 that takes a new direction every `spacing` seconds."""
    knots = spacing * np.arange(seconds[-1] // spacing + 2)
    return _eased(seconds, knots, random.uniform(-1, 1, len(knots)))


def _passing_clouds(seconds: Array, random: np.random.Generator) -> Array:
    """The share of the beam that is blocked."""
    spells = int(seconds[-1] // _SPELL[0]) + 2
    draws = random.random((spells, 3))
    lengths = [np.interp(draws[:, i], (0, 1), span) for i, span in enumerate((_SPELL, _EDGE))]
    knots = np.concatenate(([0], np.cumsum(np.column_stack(lengths))[:-1]))
    depth = np.where(np.arange(spells) % 2, 1 - 0.2 * draws[:, 2], 0)
    return _eased(seconds, knots, np.repeat(depth, 2))


def _eased(seconds: Array, knots: Array, values: Array) -> Array:
    """From each value to the next with zero slope at both, so that it never overshoots."""
    position = np.interp(seconds, knots, np.arange(len(knots)))
    before = np.minimum(position.astype(np.intp), len(knots) - 2)
    share = position - before
    return np.asarray(values[before] + np.diff(values)[before] * share**2 * (3 - 2 * share))
