"""The distribution of the parameters from Monte Carlo trials, and their mean."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from iso9806.plugin import (
    Array,
    Assessment,
    Problem,
    Solution,
    numerical_tolerance,
    phrase,
    symmetric_interval,
)
from iso9806_uncertainty.chunks import QUICK_CHUNK, Plan, Tally, run_chunks, tally
from iso9806_uncertainty.scatter import Scatter, fit_scatter
from iso9806_uncertainty.systematic import systematic
from iso9806_uncertainty.trials import Refits, SurfacePath, choose_trials, with_surface

_PLACE = "uncertainty 'monte-carlo'"
# Single-precision numbers kept for the intervals: 128 MB.
_KEPT_NUMBERS = 2**25
# JCGM 101, 7.9.4, asks for batches of 10,000; refits would make two of them a long wait.
_REFITS_PER_BATCH, _MOST_ADAPTIVE_REFITS = 1000, 100_000
# Two or three batches can agree by chance.
_FEWEST_BATCHES = 5
# Student's distribution with fewer has no stable sample variance.
_FEWEST_DEGREES = 5


@dataclass(frozen=True, eq=False)
class _Sampler:
    trials: Refits
    area: Array
    scatter_root: Array
    degrees: Array

    def __call__(self, random: np.random.Generator, count: int) -> Array:
        sizes = self.trials.problem.data.instruments.draw(random, count)
        deviations = self.trials(random, sizes)
        # An uncertainty that was estimated from the data is Student's (JCGM 101, 6.4.9).
        student = np.array([random.standard_t(degrees, count) for degrees in self.degrees])
        return np.vstack([deviations + self.scatter_root @ student, self.area @ sizes])


def propagate_distributions(
    problem: Problem, count: int | Literal["adaptive"] | None, digits: int, noise: bool, fast: bool
) -> Assessment:
    sensors, scatter = systematic(problem), fit_scatter(problem.solution)
    gum = sensors.plus(scatter.covariance, scatter.degrees_of_freedom, scatter.note)
    u = np.sqrt(np.diag(gum.covariance))
    trials = choose_trials(problem, u, noise=noise, fast=fast, place="uncertainty.monte-carlo")
    from_noise = _noise_covariance(trials) if noise else np.zeros_like(scatter.covariance)
    root, degrees = _remaining_scatter(problem.solution, scatter, from_noise)
    plan, capacity = trials.plan, _KEPT_NUMBERS // (len(u) + 1)
    if count == "adaptive":
        most = capacity if plan.threads else _MOST_ADAPTIVE_REFITS
        plan = replace(plan, trials=most // plan.chunk * plan.chunk)
    elif count:
        plan = replace(plan, trials=count)
    if fast:
        trials = with_surface(trials, sensors, u, plan.trials)
    if isinstance(trials, SurfacePath) and count != "adaptive":
        plan = _for_quick_trials(plan)

    counted = Tally(len(u) + 1, _PLACE)
    draws = np.empty((len(u) + 1, min(capacity, plan.trials)), np.float32)
    stability = _Stability(digits, max(plan.chunk, _REFITS_PER_BATCH))
    sampler = _Sampler(trials, sensors.area, root, degrees)
    with run_chunks(sampler, plan, [problem.data.seed, 0]) as chunks:
        for chunk in chunks:
            space = draws[:, counted.solved : counted.solved + chunk.shape[1]]
            solved = counted.add(chunk, plan.trials)
            space[:, : solved.shape[1]] = solved[:, : space.shape[1]]
            if count == "adaptive" and stability.is_reached(solved[:-1], counted):
                break
    counted.check(counted.solved + counted.failed)

    notes = [*counted.notes, trials.note, *gum.notes]
    if count == "adaptive":
        notes.append(stability.note)
    if noise:
        notes.append(
            phrase("Noise was drawn for every sample; only the scatter beyond it was added.")
        )
    if counted.solved > capacity:
        notes.append(
            phrase("Intervals and powers rest on the first {count} trials.", count=capacity)
        )
    return replace(
        gum,
        covariance=counted.covariance[:-1, :-1],
        statistics=counted.statistics,
        notes=tuple(notes),
        components=sensors.components(from_noise + root @ root.T),
        draws=draws[:, : counted.solved],
    )


def _for_quick_trials(plan: Plan) -> Plan:
    """The small chunks of refits would cost more than their trials, once there are many."""
    return replace(plan, chunk=QUICK_CHUNK, threads=True) if plan.trials > QUICK_CHUNK else plan


def mean_deviation(problem: Problem, count: int | None, noise: bool) -> tuple[Tally, str]:
    """The trials about a solution, for the fitter `mc`, and how they were solved."""
    u = np.sqrt(np.diag(systematic(problem).covariance + problem.solution.covariance))
    trials = choose_trials(problem, u, noise=noise, fast=True, place="fitter.mc")
    plan = replace(trials.plan, trials=count or trials.plan.trials)
    sampler = partial(_with_errors, trials)
    return tally(sampler, plan, [problem.data.seed, 1], len(u), "fitter 'mc'"), trials.note


def _with_errors(trials: Refits, random: np.random.Generator, count: int) -> Array:
    return trials(random, trials.problem.data.instruments.draw(random, count))


def _noise_alone(trials: Refits, random: np.random.Generator, count: int) -> Array:
    return trials(random, np.zeros((len(trials.problem.data.instruments.systematic), count)))


def _noise_covariance(trials: Refits) -> Array:
    problem = trials.problem
    plan = replace(trials.plan, trials=20_000 if trials.plan.threads else 200)
    sampler, size = partial(_noise_alone, trials), len(problem.solution.model.free)
    return tally(sampler, plan, [problem.data.seed, 2], size, _PLACE).covariance


def _remaining_scatter(solution: Solution, scatter: Scatter, drawn: Array) -> tuple[Array, Array]:
    """The scatter beyond what is `drawn` anyway, as independent directions with their degrees."""
    metric = np.linalg.qr(solution.jacobian).R
    variances, axes = np.linalg.eigh(metric @ (scatter.covariance - drawn) @ metric.T)
    root = np.linalg.solve(metric, axes * np.sqrt(variances.clip(0)))
    return root, scatter.degrees_of_freedom(axes.T @ metric).clip(_FEWEST_DEGREES)


class _Stability:
    """JCGM 101, 7.9.4: each mean, u and end of an interval is to repeat from batch to batch."""

    def __init__(self, digits: int, batch: int) -> None:
        self._digits, self._batch, self._reached = digits, batch, False
        self._pending: list[Array] = []
        self._figures: list[list[tuple[float, ...]]] = []

    def is_reached(self, deviations: Array, counted: Tally) -> bool:
        self._pending.append(deviations)
        if (counted.solved + counted.failed) % self._batch:
            return False
        counted.check(counted.solved + counted.failed)
        ordered, self._pending = np.sort(np.hstack(self._pending)), []
        self._figures.append([(row.mean(), row.std(), *symmetric_interval(row)) for row in ordered])
        if (batches := len(self._figures)) >= _FEWEST_BATCHES:
            errors = np.std(self._figures, axis=0, ddof=1).max(axis=1) / np.sqrt(batches)
            u = np.sqrt(np.diag(counted.covariance)[:-1])
            tolerances = [numerical_tolerance(value, self._digits) for value in u]
            self._reached = bool((2 * errors <= tolerances).all())
        return self._reached

    @property
    def note(self) -> str:
        if self._reached:
            return phrase("The result is stable to {digits} digits of u.", digits=self._digits)
        return phrase(
            "The limit on trials was reached before the result was stable to {digits} digits of u.",
            digits=self._digits,
        )
