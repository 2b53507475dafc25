"""The rows of one logger in the order of time: equal overlaps merged, conflicts left out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from iso9806.arrays import Array, Indices, Mask
from iso9806.errors import InputError
from iso9806.reading.ledger import Ledger
from iso9806.reading.mapping import Sensor
from iso9806.reading.table import Table

# Stamps closer than this are one instant; a double holds today's time to 0.2 µs.
_SAME_INSTANT = 1e-6


@dataclass(frozen=True)
class Piece:
    """The timed rows of one table, in the file's order."""

    table: Table
    rows: Indices
    time: Array
    step: float
    values: dict[Sensor, Array]


@dataclass(frozen=True)
class Stream:
    source: str
    time: Array
    """Strictly increasing."""
    step: Array
    """The usual interval of the file that each row came from; 0 if it has one row."""
    values: dict[Sensor, Array]


def usual_step(time: Array) -> float:
    steps = np.diff(time)
    if not (steps > 0).all():
        steps = np.diff(np.unique(time))
    return float(np.median(steps[:: 1 + len(steps) // 10_000])) if len(steps) else 0.0


def merge(pieces: Sequence[Piece], ledger: Ledger) -> Stream:
    pieces = sorted(pieces, key=lambda piece: piece.time.min())
    sizes = [len(piece.time) for piece in pieces]
    time = _joined([piece.time for piece in pieces])
    step = np.repeat([piece.step for piece in pieces], sizes)
    values = {
        sensor: _joined(
            [p.values.get(sensor, np.broadcast_to(np.nan, len(p.time))) for p in pieces]
        )
        for sensor in dict.fromkeys(sensor for piece in pieces for sensor in piece.values)
    }
    source = pieces[0].table.source
    if (np.diff(time) >= _SAME_INSTANT).all():
        return Stream(source, time, step, values)

    order = np.argsort(time, kind="stable")
    starts = np.flatnonzero(~_repeats_previous(pieces, time, step, order))
    members = np.diff(starts, append=len(order))
    conflicts = np.zeros(len(starts), bool)
    for sensor, column in values.items():
        low, high = (pick.reduceat(column[order], starts) for pick in (np.fmin, np.fmax))
        conflicts |= high - low > 1e-9 * np.abs(high)
        values[sensor] = low
    if conflicts.any():
        first = starts[conflicts.argmax()]
        _report(pieces, order[first : first + 2], members[conflicts].sum(), len(order), ledger)
    ledger.drop("duplicate", (members[~conflicts] - 1).sum())
    kept = order[starts[~conflicts]]
    return Stream(source, time[kept], step[kept], {s: v[~conflicts] for s, v in values.items()})


def _joined(parts: list[Array]) -> Array:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _repeats_previous(pieces: Sequence[Piece], time: Array, step: Array, order: Indices) -> Mask:
    """For rows in the order of time: whether one covers the same moment as the row before it.

    That is so at equal stamps, and where two passes over a period interleave: two exports whose
    clocks differ a little, or a clock that was set back.
    """
    begins: list[Mask] = []
    for piece in pieces:
        steps = np.diff(piece.time)
        is_reversed = np.count_nonzero(steps < 0) > len(steps) / 2
        begins += [np.ones(1, bool), steps > 0 if is_reversed else steps < 0]
    passes = np.cumsum(np.concatenate(begins)) - 1
    starts = np.flatnonzero(np.diff(passes, prepend=-1))
    earliest, latest = np.minimum.reduceat(time, starts), np.maximum.reduceat(time, starts)
    passes, gaps, step = passes[order], np.diff(time[order]), step[order]
    interleaved = (passes[1:] != passes[:-1]) & (earliest[passes[1:]] < latest[passes[:-1]])
    close = gaps < 0.55 * np.minimum(step[1:], step[:-1])
    return np.concatenate(([False], (gaps < _SAME_INSTANT) | (interleaved & close)))


def _report(pieces: Sequence[Piece], pair: Indices, count: int, total: int, ledger: Ledger) -> None:
    ends = np.cumsum([len(piece.time) for piece in pieces])
    owners = np.searchsorted(ends, pair, side="right").tolist()
    one, other = (
        pieces[owner].table.place(pieces[owner].rows[index - ends[owner]])
        for owner, index in zip(owners, pair.tolist(), strict=True)
    )
    if count <= total / 2:
        ledger.drop("conflict", count, f"{one} / {other}")
        return
    if owners[0] != owners[1]:
        remedy = "Leave one of them out with data.files or data.sheet."
    elif (pieces[owners[0]].time % 30 == 0).all():
        remedy = "The stamps have no seconds, which a spreadsheet drops on saving: export again."
    else:
        remedy = "Check data.columns.time."
    raise InputError(one, f"like most rows, it has the time of {other} but other values", remedy)
