"""LabVIEW measurement files: text (.lvm) and binary (TDMS)."""

import io
import logging
import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iso9806.errors import InputError
from iso9806.inputs import MAX_COLUMNS, refuse_many_lines, refuse_past
from iso9806.reading.formats.cells import as_cells, may_be_cut, parse_numbers, shown
from iso9806.reading.formats.raw_table import Hints, RawTable
from iso9806.reading.formats.typed_columns import from_columns
from iso9806.reading.log import Notice
from iso9806.reading.time.stamps import EPOCH, LABVIEW_1970
from iso9806.wording import phrase

LVM_MARK = b"LabVIEW Measurement"
_X = b"X_Value"


@dataclass
class _Channels:
    """The rows of all segments that have the same channels."""

    rows: list[list[bytes]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    origins: list[float] = field(default_factory=list)
    """For each row, the local time at which X is zero."""
    starts: list[float] = field(default_factory=list)
    """For each row, the local start time in its segment's header."""
    implied: list[float] = field(default_factory=list)
    """For each row, the X that follows from the segment's X0 and Delta_X."""
    skipped: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    outruns_header: bool = False
    open_position: int | None = None
    """That of the last cell, if the file ends there without a line end."""


def read_lvm(text: bytes, source: str) -> list[RawTable]:
    """`X_Value` becomes the local date and time, from each segment's header."""
    refuse_many_lines(text, source)
    separator = b"," if re.search(rb"(?m)^Separator,", text[:2000]) else b"\t"
    text = re.sub(
        rb"(?s)\*\*\*Start_Special.*?(\*\*\*End_Special|\Z)",
        lambda block: b"\n" * block[0].count(b"\n") + b"Special",
        text,
    )
    tags: dict[bytes, list[bytes]] = {}
    groups: dict[tuple[tuple[bytes, ...], ...], _Channels] = defaultdict(_Channels)
    group, began, lines = None, None, text.split(b"\n")
    for number, line in enumerate(lines, start=1):
        cells = line.split(separator)
        if cells[0] == _X:
            refuse_past(MAX_COLUMNS, len(cells), "columns", source)
            names = tuple(line.rstrip(separator).split(separator))
            group = groups[names, tuple(tags.get(b"Y_Unit_Label", ()))]
            width = len(names) - (names[-1] == b"Comment")
            start, x0, step, samples = _segment(tags, f"{source}, line {number}")
            if start != began:  # Segments that repeat one start time count X on from it.
                began, origin = start, start - x0
            count = 0
        elif cells[0][:1].isalpha() or line.startswith(b"***"):
            tags[cells[0]] = cells[1:]
        elif group is not None and line.strip(separator + b" "):
            if number == len(lines) and len(cells) < width:
                group.skipped["cut-off"].append(number)
            elif not width <= len(cells) <= len(names) + (not cells[-1]):
                group.skipped["field-count"].append(number)
            else:
                group.rows.append(cells + [b""] * (len(names) - len(cells)))
                group.lines.append(number)
                group.origins.append(origin)
                group.starts.append(start)
                group.implied.append(x0 + count * step)
                group.outruns_header |= count >= samples
                group.open_position = len(cells) - 1 if number == len(lines) else None
            count += 1
    decimal = "," if tags.get(b"Decimal_Separator", [])[:1] == [b","] else "."
    tables = [_tables(source, key[0], key[1], group, decimal) for key, group in groups.items()]
    return [table for several in tables for table in several]


def _segment(tags: dict[bytes, list[bytes]], place: str) -> tuple[float, float, float, float]:
    """A segment's local start time, X0, Delta_X and number of samples."""

    def first(tag: bytes, default: bytes = b"") -> str:
        return shown((tags.get(tag) or [default])[0] or default).replace(",", ".")

    try:
        hours, minutes, seconds = map(float, first(b"Time").split(":"))
        year, month, day = map(int, first(b"Date").split("/"))
        midnight = (datetime(year, month, day) - EPOCH).total_seconds()
        return (
            midnight + hours * 3600 + minutes * 60 + seconds,
            float(first(b"X0", b"0")),
            float(first(b"Delta_X", b"nan")),
            float(first(b"Samples", b"inf")),
        )
    except (ValueError, OverflowError):
        raise InputError(
            place,
            "the header above has no readable Date, Time, X0 and Delta_X",
            "Use the file as LabVIEW wrote it.",
        ) from None


def _tables(
    source: str, names: tuple[bytes, ...], units: tuple[bytes, ...], group: _Channels, decimal: str
) -> list[RawTable]:
    """One table for each distinct time column."""
    columns = [as_cells(row[position] for row in group.rows) for position in range(len(names))]
    positions: dict[bytes, list[int]] = {}
    for position, name in enumerate(names):
        if name == _X:
            current = positions.setdefault(columns[position].tobytes(), [position])
        else:
            current.append(position)
    tables: list[RawTable] = []
    for kept in positions.values():
        x, _ = parse_numbers(columns[kept[0]], decimal, certain=True)
        notices = []
        if np.isnan(x).all():
            x = np.array(group.implied)
            if group.outruns_header:
                message = phrase(
                    "{file} has no time column; its rows were taken to follow each other at the "
                    "Delta_X of its header.",
                    file=source,
                )
                notices.append(Notice("time-stamps", message))
        elif np.nanmin(x) - group.implied[0] > 2e9:  # Seconds since 1904, with X0 left at zero.
            x = x - np.nanmin(x)
        values = [_moments(np.array(group.origins) + x), *(columns[p] for p in kept[1:])]
        end = group.open_position
        ends = [
            n for n, p in enumerate(kept, 1) if p == end and may_be_cut(columns[p][-50:].tolist())
        ]
        stated = (b"", *units, *[b""] * len(names))
        tables.append(
            RawTable(
                source,
                names=tuple(names[p].decode(errors="replace").strip() for p in kept),
                lines=np.array(group.lines, np.intp),
                load=values.__getitem__,
                unit_row=tuple(stated[p].decode(errors="replace") for p in kept),
                began=np.array(group.starts),
                decimal=decimal,
                skipped={} if tables else dict(group.skipped),
                open_column=ends[0] if ends else None,
                notices=tuple(notices),
            )
        )
    return tables


def _moments(seconds: NDArray[np.float64]) -> NDArray[np.datetime64]:
    known = np.abs(seconds) < 1e11
    moments = np.rint(np.where(known, seconds, 0) * 1e6).astype("datetime64[us]")
    moments[~known] = np.datetime64("NaT", "us")
    return moments


def read_tdms(content: bytes, source: str, hints: Hints) -> list[RawTable]:
    """A table for the channels of a group that share their length and timing.

    Waveforms gain a column `Time`. TDMS keeps every time in UTC.
    """
    import pandas as pd
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.set_level(logging.ERROR)
    file = TdmsFile.read(io.BytesIO(content))
    timings, tables = _timings(content), []
    for group in file.groups():
        alike = defaultdict(list)
        for channel in filter(len, group.channels()):
            runs = {row: run for row, run in timings[channel.path].items() if run[0] > 0}
            alike[len(channel), tuple(runs.items())].append(channel)
        for (count, timing), channels in alike.items():
            columns: list[tuple[str, Any]] = [(channel.name, channel[:]) for channel in channels]
            units = [str(channel.properties.get("unit_string", "")) for channel in channels]
            time = _waveform_time(count, dict(timing))
            if np.isfinite(time).any() and "time" not in (name.lower() for name, _ in columns):
                columns.insert(0, ("Time", _moments(time)))
                units.insert(0, "")
            columns = [
                (name, pd.DatetimeIndex(values, tz=UTC) if values.dtype.kind == "M" else values)
                for name, values in columns
            ]
            tables.append(from_columns(columns, f"{source}, group {group.name}", hints, units))
    if file.file_status.incomplete_final_segment and tables:
        message = phrase("{file} is cut off; its last values may be lost.", file=source)
        tables[-1] = replace(tables[-1], notices=(Notice("file-layout", message),))
    return tables


_Timing = tuple[float, float | None]
"""A waveform's first instant in seconds since 1970, or NaN; and its step."""


def _timings(content: bytes) -> dict[str, dict[int, _Timing]]:
    """For each channel, its timing from each sample on at which a segment changes it.

    npTDMS keeps only the last value of a property, so each segment is noted as it is read.
    """
    from nptdms.reader import TdmsReader

    reader = TdmsReader(io.BytesIO(content))
    read_segment = reader._read_segment_metadata
    timings: dict[str, dict[int, _Timing]] = defaultdict(dict)

    def watched(*arguments: Any) -> Any:
        segment, properties = read_segment(*arguments)
        for path, changes in (properties or {}).items():
            known = reader.object_metadata.get(path)
            now = {**(known.properties if known else {}), **dict(changes)}
            start = now.get("wf_start_time")
            # A waveform without a start time has LabVIEW's zero, 1904.
            seconds = start.seconds + start.second_fractions / 2**64 - LABVIEW_1970 if start else 0
            first = seconds + now.get("wf_start_offset", 0) if seconds > 0 else np.nan
            timing = (first, now.get("wf_increment"))
            if timing != next(reversed(timings[path].values()), None):
                timings[path][known.num_values if known else 0] = timing
        return segment, properties

    reader._read_segment_metadata = watched
    reader.read_metadata()
    return timings


def _waveform_time(count: int, timing: dict[int, _Timing]) -> NDArray[np.float64]:
    time, previous = np.full(count + 1, np.nan), None
    for (row, (first, step)), stop in zip(timing.items(), [*timing, count][1:], strict=False):
        start = time[min(row, count)] if first == previous else first  # Only the step changes.
        part = time[row : stop + 1]
        part[:], previous = start + np.arange(len(part)) * (step or np.nan), first
    return time[:count]
