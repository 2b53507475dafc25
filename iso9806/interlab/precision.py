"""Repeatability, reproducibility and Mandel's statistics from replicates (ISO 5725-2)."""

from collections.abc import Mapping, Sequence
from statistics import mode, variance

import numpy as np
from scipy.special import fdtri, stdtrit

from iso9806.rules.findings import Record

_LEVELS = (0.05, 0.01)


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
