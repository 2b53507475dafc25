"""Small tables in which every row matters: fluid properties, results of other labs."""

from collections.abc import Sequence
from pathlib import Path

from iso9806.errors import InputError
from iso9806.reading.capacity import read_bytes
from iso9806.reading.formats.detection import read_tables
from iso9806.reading.table import Hints, Table


def read_table(path: Path, expected: Sequence[str] = (), *, content: bytes | None = None) -> Table:
    """The one table in a text file or workbook, in any of the forms that logger files take.

    `expected` headings help to find the header and the sheet. Pass the file's `content` if it has
    been read already, for instance to be hashed.
    """
    content = read_bytes(path) if content is None else content
    tables = list(filter(len, read_tables(content, str(path), Hints(tuple(expected)))))
    if not tables:
        raise InputError(str(path), "there are no data rows", "Check that it is the right file.")
    fits = [sum(table.find(name) is not None for name in expected) for table in tables]
    best, *rivals = [table for table, fit in zip(tables, fits, strict=True) if fit == max(fits)]
    for other in rivals or [t for t in tables if t is not best and t.source == best.source]:
        raise InputError(other.place(0), "a second table begins here", "Keep one table a file.")
    refuse_damaged_rows(best)
    return best


def refuse_damaged_rows(table: Table) -> None:
    for line in table.skipped.get("field-count", []) + table.skipped.get("cut-off", []):
        raise InputError(
            f"{table.source}, line {line}",
            "this row has more or fewer fields than the others, or is cut off",
            "Complete it, and put quotes around a cell that contains the separator.",
        )
