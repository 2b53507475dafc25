"""Logger files to one log."""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from iso9806.arrays import Array
from iso9806.description.campaign import Campaign
from iso9806.description.data import FLAGS, Data
from iso9806.errors import InputError
from iso9806.inputs import (
    FEW_ROWS,
    MAX_ROWS,
    InputFile,
    read_bytes,
    record,
    record_frame,
    refuse_past,
)
from iso9806.reading.discovery import data_files, picks
from iso9806.reading.formats.detection import Reader, read_file
from iso9806.reading.formats.raw_table import Hints, RawTable
from iso9806.reading.formats.typed_columns import from_frame
from iso9806.reading.joining import Piece, Stream, join, merge, split_schedules, usual_step
from iso9806.reading.log import Log
from iso9806.reading.mapping import (
    Mapped,
    Sensor,
    check_complete,
    check_loggers,
    is_readable,
    map_file,
    time_names,
    wanted,
    warn_of_moved_columns,
)
from iso9806.reading.notes import ReadingNotes
from iso9806.reading.plausible import Plausibility, plausibility
from iso9806.reading.points import read_points
from iso9806.reading.redundant import mean_of_sensors
from iso9806.reading.shadow_band import correct_shadow_band
from iso9806.reading.signals import read_sensors, warn_of_coarse_flow
from iso9806.reading.time.clock import Clock
from iso9806.wording import phrase

if TYPE_CHECKING:
    import pandas as pd

# Over a longer interval, it matters which end of it a stamp marks.
_LONG_MEAN = 30.0


def read_log(
    campaign: Campaign,
    readers: Sequence[Reader] = (),
    frame: "pd.DataFrame | None" = None,
    *,
    judges: bool = True,
    averages: bool = True,
) -> Log:
    """Read the files of `data.files`, or `frame` in their place.

    To verify a report of 0.1.0, the files can be read as that release did: without `judges`,
    faulty values are blended with sound ones; without `averages`, a faster logger is interpolated.
    """
    data, notes = campaign.description.data, ReadingNotes()
    files: list[InputFile] = []
    plugins: dict[str, None] = {}
    contents: list[tuple[str, list[RawTable]]] = []
    rows = 0
    for file, tables, plugin in _sources(campaign, readers, frame):
        files.append(file)
        plugins |= {plugin: None} if plugin else {}
        contents.append((file.path, tables))
        rows += sum(map(len, tables))
        refuse_past(MAX_ROWS, rows, "rows", campaign.place("data.files"))
    check_loggers(campaign, [file.path for file in files])
    logs = _mapped(campaign, contents, notes)
    if not logs:
        place = str(campaign.folder / files[0].path) if frame is None else files[0].path
        cause = "there are no data rows" + (" in this or any other file" if files[1:] else "")
        raise InputError(place, cause, "Check that the export is complete.")
    check_complete(campaign, logs)
    warn_of_moved_columns(data.columns, logs, notes)
    clock = Clock(campaign, notes)
    limits = plausibility(campaign.description) if judges else Plausibility({})
    if data.averaged:
        stream = read_points(campaign, logs, clock, notes)
    else:
        stream = _samples(campaign, logs, clock, limits, notes, averages)
    time, steps, signals = stream.time, _steps(stream), _signals(data, stream, limits, notes)
    if empty := [name for name, values in signals.items() if np.isnan(values).all()]:
        place = campaign.place(f"data.columns.{empty[0]}")
        raise InputError(place, "this column has no values", "Choose another, or check the sensor.")
    if data.shadow_band:
        correct_shadow_band(campaign, data.shadow_band, time, signals)
    notices = notes.notices(f"{campaign.folder}{os.sep}" if campaign.folder.parts else "")
    dropped = dict(notes.dropped)
    return Log(time, clock.zone, signals, tuple(files), dropped, notices, tuple(plugins), steps)


def _sources(
    campaign: Campaign, readers: Sequence[Reader], frame: "pd.DataFrame | None"
) -> Iterator[tuple[InputFile, list[RawTable], str | None]]:
    """Each file's record, its tables, and the plugin that read it if one did."""
    data = campaign.description.data
    names = [*time_names(data.columns), *(c.name for c in wanted(data.columns).values())]
    hints = Hints(
        tuple(n for n in names if isinstance(n, str)), data.encoding, data.decimal, data.sheet
    )
    if frame is not None:
        file = record_frame(frame)
        yield file, [from_frame(frame, file.path, hints)], None
        return
    seen = set()
    for path in data_files(campaign):
        content = read_bytes(path)
        file = record(path, content, campaign.folder, "data")
        if data.averaged and file.sha256 in seen:
            remedy = "Leave it out of data.files, or its points would count twice."
            raise InputError(str(path), "this is a copy of another file", remedy)
        seen.add(file.sha256)
        yield file, *read_file(content, str(path), hints, readers)


