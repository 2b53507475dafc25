"""A block bootstrap by sequence.

Each resample is fitted together with the original data, so that no IAM node or temperature level
is ever left without points. That halves its effect, which is therefore doubled.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from iso9806.plugin import Array, Assessment, FitError, Indices, Points, Problem, phrase
from iso9806_uncertainty.chunks import Plan, tally
from iso9806_uncertainty.systematic import systematic
from iso9806_uncertainty.trials import default_refits, refit_or_nan

_PLACE = "uncertainty 'bootstrap'"
_FEWEST_DEGREES = 5


@dataclass(frozen=True, eq=False)
class _Resampler:
    problem: Problem
    blocks: list[Indices]
    """The samples of each."""
    strata: list[Indices]
    """The blocks of each."""

    def __call__(self, random: np.random.Generator, count: int) -> Array:
        return np.column_stack([self._one(random) for _ in range(count)])

    def _one(self, random: np.random.Generator) -> Array:
        drawn = [random.choice(stratum, len(stratum)) for stratum in self.strata]
        chosen = [self.blocks[i] for i in np.sort(np.concatenate([*self.strata, *drawn]))]
        data, rows = self.problem.data, np.concatenate(chosen)
        starts = (np.diff(rows, prepend=-2) != 1) | (np.diff(data.stretch[rows], prepend=-1) != 0)
        starts[np.cumsum([len(block) for block in chosen[:-1]])] = True
        found = refit_or_nan(self.problem, data.select(rows, np.cumsum(starts) - 1))
        return 2 * (found - self.problem.solution.vector)


def resample_blocks(problem: Problem, count: int | None, seconds: float) -> Assessment:
    size = len(problem.solution.model.free)
    blocks, strata = _cut(problem.solution.points, seconds)
    degrees = len(blocks) - max(len(strata), size)
    if degrees < _FEWEST_DEGREES:
        raise FitError(
            _PLACE,
            f"{len(blocks)} blocks are too few to resample for {size} parameters",
            "Shorten uncertainty.bootstrap.block, measure more, or use gum.",
        )
    sensors = systematic(problem)
    plan = Plan(count or default_refits(problem) // 2, chunk=25, threads=False)
    counted = tally(_Resampler(problem, blocks, strata), plan, [problem.data.seed, 3], size, _PLACE)
    note = phrase(
        "The points' scatter is from resampling {count} blocks within their sequences. "
        "An error common to a whole sequence is not included.",
        count=len(blocks),
    )
    # The fit and the strata have taken their share of the blocks' variation.
    scatter = counted.covariance * len(blocks) / degrees
    assessment = sensors.plus(scatter, partial(_same_for_all, degrees), note)
    return replace(
        assessment,
        statistics=counted.statistics | {"blocks": len(blocks)},
        notes=(*counted.notes, *assessment.notes),
    )


def _same_for_all(degrees: int, gradients: Array) -> Array:
    return np.full(len(gradients), float(degrees))


def _cut(points: Points, seconds: float) -> tuple[list[Indices], list[Indices]]:
    """Whole points in blocks. Sequences of one block, steady-state points too, form one stratum."""
    per_block = np.ceil(seconds / (points.averaging or seconds) - 1e-6)
    sequences = np.split(np.arange(len(points)), np.flatnonzero(np.diff(points.sequence)) + 1)
    blocks: list[Indices] = []
    strata: list[Indices] = []
    single: list[Indices] = []
    for sequence in sequences:
        parts = np.array_split(sequence, max(int(len(sequence) // per_block), 1))
        numbers = len(blocks) + np.arange(len(parts))
        for part in parts:
            spans = [np.arange(points.first[i], points.last[i] + 1) for i in part]
            blocks.append(np.unique(np.concatenate(spans)))
        (strata if len(parts) > 1 else single).append(numbers)
    if len(single) == 1 and strata:
        single.append(strata.pop())
    return blocks, [*strata, *([np.concatenate(single)] if single else [])]
