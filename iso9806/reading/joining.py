"""Each logger's rows in the order of time, and all loggers at the times of the inlet's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from iso9806.arrays import Array, Indices, Mask
from iso9806.description.data import FLAGS
from iso9806.errors import InputError
from iso9806.reading.formats.raw_table import RawTable
from iso9806.reading.mapping import Sensor
from iso9806.reading.notes import ReadingNotes
from iso9806.wording import phrase

# Stamps closer than this are one instant; a double holds today's time to 0.2 µs.
_SAME_INSTANT = 1e-6

# In usual steps: a longer interval has lost a row; a shorter distance is jitter.
_GAP, _JITTER = 1.75, 0.05


@dataclass(frozen=True)
class Piece:
    """The timed rows of one table, in the file's order."""

    table: RawTable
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


def merge(pieces: Sequence[Piece], ledger: ReadingNotes) -> Stream:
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


def _report(
    pieces: Sequence[Piece], pair: Indices, count: int, total: int, ledger: ReadingNotes
) -> None:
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


def join(main: Stream, other: Stream, ledger: ReadingNotes) -> Stream:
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
