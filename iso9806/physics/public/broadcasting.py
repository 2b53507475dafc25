"""Numbers, lists, arrays and pandas Series in; the same kind out."""

import sys
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from iso9806.arrays import Array
from iso9806.errors import InputError


class Arguments:
    """The array arguments of a public function, as floats of one shape.

    Those named in `optional` are left out if they are None.
    """

    def __init__(self, optional: Collection[str] = (), /, **given: ArrayLike | None) -> None:
        present = {k: value for k, value in given.items() if value is not None or k not in optional}
        arrays = {name: _floats(name, value) for name, value in present.items()}
        series = {name: value for name, value in present.items() if _is_pandas(value, "Series")}
        try:
            self.shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
            fitting = all(arrays[name].shape == self.shape for name in series)
        except ValueError:
            fitting = False
        if not fitting:
            shapes = ", ".join(f"{name} {a.shape}" for name, a in arrays.items() if a.ndim)
            remedy = "Give arrays of one length, or single numbers."
            raise InputError(shapes, "the sizes of these arrays do not fit together", remedy)
        self.arrays = {
            name: np.atleast_1d(np.broadcast_to(array, self.shape))
            for name, array in arrays.items()
        }
        self._index = _common_index(series)

    def __getitem__(self, name: str) -> Array:
        return self.arrays[name]

    def shaped(self, values: Array) -> Any:
        """A float for numbers, a Series if one was given, and otherwise an array."""
        if not self.shape:
            return float(values[0])
        if self._index is not None:
            return sys.modules["pandas"].Series(values, index=self._index)
        return values


def _is_pandas(value: object, kind: str) -> bool:
    # Whoever holds a Series has imported pandas; the others need not wait for it.
    return "pandas" in sys.modules and isinstance(value, getattr(sys.modules["pandas"], kind))


def _floats(name: str, value: Any) -> Array:
    remedy = "Give a number, an array or a pandas Series."
    if value is None:
        raise InputError(name, "it is None", remedy)
    if _is_pandas(value, "DataFrame"):
        raise InputError(name, "it is a DataFrame", 'Give one of its columns, like frame["name"].')
    try:
        if _is_pandas(value, "Series"):
            return np.asarray(value.to_numpy(float, na_value=np.nan))
        return np.asarray(np.ma.filled(np.ma.asarray(value, float), np.nan))
    except (TypeError, ValueError):
        raise InputError(name, "this is not numeric", remedy) from None


def _common_index(series: dict[str, Any]) -> Any:
    """Series are paired by position, which is only right if their labels agree."""
    first = next(iter(series), None)
    for name, values in series.items():
        if not values.index.equals(series[str(first)].index):
            remedy = "Put them into one DataFrame first."
            raise InputError(name, f"its index differs from that of {first}", remedy)
    return series[first].index if first else None
