"""Catch a fitter whose rounded output spoils the uncertainties that are found by refitting.

Rounding to steps of q gives each central difference an error of q/√24, about a fifth of q, and
makes every sensitivity below q/2 vanish. Different results then lie q apart or more, so the refits
that a method makes anyway show whether a fitter is fine enough.
"""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace

import numpy as np

from iso9806.arrays import Array
from iso9806.errors import FitError, PluginError
from iso9806.samples.dataset import Dataset
from iso9806.uncertainty.assessment import Assessment, Problem, UncertaintyMethod, assess
from iso9806.wording import phrase

HARMLESS_STEP = 0.1
"""Of a parameter's standard uncertainty, which is then off by about 2 %."""
_COARSEST_STEP = 1 / 3
# Of a value: what is left of u in data without any error.
_NEGLIGIBLE = 1e-9
# Noise on the air temperature, in K, moves every parameter of a sound fitter a little.
_PROBES = (0.003, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0)


def resolution(values: Sequence[float] | Array) -> float:
    """The third smallest step between the values; infinite if hardly any differ.

    Two steps prove nothing: a script's rounded totals, divided by the area, still follow the area.
    """
    steps = np.sort(np.diff(np.unique(values)))
    return float(steps[2]) if len(steps) > 2 else math.inf


@dataclass(frozen=True, eq=False)
class _Watched(Problem):
    seen: list[Array] = field(default_factory=list)

    def refit(self, data: Dataset) -> Array:
        found = super().refit(data)
        # Only the first refits: later ones may run in other processes, and would vary the result.
        if len(self.seen) < 2 * max(len(self.data.instruments.systematic), 5):
            self.seen.append(found.copy())
        return found


class RoundingGuard(UncertaintyMethod):
    """Runs the method `inner`, and checks how coarsely the lab's fitters round their refits."""

    inner: UncertaintyMethod
    lab_fitters: frozenset[str]

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.inner.name

    @property
    def covers_instruments(self) -> bool:  # type: ignore[override]
        return self.inner.covers_instruments

    def assess(self, problem: Problem) -> Assessment:
        if problem.fitter.name not in self.lab_fitters:
            return self.inner.assess(problem)
        watched = _Watched(**{part.name: getattr(problem, part.name) for part in fields(problem)})
        assessment = assess(self.inner, watched)
        if not watched.seen:
            return assessment
        u = np.sqrt(np.diag(assessment.covariance))
        return replace(assessment, notes=(*assessment.notes, *_judged(problem, watched.seen, u)))


def _judged(problem: Problem, seen: list[Array], u: Array) -> list[str]:
    """A note on coarse rounding; an error if it is too coarse for any uncertainty."""
    solution = problem.solution
    # Rounding can leave no u at all; then the regression's is the measure.
    least = _NEGLIGIBLE * np.abs(solution.vector)
    u = np.where(u > least, u, np.maximum(np.sqrt(np.diag(solution.covariance)), least))
    u[u == 0] = math.inf
    steps = _steps(problem, seen, HARMLESS_STEP * u)
    coarse = np.flatnonzero(steps > HARMLESS_STEP * u)
    if not len(coarse):
        return []
    names, worst = solution.model.free, max(coarse, key=lambda i: steps[i] / u[i])
    if steps[worst] > _COARSEST_STEP * u[worst]:
        name = names[worst]
        moves = f"moves in steps of {steps[worst]:.2g}, but u({name}) is only {u[worst]:.2g}"
        if math.isinf(steps[worst]):
            moves = "stays the same or jumps between two or three values"
        raise PluginError(
            f"fitter '{problem.fitter.name}'",
            f"its output is too coarse for an uncertainty: when the data change, {name} {moves}",
            "Let the fitter, and any script that it runs, return at least 10 significant digits "
            "and iterate until they are settled.",
        )
    return [
        phrase(
            "The fitter rounds {names} in steps of up to {share} % of the standard uncertainty, "
            "which may therefore be off by up to about {error} %.",
            names=", ".join(names[i] for i in coarse),
            share=round(100 * steps[worst] / u[worst]),
            error=round(50 * steps[worst] / u[worst]),
        )
    ]


def _steps(problem: Problem, seen: list[Array], harmless: Array) -> Array:
    """Each parameter's resolution. The fitter is called again only while one seems too coarse."""
    data, results = problem.data, list(seen)
    noise = np.random.default_rng(0).standard_normal(len(data))

    def steps() -> Array:
        return np.array([resolution(values) for values in np.transpose(results)])

    for size in _PROBES:
        if (steps() <= harmless).all():
            break
        with contextlib.suppress(FitError, PluginError):
            results.append(problem.refit(data.perturbed({"t_amb": size * noise})))
    return steps()
