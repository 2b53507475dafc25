"""Array types, and the few array idioms that several stages share."""

import ctypes
import math
import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

_Element = TypeVar("_Element", bound=np.generic)
_Value = TypeVar("_Value")

# Bytes; glibc's allocator learns from no larger block.
_LARGE_BLOCK = 31 * 2**20


class FrozenMapping(Mapping[str, _Value]):
    """A mapping that cannot be written to and, unlike `MappingProxyType`, can be pickled."""

    def __init__(self, items: Mapping[str, _Value]) -> None:
        self._items = dict(items)

    def __getitem__(self, key: str) -> _Value:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)


def read_only(values: NDArray[_Element]) -> NDArray[_Element]:
    """Backed by immutable bytes, so that not even `setflags` can make it writable.

    The values are copied unless they are backed so already.
    """
    owner: object = values
    while isinstance(owner, np.ndarray):
        owner = owner.base
    # An array that came out of a pickle can be writable although bytes own its memory.
    if isinstance(owner, bytes) and not values.flags.writeable and values.flags.c_contiguous:
        return values.view()
    return np.frombuffer(values.tobytes(), dtype=values.dtype).reshape(values.shape)


def reuse_freed() -> None:
    """For work that makes many short-lived arrays.

    Once it has freed one large block, glibc keeps memory that it would otherwise hand back and
    fetch again for every array, which costs as much time as the arithmetic.
    """
    np.empty(_LARGE_BLOCK, np.uint8)


def release_freed() -> None:
    """glibc keeps the memory of freed arrays, which Python's own objects then cannot use."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def runs(labels: NDArray[Any]) -> tuple[Indices, Indices]:
    """Start and stop (exclusive) of each run of equal labels."""
    if not len(labels):
        return np.empty(0, np.intp), np.empty(0, np.intp)
    changes = np.flatnonzero(labels[1:] != labels[:-1]) + 1
    return np.concatenate(([0], changes)), np.concatenate((changes, [len(labels)]))


def slices(labels: NDArray[Any]) -> list[slice]:
    """Each run of equal labels as a slice."""
    starts, stops = runs(labels)
    return [slice(start, stop) for start, stop in zip(starts.tolist(), stops.tolist(), strict=True)]


def merged_spans(spans: Iterable[tuple[float, float]], gap: float) -> list[tuple[float, float]]:
    """The spans in order, with those that are up to `gap` apart joined."""
    whole: list[tuple[float, float]] = []
    for start, end in sorted(spans):
        if whole and start - whole[-1][1] <= gap:
            whole[-1] = whole[-1][0], max(end, whole[-1][1])
        else:
            whole.append((float(start), float(end)))
    return whole


def run_means(values: NDArray[Any], starts: Indices) -> Array:
    """The mean from each start to the next, the last to the end."""
    return np.asarray(
        np.add.reduceat(values, starts, dtype=float) / np.diff(starts, append=len(values))
    )


def listed(values: Array, digits: int | None = None) -> list[float | None]:
    """As JSON holds it: None in place of NaN."""
    shown = values if digits is None else np.round(values, digits)
    return [value if math.isfinite(value) else None for value in shown.tolist()]
