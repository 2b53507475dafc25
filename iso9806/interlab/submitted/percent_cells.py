"""The cells that a workbook shows in per cent. It stores 5 % as 0.05, which is all we are given."""

import io
import re
import zipfile
from pathlib import Path

from iso9806.interlab.submitted.value_columns import EXPECTED
from iso9806.reading.formats.detection import read_table

_MARK = b"987654321"
_BUILT_IN = (b"9", b"10")
# In 0.0" %" the sign is only a label, and the number is stored as it is shown.
_LITERAL = re.compile(rb'&quot;.*?&quot;|".*?"|[\\_*].')
_XLSX_CELL = re.compile(rb"(?s)(<(?:\w+:)?c\s[^>]*(?<!/)>)(.*?</(?:\w+:)?c>)")
_XLSX_VALUE = re.compile(rb"(<(?:\w+:)?v>)[^<]+")
_ODS_CELL = re.compile(rb'<table:table-cell [^>]*office:value-type="percentage"[^>]*>')
_ODS_VALUE = re.compile(rb'(office:value=")[^"]*')


def percent_cells(path: Path, content: bytes) -> set[tuple[int, str]]:
    """Column and place of each, for xlsx and ods. They are marked in a copy, which is read."""
    if not content.startswith(b"PK"):
        return set()
    copy, is_marked = io.BytesIO(), False
    with zipfile.ZipFile(io.BytesIO(content)) as book, zipfile.ZipFile(copy, "w") as marked:
        names = book.namelist()
        styles = _percent_styles(book.read("xl/styles.xml") if "xl/styles.xml" in names else b"")
        for name in names:
            xml = book.read(name)
            changed = _marked(name, xml, styles)
            is_marked |= changed != xml
            marked.writestr(name, changed)
    if not is_marked:
        return set()
    table = read_table(path, EXPECTED, content=copy.getvalue())
    return {
        (column, table.place(row))
        for column in range(1, len(table.names) + 1)
        for row, text in enumerate(table.text(column))
        if text == _MARK.decode()
    }


def _percent_styles(xml: bytes) -> set[bytes]:
    formats = set(_BUILT_IN)
    for tag in re.findall(rb'<(?:\w+:)?numFmt\s(?:"[^"]*"|[^">])*>', xml):
        if b"%" in _LITERAL.sub(b"", _attribute(tag, b"formatCode")):
            formats.add(_attribute(tag, b"numFmtId"))
    of_cells = xml.partition(b"cellXfs")[2].partition(b"cellXfs")[0]
    tags = re.findall(rb"<(?:\w+:)?xf\b[^>]*>", of_cells)
    return {b"%d" % i for i, tag in enumerate(tags) if _attribute(tag, b"numFmtId") in formats}


def _marked(name: str, xml: bytes, styles: set[bytes]) -> bytes:
    def of_xlsx(cell: re.Match[bytes]) -> bytes:
        if _attribute(cell[1], b"s") in styles and _attribute(cell[1], b"t") in (b"", b"n"):
            return _XLSX_VALUE.sub(rb"\g<1>" + _MARK, cell[0])
        return cell[0]

    if name == "content.xml":
        return _ODS_CELL.sub(lambda cell: _ODS_VALUE.sub(rb"\g<1>" + _MARK, cell[0]), xml)
    return _XLSX_CELL.sub(of_xlsx, xml) if styles and name.startswith("xl/worksheets/") else xml


def _attribute(tag: bytes, name: bytes) -> bytes:
    found = re.search(rb'\s%b="([^"]*)"' % name, tag)
    return found[1] if found else b""