def _mapped(
    campaign: Campaign, contents: list[tuple[str, list[RawTable]]], notes: ReadingNotes
) -> list[Mapped]:
    """A file that the logger has only just begun does not keep the others from being read."""
    sizes = [sum(map(len, tables)) for _, tables in contents]
    may_pass_over = max(sizes) > FEW_ROWS and not campaign.description.data.averaged
    logs = []
    for (name, tables), size in zip(contents, sizes, strict=True):
        for table in (table for table in tables if not len(table)):
            notes.drop_skipped(table)
        filled = list(filter(len, tables))
        if not size:
            notes.note("unread-data", phrase("{file} has no data rows.", file=name))
        elif may_pass_over and size <= FEW_ROWS and not is_readable(campaign, name, filled):
            notes.drop("short-file", size)
            message = phrase("{file} is too short to be read and was left out.", file=name)
            notes.note("unread-data", message)
        else:
            logs += map_file(campaign, name, filled, notes)
    return logs


def _samples(
    campaign: Campaign,
    logs: list[Mapped],
    clock: Clock,
    limits: Plausibility,
    notes: ReadingNotes,
    averages: bool,
) -> Stream:
    """The logger with `t_in` is the main one: the others are joined to its times."""
    own: list[Piece] = []
    loggers: dict[frozenset[Sensor], list[Piece]] = defaultdict(list)
    total = sum(len(log.table) for log in logs) + notes.dropped.total()
    for log, time in zip(logs, clock.instants(logs), strict=True):
        for piece in _pieces(log, time, notes):
            (own if ("t_in", 0) in piece.values else loggers[frozenset(piece.values)]).append(piece)
    _warn_of_common_stamp(campaign.description.data, logs, notes)
    if not own:
        place = campaign.place("data.columns.t_in")
        raise InputError(place, "no row has both a time and this value", "Check the column.")
    main = merge(own, notes)
    warn_of_coarse_flow(main.values, notes)
    for pieces in loggers.values():
        other = merge(pieces, notes)
        warn_of_coarse_flow(other.values, notes)
        main = join(main, other, limits, notes, averages=averages)
    for sensor in dict.fromkeys(sensor for logger in loggers for sensor in sorted(logger)):
        if not np.isfinite(main.values[sensor]).any():
            raise InputError(
                campaign.place(f"data.columns.{sensor[0]}"),
                f"this column has no value at the times of the logger with t_in ({main.source})",
                "Check that the files cover the same days and that the clocks agree.",
            )
    notes.drop("other-logger", max(total - notes.dropped.total() - len(main.time), 0))
    return main


def _steps(stream: Stream) -> dict[str, Array]:
    """For `Log.steps`. Of redundant sensors, the slowest counts."""
    steps: dict[str, Array] = {}
    for (quantity, _), step in stream.joined_steps.items():
        if quantity not in FLAGS:
            steps[quantity] = np.maximum(steps.get(quantity, step), step)
    return steps


def _holds_means(log: Mapped) -> bool:
    return any(map(log.table.is_mean, log.sensors.values()))


def _warn_of_common_stamp(data: Data, logs: list[Mapped], notes: ReadingNotes) -> None:
    """`data.stamp` moves every logger, also one whose values are not means."""
    means = {log.logger for log in logs if _holds_means(log)}
    if not means or data.stamp == "instant":
        return
    for log in logs:
        is_named = any(picks(f, log.file) for own in data.loggers if own.stamp for f in own.files)
        if log.logger not in means and not is_named:
            message = phrase(
                "data.stamp also moved the times of {file}, although only another logger marks "
                "its values as means. Set stamp for each logger under [[data.loggers]].",
                file=log.file,
            )
            notes.note("time-stamps", message)
            return


def _pieces(log: Mapped, time: Array, notes: ReadingNotes) -> list[Piece]:
    """A table's rows that have a time, moved to the middle of their interval if they are means."""
    data = log.data
    values, rows = read_sensors(log, notes), np.flatnonzero(np.isfinite(time))
    if len(rows) < len(time):
        time, values = time[rows], {sensor: column[rows] for sensor, column in values.items()}
    if not len(rows):
        return []
    whole = Piece(log.table, rows, time, usual_step(time), values)
    if _holds_means(log) and whole.step > _LONG_MEAN and "stamp" not in data.model_fields_set:
        message = phrase(
            "The headings mark the values of {signals} as means over an interval, but their time "
            "stamps were taken as instants. Set stamp for that logger under [[data.loggers]], or "
            "data.stamp if all files hold means.",
            signals=", ".join(dict.fromkeys(quantity for quantity, _ in log.sensors)),
        )
        notes.note("time-stamps", message)
    shift = {"instant": 0.0, "start": 0.5, "end": -0.5}[data.stamp]
    pieces = split_schedules(whole)
    return [replace(p, time=p.time + shift * p.step) for p in pieces] if shift else pieces


def _signals(
    data: Data, stream: Stream, limits: Plausibility, notes: ReadingNotes
) -> dict[str, Array]:
    """One array for each quantity. A diffuse fraction becomes an irradiance."""
    readings: dict[str, list[Array]] = defaultdict(list)

    def mean(quantity: str) -> Array:
        return mean_of_sensors(quantity, readings[quantity], stream, limits, notes)

    for sensor, source in wanted(data.columns).items():
        column = stream.values.get(sensor)
        column = np.full(len(stream.time), np.nan) if column is None else column
        is_fraction = sensor[0] == "g_diffuse" and not source.target("g_diffuse")
        readings[sensor[0]].append(column * mean("g_hem") if is_fraction else column)
    return {quantity: mean(quantity) for quantity in readings}
