"""What the logger files reveal about themselves."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from iso9806.errors import InputError
from iso9806.reading.capacity import FEW_ROWS, read_bytes
from iso9806.reading.dates import settle_order
from iso9806.reading.discovery import expand, is_log
from iso9806.reading.draft.guessing import Candidate, Guess, guess_signals
from iso9806.reading.draft.vocabulary import names_time
from iso9806.reading.formats.detection import ask_plugins, read_tables
from iso9806.reading.reader import Reader
from iso9806.reading.sensors import blank_marks
from iso9806.reading.stamps import Stamps
from iso9806.reading.table import Hints, Table
from iso9806.reading.time_columns import absolute, date_in_name, read_time, stated_unit

# A table without times that is longer than this is a log, not a list of averaged points.
_MOST_POINTS = 200


@dataclass
class Survey:
    files: list[list[Path]] = field(default_factory=list)
    """The files of each logger."""
    left_out: dict[Path, str] = field(default_factory=dict)
    time: list[str | int] = field(default_factory=list)
    needs: set[str] = field(default_factory=set)
    """The keys of `[data]` without which the files cannot be read."""
    says_utc: bool = False
    averaged: bool = False
    signals: dict[str, Guess] = field(default_factory=dict)
    unused: list[str | int] = field(default_factory=list)


def survey(names: Sequence[Path], readers: Sequence[Reader] = ()) -> Survey:
    found, tables = Survey(), []
    paths = _files(names)
    for path in paths:
        if not is_log(path) and path.is_file() and len(names) > 1:
            continue
        content = read_bytes(path)
        answer = ask_plugins(readers, content, str(path), Hints())
        read = [answer[1]] if answer else read_tables(content, str(path), Hints())
        if len(paths) > 1 and sum(map(len, read)) <= FEW_ROWS:  # A file only just begun.
            read = [table for table in read if not table.header_fault]
        tables += [(path, table, _time_columns(table)) for table in read if len(table)]
        found.left_out[path] = "no data rows"
    is_timed = any(time for _, _, time in tables)
    loggers = defaultdict(list)
    for path, table, time in tables:
        if time or not is_timed:
            loggers[table.names].append((path, table, time))
        else:
            found.left_out[path] = "no time column"
    columns: dict[str | int, Candidate] = {}
    for index, logger in enumerate(loggers.values()):
        for column in _candidates([table for _, table, _ in logger], logger[0][2], index, found):
            columns.setdefault(column.name, column)
        found.files.append(list(dict.fromkeys(path for path, _, _ in logger)))
        _note_time(found, logger)
    if not columns:
        raise InputError(str(names[0]), "no column of numbers was found", "Name the logger files.")
    used = {path for paths in found.files for path in paths}
    found.left_out = {path: why for path, why in found.left_out.items() if path not in used}
    found.averaged = not is_timed and all(len(table) <= _MOST_POINTS for _, table, _ in tables)
    found.signals = guess_signals(list(columns.values()), averaged=found.averaged)
    mapped = {guess.column.name for guess in found.signals.values()}
    found.unused = [name for name in columns if name not in mapped]
    return found


def _files(names: Sequence[Path]) -> list[Path]:
    """Folders and patterns become their files: not every shell expands a pattern."""
    files = []
    for name in names:
        parts = (*name.parts, "*") if os.path.isdir(name) else name.parts  # noqa: PTH112
        matched = [name] if os.path.isfile(name) else list(filter(is_log, expand(Path(), parts)))  # noqa: PTH113
        if not matched:
            raise InputError(str(name), "no logger file has this name", "Check the path.")
        files += matched
    return list(dict.fromkeys(files))


def _reference(table: Table, number: int) -> str | int:
    """The heading, if it singles the column out; else its number."""
    name = table.names[number - 1]
    return name if name and table.names.count(name) == 1 else number


def _time_columns(table: Table) -> tuple[int, ...]:
    """The first column with full stamps; else a date and a time; else what is headed as time."""
    if table.header_fault:
        table.find(next(filter(None, table.names), ""))
    sample = table.head(200)
    dates, clocks, counts = [], [], []
    for number, name in enumerate(table.names, start=1):
        try:
            time = read_time(sample, [number], None)
        except InputError:
            continue
        if not isinstance(time, Stamps):
            if (names_time(name) or number == 1) and absolute(time, None):
                return (number,)
            counts += [number] if names_time(name) and np.isfinite(time).any() else []
            continue
        has_date = np.mean((time.date[0] > 1904) | (time.open > 0)) > 0.5
        has_clock = np.mean(np.isfinite(time.clock)) > 0.5 and (time.clock > 0).any()
        if has_date and has_clock:
            return (number,)
        dates += [number] if has_date else []
        clocks += [number] if has_clock else []
    return tuple((dates[:1] + clocks[:1] + counts)[: 2 if dates or clocks else 1])


def _note_time(found: Survey, logger: list[tuple[Path, Table, tuple[int, ...]]]) -> None:
    dated = []
    for path, table, numbers in logger:
        if not numbers:
            continue
        names = [_reference(table, number) for number in numbers]
        found.time += [name for name in names if name not in found.time]
        found.says_utc |= bool(re.search(r"(?i)(?<![a-z])utc(?![a-z]| ?[-+])", str(names)))
        time = read_time(table, numbers, None)
        stamps = time if isinstance(time, Stamps) else absolute(time, None)
        if stamps is None:
            found.needs |= {"timezone"} if table.start else {"timezone", "start"}
            found.needs |= set() if stated_unit(table, numbers[0]) else {"time_unit"}
            continue
        dated.append((table, stamps))
        if np.isnan(stamps.offset).all():
            found.needs.add("timezone")
        if (stamps.date[0] < 0).all() and not date_in_name(path.name):
            found.needs.add("start")
    try:
        settle_order(dated, None)
    except InputError:
        found.needs.add("date_order")


def _candidates(
    tables: list[Table], time: tuple[int, ...], index: int, found: Survey
) -> list[Candidate]:
    candidates, first = [], tables[0]
    for number, unit in enumerate(first.units, start=1):
        if number in time:
            continue
        try:
            parts = [table.numbers_and_stray(number)[0] for table in tables]
        except InputError:
            found.needs.add("decimal")
            continue
        values = np.concatenate(parts)
        blank_marks(values, ())
        if np.isfinite(values).any():
            candidates.append(Candidate(_reference(first, number), unit, values, index))
    return candidates
