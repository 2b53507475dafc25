"""Several sensors for one signal, as one value for each sample."""

import numpy as np

from iso9806.arrays import Array, Mask
from iso9806.description.data import COLUMN_UNITS
from iso9806.reading.joining import Stream
from iso9806.reading.notes import ReadingNotes
from iso9806.reading.plausible import Plausibility
from iso9806.wording import phrase

# How far two sensors may differ, absolutely and as a share: about twice the standard uncertainty
# of a difference between two instruments that just meet the standard's limits.
_AGREEMENT = {
    "degC": (0.3, 0.0),
    "K": (0.15, 0.0),
    "kg/s": (5e-4, 0.03),
    "m3/s": (5e-7, 0.03),
    "W/m2": (15.0, 0.06),
    "m/s": (1.5, 0.0),
    "deg": (2.0, 0.0),
}
_AMBIENT_AGREEMENT = (1.5, 0.0)
_TOLERATED_SHARE = 0.01


def mean_of_sensors(
    quantity: str, readings: list[Array], stream: Stream, limits: Plausibility, notes: ReadingNotes
) -> Array:
    """The mean of the sensors that have a sound value, with a notice if they disagree."""
    if len(readings) == 1:
        return readings[0]
    stack, time, step = np.array(readings), stream.time, stream.step
    stack = _without(limits.out_of_range(quantity, stack), stack)
    if quantity == "azimuth":  # 359° and 1° agree.
        reference = np.fmax.reduce(stack)
        stack = reference + (stack - reference + 180) % 360 - 180
    spread = _spread(stack)
    lost = np.array([limits.dropouts(quantity, time, step, sensor, spread) for sensor in stack])
    rest = _without(lost, stack)
    if lost.any() and limits.is_hidden(quantity, time, step, _mean(stack), _mean(rest)):
        stack = rest
    _note_faults(quantity, stack, notes)
    return _mean(stack) % 360 if quantity == "azimuth" else _mean(stack)


def _without(faulty: Mask, stack: Array) -> Array:
    """Where all the sensors are faulty, their values stay for the rules to exclude."""
    return np.where(faulty & (np.isfinite(stack) & ~faulty).any(axis=0), np.nan, stack)


def _mean(stack: Array) -> Array:
    counts = np.isfinite(stack).sum(axis=0)
    return np.asarray(np.nansum(stack, axis=0) / np.where(counts, counts, np.nan))


def _spread(stack: Array) -> Array:
    return np.asarray(np.fmax.reduce(stack) - np.fmin.reduce(stack))


def _note_faults(quantity: str, stack: Array, notes: ReadingNotes) -> None:
    counts, unit = np.isfinite(stack).sum(axis=0), COLUMN_UNITS[quantity]
    if partial := np.count_nonzero((counts > 0) & (counts < len(stack))):
        message = phrase(
            "In {count} samples a sensor for {signal} has no value; the others were used.",
            count=partial,
            signal=quantity,
        )
        notes.note("redundant-sensors", message)
    floor, share = _AMBIENT_AGREEMENT if quantity == "t_amb" else _AGREEMENT.get(unit, (0, 0.03))
    spread = _spread(stack)
    apart = spread[spread > np.maximum(floor, share * np.abs(_mean(stack)))]
    if len(apart) > _TOLERATED_SHARE * np.count_nonzero(counts > 1):
        message = phrase(
            "The sensors for {signal} disagree in {count} samples, typically by {difference}; "
            "their mean was used.",
            signal=quantity,
            count=len(apart),
            difference=f"{np.median(apart):.3g} {'K' if unit == 'degC' else unit}".strip(),
        )
        notes.note("redundant-sensors", message)
