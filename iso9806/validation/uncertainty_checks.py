"""What an uncertainty method must do on simulated campaigns."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from iso9806.pipeline import evaluate_prepared
from iso9806.results.fit_records import FitResult
from iso9806.simulation.simulation import Simulation
from iso9806.validation import coverage
from iso9806.validation.campaigns import Subject, miscalibrated, noisy, truth
from iso9806.validation.coverage import Estimate, Repeats
from iso9806.validation.record import Case, Check, near, run_check

_POWER_AT = (0, 50)  # K


def scope(covers_instruments: bool) -> str:
    if covers_instruments:
        return (
            "The method was run with the fitter mlr on simulated flat-plate campaigns in which "
            "each sensor has noise and a calibration error, drawn as the description declares."
        )
    return (
        "The method says that it assesses the scatter alone, so it was run with the fitter mlr on "
        "simulated flat-plate campaigns without calibration errors. Its uncertainties are not "
        "those of a test result, which the calibration errors dominate."
    )


def check_uncertainty(
    subject: Subject, campaigns: int, covers_instruments: bool
) -> Iterator[Check]:
    if covers_instruments:
        checks = _MethodChecks(subject, campaigns, miscalibrated("flat-plate"), "gum")
        overstated = coverage.ALLOWANCE
    else:
        checks = _MethodChecks(subject, campaigns, noisy("flat-plate"), "regression")
        overstated = coverage.SCATTER_ALLOWANCE
    yield run_check(
        "determinism",
        "The same campaign is assessed twice, with another in between.",
        checks.determinism,
    )
    yield run_check(
        "covariance",
        f"Over {campaigns} campaigns, the stated u must match the scatter of the results: at most "
        f"a fifth too small or {overstated:g} times too large, beyond what chance explains. The "
        f"built-in method beside it is {checks.built_in}.",
        lambda: coverage.size_cases(*checks.repeats, overstated=overstated),
    )
    yield run_check(
        "coverage",
        "In the same campaigns, the reported 95 % intervals must hold the truth as often as "
        "chance allows.",
        lambda: coverage.coverage_cases(*checks.repeats),
    )


@dataclass(frozen=True)
class _MethodChecks:
    subject: Subject
    campaigns: int
    simulation: Simulation
    built_in: str

    def determinism(self) -> Iterator[Case]:
        first, _, second = (self._estimates(self.subject.name, seed) for seed in (0, 1, 0))
        for name, estimate in first.items():
            change = abs(second[name].u - estimate.u) / (estimate.u or 1)
            yield near(f"u of {name}, relative change", change, 0, 1e-8)

    @cached_property
    def repeats(self) -> tuple[Repeats, Repeats]:
        seeds = range(1, self.campaigns + 1)
        by_method = {
            method: [self._estimates(method, seed) for seed in seeds]
            for method in dict.fromkeys((self.subject.name, self.built_in))
        }
        return by_method[self.subject.name], by_method[self.built_in]

    def _estimates(self, method: str, seed: int) -> dict[str, Estimate]:
        """Taken from the finished result, so that what is judged is what a report would print."""
        settings = {"evaluation.uncertainty": method, "evaluation.seed": seed}
        prepared = self.subject.screen(self.simulation.again(seed), settings)
        fit = evaluate_prepared(prepared).fit
        true, estimates = truth(self.simulation), {}
        for name in prepared.model.free:
            stated = fit.parameters[name]
            estimates[name] = _estimate(stated.value, stated.u, stated.interval_95, true[name])
        return estimates | self._powers(fit)

    def _powers(self, fit: FitResult) -> dict[str, Estimate]:
        true = {(row["sky"], row["delta_t"]): row["power"] for row in self.simulation.truth["src"]}
        return {
            f"blue-sky power at {row.delta_t:g} K": _estimate(
                row.power, row.u, row.interval_95, true[row.sky, row.delta_t]
            )
            for row in fit.src
            if row.sky == "blue" and row.delta_t in _POWER_AT
        }


def _estimate(
    value: float, u: float | None, interval: tuple[float, float] | None, true: float
) -> Estimate:
    return Estimate(
        value - true, u or 0, interval is not None and interval[0] <= true <= interval[1]
    )
