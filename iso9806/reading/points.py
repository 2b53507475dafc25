"""Tables of averaged points, as people type them: with footers, and sheets that differ."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from iso9806.arrays import Array
from iso9806.description.campaign import Campaign
from iso9806.errors import InputError
from iso9806.reading.formats.detection import refuse_damaged_rows
from iso9806.reading.formats.raw_table import RawTable, is_unit, to_unit
from iso9806.reading.headings import has_foreign_unit, named_signals, words
from iso9806.reading.joining import Stream
from iso9806.reading.mapping import Mapped
from iso9806.reading.notes import ReadingNotes
from iso9806.reading.signals import read_sensors
from iso9806.reading.time.clock import Clock
from iso9806.wording import phrase

_ANGLES = ("theta", "theta_l", "theta_t")
_ANY_ANGLE = re.compile(r"angle|winkel|angulo")
# Degrees. Up to here, a collector's incidence angle modifier is within about 2 % of 1.
_NEAR_NORMAL = 20


def read_points(
    campaign: Campaign, logs: Sequence[Mapped], clock: Clock, notes: ReadingNotes
) -> Stream:
    """Averaged points keep their order, and none may be lost: they are known by their number."""
    logs = [_table_alone(log, notes) for log in logs]
    time = np.full(sum(len(log.table) for log in logs), np.nan)
    if all(log.time for log in logs):
        time = np.concatenate(clock.instants(logs))
        if np.isnan(time).any():
            places = [log.table.place(row) for log in logs for row in range(len(log.table))]
            remedy = "Give it one, or remove data.columns.time."
            raise InputError(places[np.isnan(time).argmax()], "this point has no time", remedy)
    sensors = dict.fromkeys(sensor for log in logs for sensor in log.sensors)
    angles_follow = campaign.description.site is not None and np.isfinite(time).all()
    tables = []
    for log in logs:
        lacking = [sensor for sensor in sensors if sensor not in log.sensors]
        if not any(quantity in _ANGLES for quantity, _ in log.sensors):
            _check_angles(log, logs, notes, is_harmless=bool(angles_follow and not lacking))
        values = read_sensors(log, notes)
        tables.append(values | {sensor: _absent(log, sensor[0], notes) for sensor in lacking})
    values = {sensor: np.concatenate([table[sensor] for table in tables]) for sensor in sensors}
    return Stream(logs[0].table.source, time, np.zeros(len(time)), values)


def without_footer(table: RawTable, numbers: Collection[int]) -> RawTable:
    """The table without results and remarks under the last row that fills most of these columns.

    A footer follows an empty line or begins with words; an incomplete point does neither.
    If there is a footer, `skipped` then holds only its lines.
    """
    columns = [table.numbers_and_stray(number) for number in numbers]
    counts = np.sum([np.isfinite(values) for values, _ in columns], axis=0)
    full = np.flatnonzero(counts > np.max(counts) / 2)
    if not len(full) or (end := int(full[-1]) + 1) == len(table):
        return table
    label = table.text(1)[end]
    is_labelled = label.endswith((":", "=")) or (
        table.numbers_and_stray(1)[1][end - 1 : end + 1].tolist() == [False, True]
    )
    if not is_labelled and table.lines[end] == table.lines[end - 1] + 1:
        return table
    footer = {"summary" if is_labelled else "footer": table.lines[end:].tolist()}
    return replace(table.head(end), skipped=footer)


def _table_alone(log: Mapped, notes: ReadingNotes) -> Mapped:
    refuse_damaged_rows(log.table)
    table = without_footer(log.table, log.sensors.values())
    if table is not log.table:
        notes.drop_skipped(table)
    return replace(log, table=table)


def _absent(log: Mapped, quantity: str, notes: ReadingNotes) -> Array:
    """The values of a column that only other tables have."""
    if quantity in _ANGLES:
        message = phrase(
            "{file} has no column for {signal}; its points were taken to be at 0°.",
            file=log.table.source,
            signal=quantity,
        )
    else:
        message = phrase(
            "{file} has no column for {signal}; its points have no value for it.",
            file=log.table.source,
            signal=quantity,
        )
    notes.note("file-layout", message)
    return np.full(len(log.table), 0.0 if quantity in _ANGLES else np.nan)


def _check_angles(
    log: Mapped, logs: Sequence[Mapped], notes: ReadingNotes, *, is_harmless: bool
) -> None:
    """Look for an unmapped column of angles: without it, the points would count as at 0°."""
    table = log.table
    for number in range(1, len(table.names) + 1):
        if number in (*log.time, *log.sensors.values()):
            continue
        headings, unit = table.headings(number), table.units[number - 1]
        signals = [signal for heading in headings for signal in named_signals(heading)]
        named = next((signal for signal in signals if signal in _ANGLES), None)
        scale, _ = to_unit(unit, "deg") or (None, 0)
        if not scale and (is_unit(unit) or has_foreign_unit(unit)):
            continue
        if not (named or scale or _ANY_ANGLE.search(words(headings[0]))):
            continue
        angles = np.abs(table.numbers_and_stray(number)[0]) * (scale or 1)
        if is_harmless or not (largest := np.fmax.reduce(angles)) > 0:
            continue
        # A bare "Angle" that is the same at every point may be the tilt.
        is_everywhere = all(headings[0] in other.table.names for other in logs)
        if _ANY_ANGLE.fullmatch(words(headings[0])) and not (
            is_everywhere and np.fmin.reduce(angles) == largest
        ):
            named = "theta"
        if named and largest > _NEAR_NORMAL:
            raise InputError(
                f"{table.source}, column '{table.heading(number)}'",
                f"it holds angles of incidence up to {largest:.3g}° but is not mapped, so these "
                "points would count as measured at 0°",
                f'Add {named} = {{ name = "{table.heading(number)}", unit = "{unit or "deg"}" }} '
                "to [data.columns], or leave the table out with data.sheet or data.files.",
            )
        if named or not {"tilt", "azimuth"} & set(signals):
            message = phrase(
                "Column '{name}' of {file} looks like an angle, up to {angle}°, but is not "
                "mapped; the points were taken to be at normal incidence. If it is the angle of "
                "incidence, map it as theta.",
                name=table.heading(number),
                file=table.source,
                angle=f"{largest:.3g}",
            )
            notes.note("unread-data", message)
