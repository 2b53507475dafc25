"""Fewer points than samples for a plot, without losing an extreme or bridging a gap."""

import numpy as np

from iso9806.arrays import Array, Indices

# A line is broken where this many steps of the log, or columns of the plot, have no value.
_ABSENT_STEPS, _ABSENT_COLUMNS = 1.5, 2.0


def extremes(time: Array, values: Array, column: float) -> Indices:
    """Per `column` seconds, the rows of the first, lowest, highest and last finite value."""
    rows = np.flatnonzero(np.isfinite(values))
    if not len(rows):
        return rows
    finite, columns = values[rows], (time[rows] - time[rows[0]]) // column
    starts = np.flatnonzero(np.diff(columns, prepend=-1))
    counts = np.diff(starts, append=len(rows))
    picked = [starts, starts + counts - 1]
    for extreme in (np.minimum, np.maximum):
        hits = np.flatnonzero(finite == np.repeat(extreme.reduceat(finite, starts), counts))
        picked.append(hits[np.searchsorted(hits, starts)])
    return np.asarray(rows[np.unique(np.concatenate(picked))])


def thinned_line(
    time: Array, values: Array, step: Array, column: float
) -> tuple[Array, Array, Indices]:
    """Times and values of real samples, with NaN at each gap, and the points between two gaps.

    A line does not show those, so they need a marker. `step` is the log's about each sample.
    """
    rows = extremes(time, values, column)
    longest = np.maximum(_ABSENT_STEPS * step[rows[1:]], _ABSENT_COLUMNS * column)
    gaps = np.flatnonzero(np.diff(time[rows]) > longest) + 1
    x, y = np.insert(time[rows], gaps, np.nan), np.insert(values[rows], gaps, np.nan)
    is_gap = np.isnan(np.concatenate(([np.nan], x, [np.nan])))
    return x, y, np.flatnonzero(is_gap[:-2] & is_gap[2:] & ~is_gap[1:-1])


def joined_spans(starts: Array, ends: Array, column: float) -> list[list[float]]:
    """Ordered spans, each at least one column wide; those that then touch become one."""
    if not len(starts):
        return []
    ends = np.maximum(ends, starts + column)
    breaks = np.flatnonzero(starts[1:] > ends[:-1] + column / 2)
    first, last = np.append(0, breaks + 1), np.append(breaks, len(starts) - 1)
    return list(np.column_stack((starts[first], ends[last])).tolist())
