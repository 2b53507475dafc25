"""What an uncertainty method must do on simulated campaigns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from iso9806.performance.power import PowerTables
from iso9806.simulation.simulation import Simulation
from iso9806.uncertainty.assessment import UncertaintyMethod, assess
from iso9806.uncertainty.propagation import Propagator, Spread
from iso9806.validation.known_campaigns import PluginUnderTest, Trial, miscalibrated, noisy, truth
from iso9806.validation.stated_uncertainty import (
    ALLOWANCE,
    SCATTER_ALLOWANCE,
    Repeats,
    StatedEstimate,
    coverage_cases,
    size_cases,
)
from iso9806.validation.validation_record import Case, ValidationCheck, near, run_check

_POWER_AT = np.array([0.0, 50.0])  # K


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
    subject: PluginUnderTest, campaigns: int, covers_instruments: bool
) -> Iterator[ValidationCheck]:
    if covers_instruments:
        checks = _MethodChecks(subject, campaigns, miscalibrated("flat-plate"), "gum")
        overstated = ALLOWANCE
    else:
        checks = _MethodChecks(subject, campaigns, noisy("flat-plate"), "regression")
        overstated = SCATTER_ALLOWANCE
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
        lambda: size_cases(*checks.repeats, overstated=overstated),
    )
    yield run_check(
        "coverage",
        "In the same campaigns, the reported 95 % intervals must hold the truth as often as "
        "chance allows.",
        lambda: coverage_cases(*checks.repeats),
    )


@dataclass(frozen=True)
class _MethodChecks:
    subject: PluginUnderTest
    campaigns: int
    simulation: Simulation
    built_in: str

    def determinism(self) -> Iterator[Case]:
        name = self.subject.name
        campaigns = self.subject.repeated(self.simulation, (0, 1, 0))
        first, _, second = (self._assessed(trial, [name])[name] for trial in campaigns)
        for quantity, estimate in first.items():
            change = abs(second[quantity].u - estimate.u) / (estimate.u or 1)
            yield near(f"u of {quantity}, relative change", change, 0, 1e-8)

    @cached_property
    def repeats(self) -> tuple[Repeats, Repeats]:
        methods = self.subject.name, self.built_in
        campaigns = self.subject.repeated(self.simulation, range(1, self.campaigns + 1))
        found = [self._assessed(trial, methods) for trial in campaigns]
        own, built_in = ([campaign[method] for campaign in found] for method in methods)
        return own, built_in

    def _assessed(
        self, trial: Trial, methods: Sequence[str]
    ) -> dict[str, dict[str, StatedEstimate]]:
        problem = trial.problem("mlr")
        plugins, found = trial.plugins, {}
        for name in dict.fromkeys(methods):
            method = plugins.registry.configured(UncertaintyMethod, name, plugins.campaign)
            propagate = Propagator(problem.solution, assess(method, problem))
            found[name] = self._estimates(propagate, trial.model.free)
        return found

    def _estimates(self, propagate: Propagator, names: Sequence[str]) -> dict[str, StatedEstimate]:
        """By the code that fills the report's tables, so that what is printed is what is judged."""
        parameters = propagate(lambda values: np.array([values[n] for n in names]), in_full=True)
        powers = PowerTables(propagate).spread("blue", _POWER_AT, per_collector=True, in_full=True)
        true = truth(self.simulation)
        rows = self.simulation.truth["src"]
        blue = {row["delta_t"]: row["power"] for row in rows if row["sky"] == "blue"}
        true_powers = {f"blue-sky power at {at:g} K": blue[at] for at in _POWER_AT}
        return _judged(parameters, {n: true[n] for n in names}) | _judged(powers, true_powers)


def _judged(stated: Spread, true: Mapping[str, float]) -> dict[str, StatedEstimate]:
    return {
        name: StatedEstimate(
            stated.value[i] - value, stated.u[i], bool(stated.low[i] <= value <= stated.high[i])
        )
        for i, (name, value) in enumerate(true.items())
    }
