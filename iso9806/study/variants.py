"""Variants of one test: other averaging times, either side of noon, each sequence left out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pydantic import ValidationError

from iso9806.arrays import Array
from iso9806.errors import FitError
from iso9806.fitting.fit import Fitter, Solution
from iso9806.fitting.solving import solve
from iso9806.model import Model, adapt_to_data, is_node
from iso9806.performance.fit_result import unmeasured_angles
from iso9806.performance.parameters import completed
from iso9806.performance.power import power_per_area
from iso9806.physics.equation import Values
from iso9806.rules.selection.day_types import Coverage
from iso9806.samples.dataset import Dataset, Points
from iso9806.study.study_records import (
    CrossValidation,
    LeftOut,
    Prediction,
    Variant,
    VariantSet,
    VariantSpread,
)
from iso9806.uncertainty.assessment import Problem
from iso9806.wording import phrase

# These are never eliminated. Where a variant makes one insignificant, its value is left out.
_ESSENTIAL = ("eta0_b", "eta0_hem", "k_d", "a1", "a5")
# What is derived from a parameter, and so is left out with it.
_DERIVED = {"a1": ("a50",), "eta0_b": ("eta0_hem",), "k_d": ("eta0_hem",)}

AVERAGING_TIMES = (30.0, 60.0, 300.0, 600.0)
"""s (Rodríguez-Muñoz et al., DPI versus MLR, Table 3)."""

# A logger's steps jitter around their nominal length.
_JITTER = 0.02

_JOULES_PER_KWH = 3.6e6


class NotApplicable(Exception):
    """The test lacks what a study needs; the message says what."""


@dataclass(frozen=True, eq=False)
class StudiedTest:
    """One fitter with its fit to all the data, from which the variants depart."""

    problem: Problem
    model: Model
    """Before any elimination."""
    least_t_ratio: float
    delta_t: float
    """K, the Tm − Ta at which `power` is stated."""

    @property
    def data(self) -> Dataset:
        return self.problem.data

    def fit(
        self, label: str, data: Dataset | None = None, fitter: Fitter | None = None
    ) -> tuple[Variant, Solution | None]:
        """As `evaluate` would fit it, elimination included."""
        model = self.model if data is None else adapt_to_data(self.model, data)
        data = self.data if data is None else data.sealed()
        try:
            solution = solve(fitter or self.problem.fitter, data, model, self.least_t_ratio)
        except FitError as error:
            return Variant(label=label, not_fitted=error.cause), None
        return self.variant(label, solution), solution

    def variant(self, label: str, solution: Solution) -> Variant:
        measured = _measured_angles(solution)
        anyway = self._insignificant(self.problem.solution)
        undetermined = [name for name in self._insignificant(solution) if name not in anyway]
        undetermined += [n for n in self.model.parameters if n not in solution.model.parameters]
        undetermined += [n for n in self._angles if n not in measured and n not in undetermined]
        unknown = {*undetermined, *(n for name in undetermined for n in _DERIVED.get(name, ()))}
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
            # a1 and a2 are strongly correlated; the data determine this sum much better.
            found["a50"] = values["a1"] + 50 * values["a2"]
        if model.iam.branches:
            for name, (axis, angle) in self._angles.items():
                at = np.array([float(angle)])
                found[name] = float(model.iam.factor(values, axis, at, tabulated=True)[0])
        power = power_per_area(model, values, "blue", np.array([0, self.delta_t])) * gross_area
        return found | {"peak_power": float(power[0]), "power": float(power[1])}

    def comparison(self, variants: Sequence[Variant]) -> VariantSet:
        parameters = spreads(variants)
        varied = [name for name in self._angles if name not in self.model.fixed]
        optical = [self.model.peak] if self.model.is_steady_state else [self.model.peak, "k_d"]
        shares = [
            share
            for name in (*optical, "a50", "a5", *varied)
            if name in parameters and (share := parameters[name].spread_percent) is not None
        ]
        mean = float(np.mean(shares)) if shares else None
        return VariantSet(variants=list(variants), parameters=parameters, mean_spread_percent=mean)

    @cached_property
    def _angles(self) -> Mapping[str, tuple[str, int]]:
        fitted = any(name in self.model.free for name in self.model.iam.start())
        return _measured_angles(self.problem.solution) if fitted else {}

    def _insignificant(self, solution: Solution) -> list[str]:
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


def spreads(variants: Sequence[Variant]) -> dict[str, VariantSpread]:
    """Mean and range of each quantity (Rodríguez-Muñoz et al., DPI versus MLR, section 4.2.1)."""
    found = {}
    for name in dict.fromkeys(name for variant in variants for name in variant.values):
        values = [variant.values[name] for variant in variants if name in variant.values]
        if len(values) > 1:
            mean, spread = float(np.mean(values)), max(values) - min(values)
            share = percent(spread, mean)
            found[name] = VariantSpread(mean=mean, spread=spread, spread_percent=share)
    return found


def percent(part: float, whole: float) -> float | None:
    return 100 * part / abs(whole) if whole else None


def study_averaging(subject: StudiedTest, times: Sequence[float]) -> VariantSet:
    fitter = subject.problem.fitter
    if subject.model.is_steady_state:
        raise NotApplicable(phrase("In a steady-state test each steady period is one point."))
    if "averaging" not in type(fitter).model_fields:
        reason = phrase("The fitter {fitter} has no option 'averaging'.", fitter=fitter.name)
        raise NotApplicable(reason)
    variants: list[Variant] = []
    for seconds in sorted(set(times)):
        variant = _averaged(subject, seconds)
        twins = [v.label for v in variants if v.values and v.averaging == variant.averaging]
        if twins and variant.averaging:
            reason = phrase("rounded to the log's time step, it equals {time}", time=twins[0])
            variant = Variant(label=variant.label, not_fitted=reason)
        variants.append(variant)
    return subject.comparison(variants)


def _averaged(subject: StudiedTest, seconds: float) -> Variant:
    data, fitter = subject.data, subject.problem.fitter
    label = time_label(seconds)
    step = float(np.median(np.diff(data.time)[np.diff(data.stretch) == 0]))
    if seconds < step * (1 - _JITTER):
        reason = phrase("shorter than the log's time step of {step} s", step=f"{step:.4g}")
        return Variant(label=label, not_fitted=reason)
    try:
        changed = type(fitter).model_validate(fitter.model_dump() | {"averaging": seconds})
    except ValidationError as error:
        reason = phrase("the fitter refuses it: {reason}", reason=error.errors()[0]["msg"])
        return Variant(label=label, not_fitted=reason)
    return subject.fit(label, fitter=changed)[0]


def time_label(seconds: float) -> str:
    return f"{seconds:g} s" if seconds % 60 else f"{seconds / 60:g} min"


def study_halves(subject: StudiedTest, coverage: Coverage | None) -> VariantSet:
    """Both variants keep every sample of the other day types."""
    if coverage is None:
        raise NotApplicable(phrase("A steady-state test has no day types."))
    data, type_1 = subject.data, coverage.day_type == 1
    if not type_1.any():
        raise NotApplicable(phrase("No sequence counts as day type 1."))
    morning = data.geometry.hour_angle < 0
    halves = {"morning": type_1 & morning, "afternoon": type_1 & ~morning}
    if not halves["morning"].any():
        raise NotApplicable(phrase("Day type 1 has no samples in the morning."))
    if not halves["afternoon"].any():
        raise NotApplicable(phrase("Day type 1 has no samples in the afternoon."))
    kept = {label: data.select(np.flatnonzero(half | ~type_1)) for label, half in halves.items()}
    return subject.comparison([subject.fit(label, part)[0] for label, part in kept.items()])


def study_leave_one_out(subject: StudiedTest) -> CrossValidation:
    """Every fitter's parameters predict the same points, averaged as for a regression and with
    the measured dTm/dt, so that their errors can be compared."""
    numbers = np.unique(subject.data.sequence).tolist()
    if len(numbers) < 2:
        raise NotApplicable(phrase("The test has only one sequence."))
    outcomes = [_leave_out(subject, number) for number in numbers]
    sequences = [sequence for sequence, _ in outcomes]
    errors = np.concatenate([errors for _, errors in outcomes])
    predictions = [sequence.prediction for sequence in sequences if sequence.prediction]
    return CrossValidation(
        sequences=sequences,
        parameters=spreads([sequence.fit for sequence in sequences]),
        rmse=float(np.sqrt(np.mean(errors**2))) if len(errors) else None,
        energy_error_percent=percent(
            sum(prediction.energy_error or 0 for prediction in predictions),
            sum(prediction.energy or 0 for prediction in predictions),
        ),
    )


def _leave_out(subject: StudiedTest, number: int) -> tuple[LeftOut, Array]:
    """The sequence's record, and the error at each of its points."""
    data, own = subject.data, subject.data.sequence == number
    fit, solution = subject.fit(f"without {number}", data.select(np.flatnonzero(~own)))
    reason = fit.not_fitted
    # An IAM formula can be extrapolated to an angle that it was not fitted at; a node cannot.
    if lost := [name for name in fit.undetermined if name in subject.model.parameters]:
        reason = phrase("the other data do not determine {names}", names=", ".join(lost))
    if solution and not reason:
        try:
            points = data.select(np.flatnonzero(own)).points()
        except FitError as error:
            reason = error.cause
        else:
            errors = solution.model.predict(solution.values, points) - points.power
            return LeftOut(sequence=number, fit=fit, prediction=_prediction(points, errors)), errors
    return LeftOut(sequence=number, fit=fit, not_predicted=reason), np.empty(0)


def _prediction(points: Points, errors: Array) -> Prediction:
    time = points.data.time
    seconds = time[points.last] - time[points.first]
    timed = bool(np.all(seconds > 0))
    weights = seconds if timed else None
    power, bias = (float(np.average(values, weights=weights)) for values in (points.power, errors))
    to_kwh = float(seconds.sum()) * points.data.bench.gross_area / _JOULES_PER_KWH
    return Prediction(
        power=power,
        bias=bias,
        rmse=float(np.sqrt(np.average(errors**2, weights=weights))),
        energy=power * to_kwh if timed else None,
        energy_error=bias * to_kwh if timed else None,
        energy_error_percent=percent(bias, power),
    )
