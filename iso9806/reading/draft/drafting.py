"""What the logger files reveal about themselves, and the test.toml drafted from it."""

import contextlib
import json
import os
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePath

import numpy as np

from iso9806.errors import InputError
from iso9806.inputs import FEW_ROWS, read_bytes, relative_name
from iso9806.reading.discovery import expand, is_log
from iso9806.reading.draft.guessing import Guess, NumberColumn, guess_signals, possible
from iso9806.reading.formats.detection import Reader, read_file
from iso9806.reading.formats.raw_table import Hints, RawTable
from iso9806.reading.headings import named_signals, names_time
from iso9806.reading.points import without_footer
from iso9806.reading.signals import blank_marks
from iso9806.reading.time.split_dates import find_split_date
from iso9806.reading.time.stamps import Stamps
from iso9806.reading.time.time_columns import (
    absolute,
    date_in_name,
    read_time,
    settle_order,
    stated_unit,
)

# A table without times that is longer than this is a log, not a list of averaged points.
_MOST_POINTS = 200
# Seconds. Rows with an efficiency that lie this far apart are points, although they have times.
_POINT_STEP = 300

REQUIRED, GUESS = "REQUIRED", "GUESS"

_DATA_KEYS = {
    "timezone": 'the logger\'s clock: "UTC", "+01:00", or "Europe/Berlin" with daylight saving',
    "date_order": '"day-first", "month-first" or "year-first"; the dates fit more than one',
    "start": "when the files' time begins, like 2026-04-20 08:15:00",
    "time_unit": 'what the time column counts: "ms", "s", "min", "h" or "d"',
    "decimal": '"." or ","; the numbers fit both',
}
# A signal that every test needs, what can stand in for it, and what it is.
_NEEDED = (
    ("t_in", (), "inlet temperature"),
    ("t_out", ("t_rise",), "outlet temperature, or the rise as t_rise"),
    ("t_amb", (), "ambient temperature"),
    ("volume_flow", ("mass_flow", "efficiency"), "flow, or mass_flow"),
    ("g_hem", ("g_beam", "ghi", "dhi"), "irradiance in the collector plane"),
)
_TAIL = """
[model]
# iam = "b0"  # or "ambrosetti", "piecewise", "bins"; tubes need one for each direction

[instruments]
# Standard uncertainties from the calibration certificates, for example:
# t_in = { systematic = "0.03 K" }
# g_hem = { systematic = "1.2 %" }
"""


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
    unused: list[NumberColumn] = field(default_factory=list)
    means: list[list[Path]] = field(default_factory=list)
    """The files of each logger whose header marks its values as means."""


def survey(names: Sequence[Path], readers: Sequence[Reader] = ()) -> Survey:
    """Read the files, group them by logger, and guess their columns."""
    found, tables = Survey(), []
    paths = _files(names)
    for path in paths:
        if not is_log(path) and path.is_file() and len(names) > 1:
            continue
        read, _ = read_file(read_bytes(path), str(path), Hints(), readers)
        if len(paths) > 1 and sum(map(len, read)) <= FEW_ROWS:  # A file only just begun.
            read = [table for table in read if not table.header_fault]
        tables += [(path, table, _time_columns(table)) for table in read if len(table)]
        found.left_out[path] = "no data rows"
    is_timed = any(time for _, _, time in tables)
    found.averaged = all(
        _holds_points(table, time) for _, table, time in tables if time or not is_timed
    )
    loggers = defaultdict(list)
    for path, table, time in tables:
        if time or not is_timed:
            loggers[table.names].append((path, table, time))
        else:
            found.left_out[path] = "no time column"
    columns: dict[str | tuple[int, int], NumberColumn] = {}
    for index, logger in enumerate(loggers.values()):
        for column in _candidates([table for _, table, _ in logger], logger[0][2], index, found):
            name = column.name
            columns.setdefault(name if isinstance(name, str) else (index, name), column)
        found.files.append(list(dict.fromkeys(path for path, _, _ in logger)))
        _note_time(found, logger)
        first = logger[0][1]
        if not found.averaged and any(first.is_mean(n + 1) for n in range(len(first.names))):
            found.means.append(found.files[-1])
    if not columns:
        raise InputError(str(names[0]), "no column of numbers was found", "Name the logger files.")
    used = {path for paths in found.files for path in paths}
    found.left_out = {path: why for path, why in found.left_out.items() if path not in used}
    found.signals = guess_signals(list(columns.values()), averaged=found.averaged)
    mapped = [guess.column for guess in found.signals.values()]
    found.unused = [c for c in columns.values() if not any(c is other for other in mapped)]
    return found


def _holds_points(table: RawTable, time: tuple[int, ...]) -> bool:
    if len(table) > _MOST_POINTS or not time:
        return len(table) <= _MOST_POINTS
    if not any("efficiency" in named_signals(name) for name in table.names):
        return False
    stamps = read_time(table, time, None)
    if not isinstance(stamps, Stamps):
        return False
    clock = stamps.clock[np.isfinite(stamps.clock)]
    steps = np.abs(np.diff(clock))
    # A log keeps its step; points are taken when the bench has settled.
    return len(clock) < 2 or bool(
        np.median(steps) >= _POINT_STEP and np.mean(steps == np.median(steps)) < 0.9
    )


