"""From true signals to what a logger records."""

from typing import NamedTuple

import numpy as np

from iso9806.arrays import Array, Mask
from iso9806.description.instruments import parse_uncertainty
from iso9806.errors import InputError
from iso9806.physics.units import SIGNAL_UNITS
from iso9806.simulation.bench import Bench
from iso9806.simulation.exposure import Signals
from iso9806.simulation.schedule import Fault


class Channel(NamedTuple):
    unit: str
    scale: float
    """From the program's unit to the logged one."""
    decimals: int


_CHANNELS = {
    "t_amb": Channel("degC", 1, 2),
    "mass_flow": Channel("kg/h", 3600, 2),
    "volume_flow": Channel("l/min", 60_000, 4),
    "gross_area": Channel("m2", 1, 6),
}
_DECIMALS = {"degC": 3, "K": 3, "W/m2": 1, "m/s": 2, "deg": 2}
_UNSHADED = {"g_diffuse": "g_hem", "dhi": "ghi"}


def channel(bench: Bench, name: str) -> Channel:
    unit = SIGNAL_UNITS.get(name, "")
    usual = _CHANNELS.get(name) or Channel(unit, 1, _DECIMALS.get(unit, 12))
    decimals = bench.sensors[name].decimals
    return usual if decimals is None else usual._replace(decimals=decimals)


def calibration_errors(bench: Bench, random: np.random.Generator) -> dict[str, float]:
    """Each sensor's systematic error in units of its standard uncertainty.

    Correlated normal draws are bent to the declared distributions (a Gaussian copula).
    """
    from scipy.special import ndtr

    names = sorted(name for name, sensor in bench.sensors.items() if sensor.systematic)
    if not (bench.draw_systematic and names):
        return {}
    correlation = np.eye(len(names))
    for row, name in enumerate(names):
        for other, value in bench.sensors[name].correlation.items():
            if other in names:
                correlation[row, names.index(other)] = correlation[names.index(other), row] = value
    variances, axes = np.linalg.eigh(correlation)
    if variances.min() < -1e-9:
        cause = "the correlations contradict each other"
        raise InputError("bench, key sensors", cause, "Correct them.")
    normal = (axes * np.sqrt(variances.clip(0))) @ axes.T @ random.standard_normal(len(names))
    centred = 2 * ndtr(normal) - 1
    shapes = {
        "normal": normal,
        "rectangular": 3**0.5 * centred,
        "triangular": 6**0.5 * np.sign(centred) * (1 - np.sqrt(1 - np.abs(centred))),
    }
    return {n: float(shapes[bench.sensors[n].distribution][i]) for i, n in enumerate(names)}


def biased(bench: Bench, name: str, true: Array, errors: dict[str, float]) -> Array:
    """`true` with the sensor's fixed and drawn systematic errors, in the program's unit."""
    if (sensor := bench.sensors.get(name)) is None:
        return true
    reading = true * sensor.gain + sensor.offset / channel(bench, name).scale
    if name in errors and sensor.systematic:
        reading += errors[name] * _spread(sensor.systematic, name, true) / sensor.divisor
    return reading


def read(bench: Bench, true: Signals, errors: dict[str, float], seed: list[int]) -> Signals:
    """One day's logged columns, in their logged units and digits."""
    # To the evaluation, a wrong fluid property is the same as a flow that is wrong by as much.
    density, capacity = (biased(bench, n, np.ones(1), errors) for n in ("density", "heat_capacity"))
    apparent = {"mass_flow": capacity, "volume_flow": capacity * density}
    columns = {}
    for name in bench.logged:
        reading = biased(bench, name, true[name] * apparent.get(name, 1.0), errors)
        if noise := bench.sensors[name].random:
            random = np.random.default_rng([*seed, *name.encode()])
            reading += _spread(noise, name, true[name]) * random.standard_normal(len(reading))
        if name == "wind":
            reading = reading.clip(0)
        elif name == "azimuth":
            reading %= 360
        logged = channel(bench, name)
        columns[name] = (reading * logged.scale).round(logged.decimals) + 0.0
    return columns


def unshaded(true: Signals, present: Mask) -> Signals:
    """The signals as the diffuse sensors see them while they have lost their shade."""
    return true | {d: np.where(present, true[g], true[d]) for d, g in _UNSHADED.items()}


def spoil(fault: Fault, present: Mask, columns: Signals) -> None:
    """Plant a fault of the logger in its columns."""
    spoilt = [columns[name] for name in fault.signals]
    if fault.kind == "clock-offset":
        columns["time"][present] += fault.amount
    elif fault.kind == "swapped":
        spoilt[0][present], spoilt[1][present] = spoilt[1][present], spoilt[0][present]
    else:
        for column in spoilt:
            column[present] = column[present.argmax()] if fault.kind == "frozen" else np.nan


def _spread(text: str, name: str, true: Array) -> Array:
    absolute, relative = parse_uncertainty(text, name)
    return absolute + relative * np.abs(true)
