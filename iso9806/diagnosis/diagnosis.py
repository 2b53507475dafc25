"""The diagnosis of a screened test: every suspicion, each weighed by its effect on the result."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from iso9806.diagnosis import questions
from iso9806.diagnosis.effects import Effects, Solve
from iso9806.diagnosis.iam_choice import extrapolated_peak
from iso9806.diagnosis.logged.before_fit import before_fit
from iso9806.diagnosis.logged.tracking import tracking_faults
from iso9806.diagnosis.physical_limits import (
    implausible_result,
    implausible_side_values,
    upward_curve,
)
from iso9806.diagnosis.residuals import Residuals
from iso9806.diagnosis.scan import scan
from iso9806.diagnosis.signal_checks import air_sensor, outlet_jumps
from iso9806.diagnosis.suspicion import FitCase, Suspicion
from iso9806.errors import FitError, Iso9806Error
from iso9806.fitting.fit import Solution
from iso9806.physics.equation import SKY_TERMS, WIND_TERMS
from iso9806.results.fit_records import FitResult
from iso9806.rules.context import Context
from iso9806.rules.findings import Finding

# After one of these mistakes a fit is meaningless, so none is made.
_GROSS = {
    "swapped-sensors",
    "flow-unit",
    "latitude-sign",
    "longitude-sign",
    "azimuth",
    "irradiance-column",
}
# The same for a clock error of this many minutes: the rules have kept the wrong samples.
_FAR = 100
# These concern the direction of the sun, as the collector or a sensor sees it.
_DIRECTIONS = {"clock", "azimuth", "tilt", "pyranometer-alignment", "irradiance-column"}
# A parameter with a larger standard deviation is not judged for plausibility.
_DETERMINED = 0.05

_Error = TypeVar("_Error", bound=Iso9806Error)


def diagnose(
    context: Context,
    case: FitCase,
    solve: Solve,
    solution: Solution | None = None,
    fit: FitResult | None = None,
) -> list[Finding]:
    """The findings on the bench's mistakes. `solution` and `fit` are the reported ones, if any."""
    effects = Effects(case, solve, solution, _stated_u(fit) if fit else {})
    # Trial changes may push values out of range; such a trial explains nothing.
    with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
        suspicions = before_fit(context)
        if not any(map(_is_gross, suspicions)):
            with contextlib.suppress(FitError):  # No stretch is as long as one interval.
                suspicions = [*_after_fit(case, context, suspicions), *extrapolated_peak(case)]
        suspicions = [*tracking_faults(case), *suspicions]
        suspicions += implausible_side_values(context.description)
        acknowledged = context.description.acknowledged
        return questions.findings(suspicions, effects, acknowledged, context.log.zone)


def with_hints(error: _Error, context: Context, findings: Sequence[Finding] = ()) -> _Error:
    """An error that stops the evaluation, with the mistakes and warnings that may explain it."""
    with np.errstate(invalid="ignore", over="ignore"):
        hints = [text for one in before_fit(context) for text in (one.found, one.advice) if text]
    hints += [f.message for f in findings if f.kind == "diagnostic" and f.status == "warning"]
    return type(error)(error.place, error.cause, " ".join([error.remedy, *hints]))


def _stated_u(fit: FitResult) -> dict[str, float]:
    powers = {f"power_{row.delta_t:.0f}": row.u for row in fit.src if row.sky == "blue"}
    stated = powers | {name: parameter.u for name, parameter in fit.parameters.items()}
    return {name: u for name, u in stated.items() if u}


def _is_clock_of_whole_test(suspicion: Suspicion) -> bool:
    return suspicion.rule == "clock" and not suspicion.spans


def _is_gross(suspicion: Suspicion) -> bool:
    far = _is_clock_of_whole_test(suspicion) and abs(suspicion.size or 0) > _FAR
    return suspicion.rule in _GROSS or far


def _after_fit(case: FitCase, context: Context, known: list[Suspicion]) -> list[Suspicion]:
    """The `known` suspicions that the fit does not replace, and those that it adds."""
    time, zone = context.samples.time, context.log.zone
    case = _mended(_with_held_values_free(case), [one for one in known if one.spans])
    air, jumps = [*air_sensor(case)], [*outlet_jumps(Residuals.of(case), zone)]
    cleaned = _mended(case, air + jumps)

    clock_error = next(filter(_is_clock_of_whole_test, known), None)
    scanned, residuals = scan(cleaned, time, zone, clock_error)
    if any(one.rule == "iam-shape" for one in scanned):  # A tracker's end stop looks like that.
        for fault in tracking_faults(cleaned):
            if fault.mend:
                scanned, residuals = scan(fault.mend(cleaned), time, zone, clock_error)

    # On the sun's direction, the fit is better evidence than the logged sunshine.
    direction = next((one for one in scanned if one.rule in _DIRECTIONS), None)
    kept = [s for s in known if s is not clock_error and not (s.rule == "tilt" and direction)]
    if jumps and direction:  # At wrong angles, a cloud can pass for a jump.
        jumps = [*outlet_jumps(Residuals.of(direction.mended(case)), zone)]
    if cleaned.model.is_steady_state and "a2" in residuals.values:
        scanned += upward_curve(residuals.values["a2"], residuals.spreads["a2"])
    implausible = implausible_result(_determined(residuals), case.description.collector.kind)
    return [*kept, *air, *jumps, *scanned, *implausible]


def _mended(case: FitCase, suspicions: list[Suspicion]) -> FitCase:
    for suspicion in suspicions:
        case = suspicion.mended(case)
    return case


def _with_held_values_free(case: FitCase) -> FitCase:
    """A wrong value in `model.fixed` is no mistake of the bench, so the diagnosis fits it.

    Wind and sky terms that are held at zero stay so, since their signals may be lacking.
    """
    fixed = case.description.model.fixed
    freed = {name for name, value in fixed.items() if value or name not in WIND_TERMS + SKY_TERMS}
    held = {name: value for name, value in case.described.fixed.items() if name not in freed}
    return replace(case, described=replace(case.described, fixed=held))


def _determined(residuals: Residuals) -> dict[str, float]:
    """The values that the data determine. Kd is taken two standard deviations lower."""
    spreads = residuals.spreads
    return {
        name: value - (2 if name == "k_d" else 0) * spreads[name]
        for name, value in residuals.values.items()
        if spreads[name] < _DETERMINED
    }
