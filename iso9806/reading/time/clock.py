"""The instant of every row, from its time columns and the settings in `[data]`."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, timedelta, timezone, tzinfo
from pathlib import PurePath

import numpy as np

from iso9806.arrays import Array, Mask, slices
from iso9806.description.campaign import Campaign
from iso9806.errors import InputError
from iso9806.physics.units import conversion
from iso9806.reading.formats.cells import as_cells, shown
from iso9806.reading.formats.raw_table import RawTable
from iso9806.reading.mapping import Mapped
from iso9806.reading.notes import ReadingNotes
from iso9806.reading.time.split_dates import looks_like_hhmm, part_named
from iso9806.reading.time.stamps import DAY, EPOCH, Stamps, parse_stamps
from iso9806.reading.time.time_columns import (
    absolute,
    date_in_name,
    days,
    read_time,
    settle_order,
    stated_unit,
)
from iso9806.wording import phrase

# To many labs these names mean winter time all year; the zones so called have daylight saving.
_WINTER_HOURS = {"WET": 0, "CET": 1, "MET": 1, "EET": 2}
_STATED_ZONE = re.compile(r"(?i)(?<![a-z])(?:utc|gmt)(?![a-z]) ?(?:([-+]) ?(\d\d?)(?::?(\d\d))?)?")
# Seconds within which the first row of a stopwatch's column follows its start.
_STOPWATCH_LEAD = 900


def to_utc(local: Array, zone: tzinfo, table: RawTable) -> tuple[Array, Mask]:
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


@dataclass(frozen=True)
class _Time:
    """A table's time: stamps, or seconds elapsed since `data.start` or the file's one stamp."""

    log: Mapped
    stamps: Stamps | None
    elapsed: Array | None = None


class Clock:
    """Gives the rows of all files their time in UTC."""

    def __init__(self, campaign: Campaign, notes: ReadingNotes) -> None:
        self._campaign, self._data, self._notes = campaign, campaign.description.data, notes
        self._zone = self._data.zone

    @property
    def zone(self) -> tzinfo:
        """`data.timezone`, or else the zone of the first stamp that has one."""
        return self._zone or UTC

    def instants(self, logs: Sequence[Mapped]) -> list[Array]:
        """Seconds since 1970 UTC for the rows of each table; NaN where a row was dropped."""
        times = [self._time(log) for log in logs]
        orders = self._orders(times)
        return [self._utc(time, orders[time.log.logger], logs) for time in times]

    def _time(self, log: Mapped) -> _Time:
        data, table = self._data, log.table
        values = read_time(table, log.time, data.time_unit)
        if isinstance(values, Stamps):
            return _Time(log, values)
        if not np.isfinite(values).any():
            raise self._unreadable(log)
        is_date = data.start is None or data.time_unit in ("excel", "labview")
        if is_date and (stamps := absolute(table, values, data.time_unit)):
            return _Time(log, stamps)
        unit = data.time_unit or stated_unit(table, log.time[0])
        place = f"{table.source}, column '{table.heading(log.time[0])}'"
        if part_named(table.heading(log.time[0])) == "hhmm" or looks_like_hhmm(values):
            raise InputError(
                place,
                "these numbers are times of day, like 815 for 08:15, and the date is missing",
                'Name the date\'s columns too, like time = ["Year", "DOY", "hhmm"].',
            )
        if data.start is None and table.start is None:
            raise InputError(
                place,
                "the column holds elapsed time, but no start time is given",
                'Set data.start, like 2026-04-20 08:15:00, and data.time_unit, like "s".',
            )
        if unit is None:
            raise InputError(place, "the time has no unit", 'Set data.time_unit, like "s".')
        elapsed = np.where(np.abs(values) < 1e13, values, np.nan) * conversion(unit, "s")[0]
        if data.start is not None or table.start is None:
            return _Time(log, None, elapsed)
        message = phrase("Elapsed time was counted from the start time given in each file.")
        self._notes.note("time-stamps", message)
        return _Time(log, parse_stamps(as_cells([table.start.encode()] * len(table))), elapsed)

    def _orders(self, times: Sequence[_Time]) -> dict[object, str]:
        """Day or month first, for each logger. They may differ only if each one's dates show it."""
        by_logger: dict[object, list[tuple[RawTable, Stamps]]] = defaultdict(list)
        for time in times:
            by_logger[time.log.logger] += [(time.log.table, time.stamps)] if time.stamps else []
        setting = self._data.date_order
        try:
            every = [pair for pairs in by_logger.values() for pair in pairs]
            return dict.fromkeys(by_logger, settle_order(every, setting))
        except InputError:
            if len(by_logger) == 1:
                raise
        return {logger: settle_order(pairs, setting) for logger, pairs in by_logger.items()}

    def _utc(self, time: _Time, order: str, logs: Sequence[Mapped]) -> Array:
        table, stamps = time.log.table, time.stamps
        # A stopwatch runs on when daylight saving ends, so only its start is a local time.
        began = table.began if time.log.time == (1,) else None
        if stamps is None:
            local, offset = self._start(len(table))
        elif (stamps.date[0] < 0).all() and np.isfinite(stamps.clock).any():
            (local, began), offset = self._dated(time.log, stamps.clock, logs), stamps.offset
        else:
            local, offset = self._local(time.log, stamps, order), stamps.offset
        readable = np.isfinite(local if time.elapsed is None else local + time.elapsed)
        if np.count_nonzero(readable) < len(table) / 2:
            raise self._unreadable(time.log, int(readable.argmin()))
        self._notes.drop("no-time", (~readable).sum(), table.place(int(readable.argmin())))
        local[~readable] = np.nan
        naive = readable & np.isnan(offset)
        if naive.any():
            zone = self._required_zone(time.log, int(naive.argmax()))
            wall = local if began is None else began
            wall = wall if naive.all() else np.where(naive, wall, np.nan)
            utc, unplaced = to_utc(wall, zone, table)
            if began is not None:
                utc = local - (wall - utc).round()
            self._notes.drop("ambiguous-hour", unplaced.sum(), table.place(int(unplaced.argmax())))
            self._warn_of_zone(time.log, local - utc)
            np.subtract(local, offset, out=utc, where=~naive)
        else:
            utc = local - offset
        self._zone = self._zone or time.log.data.zone
        if self._zone is None:
            stated = timezone(timedelta(seconds=offset[readable.argmax()]))
            self._zone = table.zones.get(time.log.time[0] - 1, stated)
        if time.elapsed is not None:
            utc = np.where(np.abs(time.elapsed) < 4e9, utc + time.elapsed, np.nan)
        utc += time.log.data.clock_correction
        return utc

    def _local(self, log: Mapped, stamps: Stamps, order: str) -> Array:
        midnight = days(stamps, order) * DAY
        bare = np.isnan(stamps.clock)
        if bare.all() and np.isfinite(midnight).any() and not self._data.averaged:
            raise InputError(
                log.table.source,
                f"column '{log.table.heading(log.time[0])}' has dates but no time of day",
                'Name both columns, like time = ["Date", "Time"].',
            )
        if stamps.open.any() and (np.isfinite(midnight) & (stamps.open == 0)).any():
            message = phrase(
                "{file} mixes two ways of writing dates. Check that a spreadsheet has not "
                "exchanged day and month in some of them.",
                file=log.table.source,
            )
            self._notes.note("time-stamps", message)
        before, after = stamps.clock[:-1], stamps.clock[1:]
        goes_back = (before > 12.75 * 3600) & (before < 13 * 3600) & (after < 1.25 * 3600)
        goes_back &= midnight[:-1] == midnight[1:]
        if goes_back.any() and not (stamps.clock >= 13 * 3600).any():
            raise InputError(
                log.table.place(int(goes_back.argmax()) + 1),
                "one o'clock follows twelve: this is a 12-hour clock without AM and PM",
                "Export the time with AM and PM, or on a 24-hour clock.",
            )
        return np.add(midnight, stamps.clock, out=midnight, where=~bare)

    def _start(self, count: int) -> tuple[Array, Array]:
        start = self._data.start or EPOCH
        ahead = start.utcoffset()
        local = (start.replace(tzinfo=None) - EPOCH).total_seconds()
        offset = np.nan if ahead is None else ahead.total_seconds()
        return np.full(count, local), np.full(count, offset)

    def _dated(
        self, log: Mapped, clock: Array, logs: Sequence[Mapped]
    ) -> tuple[Array, Array | None]:
        """Local seconds for times of day, dated by `data.start` or the file's name.

        The second value is the local start time if they turn out to be elapsed times, else None.
        """
        is_alone = sum(other.logger == log.logger for other in logs) == 1
        named = date_in_name(PurePath(log.table.source).name)
        date = self._data.start if self._data.start and is_alone else named
        if date is None:
            raise InputError(
                log.table.source,
                f"column '{log.table.heading(log.time[0])}' has times of day but no date",
                'Name both columns, like time = ["Date", "Time"]; or put the date in each '
                "file's name, like 2026-04-20; or, for a single file, set data.start.",
            )
        if date is named:
            message = phrase("The date of each file was taken from its name.")
            self._notes.note("time-stamps", message)
        local = np.full(len(clock), np.nan)
        known = np.isfinite(clock)
        steps = np.diff(clock[known], prepend=clock[known][0])
        passed = np.cumsum(-np.rint(steps / DAY).clip(max=0))  # Midnights: over 12 h backwards.
        midnight = (date.date() - EPOCH.date()).days * DAY
        began = (date.replace(tzinfo=None) - EPOCH).total_seconds()
        # 00:00:10 in a log begun at 08:15 is the time since then, not the time of day.
        first, ahead = clock[known][0], began - midnight
        runs_on = clock[known][-1] > DAY and abs(first - ahead) > _STOPWATCH_LEAD
        is_elapsed = first < min(_STOPWATCH_LEAD, ahead) or runs_on
        local[known] = (began if is_elapsed else midnight) + passed * DAY + clock[known]
        return local, np.full(len(clock), began) if is_elapsed else None

    def _required_zone(self, log: Mapped, row: int) -> tzinfo:
        zone = log.data.zone
        if zone is None:
            raise InputError(
                self._campaign.place("data.timezone"),
                f"the time at {log.table.place(row)} does not say which time zone it is in",
                'Set data.timezone to the logger\'s clock: "UTC", an offset such as "+01:00", or '
                'a region such as "Europe/Berlin" if it follows daylight saving.',
            )
        return zone

    def _warn_of_zone(self, log: Mapped, ahead: Array) -> None:
        """`ahead` is the offset from UTC that `data.timezone` gave each row, in seconds."""
        table, name = log.table, str(log.data.timezone)
        offsets = {float(np.rint(pick.reduce(ahead))) for pick in (np.fmin, np.fmax)}
        if np.isnan(list(offsets)).any():
            return
        titles = [t for n in log.time for t in (table.heading(n), table.units[n - 1])]
        for title in titles:
            if (stated := _stated_offset(title)) is not None and offsets != {stated}:
                message = phrase(
                    "The time column is called '{name}', but it was read in the time zone {zone}.",
                    name=title,
                    zone=name,
                )
                self._notes.note("time-stamps", message)
        if max(offsets) > _WINTER_HOURS.get(name.strip().upper(), np.inf) * 3600:
            message = phrase(
                "The time zone {zone} was taken to include daylight saving. If the logger keeps "
                "one time all year, give data.timezone as an offset; if not, as a region.",
                zone=name,
            )
            self._notes.note("time-stamps", message)

    def _unreadable(self, log: Mapped, row: int = 0) -> InputError:
        text = " ".join(shown(log.table.load(number - 1)[row]) for number in log.time)
        return InputError(
            log.table.place(row),
            f"'{text}' is not a date and time",
            "Check data.columns.time, or export the time like 2026-04-20 08:15:00.",
        )


def _stated_offset(title: str) -> float | None:
    """Seconds ahead of UTC, from a heading such as `Time (UTC)` or `Date Time, GMT+02:00`."""
    found = _STATED_ZONE.search(title)
    if found is None:
        return None
    ahead = int(found[2] or 0) * 3600 + int(found[3] or 0) * 60
    return -ahead if found[1] == "-" else ahead