def _files(names: Sequence[Path]) -> list[Path]:
    """Folders and patterns become their files: not every shell expands a pattern."""
    files = []
    for name in names:
        parts = (*name.parts, "*") if os.path.isdir(name) else name.parts  # noqa: PTH112
        matched = [name] if os.path.isfile(name) else list(filter(is_log, expand(Path(), parts)))  # noqa: PTH113
        if not matched:
            raise InputError(str(name), "no logger file matches this name", "Check the path.")
        files += matched
    return list(dict.fromkeys(files))


def _reference(table: RawTable, number: int) -> str | int:
    """The heading, if it singles the column out; else its number."""
    name = table.names[number - 1]
    return name if name and table.names.count(name) == 1 else number


def _time_columns(table: RawTable) -> tuple[int, ...]:
    """The first column with full stamps; else a date and a time; else what is headed as time."""
    if table.header_fault:
        table.find(next(filter(None, table.names), ""))  # Raises the error that explains it.
    sample, split = table.head(200), find_split_date(table)
    dates, clocks, counts = [], [], []
    for number, name in enumerate(table.names, start=1):
        try:
            time = read_time(sample, [number], None)
        except InputError:
            continue
        if not isinstance(time, Stamps):
            if (names_time(name) or number == 1) and absolute(table, time, None):
                return (number,)
            counts += [number] if names_time(name) and np.isfinite(time).any() else []
            continue
        has_date = np.mean((time.date[0] > 1904) | (time.open > 0)) > 0.5
        has_clock = np.mean(np.isfinite(time.clock)) > 0.5 and (time.clock > 0).any()
        if has_date and has_clock:
            return (number,)
        dates += [number] if has_date else []
        clocks += [number] if has_clock else []
    return split or tuple((dates[:1] + clocks[:1] + counts)[: 2 if dates or clocks else 1])


def _note_time(found: Survey, logger: list[tuple[Path, RawTable, tuple[int, ...]]]) -> None:
    """Add a logger's time columns to `found`, and the settings that they need."""
    dated = []
    for path, table, numbers in logger:
        if not numbers:
            continue
        names = [_reference(table, number) for number in numbers]
        found.time += [name for name in names if name not in found.time]
        found.says_utc |= bool(re.search(r"(?i)(?<![a-z])utc(?![a-z]| ?[-+])", str(names)))
        time = read_time(table, numbers, None)
        stamps = time if isinstance(time, Stamps) else absolute(table, time, None)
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
    tables: list[RawTable], time: tuple[int, ...], index: int, found: Survey
) -> list[NumberColumn]:
    candidates, first = [], tables[0]
    if found.averaged:
        with contextlib.suppress(InputError):  # The decimal mark is open, which is noted below.
            tables = [without_footer(table, range(1, len(first.names) + 1)) for table in tables]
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
            headings = tuple(first.headings(number))
            candidates.append(
                NumberColumn(_reference(first, number), unit, values, index, headings)
            )
    return candidates


def document(found: Survey, folder: Path) -> str:
    """The text of test.toml. A required key is a comment, so nothing runs until it is set."""
    method = "steady-state" if found.averaged else "quasi-dynamic"
    lines = [
        f"# Check each {GUESS}. For each {REQUIRED} key, remove the # and fill in its value.",
        "# Then run: iso9806 check on this file.",
        "",
        "format = 1",
        f'standard = "ISO 9806:2017"  # {GUESS}; or "ISO 9806:2025", "EN 12975-2:2006"',
        f'method = "{method}"  # {GUESS}; one of "quasi-dynamic", "steady-state", "in-situ"',
        "",
        "[collector]",
        _required("name", "the product's name, in quotes"),
        _required("kind", '"flat-plate", "evacuated-tube", "wisc" or "concentrating"'),
        _required("gross_area", "m²"),
        *([] if found.averaged else _geometry(found)),
        "",
        "[fluid]",
        _required("name", '"water", or "propylene-glycol" or "ethylene-glycol" with a fraction'),
        "# fraction = 0.4  # of glycol, by mass",
    ]
    if "volume_flow" in found.signals or not found.signals.keys() & {"mass_flow", "efficiency"}:
        lines.append(_required("flow_meter", '"inlet" or "outlet": where the volume is measured'))
    return "\n".join([*lines, "", *_data(found, folder), "", *_columns(found, folder), _TAIL])


def _required(key: str, meaning: str, value: str = "") -> str:
    return f"# {key} = {value}  # {REQUIRED}: {meaning}"


def _quoted(name: str | int) -> str:
    """As a TOML value, which also keeps a heading from breaking out of a comment."""
    text = json.dumps(name, ensure_ascii=False).replace("\x7f", "\\u007f")
    return text.encode(errors="replace").decode()


