"""What a fitter must do on simulated campaigns."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import stats

from iso9806.errors import FitError, PluginError
from iso9806.fitting.fit import Solution
from iso9806.fitting.solving import solve_once
from iso9806.model import Model
from iso9806.plugin.rounding import HARMLESS_STEP, resolution
from iso9806.plugin.selection import usual_fitter
from iso9806.samples.dataset import Dataset
from iso9806.simulation.example_benches import EXAMPLES
from iso9806.validation.known_campaigns import (
    TOLERANCES_IN_WORDS,
    PluginUnderTest,
    Trial,
    noisy,
    quiet,
    recovery_cases,
    tolerance,
    truth,
)
from iso9806.validation.stated_uncertainty import (
    SCATTER_ALLOWANCE,
    Repeats,
    StatedEstimate,
    coverage_cases,
    size_cases,
)
from iso9806.validation.validation_record import (
    Case,
    ValidationCheck,
    between,
    near,
    run_check,
    same,
)

SCOPE = (
    "The fitter was run on simulated campaigns whose collector obeys the standard's equation. "
    "This shows that it solves that equation and states its scatter rightly; it does not show "
    "how it copes with a collector or a bench that departs from the model."
)


def check_fitter(subject: PluginUnderTest, campaigns: int) -> Iterator[ValidationCheck]:
    checks = _FitterChecks(subject, campaigns)
    yield run_check(
        "recovery",
        "Each example collector that the fitter says it solves, with little noise. The truth must "
        f"be found within {TOLERANCES_IN_WORDS}. Other collectors are not tried.",
        checks.recovery,
    )
    if not checks.solved:
        return
    yield run_check(
        "determinism",
        "The same campaign is fitted twice, with another in between.",
        checks.determinism,
    )
    yield run_check(
        "fixed-parameters",
        "A parameter is held off its true value. The others must change as they do with the "
        "built-in fitter, by between half and twice as much. A model that the fitter says it "
        "cannot solve is not tried.",
        checks.fixed_parameters,
    )
    yield run_check(
        "bounds",
        "A bound that excludes the truth must hold the parameter; wide ones must change nothing. "
        "Bounds that the fitter says it cannot solve are not tried.",
        checks.bounds,
    )
    yield run_check(
        "refit",
        "The uncertainty methods fit altered data again. With an area 1 % larger, the peak "
        "efficiency must fall by the factor 1.01.",
        checks.refit,
    )
    yield run_check(
        "covariance",
        f"{campaigns} campaigns that differ in their independent sensor noise. The covariance must "
        "be positive definite, and u_fit must match the scatter of the results: at most a fifth "
        "too small or twice too large, beyond what chance explains.",
        checks.covariance,
    )
    yield run_check(
        "coverage",
        "In the same campaigns, the value ± t·u_fit must hold the truth as often as chance allows.",
        lambda: coverage_cases(*checks.repeats),
    )
    yield run_check(
        "rounding",
        "Rounded output spoils the sensitivities that are found by refitting. Among the same "
        "campaigns, each parameter's values must show steps finer than a tenth of the built-in "
        "fitter's u_fit.",
        checks.rounding,
    )
    yield run_check(
        "degenerate-data",
        "Data that cannot determine the parameters must end in an error, never in numbers.",
        checks.degenerate_data,
    )


@dataclass(frozen=True)
class _FitterChecks:
    subject: PluginUnderTest
    campaigns: int
    solved: dict[str, Trial] = field(default_factory=dict)
    """The examples that it solves; `recovery` finds them."""

    def recovery(self) -> Iterator[Case]:
        trials = {name: Trial.of(self.subject.screen(quiet(name))) for name in EXAMPLES}
        self.solved.update({name: trial for name, trial in trials.items() if self._solves(trial)})
        if not self.solved:
            yield same("examples that it solves", "none", "at least one")
        for name in trials:
            if (trial := self.solved.get(name)) is None:
                yield _declined(name)
                continue
            own, built_in = self._both(trial)
            found = {parameter: own.values[parameter] for parameter in trial.model.free}
            yield from recovery_cases(name, quiet(name), found, built_in.values)

    def determinism(self) -> Iterator[Case]:
        first, _, second = map(self._own, self.subject.repeated(noisy(self._example), (0, 1, 0)))
        for name in first.model.free:
            before, after = first.values[name], second.values[name]
            change = abs(after / before - 1) if before else abs(after)
            yield near(f"{name}, relative change", change, 0, 1e-10)
        if first.model.free == second.model.free:
            scale = first.covariance.max() or 1
            change = np.abs(second.covariance - first.covariance).max() / scale
            yield near("covariance, relative change", change, 0, 1e-8)

    def fixed_parameters(self) -> Iterator[Case]:
        model, true = self._trial.model, truth(quiet(self._example))
        before = self._both(self._trial)
        for held, factor, follower in (("a2", 1.5, "a1"), (model.peak, 1.01, "a1")):
            fixed = replace(self._trial, model=model.with_fixed({held: factor * true[held]}))
            what = f"change of {follower} with {held} held at {factor:g} × truth"
            if not self._solves(fixed):
                yield _declined(what)
                continue
            after = self._both(fixed)
            own, built_in = (
                new.values[follower] - old.values[follower]
                for old, new in zip(before, after, strict=True)
            )
            low, high = sorted((built_in / 2, built_in * 2))
            yield between(what, own, built_in, (low, high))

    def bounds(self) -> Iterator[Case]:
        true, free = truth(quiet(self._example)), self._own(self._trial)
        peak = self._trial.model.peak
        for name, side, limits in (
            ("a1", "upper", (0.0, 0.97 * true["a1"])),
            (peak, "lower", (1.03 * true[peak], 1.0)),
        ):
            bound, what = limits[side == "upper"], f"{name} at its {side} bound"
            found = self._bounded({name: limits})
            yield near(what, found.values[name], bound, 1e-4 * bound) if found else _declined(what)
        wide = self._bounded({name: (0.0, 3 * true[name]) for name in (peak, "a1", "a2")})
        if wide is None:
            yield _declined("wide bounds")
            return
        for name in (peak, "a1", "a2"):
            allowed = tolerance(name, true[name]) / 10
            yield near(f"{name} within wide bounds", wide.values[name], free.values[name], allowed)

    def refit(self) -> Iterator[Case]:
        data, problem = self._trial.data, self._trial.problem(self.subject.name)
        ratio = problem.refit(data)[0] / problem.refit(data.perturbed({"gross_area": 0.01}))[0]
        yield near("peak efficiency, before over after", ratio, 1.01, 0.0002)

    def covariance(self) -> Iterator[Case]:
        matrix = self._own(self._trial).covariance
        scale = np.sqrt(np.diag(matrix))
        definite = (
            scale.min() > 0 and np.linalg.eigvalsh(matrix / np.outer(scale, scale))[0] > 1e-12
        )
        yield same("positive definite", "yes" if definite else "no", "yes")
        yield from size_cases(*self.repeats, overstated=SCATTER_ALLOWANCE)

    def rounding(self) -> Iterator[Case]:
        own, built_in = self.repeats
        for name in own[0]:
            errors = [repeat[name].error for repeat in own if repeat[name].u]  # Not eliminated.
            u_fit = max(repeat[name].u for repeat in built_in)
            if len(errors) > len(own) / 2 and u_fit:
                what = f"{name}, resolution over u_fit"
                yield near(what, resolution(errors) / u_fit, 0, HARMLESS_STEP)

    def degenerate_data(self) -> Iterator[Case]:
        data, model = self._trial.data, self._trial.model
        fitter = self._trial.plugins.fitter(self.subject.name)
        for what, degenerate in _degenerate(data, model).items():
            try:
                solve_once(fitter, degenerate.sealed(), model)
            except (FitError, PluginError):
                yield same(what, "refused", "refused")
            else:
                yield same(what, "numbers", "refused")

    @cached_property
    def repeats(self) -> tuple[Repeats, Repeats]:
        simulation = noisy(self._example)
        true, own, built_in = truth(simulation), [], []
        for trial in self.subject.repeated(simulation, range(1, self.campaigns + 1)):
            first, second = self._both(trial)
            own.append(_estimates(first, trial.model, true))
            built_in.append(_estimates(second, trial.model, true))
        return own, built_in

    @property
    def _example(self) -> str:
        return next(iter(self.solved))

    @property
    def _trial(self) -> Trial:
        return self.solved[self._example]

    def _own(self, trial: Trial) -> Solution:
        return trial.problem(self.subject.name).solution

    def _both(self, trial: Trial) -> tuple[Solution, Solution]:
        """Its solution, and the built-in fitter's."""
        own, usual = self._own(trial), usual_fitter(trial.model)
        return own, own if usual == self.subject.name else trial.problem(usual).solution

    def _bounded(self, bounds: Mapping[str, tuple[float, float]]) -> Solution | None:
        trial = replace(self._trial, model=replace(self._trial.model, bounds=bounds))
        return self._own(trial) if self._solves(trial) else None

    def _solves(self, trial: Trial) -> bool:
        return trial.plugins.solves(self.subject.name, trial.model)


