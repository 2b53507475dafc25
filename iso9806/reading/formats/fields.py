"""Where the fields of delimited text lie, so that a column is cut out only when it is wanted.

pandas.read_csv pads short rows and may take a long row's first field for an index. Here every
line keeps its own count of fields and its line number.
"""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iso9806.arrays import Indices
from iso9806.reading.formats.cells import Cells, as_matrix, blocks, cell_room

_BLOCK_BYTES = 1 << 18
_LINE_FEED, _QUOTE, _SPACE = b'\n" '
# Stand-ins for a separator and a line end inside quotes.
_INNER_SEPARATOR, _INNER_BREAK = b"\x1d", b"\x1e"
_MOST_PADDING = 32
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


def _find_bounds(text: NDArray[np.uint8], separator: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """The position of each separator and line end, after -1; and which of them end a line."""
    small = np.int32 if len(text) < 2**31 else np.int64
    # Counted first: on a long log, memory for a second copy costs more than a second pass.
    pieces = blocks(len(text), _BLOCK_BYTES)
    lines, separators = (
        sum(np.count_nonzero(text[piece] == mark) for piece in pieces)
        for mark in (_LINE_FEED, separator)
    )
    bounds, ends = np.empty(1 + lines + separators, small), np.empty(1 + lines, small)
    bounds[0], ends[0], field, line = -1, 0, 1, 1
    for piece in pieces:
        block = text[piece]
        found = np.flatnonzero((block == separator) | (block == _LINE_FEED))
        last = np.flatnonzero(block.take(found) == _LINE_FEED)
        bounds[field : field + len(found)] = found + piece.start
        ends[line : line + len(last)] = last + field
        field, line = field + len(found), line + len(last)
    return bounds, ends


class Fields:
    """Delimited text. Lines and the positions of fields are counted from 0."""

    def __init__(self, text: bytes, separator: bytes) -> None:
        self.separator = separator
        self.is_terminated = text.endswith(b"\n")
        self._text = mask_quoted(text, separator) + (b"" if self.is_terminated else b"\n")
        self._bytes = np.frombuffer(self._text, np.uint8)
        self._has_inner = _INNER_SEPARATOR in self._text or _INNER_BREAK in self._text
        # Field j of line i lies between _bounds[_first[i] + j] and the next bound.
        self._bounds, self._first = _find_bounds(self._bytes, separator[0])
        self.counts = np.diff(self._first)
        """The number of fields in each line."""
        self.line_numbers = np.arange(1, len(self.counts) + 1)
        if self._has_inner:
            breaks = np.flatnonzero(self._bytes == _INNER_BREAK[0])
            self.line_numbers += np.searchsorted(breaks, self._bounds[self._first[:-1]])

    def __len__(self) -> int:
        return len(self.counts)

    def line(self, index: int) -> bytes:
        start, stop = self._bounds[self._first[index]], self._bounds[self._first[index + 1]]
        return self._text[start + 1 : stop]

    def row(self, index: int) -> list[bytes]:
        return split_line(self.line(index), self.separator)

    def initials(self, lines: Indices, position: int) -> NDArray[np.uint8]:
        """The first byte of a field in each line, past any padding."""
        initials = np.empty(len(lines), np.uint8)
        for block in blocks(len(lines)):
            starts, _ = self._spans(lines[block], position)
            found = self._bytes.take(starts)
            for _ in range(_MOST_PADDING):
                padded = (found == _QUOTE) | (found == _SPACE)
                if not padded.any():
                    break
                starts += padded
                found = self._bytes.take(starts)
            initials[block] = found
        return initials

    def column(self, lines: Indices, position: int) -> Cells:
        """A field of each line; empty where the line is too short to have it."""
        room = cell_room(len(lines))
        column: Cells = np.empty(len(lines), "S8")
        for block in blocks(len(lines)):
            cells = self._cells(lines[block], position, room)
            if cells.itemsize > column.itemsize:
                column, narrow = np.empty(len(lines), cells.dtype), column
                column[: block.start] = narrow[: block.start]
            column[block] = cells
        return column

    def _cells(self, lines: Indices, position: int, room: int) -> Cells:
        starts, lengths = self._spans(lines, position)
        width = min(max(int(lengths.max()), 8), room)
        text = self._text
        if starts[-1] + width > len(text):  # The last cells need something to run on into.
            text, starts = text[starts[0] :] + bytes(width), starts - starts[0]
        kind = "<u8" if width == 8 else f"V{width}"
        windows: NDArray[Any] = np.ndarray(len(text) - width + 1, kind, text, strides=(1,))
        cells: Cells = windows[starts].view(f"S{width}")
        matrix = as_matrix(cells)
        if lengths.min() < width:
            keep = (255 * np.tri(width + 1, width, -1, np.uint8)).view(kind)[:, 0]
            matrix &= keep.take(lengths, mode="clip").view(np.uint8).reshape(matrix.shape)
        if width == room:
            matrix[lengths > width, -1] = ord("~")
        content = cells.tobytes()
        if any(padding in content for padding in _PADDING):
            ends = np.frombuffer(text, np.uint8).take(starts + lengths - 1)
            edges = matrix[:, 0].tobytes() + ends.tobytes()
            if any(padding in edges for padding in _PADDING):
                cells = np.strings.strip(cells, _PADDING)
        for old, new in (_INNER_SEPARATOR, self.separator), (_INNER_BREAK, b" "), (b'""', b'"'):
            if old[0] in content and old in content:
                cells = np.strings.replace(cells, old, new)
        return cells

    def _spans(self, lines: Indices, position: int) -> tuple[Indices, Indices]:
        """Where a field begins in each of the ascending lines, and its length."""
        counts = self.counts[lines[0] : lines[-1] + 1]
        if len(counts) == len(lines) and position < counts.min() == counts.max():
            bounds = self._bounds[self._first[lines[0]] + position : self._first[lines[-1] + 1] + 1]
            starts = bounds[: -1 : counts[0]].astype(np.intp) + 1
            return starts, bounds[1 :: counts[0]] - starts
        counts = self.counts.take(lines)
        index = self._first.take(lines) + np.minimum(position, counts - 1)
        starts = self._bounds.take(index).astype(np.intp) + 1
        return starts, (self._bounds.take(index + 1) - starts) * (position < counts)