def _geometry(found: Survey) -> list[str]:
    lines = ["", "[site]", _required("latitude", "degrees, north positive")]
    lines += [_required("longitude", "degrees, east positive"), "", "[mounting]"]
    angles = {
        "tilt": "degrees from horizontal",
        "azimuth": "degrees clockwise from north (180 = south)",
    }
    for key, meaning in angles.items():
        is_logged = found.signals.keys() & {key, "theta"}
        lines.append(f"# {key} =   # {meaning}" if is_logged else _required(key, meaning))
    return lines


def _data(found: Survey, folder: Path) -> list[str]:
    entries = dict.fromkeys(entry for paths in found.files for entry in _entries(paths, folder))
    lines = ["[data]", f"files = [{', '.join(map(_quoted, entries))}]"]
    lines += [f"# Left out: {_quoted(path.name)} ({why})" for path, why in found.left_out.items()]
    for key, meaning in _DATA_KEYS.items():
        if key == "timezone" and key in found.needs and found.says_utc:
            lines.append(f'timezone = "UTC"  # {GUESS} from the heading of the time column')
        elif key in found.needs:
            lines.append(_required(key, meaning))
    if found.averaged:
        lines.append(f"averaged = true  # {GUESS}: each row is one steady-state point")
    stamp = f'stamp = "end"  # {GUESS}: the header marks means, which Campbell stamps at their end'
    if found.means == found.files:
        return [*lines, stamp]
    for paths in found.means:
        if found.files.count(paths) == 1:
            names = ", ".join(map(_quoted, _entries(paths, folder)))
            lines += ["", "[[data.loggers]]", f"files = [{names}]", stamp]
    return lines


def _entries(paths: list[Path], folder: Path) -> list[str]:
    """A pattern that will take in the coming days too, if it matches just these files."""
    names = [relative_name(path, folder) for path in paths]
    pattern = f"{os.path.commonprefix(names).rstrip('0123456789')}*{paths[0].suffix}"  # noqa: RUF071
    base = Path(os.path.normpath(folder.absolute() / pattern))
    matched = {path.resolve() for path in expand(Path(), PurePath(base).parts) if is_log(path)}
    is_exact = len(paths) > 1 and matched == {path.resolve() for path in paths}
    return [pattern] if is_exact else names


def _columns(found: Survey, folder: Path) -> list[str]:
    lines, signals = ["[data.columns]"], found.signals
    if found.time:
        names = ", ".join(map(_quoted, found.time))
        lines.append(f"time = {f'[{names}]' if len(found.time) > 1 else names}  # {GUESS}")
    elif not found.averaged:
        lines.append(_required("time", 'the time stamps\' column, or ["Date", "Time"]'))
    for signal, guess in signals.items():
        # Another logger has a column of the same number.
        is_shared = isinstance(guess.column.name, int) and len(set(map(tuple, found.files))) > 1
        entries = _entries(found.files[guess.column.table], folder) if is_shared else []
        lines.append(_column(signal, guess, entries))
    blank = '{ name = "", unit = "" }'

    def missing(signal: str, meaning: str) -> str:
        names = ", ".join(map(_quoted, possible(signal, found.unused)[:8]))
        return _required(signal, f"{meaning}; it may be {names}" if names else meaning, blank)

    for signal, others, meaning in _NEEDED:
        if not signals.keys() & {signal, *others}:
            lines.append(missing(signal, meaning))
    if not found.averaged and not signals.keys() & {"g_diffuse", "g_beam", "dni", "dhi"}:
        lines.append(missing("g_diffuse", "diffuse irradiance in the plane, or dni"))
    if "wind" not in signals:
        lines.append(f"# wind = {blank}  # air speed over the collector")
    if len(found.files) > 1 and any(isinstance(column.name, int) for column in found.unused):
        lines.append('# Give a numbered column with its file: { name = 5, file = "PATTERN", … }')
    if found.unused:
        names = ", ".join(_quoted(column.name) for column in found.unused)
        lines.append(f"# Other columns of numbers: {names}")
    return lines


def _column(signal: str, guess: Guess, files: list[str]) -> str:
    low, high = guess.column.span
    basis = " ".join(guess.basis.split())
    note = f"{GUESS} from {basis}; mostly {low:.4g} to {high:.4g}"
    if guess.rivals:
        note += f"; or {', '.join(map(_quoted, guess.rivals[:6]))}"
    name = f"name = {_quoted(guess.column.name)}"
    if files:
        shared = f"{os.path.commonprefix(files)}*{PurePath(files[0]).suffix}"  # noqa: RUF071
        name += f", file = {_quoted(shared if len(files) > 1 else files[0])}"
    if guess.unit is None:
        return f'{signal} = {{ {name} }}  # {REQUIRED}: add unit = "…". {note}'
    return f"{signal} = {{ {name}, unit = {_quoted(guess.unit)} }}  # {note}"
