"""Fit a variant of the test, and measure how far several variants lie apart."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from iso9806.errors import FitError
from iso9806.fitting.assessment import Problem
from iso9806.fitting.dataset import Dataset
from iso9806.fitting.fit import Fitter, Solution
from iso9806.fitting.model import Model
from iso9806.fitting.model_choice import adapt_to_data
from iso9806.fitting.solving import solve
from iso9806.physics.equation import Values
from iso9806.report.symbols import is_node
from iso9806.results.iam_tables import unmeasured_angles
from iso9806.results.parameters import completed
from iso9806.results.power import power_per_area
from iso9806.study.records import Comparison, Scatter, Variant

# These are never eliminated, so an insignificant one would otherwise pass as a number.
_ESSENTIAL = ("eta0_b", "eta0_hem", "k_d", "a1", "a5")
_FOLLOW_FROM = {"a1": ("a50",), "eta0_b": ("eta0_hem",), "k_d": ("eta0_hem",)}


class NotApplicable(Exception):
    """The test lacks what a study needs; the message says what."""


@dataclass(frozen=True, eq=False)
class Subject:
    """One fitter with its fit to all the data, from which the variants depart."""

    problem: Problem
    model: Model
    """Before any elimination."""
    least_t_ratio: float
    delta_t: float

    @property
    def data(self) -> Dataset:
        return self.problem.data

    def fit(
        self, label: str, data: Dataset | None = None, fitter: Fitter | None = None
    ) -> tuple[Variant, Solution | None]:
        """As `evaluate` would fit it, elimination included."""
        model = self.model if data is None else adapt_to_data(self.model, data)
        try:
            solution = solve(
                fitter or self.problem.fitter,
                self.data if data is None else data.sealed(),
                model,
                self.least_t_ratio,
            )
        except FitError as error:
            return Variant(label=label, not_fitted=error.cause), None
        return self.variant(label, solution), solution

    def variant(self, label: str, solution: Solution) -> Variant:
        measured = _measured_angles(solution)
        undetermined = [
            *(name for name in self._weak(solution) if name not in self._weak_anyway),
            *(name for name in self.model.parameters if name not in solution.model.parameters),
        ]
        undetermined += [n for n in self._angles if n not in measured and n not in undetermined]
        unknown = {*undetermined, *(n for name in undetermined for n in _FOLLOW_FROM.get(name, ()))}
        values = self.quantities(solution.model, solution.values, self.data.bench.gross_area)
        rmse = float(np.sqrt(np.mean(solution.residuals**2)))
        return Variant(
            label=label,
            values={name: value for name, value in values.items() if name not in unknown},
            points=len(solution.points),
            averaging=solution.points.averaging,
            rmse=rmse,
            rmse_percent=percent(rmse, float(solution.points.power.mean())),
            eliminated=[step.parameter for step in solution.eliminations],
            undetermined=undetermined,
        )

    def quantities(self, model: Model, values: Values, gross_area: float) -> dict[str, float]:
        """What is compared between variants; terms that are fixed throughout are left out."""
        found = {
            name: value
            for name, value in completed(model, values).items()
            if name not in self.model.fixed and not is_node(name)
        }
        if "a1" in found or "a2" in found:
            # a1 and a2 trade off against each other; their sum at 50 K is what the data fix.
            found["a50"] = values["a1"] + 50 * values["a2"]
        if model.iam.branches:
            for name, (axis, angle) in self._angles.items():
                at = np.array([float(angle)])
                found[name] = float(model.iam.factor(values, axis, at, tabulated=True)[0])
        power = power_per_area(model, values, "blue", np.array([0, self.delta_t])) * gross_area
        return found | {"peak_power": float(power[0]), "power": float(power[1])}

    def comparison(self, variants: Sequence[Variant]) -> Comparison:
        parameters = scatter(variants)
        varied = [name for name in self._angles if name not in self.model.fixed]
        optical = [self.model.peak] if self.model.is_steady_state else [self.model.peak, "k_d"]
        shares = [
            share
            for name in (*optical, "a50", "a5", *varied)
            if name in parameters and (share := parameters[name].spread_percent) is not None
        ]
        return Comparison(
            variants=list(variants),
            parameters=parameters,
            mean_spread_percent=float(np.mean(shares)) if shares else None,
        )

    @cached_property
    def _angles(self) -> Mapping[str, tuple[str, int]]:
        fitted = any(name in self.model.free for name in self.model.iam.start())
        return _measured_angles(self.problem.solution) if fitted else {}

    @cached_property
    def _weak_anyway(self) -> list[str]:
        return self._weak(self.problem.solution)

    def _weak(self, solution: Solution) -> list[str]:
        free = [name for name in _ESSENTIAL if name in solution.model.free]
        return [name for name in free if solution.t_ratio(name) < self.least_t_ratio]


def _measured_angles(solution: Solution) -> dict[str, tuple[str, int]]:
    """The IAM table's entries that rest on data, each with its axis and signed angle."""
    angles = {}
    for branch in solution.model.iam.branches:
        unmeasured = unmeasured_angles(solution, branch)
        for angle in range(10, 90, 10):
            signed, side = (-angle, "_neg") if branch.sign < 0 else (angle, "")
            if signed not in unmeasured:
                angles[f"k_{branch.axis}_{angle}{side}"] = (branch.axis, signed)
    return angles


def scatter(variants: Sequence[Variant]) -> dict[str, Scatter]:
    """Mean and range of each quantity (Rodríguez-Muñoz et al., DPI versus MLR, section 4.2.1)."""
    found = {}
    for name in dict.fromkeys(name for variant in variants for name in variant.values):
        values = [variant.values[name] for variant in variants if name in variant.values]
        if len(values) > 1:
            mean, spread = float(np.mean(values)), max(values) - min(values)
            found[name] = Scatter(mean=mean, spread=spread, spread_percent=percent(spread, mean))
    return found


def percent(part: float, whole: float) -> float | None:
    return 100 * part / abs(whole) if whole else None
