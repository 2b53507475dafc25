"""Workbooks (xlsx, xlsb, xls, ods). A sheet is laid out as text and then read like text."""

import io
import re
import struct
import zipfile
from dataclasses import replace
from typing import Any

from iso9806.errors import InputError, suggestion
from iso9806.inputs import MAX_BYTES, MAX_SHEET_CELLS, refuse_past
from iso9806.reading.formats.delimited import read_delimited, read_fields
from iso9806.reading.formats.fields import Fields
from iso9806.reading.formats.raw_table import Hints, RawTable
from iso9806.reading.formats.typed_columns import as_text, text_decimal

_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')
_FAR_COLUMN = re.compile(rb'<c r="[A-Z]{2}')

_DAYS_TO_1904 = 1462
_FROM_1904 = {
    "xl/workbook.xml": rb"date1904=.(1|true)",
    # BrtWbProp, its size, and its flags, of which the lowest is set.
    "xl/workbook.bin": rb"(?s)\A(?:(?!\x99\x01).)*\x99\x01.[%b]"
    % re.escape(bytes(range(1, 256, 2))),
    "content.xml": rb"null-date [^>]*date-value=.1904",
}
_XLS_GLOBALS, _XLS_DATE_MODE, _XLS_END = b"\x09\x08\x10\x00\x00\x06\x05\x00", 0x22, 0x0A


def read_workbook(content: bytes, source: str, hints: Hints) -> list[RawTable]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if content.startswith(b"PK"):
        _check_size(content, source)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if hints.sheet is None:
        names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    else:
        names = [sheet.name for sheet in sheets if sheet.name.lower() == hints.sheet.lower()]
        if not names:
            remedy = suggestion(hints.sheet, book.sheet_names)
            raise InputError(source, f"there is no sheet '{hints.sheet}'", remedy)
    tables = []
    for name in names:
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        if rows:
            tables += _sheet(rows, f"{source}, sheet {name}" if len(sheets) > 1 else source, hints)
    shift = _DAYS_TO_1904 * _counts_from_1904(content)
    return [replace(table, serial_shift=shift) for table in tables]


def _counts_from_1904(content: bytes) -> bool:
    """calamine allows for this in cells that are formatted as dates, but does not tell it."""
    if not content.startswith(b"PK"):
        position = content.find(_XLS_GLOBALS)
        while 0 <= position < len(content) - 4:
            record, size = struct.unpack_from("<HH", content, position)
            if record in (_XLS_DATE_MODE, _XLS_END):
                return record == _XLS_DATE_MODE and content[position + 4] == 1
            position += 4 + size
        return False
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = _FROM_1904.keys() & archive.namelist()
        return any(re.search(_FROM_1904[name], archive.read(name)) for name in names)


def _sheet(rows: list[list[Any]], source: str, hints: Hints) -> list[RawTable]:
    if len(rows[0]) == 1:  # Delimited text that a spreadsheet opened without splitting it.
        return read_delimited("".join(f"{row[0]}\n" for row in rows).encode(), source, hints)
    decimal = hints.decimal or text_decimal(v for row in rows[:: 1 + len(rows) // 200] for v in row)
    lines = (b"\t".join([as_text(value, decimal) for value in row]) + b"\n" for row in rows)
    # The sheet has already told its cells apart, so a quote in one must not join them again.
    tables = read_fields(Fields(b"".join(lines).replace(b'"', "″".encode()), b"\t"), source, hints)
    return [replace(table, decimal=decimal or table.decimal) for table in tables]


def _check_size(content: bytes, source: str) -> None:
    """A sheet is held as a full rectangle, so one stray cell far out could exhaust the memory."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        refuse_past(MAX_BYTES, sum(m.file_size for m in members), "unpacked bytes", source)
        for member in members:
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member.filename):
                xml = archive.read(member)
                if _FAR_COLUMN.search(xml) and (cells := _FILLED_CELL.findall(xml)):
                    letters = max({letters for letters, _ in cells}, key=lambda x: (len(x), x))
                    width = sum((byte - 64) * 26**power for power, byte in enumerate(letters[::-1]))
                    height = max(int(row) for _, row in cells)
                    refuse_past(MAX_SHEET_CELLS, width * height, "cells in a sheet", source)
