"""A table typed by hand often leaves off a row's empty last cells. A logger never does."""

import re

from iso9806.interlab.columns import EXPECTED, names_labs
from iso9806.reading.decoding import to_utf8
from iso9806.reading.formats.fields import mask_quoted, split_line

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1")
_SEPARATORS = (b"\t", b";", b",", b"|")
_RESULT = re.compile(rb"[<>]? ?[-+]?[.,]?\d")
_TITLE_LINES = 100


def completed(content: bytes, source: str) -> tuple[bytes, list[int]]:
    """The text with every row of results as wide as its header, and the lines that were not."""
    if content.startswith(_WORKBOOKS):
        return content, []
    text = to_utf8(content, source, None, EXPECTED)
    lines = text.split(b"\n")
    headers = [
        (len(cells), -index, separator)
        for index, line in enumerate(lines[:_TITLE_LINES])
        for separator in _SEPARATORS
        if any(map(names_labs, map(bytes.decode, cells := _cells(line, separator))))
    ]
    if not headers:
        return content, []
    width, above, separator = max(headers)
    # Without a decimal point anywhere, 3,5 may be one number and the row shorter than it looks.
    may_be_split = separator == b"," and not re.search(rb"\.\d", text)
    short = []
    is_quoted = False  # A remark in quotes can run over several lines.
    for index in range(1 - above, len(lines)):
        line, was_quoted = lines[index], is_quoted
        is_quoted ^= line.count(b'"') % 2 == 1
        cells = _cells(line, separator)
        is_doubtful = was_quoted or is_quoted or (may_be_split and re.search(rb",\d+,\d", line))
        if len(cells) < width and any(map(_RESULT.match, cells[1:])) and not is_doubtful:
            lines[index] += separator * (width - len(cells))
            short.append(index + 1)
    return (b"\n".join(lines) if short else content), short


def _cells(line: bytes, separator: bytes) -> list[bytes]:
    return split_line(mask_quoted(line, separator), separator)
