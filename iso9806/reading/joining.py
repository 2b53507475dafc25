"""Each logger's rows in the order of time, and all loggers at the times of the inlet's."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from iso9806.arrays import Array, Indices, Mask
from iso9806.description.data import COLUMN_UNITS, FLAGS
from iso9806.errors import InputError
from iso9806.reading.formats.raw_table import RawTable
from iso9806.reading.mapping import Sensor
from iso9806.reading.notes import ReadingNotes
from iso9806.reading.plausible import OUTLET, Plausibility
from iso9806.wording import phrase

# Stamps closer than this are one instant; a double holds today's time to 0.2 µs.
_SAME_INSTANT = 1e-6

# In usual steps: an interval over _GAP has lost a row; times within _JITTER coincide.
_GAP, _JITTER = 1.75, 0.05
# Ratios of two loggers' steps. A slower logger raises a warning. A faster one has more than two
# rows in a sample's interval, so it is averaged.
_SLOWER, _FASTER = 1.5, 2.2
# The share of a sample's interval that a faster logger must cover to give its mean.
_COVERED = 0.6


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
    """The rows of all the files of a logger, with the sensors joined to it so far."""

    source: str
    time: Array
    """Strictly increasing, except for averaged points."""
    step: Array
    """The usual interval of the file that each row came from; 0 for a single row or a point."""
    values: dict[Sensor, Array]
    joined_steps: dict[Sensor, Array] = field(default_factory=dict)
    """For each sensor of a further logger, that logger's `step` about each row."""


