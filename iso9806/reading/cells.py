"""Text cells as arrays of UTF-8 bytes, and the shapes by which they are classified.

A shape is a cell with every digit turned into 0. A million cells have a handful of shapes, so
the slow regular expressions run once for each shape and numpy does the rest.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from iso9806.arrays import Indices, runs

Cells = NDArray[np.bytes_]

_LONGEST_CELL = 4096
# Rows at a time: few enough to stay in the processor's cache.
_BLOCK = 16_384
TO_SHAPE = bytes.maketrans(b"123456789", b"000000000")


def as_cells(texts: Iterable[bytes]) -> Cells:
    stripped = [text.strip() for text in texts]
    room = cell_room(len(stripped))
    return np.array([t if len(t) <= room else t[: room - 1] + b"~" for t in stripped], np.bytes_)


def cell_room(rows: int) -> int:
    """Bytes kept of a cell, so that one runaway cell cannot inflate a long column.

    A longer cell ends in `~`, which no number or time does.
    """
    return min(_LONGEST_CELL, max(64, 20_000_000 // max(rows, 1)))


def blocks(rows: int, size: int = _BLOCK) -> list[slice]:
    return [slice(start, start + size) for start in range(0, rows, size)]


def as_matrix(cells: Cells) -> NDArray[np.uint8]:
    return np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), cells.itemsize)


def translated(cells: Cells, table: bytes) -> Cells:
    return np.frombuffer(cells.tobytes().translate(table), cells.dtype)


def by_shape(cells: Cells) -> Iterator[tuple[bytes, Indices | slice]]:
    """Each shape with the rows that have it."""
    shapes = translated(cells, TO_SHAPE)
    if shapes.tobytes() == shapes[:1].tobytes() * len(shapes):
        yield from ((shape, slice(None)) for shape in shapes[:1].tolist())
        return
    starts, stops = runs(shapes)
    distinct, codes = np.unique(shapes[starts], return_inverse=True)
    codes = np.repeat(codes, stops - starts)
    order = np.argsort(codes, kind="stable")
    for shape, start, stop in zip(distinct.tolist(), *runs(codes[order]), strict=True):
        yield shape, order[start:stop]


def shown(cell: object) -> str:
    """A cell as a message quotes it."""
    text = cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
    return text if len(text) <= 40 else text[:39] + "…"
