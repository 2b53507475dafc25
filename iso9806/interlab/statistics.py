"""Robust estimates and scores (ISO 13528) and precision (ISO 5725-2), from secondary sources."""

import math
from collections.abc import Mapping, Sequence
from statistics import mode, variance
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import fdtri, stdtrit

from iso9806.record import Record

Score = Literal["z", "z_prime", "zeta", "en"]
Signal = Literal["acceptable", "warning", "action"]

SCORES: tuple[Score, ...] = ("z", "z_prime", "zeta", "en")
SYMBOLS: dict[Score, str] = {"z": "z", "z_prime": "z′", "zeta": "ζ", "en": "En"}
WARNING_ABOVE, ACTION_FROM, EN_LIMIT = 2.0, 3.0, 1.0
COVERAGE_FACTOR = 2.0
"""Assumed wherever an uncertainty has to be expanded, or reduced, without a stated k."""
NEGLIGIBLE = 0.3
"""A standard deviation below this share of another adds less than 5 % to their combination."""

_MOST_ITERATIONS = 20_000
_CONVERGED = 1e-13
# A spread below this share of the values is the rounding of binary arithmetic.
_ROUNDING = 1e-10

_LEVELS = (0.05, 0.01)


class Robust(NamedTuple):
    mean: float
    """x*."""
    deviation: float
    """s*; exactly 0 where most values are the same."""


def made(values: Sequence[float]) -> float:
    """MADe = 1.483 · median|x − median|."""
    x = np.asarray(values, dtype=float)
    return _unless_rounding(1.483 * np.median(np.abs(x - np.median(x))), np.median(x))


def niqr(values: Sequence[float]) -> float:
    """nIQR = 0.7413 (Q3 − Q1), with linearly interpolated quartiles."""
    lower, median, upper = np.percentile(np.asarray(values, dtype=float), [25, 50, 75])
    return _unless_rounding(0.7413 * (upper - lower), median)


def algorithm_a(values: Sequence[float]) -> Robust:
    """Start from median and MADe; clip at x* ± 1.5 s*; x* = mean, s* = 1.134 SD; repeat.

    If more than half of the values are equal, MADe is 0 and so is s*.
    """
    median, deviation = float(np.median(values)), made(values)
    if not deviation:
        return Robust(median, 0.0)
    x, mean = np.asarray(values, dtype=float) - median, 0.0
    for _ in range(_MOST_ITERATIONS):
        clipped = x.clip(mean - 1.5 * deviation, mean + 1.5 * deviation)
        before = mean, deviation
        mean, deviation = float(clipped.mean()), 1.134 * float(clipped.std(ddof=1))
        if math.dist(before, (mean, deviation)) <= _CONVERGED * deviation:
            break
    return Robust(median + mean, deviation)


def consensus_uncertainty(deviation: float, labs: int) -> float:
    """u(x_pt) = 1.25 s*/√p."""
    return 1.25 * deviation / math.sqrt(labs)


def scores(
    value: float,
    assigned: float,
    *,
    u_assigned: float | None,
    sigma_pt: float | None,
    u: float | None = None,
    expanded: float | None = None,
) -> dict[Score, float | None]:
    """With D = x − x_pt: z = D/σ_pt, z′ = D/√(σ_pt² + u_pt²), ζ = D/√(u² + u_pt²) and
    En = D/√(U² + U_pt²). A score is None if an uncertainty that it needs is.
    """

    def ratio(own: float | None, shared: float | None) -> float | None:
        return (value - assigned) / math.hypot(own, shared) if own and shared is not None else None

    if expanded is None and u is not None:
        expanded = COVERAGE_FACTOR * u
    return {
        "z": ratio(sigma_pt, 0.0),
        "z_prime": ratio(sigma_pt, u_assigned),
        "zeta": ratio(u, u_assigned),
        "en": ratio(expanded, u_assigned and COVERAGE_FACTOR * u_assigned),
    }


def signal(score: Score, value: float) -> Signal:
    """Up to 2 is acceptable and from 3 calls for action; En calls for action above 1."""
    size = round(abs(value), 9)  # (10.6 − 10)/0.2 is not quite 3 in binary.
    if score == "en":
        return "action" if size > EN_LIMIT else "acceptable"
    return "action" if size >= ACTION_FROM else "warning" if size > WARNING_ABOVE else "acceptable"


def _unless_rounding(spread: float, centre: float) -> float:
    return float(spread) if spread > _ROUNDING * abs(centre) else 0.0


class Precision(Record):
    repeatability: float
    """s_r, the pooled standard deviation within labs."""
    between_labs: float
    """s_L."""
    reproducibility: float
    """s_R = √(s_r² + s_L²)."""
    h: dict[str, float]
    """Per lab, how far its mean lies from the others'; empty if all means are the same."""
    k: dict[str, float]
    """Per lab with replicates, its scatter over the pooled one; empty if there is none."""
    h_limits: list[float]
    """At 5 % and 1 %; empty for two labs."""
    k_limits: list[float]
    """At 5 % and 1 %, for the most frequent number of replicates."""


def precision(replicates: Mapping[str, Sequence[float]]) -> Precision | None:
    """One-way analysis of variance with unequal cells; None unless two labs have replicates."""
    variances = {lab: variance(values) for lab, values in replicates.items() if len(values) > 1}
    if len(variances) < 2:
        return None
    labs = len(replicates)
    counts = np.array([len(values) for values in replicates.values()])
    means = np.array([np.mean(values) for values in replicates.values()])
    offsets = means - means[0]
    offsets -= np.average(offsets, weights=counts)
    within = np.average([*variances.values()], weights=counts[counts > 1] - 1)
    effective_count = (counts.sum() - counts @ counts / counts.sum()) / (labs - 1)
    between = max((counts @ offsets**2 / (labs - 1) - within) / effective_count, 0)
    of_means = np.sqrt(offsets @ offsets / (labs - 1))
    pooled = np.mean([*variances.values()])
    usual_count = mode(counts[counts > 1].tolist())
    return Precision(
        repeatability=np.sqrt(within),
        between_labs=np.sqrt(between),
        reproducibility=np.sqrt(within + between),
        h=dict(zip(replicates, offsets / of_means, strict=True)) if of_means else {},
        k={lab: np.sqrt(own / pooled) for lab, own in variances.items() if pooled},
        h_limits=[h_limit(labs, level) for level in _LEVELS if labs > 2],
        k_limits=[k_limit(len(variances), usual_count, level) for level in _LEVELS],
    )


def h_limit(labs: int, level: float) -> float:
    """|h| exceeds this with probability `level`: (p − 1) t / √(p (t² + p − 2))."""
    t = stdtrit(labs - 2, 1 - level / 2)
    return float((labs - 1) * t / np.sqrt(labs * (t**2 + labs - 2)))


def k_limit(labs: int, replicates: int, level: float) -> float:
    """k exceeds this with probability `level`: √(p / (1 + (p − 1)/F))."""
    f = fdtri(replicates - 1, (labs - 1) * (replicates - 1), 1 - level)
    return float(np.sqrt(labs / (1 + (labs - 1) / f)))
