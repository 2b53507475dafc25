"""Other loggers' values at the times of the main one, which is the logger of the inlet."""

from dataclasses import replace

import numpy as np

from iso9806.arrays import Array, Mask
from iso9806.description.data import FLAGS
from iso9806.errors import InputError
from iso9806.reading.ledger import Ledger
from iso9806.reading.streams import Piece, Stream, usual_step
from iso9806.wording import phrase

# In usual steps: a longer interval has lost a row; a shorter distance is jitter.
_GAP, _JITTER = 1.75, 0.05


def split_schedules(piece: Piece) -> list[Piece]:
    """A table whose channels fill different rows, as one piece for each schedule."""
    filled = {s: np.isfinite(v) for s, v in piece.values.items() if s[0] not in FLAGS}
    if not any(_is_sparse(rows, piece.time) for rows in filled.values()):
        return [piece]
    schedules: dict[bytes, tuple[Mask, dict[tuple[str, int], Array]]] = {}
    for sensor, values in piece.values.items():
        rows = filled.get(sensor, next(iter(filled.values())))
        schedules.setdefault(rows.tobytes(), (rows, {}))[1][sensor] = values[rows]
    return [
        replace(piece, rows=piece.rows[rows], time=time, step=usual_step(time), values=values)
        for rows, values in schedules.values()
        if len(time := piece.time[rows])
    ]


def _is_sparse(filled: Mask, time: Array) -> bool:
    """Filled in every second row or less, and regularly so: a schedule rather than a fault."""
    if np.count_nonzero(filled) > 0.6 * len(filled):
        return False
    order = np.argsort(time, kind="stable")
    rows = np.flatnonzero(filled[order])
    if len(rows) < 4 or np.median(np.diff(rows)) < 2:
        return False
    steps = np.diff(time[order][rows])
    return bool(np.mean(np.abs(steps - np.median(steps)) < 0.1 * np.median(steps)) > 0.8)


def join(main: Stream, other: Stream, ledger: Ledger) -> Stream:
    """Interpolate linearly between the other logger's rows, but never across a gap in them."""
    after = np.searchsorted(other.time, main.time).clip(max=len(other.time) - 1)
    before = (after - 1).clip(min=0)
    since, until = main.time - other.time[before], other.time[after] - main.time
    step = np.maximum(other.step[before], other.step[after])
    between = (since > 0) & (until > 0) & (since + until <= _GAP * step)
    nearest = np.where(np.abs(since) < np.abs(until), before, after)
    at_hand = np.abs(other.time[nearest] - main.time) <= _JITTER * np.minimum(step, main.step)
    weight = since / np.where(between, since + until, 1)
    values = dict(main.values)
    for sensor, column in other.values.items():
        low, high = column[before], column[after]
        if sensor[0] in FLAGS:  # In doubt, a sample is excluded.
            inner = np.minimum(low, high) if sensor[0] == "valid" else np.maximum(low, high)
        elif sensor[0] == "azimuth":
            inner = (low + weight * ((high - low + 180) % 360 - 180)) % 360
        else:
            inner = low + weight * (high - low)
        joined = np.where(between, inner, np.nan)
        joined = np.where(at_hand & np.isnan(joined), column[nearest], joined)
        own = values.get(sensor, joined)
        if (np.abs(own - joined) > 1e-9 * np.abs(own)).any():
            raise InputError(
                other.source,
                f"its column for {sensor[0]} is also in another logger's files, with other values",
                f'Say which to use: add file = "PATTERN" to data.columns.{sensor[0]}.',
            )
        values[sensor] = np.where(np.isnan(own), joined, own)
    covered = between | at_hand
    if covered.any() and np.median(step[covered]) > 1.5 * np.median(main.step[covered]) > 0:
        message = phrase(
            "The values of {signals} were logged only every {step} s and interpolated in between.",
            signals=", ".join(dict.fromkeys(quantity for quantity, _ in other.values)),
            step=f"{np.median(step[covered]):.4g}",
        )
        ledger.note("joined-loggers", message)
    return replace(main, values=values)
