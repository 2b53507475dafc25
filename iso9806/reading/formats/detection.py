"""Recognise a file's format by its content, with a lab's own readers asked first."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from iso9806.errors import InputError, Iso9806Error, PluginError
from iso9806.inputs import to_utf8
from iso9806.reading.formats.delimited import YOKOGAWA_MARK, read_delimited, read_yokogawa
from iso9806.reading.formats.labview import LVM_MARK, read_lvm, read_tdms
from iso9806.reading.formats.raw_table import Hints, RawTable
from iso9806.reading.formats.spreadsheets import read_workbook
from iso9806.reading.formats.typed_columns import from_columns, from_frame, read_parquet
from iso9806.settings import Plugin

# First bytes, what the file then is, its reader, and the library that it needs.
_BINARY: tuple[tuple[bytes, str, Callable[[bytes, str, Hints], list[RawTable]], str], ...] = (
    (b"PK\x03\x04", "a workbook", read_workbook, "python-calamine"),
    (b"\xd0\xcf\x11\xe0", "a workbook", read_workbook, "python-calamine"),
    (b"PAR1\x15", "Parquet", read_parquet, "pyarrow"),
    (b"TDSm", "TDMS", read_tdms, "npTDMS"),
)


class Reader(Plugin):
    """A logger format. It is asked about every data file, before the built-in formats."""

    @abstractmethod
    def recognises(self, content: bytes) -> bool:
        """Whether a file with these bytes is in this reader's format."""

    @abstractmethod
    def read(self, content: bytes) -> Any:
        """The file's columns: a dict of name to values, all of one length, or a DataFrame.

        Values are numbers, text or date-times, with None or NaN where one is missing. A name may
        end in its unit, as in `Tin [degC]`. Time zones, units and calibration are the core's job.
        """


def read_tables(content: bytes, source: str, hints: Hints) -> list[RawTable]:
    """The tables in a file of a built-in format: one for each sheet, group or header."""
    for mark, kind, read, library in _BINARY:
        if content.startswith(mark):
            try:
                return read(content, source, hints)
            except ImportError as error:
                remedy = f"Install it with: pip install {library}"
                raise InputError(source, f"reading {kind} needs {error.name}", remedy) from None
            except (Iso9806Error, KeyboardInterrupt, SystemExit):
                raise
            except BaseException as error:  # A panic in a Rust library is not an Exception.
                raise InputError(
                    source,
                    f"cannot be read as {kind} ({str(error)[:200] or type(error).__name__})",
                    "Save or export it again, without a password and not as a zip archive.",
                ) from None
    if content.startswith((b'"TOB1"', b'"TOB2"', b'"TOB3"')):
        raise InputError(source, "this is Campbell's binary format", "Convert it to TOA5.")
    text = to_utf8(content, source, hints.encoding, hints.names)
    if text.startswith(LVM_MARK):
        return read_lvm(text, source)
    if text.startswith(YOKOGAWA_MARK):
        return read_yokogawa(text, source, hints)
    return read_delimited(text, source, hints) if text and not text.isspace() else []


def read_file(
    content: bytes, source: str, hints: Hints, readers: Sequence[Reader]
) -> tuple[list[RawTable], str | None]:
    """The file's tables, and the name of the plugin that read them, if one did."""
    for reader in readers:
        try:
            if reader.recognises(content):
                return [_plugin_table(reader.read(content), source, hints)], reader.name
        except Iso9806Error:
            raise
        except (Exception, SystemExit) as error:
            raise PluginError(
                f"reader '{reader.name}'",
                f"it failed on {source} ({type(error).__name__}: {error})",
                "Correct the plugin, or run without it; --debug shows where it failed.",
            ) from error
    return read_tables(content, source, hints), None


def _plugin_table(columns: Any, source: str, hints: Hints) -> RawTable:
    import pandas as pd

    if isinstance(columns, pd.DataFrame) and len(columns.columns):
        return from_frame(columns, source, hints)
    if not isinstance(columns, Mapping) or not columns:
        raise TypeError("read() must return a dict of columns or a DataFrame, and not an empty one")
    for name, values in columns.items():
        if not isinstance(name, str) or np.ndim(values) != 1:
            raise TypeError(f"column {name!r} must have a text name and a flat list of values")
    if len({len(values) for values in columns.values()}) > 1:
        raise ValueError("the columns differ in length")
    return from_columns(columns.items(), source, hints)


def read_table(path: Path, expected: Sequence[str] = (), *, content: bytes) -> RawTable:
    """The one table in a text file or workbook, in any of the forms that logger files take.

    `expected` headings help to find the header and the sheet.
    """
    tables = list(filter(len, read_tables(content, str(path), Hints(tuple(expected)))))
    if not tables:
        raise InputError(str(path), "there are no data rows", "Check that it is the right file.")
    fits = [sum(table.find(name) is not None for name in expected) for table in tables]
    best, *rivals = [table for table, fit in zip(tables, fits, strict=True) if fit == max(fits)]
    if others := rivals or [t for t in tables if t is not best and t.source == best.source]:
        raise InputError(others[0].place(0), "a second table begins here", "Keep only one table.")
    refuse_damaged_rows(best)
    return best


def refuse_damaged_rows(table: RawTable) -> None:
    if lines := table.skipped.get("field-count") or table.skipped.get("cut-off"):
        raise InputError(
            f"{table.source}, line {lines[0]}",
            "this row has more or fewer fields than the others, or is cut off",
            "Complete it, and put quotes around a cell that contains the separator.",
        )