def usual_step(time: Array) -> float:
    steps = np.diff(time)
    if not (steps > 0).all():
        steps = np.diff(np.unique(time))
    return float(np.median(steps[:: 1 + len(steps) // 10_000])) if len(steps) else 0.0


def merge(pieces: Sequence[Piece], notes: ReadingNotes) -> Stream:
    """Sort one logger's rows. Equal rows for one moment become one; unequal ones are dropped."""
    pieces = sorted(pieces, key=lambda piece: piece.time.min())
    sizes = [len(piece.time) for piece in pieces]
    time = _concatenated([piece.time for piece in pieces])
    step = np.repeat([piece.step for piece in pieces], sizes)
    values = {
        sensor: _concatenated(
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
        conflicts |= _differ(high, low)
        values[sensor] = low
    if conflicts.any():
        pair = order[starts[conflicts.argmax()] :][:2]
        _report_conflict(pieces, pair, members[conflicts].sum(), len(order), notes)
    notes.drop("duplicate", (members[~conflicts] - 1).sum())
    kept = order[starts[~conflicts]]
    return Stream(source, time[kept], step[kept], {s: v[~conflicts] for s, v in values.items()})


def _differ(one: Array, other: Array) -> Mask:
    """Where both have a value, and the two differ by more than rounding."""
    return np.asarray(np.abs(one - other) > 1e-9 * np.abs(one))


def _concatenated(parts: list[Array]) -> Array:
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


def _report_conflict(
    pieces: Sequence[Piece], pair: Indices, count: int, total: int, notes: ReadingNotes
) -> None:
    ends = np.cumsum([len(piece.time) for piece in pieces])
    owners = np.searchsorted(ends, pair, side="right").tolist()
    one, other = (
        pieces[owner].table.place(pieces[owner].rows[index - ends[owner]])
        for owner, index in zip(owners, pair.tolist(), strict=True)
    )
    if count <= total / 2:
        notes.drop("conflict", count, f"{one} / {other}")
        return
    if owners[0] != owners[1]:
        remedy = "Leave one of them out with data.files or data.sheet."
    elif (pieces[owners[0]].time % 30 == 0).all():
        remedy = "The times have no seconds. A spreadsheet may have removed them: export again."
    else:
        remedy = "Check data.columns.time."
    cause = f"it has the same time as {other}, but other values; so do {count} of {total} rows"
    raise InputError(one, cause, remedy)


def split_schedules(piece: Piece) -> list[Piece]:
    """Where channels are logged at different rates in one table: one piece for each rate."""
    filled = {s: np.isfinite(v) for s, v in piece.values.items() if s[0] not in FLAGS}
    if not any(_is_sparse(rows, piece.time) for rows in filled.values()):
        return [piece]
    schedules: dict[bytes, tuple[Mask, dict[Sensor, Array]]] = {}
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


def join(
    main: Stream, other: Stream, limits: Plausibility, notes: ReadingNotes, *, averages: bool
) -> Stream:
    """Interpolate a slower logger and average a faster one, but never across a gap in its rows."""
    rows = _Resampling(main, other, averages)
    values, steps = dict(main.values), dict(main.joined_steps)
    for sensor, logged in other.values.items():
        quantity = sensor[0]
        wild = limits.out_of_range(quantity, logged)
        column = _without_dropouts(quantity, np.where(wild, np.nan, logged), rows, limits, notes)
        own = values.get(sensor, np.full(len(main.time), np.nan))
        if sensor in values and _differ(own, rows.interpolated(quantity, column)).any():
            raise InputError(
                other.source,
                f"its column for {quantity} is also in another logger's files, with other values",
                f'Say which to use: add file = "PATTERN" to data.columns.{quantity}.',
            )
        joined = rows.resampled(quantity, column)
        if wild.any():
            # A sample that depends on such a value gets it as logged, for the rules to exclude.
            joined = np.where(np.isnan(joined), rows.either(np.where(wild, logged, np.nan)), joined)
            message = phrase(
                "Implausible values of {signal} in a further logger were not interpolated or "
                "averaged: {count}, the first {value}.",
                **_faults(quantity, logged[wild]),
            )
            notes.note("joined-loggers", message)
        values[sensor] = np.where(np.isnan(own), joined, own)
        is_taken = np.isnan(own) & (np.isfinite(joined) | (sensor not in main.values))
        steps[sensor] = np.where(is_taken, rows.step, steps.get(sensor, main.step))
    if (covered := rows.is_between | rows.coincides).any():
        step = np.median(rows.step[covered])
        if step > _SLOWER * np.median(main.step[covered]) > 0:
            message = phrase(
                "The values of {signals} were logged only every {step} s and interpolated in "
                "between.",
                signals=", ".join(dict.fromkeys(quantity for quantity, _ in other.values)),
                step=f"{step:.4g}",
            )
            notes.note("joined-loggers", message)
    return replace(main, values=values, joined_steps=steps)


class _Resampling:
    """From the rows of the `other` logger to the times of the `main` one."""

    def __init__(self, main: Stream, other: Stream, averages: bool) -> None:
        self.main, self.other = main, other
        self.after = np.searchsorted(other.time, main.time).clip(max=len(other.time) - 1)
        self.before = (self.after - 1).clip(min=0)
        since, until = main.time - other.time[self.before], other.time[self.after] - main.time
        self.step = np.maximum(other.step[self.before], other.step[self.after])
        self.is_faster = (_FASTER * self.step < main.step) & averages
        self.is_between = (since > 0) & (until > 0) & (since + until <= _GAP * self.step)
        self.nearest = np.where(np.abs(since) < np.abs(until), self.before, self.after)
        distance = np.abs(other.time[self.nearest] - main.time)
        self.coincides = distance <= _JITTER * np.minimum(self.step, main.step)
        self.weight = since / np.where(self.is_between, since + until, 1)

    def resampled(self, quantity: str, column: Array) -> Array:
        joined = self.interpolated(quantity, column)
        # Angles change slowly, and a mean across 360° would be wrong.
        if not self.is_faster.any() or COLUMN_UNITS.get(quantity) == "deg":
            return joined
        means = _interval_means(self.main, self.other, column)
        if quantity in FLAGS:  # Adding 0 turns -0.0 into 0.0.
            means = np.floor(means + 1e-6) if quantity == "valid" else np.ceil(means - 1e-6) + 0
        return np.where(self.is_faster & np.isfinite(means), means, joined)

    def interpolated(self, quantity: str, column: Array) -> Array:
        low, high = column[self.before], column[self.after]
        if quantity in FLAGS:  # In doubt, a sample is excluded.
            inner = np.minimum(low, high) if quantity == "valid" else np.maximum(low, high)
        elif quantity == "azimuth":
            inner = (low + self.weight * ((high - low + 180) % 360 - 180)) % 360
        else:
            inner = low + self.weight * (high - low)
        return self._placed(inner, column)

    def either(self, column: Array) -> Array:
        """The value before or after each sample, whichever is not NaN."""
        return self._placed(np.fmin(column[self.before], column[self.after]), column)

    def _placed(self, inner: Array, column: Array) -> Array:
        joined = np.where(self.is_between, inner, np.nan)
        return np.where(self.coincides & np.isnan(joined), column[self.nearest], joined)


def _without_dropouts(
    quantity: str, column: Array, rows: _Resampling, limits: Plausibility, notes: ReadingNotes
) -> Array:
    """A dropout of the outlet temperature stays in if the rules will exclude all of it."""
    lost = limits.dropouts(quantity, rows.other.time, rows.other.step, column)
    if not lost.any():
        return column
    rest = np.where(lost, np.nan, column)
    if quantity in OUTLET:
        blended, sound = rows.resampled(quantity, column), rows.resampled(quantity, rest)
        if not limits.is_hidden(quantity, rows.main.time, rows.main.step, blended, sound):
            return column
    message = phrase(
        "Brief dropouts of {signal} in a further logger were taken as missing: {count}, "
        "the first {value}.",
        **_faults(quantity, column[lost]),
    )
    notes.note("joined-loggers", message)
    return rest


def _faults(quantity: str, values: Array) -> dict[str, object]:
    first = f"{values[0]:.4g} {COLUMN_UNITS[quantity]}"
    return {"signal": quantity, "count": len(values), "value": first}


def _interval_means(main: Stream, other: Stream, column: Array) -> Array:
    """The mean over one step about each row of `main`, with straight lines between the values."""
    widths, rises = np.diff(other.time), np.diff(column)
    if not len(widths):
        return np.full(len(main.time), np.nan)
    is_whole = np.isfinite(rises) & (widths <= _GAP * np.maximum(other.step[1:], other.step[:-1]))
    spans, starts, slopes = (
        np.where(is_whole, part, 0) for part in (widths, column[:-1], rises / widths)
    )
    parts = np.array([spans, spans * (starts + slopes * spans / 2)])
    totals = np.cumsum(parts, axis=1) - parts

    def up_to(time: Array) -> Array:
        row = (np.searchsorted(other.time, time) - 1).clip(0, len(widths) - 1)
        into = (time - other.time[row]).clip(0, spans[row])
        return np.asarray(totals[:, row] + [into, into * (starts[row] + slopes[row] * into / 2)])

    covered, area = up_to(main.time + main.step / 2) - up_to(main.time - main.step / 2)
    return np.asarray(area / np.where(covered > _COVERED * main.step, covered, np.nan))