def _declined(what: str) -> Case:
    """An evaluation refuses a test whose model the fitter's `solves` declines."""
    return Case(what=what, expected="", found="declined", passed=True, tried=False)


def _estimates(
    solution: Solution, model: Model, true: Mapping[str, float]
) -> dict[str, StatedEstimate]:
    """An eliminated term is stated as exactly zero."""
    factor = stats.t.ppf(0.975, solution.degrees_of_freedom)
    u_fit = solution.model.named(np.sqrt(np.diag(solution.covariance)))
    estimates = {}
    for name in model.free:
        error, u = solution.values[name] - true[name], u_fit.get(name, 0.0)
        estimates[name] = StatedEstimate(error, u, bool(abs(error) <= factor * u))
    return estimates


def _degenerate(data: Dataset, model: Model) -> dict[str, Dataset]:
    constant = data.select(np.zeros(len(data), np.intp), data.stretch)
    sets = {
        "three samples": data.select(np.arange(3)),
        "every signal constant": replace(constant, time=data.time),
    }
    if model.is_steady_state:
        sets["one temperature difference"] = data.perturbed({"t_amb": data.conditions.delta_t - 30})
    else:
        diffuse = data.measured["g_diffuse"]
        sets["no diffuse irradiance"] = data.perturbed({"g_diffuse": -diffuse})
    return sets
