"""Where two results differ by more than the rounding of a computer."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from iso9806.verification.outcome import shortened

RELATIVE_TOLERANCE = 1e-6
ABSOLUTE_TOLERANCE = 1e-9

_MATRICES = ("fit", "combined", "components")
_BUDGET = re.compile(r"\.budget(_by_source)?(\.|$)")


@dataclass(frozen=True)
class ResultDifferences:
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    """Scratch names that may appear in a message, with the paths that they stand for."""
    in_full: bool = False
    """Whether to name every difference in a list."""

    def differences(
        self, stored: Any, fresh: Any, key: str = "", scale: float = 0
    ) -> Iterator[str]:
        """A number is held to the tolerance of the largest in its list, or of its uncertainty."""
        if isinstance(stored, dict) and isinstance(fresh, dict):
            yield from self._tables(stored, fresh, key)
        elif isinstance(stored, list) and isinstance(fresh, list):
            yield from self._lists(stored, fresh, key)
        elif not self._same(stored, fresh, scale):
            yield f"{key}: the report has {self._shown(stored)}, the data give {self._shown(fresh)}"

    def _tables(self, stored: dict[str, Any], fresh: dict[str, Any], key: str) -> Iterator[str]:
        for name in stored | fresh:
            inner = f"{key}.{name}" if key else name
            if name not in fresh:
                yield f"{inner}: only in the report"
            elif name in stored and key.endswith(".covariance") and name in _MATRICES:
                yield from self._covariances(stored[name], fresh[name], inner)
            elif name in stored:
                scale = _scale(key, name, fresh)
                yield from self.differences(stored[name], fresh[name], inner, scale)
            else:
                yield f"{inner}: missing from the report"

    def _covariances(self, stored: Any, fresh: Any, key: str) -> Iterator[str]:
        """An entry is held to the two variances that it lies between, summed over the sources.

        Its row is no scale: that mixes units, and is mere rounding where a source has no effect.
        """
        total = variances(fresh.values() if isinstance(fresh, dict) else [fresh])

        def walk(one: Any, other: Any, place: str, at: tuple[int, ...]) -> Iterator[str]:
            if isinstance(one, dict) and isinstance(other, dict) and one.keys() == other.keys():
                for source in other:
                    yield from walk(one[source], other[source], f"{place}.{source}", at)
            elif isinstance(one, list) and isinstance(other, list) and len(one) == len(other):
                for index, pair in enumerate(zip(one, other, strict=True)):
                    yield from walk(*pair, f"{place}[{index}]", (*at, index))
            else:
                scale = math.sqrt(total[at[0]] * total[at[1]]) if len(at) == 2 else 0
                yield from self.differences(one, other, place, scale)

        yield from self._abridged(list(walk(stored, fresh, key, ())))

    def _lists(self, stored: list[Any], fresh: list[Any], key: str) -> Iterator[str]:
        if len(stored) != len(fresh):
            yield f"{key}: the report has {len(stored)} entries, the data give {len(fresh)}"
            return
        scale = _largest(fresh)
        found = [
            difference
            for index, (one, other) in enumerate(zip(stored, fresh, strict=True))
            for difference in self.differences(one, other, f"{key}[{index}]", scale)
        ]
        yield from self._abridged(found)

    def _abridged(self, found: list[str]) -> list[str]:
        if len(found) > 2 and not self.in_full:
            return [f"{found[0]} (and {len(found) - 1} more in this list)"]
        return found

    def _same(self, stored: Any, fresh: Any, scale: float) -> bool:
        if isinstance(fresh, float) and type(stored) in (int, float):
            tolerance = RELATIVE_TOLERANCE * max(abs(fresh), scale) + ABSOLUTE_TOLERANCE
            return bool(fresh - tolerance <= stored <= fresh + tolerance)
        if type(stored) is not type(fresh):
            return False
        return bool(stored == fresh) or (isinstance(fresh, str) and self._same_text(stored, fresh))

    def _same_text(self, stored: str, fresh: str) -> bool:
        """A message names a file by whatever path the description gave."""
        # On Windows a message has backslashes where the recorded path has none.
        stored, fresh = stored.replace("\\", "/"), fresh.replace("\\", "/")
        names = sorted((name for name in self.stand_ins if name in fresh), key=len, reverse=True)
        if not names:
            return stored == fresh
        parts = re.split(f"({'|'.join(map(re.escape, names))})", fresh)
        pattern = "".join(
            _in_any_folder(self.stand_ins[part]) if index % 2 else re.escape(part)
            for index, part in enumerate(parts)
        )
        return re.fullmatch(pattern, stored) is not None

    def _shown(self, value: Any) -> str:
        if isinstance(value, float):
            return f"{value:.8g}"
        if isinstance(value, str):
            return f"'{shortened(value)}'"
        return "nothing" if value is None else shortened(value)


def variances(matrices: Iterable[list[list[float]]]) -> list[float]:
    """The diagonal of the matrices' sum."""
    diagonals = ([abs(row[index]) for index, row in enumerate(matrix)] for matrix in matrices)
    return [sum(parts) for parts in zip(*diagonals, strict=True)]


def _scale(key: str, name: str, table: dict[str, Any]) -> float:
    """A small part of something larger is no more exact than the whole."""
    if _BUDGET.search(key):
        return 1
    return _largest([table.get("u")]) if name == "value" else 0


def _largest(values: list[Any]) -> float:
    return max((abs(value) for value in values if isinstance(value, float)), default=0)


def _in_any_folder(path: str) -> str:
    return f"(?>(?:.{{0,500}}?/)??{re.escape(path.rpartition('/')[2])})"
