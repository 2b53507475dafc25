"""Which character separates the fields."""

import re

from iso9806.reading.cells import TO_SHAPE
from iso9806.reading.formats.fields import Fields, mask_quoted, split_line
from iso9806.reading.formats.layout import HEAD_LINES, find_layout, kind

_SEPARATORS = (b"\t", b";", b",", b"|", b"\x1f", b"~", b"^", b"!", b"&", b"$", b"@", b"#")
_HEAD_BYTES = 1 << 20
_QUOTED_LINE = re.compile(rb'(?m)^"((?:[^"\n]|"")*+)"$')
_QUOTED = rb'("[^"\n]*")|'
# Blanks as separators: any run; any but those inside a time stamp or before a unit; long runs.
_BLANKS = (
    _QUOTED + rb"[ \t]+",
    _QUOTED[:-2] + rb"|[-/.]\d+ \d\d?:[\d:.,]+(?: [AaPp][Mm]\b)?|(?<=\S) [(\[])|[ \t]+",
    _QUOTED + rb"[ \t]{2,}|\t",
)


def split_fields(text: bytes) -> Fields:
    lines = text[:_HEAD_BYTES].split(b"\n", HEAD_LINES)[:HEAD_LINES]
    filled = [line for line in lines if line.strip(b' \t,;"')]
    if filled and all(map(_QUOTED_LINE.fullmatch, filled[-5:-1] or filled)):
        # A spreadsheet opened the file with another separator and saved each line as one cell.
        text = _QUOTED_LINE.sub(lambda line: line[1].replace(b'""', b'"'), text)
        lines = text[:_HEAD_BYTES].split(b"\n", HEAD_LINES)[:HEAD_LINES]
        filled = list(filter(None, lines))
    head = b"\n".join(lines)
    sample = b"\n".join(filled[:: 1 + len(filled) // 40]).translate(TO_SHAPE)
    scores = {mark: _score(sample, mark) for mark in _SEPARATORS if mark in sample}
    best = max(scores, key=scores.__getitem__, default=b",")
    to_beat = 1.25 * scores.get(best, (0, 0))[0]
    by_blanks = max(_score(_tabbed(sample, blanks), b"\t")[0] for blanks in _BLANKS[:2])
    if by_blanks > to_beat and not (scores and _is_regular(sample, best)):
        blanks = max(_BLANKS, key=lambda blanks: _header_fits(_tabbed(head, blanks)))
        return Fields(_tabbed(text, blanks), b"\t")
    return Fields(text, best)


def _score(sample: bytes, separator: bytes) -> tuple[int, int]:
    """How many characters fall into cells that are values, then how many lines are split."""
    rows = [split_line(line, separator) for line in mask_quoted(sample, separator).split(b"\n")]
    split = [row for row in rows if len(row) > 1]
    values = [cell for row in split for cell in row if kind(cell) in "NT"]
    return sum(len(cell.replace(b" ", b"")) for cell in values), len(split)


def _is_regular(sample: bytes, separator: bytes) -> bool:
    """Whether all lines, a header in words among them, have one number of separators."""
    lines = mask_quoted(sample, separator).split(b"\n")
    counts = {line.count(separator) for line in lines}
    return len(counts) == 1 and bool(re.match(rb'"?[A-Za-z]', lines[0]))


def _tabbed(text: bytes, blanks: bytes) -> bytes:
    text = re.sub(rb"(?m)^(?:# )?[ \t]*|(?<![ \t])[ \t]+$", b"", text)
    return re.sub(blanks, lambda match: match[1] or b"\t", text)


def _header_fits(head: bytes) -> tuple[bool, int]:
    fields = Fields(head, b"\t")
    layout = find_layout(fields, 0, len(fields), ())
    values = len(layout.pattern) - layout.pattern.count("W")
    return len(layout.names) == len(layout.pattern) > 1, values
