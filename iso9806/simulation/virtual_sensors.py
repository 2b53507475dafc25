"""From true signals to what a logger records."""

from typing import NamedTuple

import numpy as np

from iso9806.arrays import Array, Mask
from iso9806.description.instruments import parse_uncertainty
from iso9806.physics.lag import lagged
from iso9806.physics.units import SIGNAL_UNITS
from iso9806.samples.sensor_errors import build_instruments
from iso9806.simulation.bench_file import MISTAKEN_FOR, Bench, Fault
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
_SEE_THE_BEAM = ("g_hem", "g_beam")
_BARE_SENSOR_LAG = 90.0  # s, of an air sensor without a shield


def channel(bench: Bench, name: str) -> Channel:
    unit = SIGNAL_UNITS.get(name, "")
    usual = _CHANNELS.get(name) or Channel(unit, 1, _DECIMALS.get(unit, 12))
    decimals = bench.sensors[name].decimals
    return usual if decimals is None else usual._replace(decimals=decimals)


def calibration_errors(bench: Bench, random: np.random.Generator) -> Errors:
    """One draw of the systematic errors, read from the sensors as an evaluation reads them.

    Correlated normal draws are transformed to the declared distributions (a Gaussian copula). This
    does not call `Instruments.draw`, so that the coverage study tests it against separate code.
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
        reading = biased(
            bench, name, _response(bench, name, true) * apparent.get(name, 1.0), errors
        )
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


def _response(bench: Bench, name: str, true: Signals) -> Array:
    sensor, values = bench.sensors[name], true[name]
    if sensor.cosine_error and name in _SEE_THE_BEAM:
        values = values + sensor.cosine_error * (true["theta"] / 60) ** 2 * true["g_beam"]
    return lagged(values, bench.log_step, sensor.lag) if sensor.lag else values


def as_sensed(bench: Bench, fault: Fault, present: Mask, true: Signals) -> Signals:
    """The signals as the sensors see them under a fault of theirs."""
    named = {name: true[name] for name in fault.signals}
    match fault.kind:
        case "lost-shade":
            seen = {diffuse: true[whole] for diffuse, whole in _UNSHADED.items()}
        case "wrong-column":
            seen = {name: true[MISTAKEN_FOR[name]] for name in named}
        case "scale":
            seen = {name: values * (1 + fault.amount) for name, values in named.items()}
        case "offset" | "sunlit":
            sun = lagged(true["g_hem"], bench.log_step, _BARE_SENSOR_LAG) / 1000
            more = fault.amount * (sun if fault.kind == "sunlit" else 1)
            seen = {name: v + more / channel(bench, name).scale for name, v in named.items()}
        case "delay":
            rows = np.arange(len(present))
            earlier = rows - fault.amount / bench.log_step
            seen = {name: np.interp(earlier, rows, values) for name, values in named.items()}
        case "turned":
            turn, aside = np.radians(fault.amount), np.radians(true["theta_t"].clip(-89, 89))
            more = true["g_beam"] * ((np.cos(turn) + np.sin(turn) * np.tan(aside)).clip(0) - 1)
            seen = {name: true[name] + more for name in _SEE_THE_BEAM}
        case _:
            seen = {}
    return true | {name: np.where(present, values, true[name]) for name, values in seen.items()}


def plant_in_log(fault: Fault, present: Mask, columns: Signals) -> None:
    """Plant a fault of the logger in its columns."""
    faulty = [columns[name] for name in fault.signals]
    if fault.kind == "clock-offset":
        columns["time"][present] += fault.amount
    elif fault.kind == "swapped":
        faulty[0][present], faulty[1][present] = faulty[1][present], faulty[0][present]
    elif fault.kind in ("frozen", "missing"):
        for column in faulty:
            column[present] = column[present.argmax()] if fault.kind == "frozen" else np.nan
