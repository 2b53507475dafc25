"""What the bench does to the collector on each day: sun, air and fluid, free of sensor errors."""

import datetime
import math
from dataclasses import dataclass, replace

import numpy as np

from iso9806.arrays import Array, Mask
from iso9806.description.bench import Mounting
from iso9806.physics.equation import net_long_wave
from iso9806.physics.sun import (
    Incidence,
    Sun,
    incidence,
    single_axis_incidence,
    single_axis_rotation,
    sun_position,
)
from iso9806.simulation.bench_file import Bench, Day, Fault
from iso9806.simulation.measured_weather import read_weather
from iso9806.simulation.weather import Weather, wander, weather

Signals = dict[str, Array]

_UNCOVERING_SECONDS = 10
_LAMP_DRIFT = 0.003


@dataclass(frozen=True)
class Exposure:
    """One day's run at every step of the integration."""

    name: str
    start: float
    """Seconds since 1970 UTC."""
    seconds: Array
    """From the start, evenly spaced."""
    stride: int
    """Steps from one logged sample to the next."""
    signals: Signals
    """The true signals that do not depend on the collector, and `net_long_wave`."""

    @property
    def step(self) -> float:
        return float(self.seconds[1])

    @property
    def logged_seconds(self) -> Array:
        return self.seconds[:: self.stride].round()


def during(fault: Fault, day: str, seconds: Array) -> Mask:
    """Where the fault is present, at `seconds` from the start of the day's run."""
    elapsed = seconds - 60 * fault.after + 1e-6
    since_start = elapsed % (60 * fault.every) if fault.every else elapsed
    lasting = since_start < 60 * (fault.minutes or math.inf)
    return np.asarray((elapsed >= 0) & lasting & (fault.day in (None, day)))


