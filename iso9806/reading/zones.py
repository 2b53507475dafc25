"""Local clock time to UTC, across daylight-saving changes."""

from datetime import tzinfo

import numpy as np

from iso9806.arrays import Array, Mask, slices
from iso9806.errors import InputError
from iso9806.reading.table import Table


def to_utc(local: Array, zone: tzinfo, table: Table) -> tuple[Array, Mask]:
    """Seconds since 1970 UTC, and the rows of a repeated hour that cannot be placed."""
    import pandas as pd

    unplaced = np.zeros(len(local), bool)
    if (fixed := zone.utcoffset(None)) is not None:
        return local - fixed.total_seconds(), unplaced
    rows = np.flatnonzero(np.isfinite(local))
    if np.count_nonzero(np.diff(local[rows]) < 0) > len(rows) / 2:
        rows = rows[::-1]
    wall = local[rows]
    whole = np.floor(wall)
    index = pd.DatetimeIndex(whole.astype("datetime64[s]"))

    def instants(summer: bool) -> Array:
        aware = index.tz_localize(zone, ambiguous=np.full(len(rows), summer), nonexistent="NaT")
        seconds = aware.tz_convert(None).to_numpy("datetime64[s]").astype(np.float64)
        return np.where(aware.isna(), np.nan, seconds + (wall - whole))

    first, second = np.sort([instants(summer=True), instants(summer=False)], axis=0)
    if np.isnan(first).any():
        row = int(np.isnan(first).argmax())
        raise InputError(
            table.place(rows[row]),
            f"{index[row]} does not exist in {zone}, where the clocks skip that hour",
            'The logger keeps one time all year: give data.timezone as an offset, like "+01:00".',
        )
    # One label for each year's repeated hour.
    for run in slices(np.where(first != second, np.rint(wall / 86400), 0)):
        if first[run.start] == second[run.start]:
            continue
        jumps = np.flatnonzero(np.diff(wall[run]) < 0)
        begins_here = run.start == 0 or wall[run.start] - wall[run.start - 1] > 3600
        ends_here = run.stop == len(wall) or wall[run.stop] - wall[run.stop - 1] > 3600
        if len(jumps) == 1:
            later = slice(run.start + jumps[0] + 1, run.stop)
            first[later] = second[later]
        elif len(jumps) or begins_here == ends_here:
            unplaced[rows[run]] = True
        elif begins_here:
            first[run] = second[run]
    utc = np.full(len(local), np.nan)
    utc[rows] = first
    utc[unplaced] = np.nan
    return utc, unplaced
