"""Tables as an xlsx workbook in which text is always text, never a formula or a link."""

import datetime
import io
import math
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

Cell = str | float | bool | None
Sheet = Sequence[Sequence[Cell]]
"""Rows; the first is the header."""

_WIDEST_COLUMN = 70


def workbook(sheets: Mapping[str, Sheet], created: datetime.date) -> bytes:
    """One worksheet per entry. The same content and date give the same bytes."""
    import xlsxwriter

    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        book.set_properties({"created": datetime.datetime.combine(created, datetime.time())})
        header = book.add_format({"bold": True, "bottom": 1})
        # The text format keeps "=1+1" text when someone edits the cell.
        text = book.add_format({"num_format": "@"})
        for title, rows in sheets.items():
            sheet = book.add_worksheet(_sheet_name(title, book.sheetnames))
            sheet.freeze_panes(1, 0)
            widths: dict[int, int] = {}
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    if isinstance(cell, str):
                        _write_text(sheet, row, column, cell, text if row else header)
                        widths[column] = max(widths.get(column, 0), len(cell))
                    elif isinstance(cell, bool):
                        sheet.write_boolean(row, column, cell)
                    elif cell is not None and math.isfinite(cell):
                        sheet.write_number(row, column, cell, None if row else header)
            for column, width in widths.items():
                sheet.set_column(column, column, min(max(width + 2, 12), _WIDEST_COLUMN))
    return stream.getvalue()


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own rich text and write it unescaped.
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], style)
    else:
        sheet.write_string(row, column, str(text), style)


def _sheet_name(title: str, taken: Collection[str]) -> str:
    """Excel allows 31 characters, and not all of them."""
    name = plain = re.sub(r"[\[\]:*?/\\']", " ", title).strip()[:31] or "_"
    number = 1
    while name.lower() in {other.lower() for other in taken}:
        number += 1
        name = f"{plain[:27]} {number}"
    return name
