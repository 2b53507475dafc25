"""From true signals to what a logger records."""

from typing import NamedTuple

import numpy as np

from iso9806.arrays import Array, Mask
from iso9806.description.instruments import parse_uncertainty
from iso9806.physics.units import SIGNAL_UNITS
from iso9806.samples.sensor_errors import build_instruments
from iso9806.simulation.bench_file import Bench, Fault
from iso9806.simulation.exposure import Signals

Errors = dict[str, dict[str, float]]
"""Per sensor, an `absolute` error in the program's unit and a `relative` one as a fraction."""


class Channel(NamedTuple):
    unit: str
    scale: float
    """From the program's unit to the logged one."""
    decimals: int


_CHANNELS = {
    "t_amb": Channel("degC", 1, 2),
    "mass_flow": Channel("kg/h", 3600, 2),
    "volume_flow": Channel("l/min", 60_000, 4),
}
_DECIMALS = {"degC": 3, "K": 3, "W/m2": 1, "m/s": 2, "deg": 2}
_UNSHADED = {"g_diffuse": "g_hem", "dhi": "ghi"}


def channel(bench: Bench, name: str) -> Channel:
    unit = SIGNAL_UNITS.get(name, "")
    usual = _CHANNELS.get(name) or Channel(unit, 1, _DECIMALS.get(unit, 12))
    decimals = bench.sensors[name].decimals
    return usual if decimals is None else usual._replace(decimals=decimals)


def calibration_errors(bench: Bench, random: np.random.Generator) -> Errors:
    """One draw of the systematic errors, read from the sensors as an evaluation reads them.

    Correlated normal draws are bent to the declared distributions (a Gaussian copula). This does
    not call `Instruments.draw`, so that the coverage study tests it against separate code.
    """
    from scipy.special import ndtr

    if not bench.draw_systematic:
        return {}
    in_use = [*bench.logged, "gross_area", "density", "heat_capacity"]
    area = bench.collector.gross_area
    instruments = build_instruments(bench.sensors, in_use, {}, area, "bench, key sensors")
    variances, axes = np.linalg.eigh(instruments.correlation)
    normal = (axes * np.sqrt(variances.clip(0))) @ axes.T @ random.standard_normal(len(axes))
    centred = 2 * ndtr(normal) - 1
    shapes = {
        "normal": normal,
        "rectangular": 3**0.5 * centred,
        "triangular": 6**0.5 * np.sign(centred) * (1 - np.sqrt(1 - np.abs(centred))),
    }
    errors: Errors = {}
    for number, source in enumerate(instruments.systematic):
        size = source.u * float(shapes[source.distribution][number])
        errors.setdefault(source.quantity, {})["relative" if source.relative else "absolute"] = size
    return errors


def biased(bench: Bench, name: str, true: Array, errors: Errors) -> Array:
    """`true` with the sensor's fixed and drawn systematic errors, in the program's unit."""
    if (sensor := bench.sensors.get(name)) is None:
        return true
    drawn = errors.get(name, {})
    offset = sensor.offset / channel(bench, name).scale + drawn.get("absolute", 0.0)
    return true * (sensor.gain + drawn.get("relative", 0.0)) + offset


def read(bench: Bench, true: Signals, errors: Errors, seed: list[int]) -> Signals:
    """One day's logged columns, in their logged units and digits."""
    # To the evaluation, a wrong fluid property is the same as a flow that is wrong by as much.
    density, capacity = (biased(bench, n, np.ones(1), errors) for n in ("density", "heat_capacity"))
    apparent = {"mass_flow": capacity, "volume_flow": capacity * density}
    columns = {}
    for name in bench.logged:
        reading = biased(bench, name, true[name] * apparent.get(name, 1.0), errors)
        if noise := bench.sensors[name].random:
            random = np.random.default_rng([*seed, *name.encode()])
            absolute, relative = parse_uncertainty(noise, name)
            spread = np.hypot(absolute, relative * true[name])
            reading += spread * random.standard_normal(len(reading))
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
