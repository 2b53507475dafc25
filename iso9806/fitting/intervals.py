"""95 % coverage intervals from Monte Carlo trials (JCGM 101, 7.7)."""

import numpy as np
from numpy.typing import NDArray

COVERAGE = 0.95


def symmetric_interval(ordered: NDArray[np.floating]) -> tuple[float, float]:
    """From sorted values: as many lie below it as above."""
    inside = _inside(len(ordered))
    first = (len(ordered) - inside + 1) // 2 - 1
    return float(ordered[first]), float(ordered[first + inside])


def shortest_interval(ordered: NDArray[np.floating]) -> tuple[float, float]:
    """From sorted values."""
    inside = _inside(len(ordered))
    first = int(np.argmin(ordered[inside:] - ordered[:-inside]))
    return float(ordered[first]), float(ordered[first + inside])


def numerical_tolerance(u: float, digits: int) -> float:
    """Half a unit in the last of the `digits` significant digits of u (JCGM 101, 7.9.2)."""
    exponent = int(f"{u:.{digits - 1}e}".partition("e")[2])
    return 10.0 ** (exponent - digits + 1) / 2


def _inside(trials: int) -> int:
    return int(COVERAGE * trials + 0.5)
