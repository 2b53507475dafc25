"""Where the fields of delimited text lie, so that a column is cut out only when it is wanted.

pandas.read_csv pads short rows and may take a long row's first field for an index. Here every
line keeps its own count of fields and its line number.
"""

import re

import numpy as np
from numpy.typing import NDArray

from iso9806.arrays import Indices
from iso9806.reading.cells import LONGEST_CELL, Cells, as_matrix, cell_room

_BLOCK = 1 << 20
_LINE_FEED, _QUOTE, _SPACE = b'\n" '
# Stand-ins for a separator and a line end inside quotes.
_INNER_SEPARATOR, _INNER_BREAK = b"\x1d", b"\x1e"
_PADDING = b' \t"'


def split_line(line: bytes, separator: bytes) -> list[bytes]:
    """The cells of a line whose quotes have been masked."""
    cells = [cell.strip(_PADDING) for cell in line.split(separator)]
    if b'"' not in line:
        return cells
    return [
        cell.replace(_INNER_SEPARATOR, separator).replace(_INNER_BREAK, b" ").replace(b'""', b'"')
        for cell in cells
    ]


def mask_quoted(text: bytes, separator: bytes) -> bytes:
    """Hide the separators and line ends that stand inside a quoted field."""
    if b'"' not in text:
        return text
    marks = text.translate(None, bytes(set(range(256)) - {_QUOTE, _LINE_FEED, separator[0]}))
    if b'"' not in marks.replace(b'""', b""):
        return text

    def masked(match: re.Match[bytes]) -> bytes:
        # A stray quote must not swallow the rows that follow it.
        if b"\n" in match[0] and match[0].count(separator) > 2:
            return match[0]
        return match[0].replace(separator, _INNER_SEPARATOR).replace(b"\n", _INNER_BREAK)

    edge = rb"[^\n" + re.escape(separator) + rb"]"
    return re.sub(rb'(?<!%b) *"(?:[^"]|""){0,4096}+" *(?!%b)' % (edge, edge), masked, text)


class Fields:
    def __init__(self, text: bytes, separator: bytes) -> None:
        self.separator = separator
        self.is_terminated = text.endswith(b"\n")
        end = b"" if self.is_terminated else b"\n"
        self._text = b"".join((mask_quoted(text, separator), end, bytes(LONGEST_CELL)))
        self._bytes = np.frombuffer(self._text, np.uint8)
        self._has_inner = _INNER_SEPARATOR in self._text or _INNER_BREAK in self._text
        small = np.int32 if len(self._text) < 2**31 else np.int64
        bounds: list[NDArray[np.signedinteger]] = [np.array([-1], small)]
        firsts, seen = [np.zeros(1, np.intp)], 1
        for start in range(0, len(self._text), _BLOCK):
            block = self._bytes[start : start + _BLOCK]
            found = np.flatnonzero((block == separator[0]) | (block == _LINE_FEED))
            firsts.append(np.flatnonzero(block[found] == _LINE_FEED) + seen)
            bounds.append((found + start).astype(small))
            seen += len(found)
        # Field j of line i lies between _bounds[_first[i] + j] and the next bound.
        self._bounds = np.concatenate(bounds)
        self._first = np.concatenate(firsts)
        self.counts = np.diff(self._first)
        """The number of fields in each line."""
        self.line_numbers = np.arange(1, len(self.counts) + 1)
        if self._has_inner:
            breaks = np.flatnonzero(self._bytes == _INNER_BREAK[0])
            self.line_numbers += np.searchsorted(breaks, self._bounds[self._first[:-1]])

    def __len__(self) -> int:
        return len(self.counts)

    def line(self, index: int) -> bytes:
        return self._text[
            self._bounds[self._first[index]] + 1 : self._bounds[self._first[index + 1]]
        ]

    def row(self, index: int) -> list[bytes]:
        return split_line(self.line(index), self.separator)

    def initials(self, lines: Indices, position: int) -> NDArray[np.uint8]:
        """The first byte of a field in each line, past any padding."""
        starts, _ = self._spans(lines, position)
        initials = self._bytes[starts]
        padded = np.flatnonzero((initials == _QUOTE) | (initials == _SPACE))
        for step in range(1, 32):
            initials[padded] = found = self._bytes[starts[padded] + step]
            padded = padded[(found == _QUOTE) | (found == _SPACE)]
        return initials

    def column(self, lines: Indices, position: int) -> Cells:
        """A field of each line; empty where the line is too short to have it."""
        starts, lengths = self._spans(lines, position)
        width = int(np.clip(lengths.max(initial=0), 8, cell_room(len(lines))))
        windows: Cells = np.ndarray(len(self._text) - width, f"S{width}", self._text, strides=(1,))
        cells = windows[starts]
        matrix = as_matrix(cells)
        if lengths.min(initial=width) < width:
            keep = np.tri(width + 1, width, -1, np.uint8).view(f"V{width}")[:, 0]
            matrix *= keep[np.minimum(lengths, width)].view(np.uint8).reshape(matrix.shape)
        matrix[lengths > width, -1] = ord("~")
        edges = matrix[:, 0].tobytes() + self._bytes[starts + lengths - 1].tobytes()
        if any(padding in edges for padding in _PADDING):
            cells = np.strings.strip(cells, _PADDING)
        if len(cells) and (self._has_inner or _QUOTE in edges):
            content = cells.tobytes()
            for old, new in (_INNER_SEPARATOR, self.separator), (_INNER_BREAK, b" "), (b'""', b'"'):
                cells = np.strings.replace(cells, old, new) if old in content else cells
        return cells

    def _spans(self, lines: Indices, position: int) -> tuple[Indices, Indices]:
        counts = self.counts[lines]
        index = self._first[lines] + np.minimum(position, counts - 1)
        starts = self._bounds[index].astype(np.intp) + 1
        return starts, (self._bounds[index + 1] - starts) * (position < counts)
