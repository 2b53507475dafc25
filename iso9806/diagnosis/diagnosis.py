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

# After one of these the residuals say nothing more.
_GROSS = {
    "swapped-sensors",
    "flow-unit",
    "latitude-sign",
    "longitude-sign",
    "azimuth",
    "irradiance-column",
}
# Minutes of clock error; the rules have then kept the wrong samples.
_FAR = 100
_AIM = {"clock", "azimuth", "tilt", "pyranometer-alignment", "irradiance-column"}
# An optical parameter that scatters by more than this is not judged.
_DETERMINED = 0.05

_Error = TypeVar("_Error", bound=Iso9806Error)


def diagnose(
    context: Context,
    case: FitCase,
    solve: Solve,
    solution: Solution | None = None,
    fit: FitResult | None = None,
) -> list[Finding]:
    """Reads the data and changes none. `solution` and `fit` are the reported ones."""
    effects = Effects(case, solve, solution, _stated_u(fit) if fit else {})
    # Trial changes may push values out of range; such a trial explains nothing.
    with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
        suspicions = before_fit(context)
        if not any(map(_is_gross, suspicions)):
            with contextlib.suppress(FitError):  # No stretch is as long as one interval.
                suspicions = [*_after_fit(case, context, suspicions), *extrapolated_peak(case)]
        suspicions = [*tracking_faults(case), *suspicions]
        suspicions += implausible_side_values(context.description)
        acknowledged = dict(enumerate(context.description.acknowledged, start=1))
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


def _is_gross(suspicion: Suspicion) -> bool:
    far = suspicion.rule == "clock" and not suspicion.spans and abs(suspicion.size or 0) > _FAR
    return suspicion.rule in _GROSS or far


def _after_fit(case: FitCase, context: Context, known: list[Suspicion]) -> list[Suspicion]:
    zone = context.log.zone
    # A value that the lab holds fixed is no mistake of the bench.
    # Wind and sky terms held at zero stay so, since their signals may be lacking.
    fixed = context.description.model.fixed
    given = {name for name, value in fixed.items() if value or name not in WIND_TERMS + SKY_TERMS}
    held = {name: value for name, value in case.described.fixed.items() if name not in given}
    case = replace(case, described=replace(case.described, fixed=held))
    for suspicion in known:
        if suspicion.mend and suspicion.spans:
            case = suspicion.mend(case)
    whole, air, jumps = case, [*air_sensor(case)], [*outlet_jumps(Residuals.of(case), zone)]
    for suspicion in air + jumps:
        case = suspicion.mend(case) if suspicion.mend else case
    sunshine = next((one for one in known if one.rule == "clock" and not one.spans), None)
    more, residuals = scan(case, context.samples.time, zone, sunshine)
    if any(one.rule == "iam-shape" for one in more):  # A tracker's limit bends the IAM.
        for mend in [fault.mend for fault in tracking_faults(case) if fault.mend]:
            more, residuals = scan(mend(case), context.samples.time, zone, sunshine)
    # The fit is the sharper evidence, where it speaks of the same thing as the sunshine.
    aim = next((suspicion for suspicion in more if suspicion.rule in _AIM), None)
    kept = [s for s in known if s is not sunshine and not (s.rule == "tilt" and aim)]
    if jumps and aim and aim.mend:  # At wrong angles, a cloud can pass for a jump.
        jumps = [*outlet_jumps(Residuals.of(aim.mend(whole)), zone)]
    if case.model.is_steady_state and "a2" in residuals.values:
        more += upward_curve(residuals.values["a2"], residuals.spreads["a2"])
    return [
        *kept,
        *air,
        *jumps,
        *more,
        *implausible_result(_judged(residuals), case.description.collector.kind),
    ]


def _judged(residuals: Residuals) -> dict[str, float]:
    """The parameters that the data pin down; a partial campaign leaves others to their priors."""
    spreads = residuals.spreads
    return {
        name: value - (2 if name == "k_d" else 0) * spreads[name]
        for name, value in residuals.values.items()
        if spreads[name] < _DETERMINED
    }
