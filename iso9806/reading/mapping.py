"""Which column of which table each entry of `[data.columns]` means."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from iso9806.description.campaign import Campaign
from iso9806.description.data import FLAGS, POINT_UNITS, RECORDED_UNITS, Column, Columns, Data
from iso9806.errors import InputError, suggestion
from iso9806.reading.discovery import picks
from iso9806.reading.formats.raw_table import RawTable, folded
from iso9806.reading.notes import ReadingNotes
from iso9806.reading.time.split_dates import part_named
from iso9806.wording import phrase

Sensor = tuple[str, int]
"""A quantity, and which of its redundant columns."""


@dataclass(frozen=True)
class Mapped:
    """A table, with the columns that `[data.columns]` names in it."""

    table: RawTable
    time: tuple[int, ...]
    """The numbers of the time columns."""
    sensors: dict[Sensor, int]
    """The number of each sensor's column."""
    file: str
    """The file's recorded path."""
    data: Data
    """The settings for this file: `[data]`, with its entry of `data.loggers` applied."""

    @property
    def logger(self) -> frozenset[Sensor]:
        """Files with the same sensors are taken to come from one logger."""
        return frozenset(self.sensors)


def wanted(columns: Columns) -> dict[Sensor, Column]:
    sensors = {
        (quantity, index): column
        for quantity, several in columns.sensors.items()
        for index, column in enumerate(several)
    }
    flags = {(flag, 0): getattr(columns, flag) for flag in FLAGS}
    return sensors | {key: Column(name=name, unit="") for key, name in flags.items() if name}


def time_names(columns: Columns) -> list[str | int]:
    return columns.time if isinstance(columns.time, list) else list(filter(None, [columns.time]))


def map_file(
    campaign: Campaign, name: str, tables: Sequence[RawTable], notes: ReadingNotes
) -> list[Mapped]:
    """The tables of the file `name` that hold mapped columns. There must be one."""
    data = _settings(campaign, name)
    columns = data.columns
    sought = {
        sensor: column.name
        for sensor, column in wanted(columns).items()
        if column.file is None or picks(column.file, name)
    }
    found = [
        {sensor: number for sensor, heading in sought.items() if (number := table.find(heading))}
        for table in tables
    ]
    if not any(found):
        largest, first = max(tables, key=len), next(iter(sought.values()), None)
        advice = "" if first is None else f" For {first!r}: {largest.advice(first)}"
        raise InputError(
            largest.source,
            "it has none of the columns in data.columns",
            f"If it is not a logger file, leave it out of data.files.{advice}",
        )
    times = [_time_columns(columns, table) for table in tables]
    # Beside a sheet of logged data, a sheet of results may use the same headings.
    is_timed = any(time for time, sensors in zip(times, found, strict=True) if sensors)
    used = [
        bool(sensors and (time or not is_timed)) for time, sensors in zip(times, found, strict=True)
    ]
    sources = {table.source for table, is_used in zip(tables, used, strict=True) if is_used}
    logs = []
    for table, time, sensors, is_used in zip(tables, times, found, used, strict=True):
        if is_used:
            # Tables of points are typed by hand, and often end without a line end.
            is_open = table.open_column in (*time, *sensors.values()) and not data.averaged
            whole = table.without_last_row() if is_open and len(table) > 1 else table
            logs.append(_checked(campaign, Mapped(whole, time, sensors, name, data)))
            notes.drop_skipped(whole)
            for notice in table.notices:
                notes.note(notice.rule, notice.message)
        elif table.source in sources or sensors:
            notes.drop("other-header", len(table), table.place(0))
    return logs


def _settings(campaign: Campaign, name: str) -> Data:
    data = campaign.description.data
    own = [logger for logger in data.loggers if any(picks(f, name) for f in logger.files)]
    if len(own) > 1:
        place = campaign.place("data.loggers")
        raise InputError(place, f"{len(own)} entries match {name}", "Only one may match a file.")
    changes = own[0].model_dump(exclude={"files"}, exclude_none=True) if own else {}
    return data.model_copy(update=changes)


def check_loggers(campaign: Campaign, names: Sequence[str]) -> None:
    for number, logger in enumerate(campaign.description.data.loggers, start=1):
        for pattern in logger.files:
            if not any(picks(pattern, name) for name in names):
                raise InputError(
                    campaign.place(f"data.loggers[{number}].files"),
                    f"'{pattern}' matches none of the files in data.files",
                    suggestion(pattern, names[:30]),
                )