def expose(bench: Bench) -> list[Exposure]:
    """Each day has random numbers of its own, so that leaving one out changes no other."""
    stride = math.ceil(bench.log_step / bench.step)
    place = (bench.site.latitude, bench.site.longitude, bench.site.altitude)
    epoch = datetime.date(1970, 1, 1)
    midnights = np.array([86400.0 * (day.date - epoch).days for day in bench.days.values()])
    # The sun moves 1° in 240 s.
    noons = midnights + 43200 - 240 * bench.site.longitude
    noons -= 240 * sun_position(noons, *place).hour_angle
    measured = read_weather(bench.weather) if bench.weather else None
    exposures = []
    for (name, day), noon in zip(bench.days.items(), noons, strict=True):
        start = 60.0 * round(noon / 60 + 60 * (day.hours[0] - 12))
        samples = int(round(60 * day.minutes) // bench.log_step)
        seconds = np.arange(samples * stride + 1) * bench.log_step / stride
        random = np.random.default_rng([bench.seed, 0, *name.encode()])
        outdoors, *loop = random.spawn(3)
        sun = sun_position(start + seconds, *place)
        sky = weather(day, seconds, sun, outdoors)
        if measured:
            sky = measured.in_place_of(sky, name, day, start + seconds, sun)
        signals = _signals(bench, day, seconds, sun, sky, loop)
        for fault in bench.faults:
            _plant(fault, during(fault, name, seconds), signals)
        exposures.append(Exposure(name, start, seconds, stride, signals))
    return exposures


def _signals(
    bench: Bench, day: Day, seconds: Array, sun: Sun, sky: Weather, loop: list[np.random.Generator]
) -> Signals:
    thermostat, pump = loop
    mounting = day.mounting or bench.mounting
    tilt, azimuth, angles = _orient(mounting, day.incidence, sun)
    uncovered = np.ones(len(seconds))
    if day.covered:
        uncovered = np.clip((seconds - 60 * day.covered) / _UNCOVERING_SECONDS, 0, 1)
    if bench.light == "simulator":  # Parallel light, on a collector turned about its long axis.
        level = np.zeros(len(seconds))
        turned = level + (day.incidence or 0)
        tilt, angles = level + (mounting.tilt or 0), Incidence(turned, level, turned)
        lamp = day.lamp * (1 + _LAMP_DRIFT * wander(seconds, 900, thermostat.spawn(1)[0]))
        sky, mounting = replace(sky, dni=lamp, dhi=level), mounting.model_copy(update={"albedo": 0})
    dni, dhi, net = sky.dni * uncovered, sky.dhi * uncovered, sky.net_long_wave * uncovered
    ghi = dni * sun.direction[2] + dhi
    # An isotropic sky and ground (Liu and Jordan).
    sky_view = (1 + np.cos(np.radians(tilt))) / 2
    g_diffuse = dhi * sky_view + mounting.albedo * ghi * (1 - sky_view)
    g_beam = dni * np.maximum(np.cos(np.radians(angles.theta)), 0)
    flow = (day.flow or bench.loop.flow) * bench.collector.gross_area
    return {
        "t_in": day.t_in + bench.loop.inlet_drift * wander(seconds, 600, thermostat),
        "mass_flow": flow * (1 + bench.loop.flow_drift * wander(seconds, 300, pump)),
        "t_amb": sky.t_amb,
        "wind": sky.wind,
        "g_hem": g_beam + g_diffuse,
        "g_beam": g_beam,
        "g_diffuse": g_diffuse,
        "dni": dni,
        "ghi": ghi,
        "dhi": dhi,
        "net_long_wave": net,
        "long_wave": net - net_long_wave(np.zeros(1), sky.t_amb),
        "theta": angles.theta,
        "theta_l": angles.theta_l,
        "theta_t": angles.theta_t,
        "tilt": tilt,
        "azimuth": azimuth,
    }


def _orient(mounting: Mounting, held: float | None, sun: Sun) -> tuple[Array, Array, Incidence]:
    """The tilt and azimuth of the collector's plane, and the sun's angles on it."""
    tilt = np.full_like(sun.hour_angle, mounting.tilt or 0)
    azimuth = np.full_like(sun.hour_angle, mounting.azimuth or 0)
    if held is not None:
        # The normal is turned from the sun towards the horizontal at right angles to it.
        turn, zenith = np.radians(held), np.radians(sun.zenith)
        tilt = np.degrees(np.arccos(np.cos(turn) * np.cos(zenith)))
        aside = np.degrees(np.arctan2(np.sin(turn), np.cos(turn) * np.sin(zenith)))
        azimuth = (sun.azimuth + aside) % 360
    elif mounting.tracking == "single-axis":
        from pvlib.tracking import calc_surface_orientation

        axis = float(tilt[0]), float(azimuth[0])
        rotation = single_axis_rotation(sun, *axis, mounting.max_rotation, mounting.backtracking)
        plane = calc_surface_orientation(rotation, *axis)
        angles = single_axis_incidence(sun, *axis, rotation)
        return np.asarray(plane["surface_tilt"]), np.asarray(plane["surface_azimuth"]), angles
    elif mounting.tracking != "fixed":
        azimuth = sun.azimuth
        tilt = np.minimum(sun.zenith, 90) if mounting.tracking == "two-axis" else tilt
    horizontal = mounting.tubes == "horizontal"
    return tilt, azimuth, incidence(sun, tilt, azimuth, horizontal_tubes=horizontal)


def as_felt(run: Exposure, faults: list[Fault]) -> Exposure:
    """The sun and air that would give a normal collector the faulty one's gain and loss."""
    felt = dict(run.signals)
    for fault in faults:
        if fault.kind in ("gain", "loss"):
            more = fault.amount * during(fault, run.name, run.seconds)
            if fault.kind == "gain":
                felt |= {name: felt[name] * (1 + more) for name in ("g_hem", "g_beam", "g_diffuse")}
            else:
                felt["t_amb"] = felt["t_amb"] - more * (felt["t_in"] - felt["t_amb"])
    return replace(run, signals=felt)


def _plant(fault: Fault, present: Mask, signals: Signals) -> None:
    if fault.kind == "flow-drop":
        signals["mass_flow"][present] *= 1 - fault.amount
    elif fault.kind == "inlet-step":
        signals["t_in"][present] += fault.amount
    elif fault.kind == "wind":
        signals["wind"][present] = fault.amount