def is_readable(campaign: Campaign, name: str, tables: Sequence[RawTable]) -> bool:
    """Whether the file has mapped columns, and a whole row with digits where the time belongs."""
    try:
        logs = map_file(campaign, name, tables, ReadingNotes())
    except InputError:
        return False
    whole = [log for log in logs if log.table.open_column is None or len(log.table) > 1]
    return any(re.search(r"\d", "".join(log.table.text(log.time[0]))) for log in whole)


def _time_columns(columns: Columns, table: RawTable) -> tuple[int, ...]:
    found = {name: number for name in time_names(columns) if (number := table.find(name))}
    headed = {name: number for name, number in found.items() if isinstance(name, str)}
    # A number fits every file. Beside a full time by heading, it is meant for another logger.
    is_whole = headed and len(found) > len(headed) + 1 and not any(map(part_named, headed))
    numbers = list((headed if is_whole else found).values())
    if not numbers and table.index is not None:
        return (table.index + 1,)
    return tuple(dict.fromkeys(numbers))


def _checked(campaign: Campaign, log: Mapped) -> Mapped:
    data, table = campaign.description.data, log.table
    names = time_names(data.columns)
    if not log.time and names:
        table.require(names[0])
    if not log.time and not data.averaged:
        place = campaign.place("data.columns.time")
        raise InputError(place, "this key is required", "Name the column with the time stamps.")
    users = dict.fromkeys(log.time, "time")
    for (quantity, _), number in log.sensors.items():
        if number in users:
            raise InputError(
                campaign.place(f"data.columns.{quantity}"),
                f"column '{table.heading(number)}' of {table.source} is also mapped as "
                f"{users[number]}",
                "Give each its own column. A column number holds for every file, unless you add "
                'file = "PATTERN".',
            )
        users[number] = quantity
    return log


def check_complete(campaign: Campaign, logs: Sequence[Mapped]) -> None:
    """Each sensor must be in some file, and then in all the files of that logger."""
    data = campaign.description.data
    for sensor, column in wanted(data.columns).items():
        having = [log for log in logs if sensor in log.sensors]
        if not having:
            tables = [log.table for log in logs]
            best = max(tables, key=lambda table: table.advice(column.name).endswith("?"))
            cause = f"there is no column {column.name!r} in {best.source}"
            if column.file:
                cause += f" among the files '{column.file}'"
            elif len(logs) > 1:
                cause += " or any other file"
            place = campaign.place(f"data.columns.{sensor[0]}")
            raise InputError(place, cause, best.advice(column.name))
        for log in (log for log in logs if sensor not in log.sensors):
            if _is_needed(sensor[0], log) if data.averaged else _is_same_logger(log, having):
                raise InputError(
                    log.table.source,
                    f"there is no column {column.name!r}, which {having[0].table.source} has",
                    f"{log.table.advice(column.name)} All files of a logger need the same names.",
                )


def warn_of_moved_columns(columns: Columns, logs: Sequence[Mapped], notes: ReadingNotes) -> None:
    """A column number does not follow a channel that was moved. Renaming one does no harm."""
    for sensor, column in wanted(columns).items():
        if not isinstance(column.name, int):
            continue
        tables = [(log.file, log.table) for log in logs if sensor in log.sensors]
        headers = [[folded(name) for name in table.names] for _, table in tables]
        at = column.name - 1
        usual = next((header for header in headers if header[at]), headers[0])
        for (file, table), header in zip(tables, headers, strict=True):
            differs = header[at] not in ("", usual[at])
            if differs and (usual[at] in header or header[at] in usual):
                message = phrase(
                    "The columns of {file} are in another order than before: {signal} was read "
                    "from column {number}, which is '{name}' there. Give the columns by heading.",
                    file=file,
                    signal=sensor[0],
                    number=column.name,
                    name=table.heading(column.name),
                )
                notes.note("file-layout", message)
                break


def _is_needed(quantity: str, log: Mapped) -> bool:
    """Whether a table of points cannot do without it. Efficiency and IAM sheets often differ."""
    has_flow = any(name.endswith("_flow") for name, _ in log.sensors)
    optional = ("theta", "theta_l", "theta_t", "wind", "g_diffuse", "t_mean", *RECORDED_UNITS)
    return not (quantity in optional or (has_flow and quantity in POINT_UNITS))


def _is_same_logger(log: Mapped, others: Sequence[Mapped]) -> bool:
    """Whether the files share most sensors, rather than being two loggers with one in common."""
    return all(2 * len(log.logger & other.logger) > len(other.logger) for other in others)
