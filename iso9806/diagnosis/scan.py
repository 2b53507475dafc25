"""Name the cause that explains the residuals best, undo it, and look again."""

from dataclasses import replace
from datetime import tzinfo
from functools import partial
from operator import itemgetter

import numpy as np

from iso9806.arrays import Array, merged_spans
from iso9806.diagnosis.candidates import candidates
from iso9806.diagnosis.odd_times import hours_apart, odd_period
from iso9806.diagnosis.ranking import Explanation, best_cause, refined, with_rivals
from iso9806.diagnosis.residuals import SPARE_POINTS, Residuals
from iso9806.diagnosis.suspicion import FitCase, Suspicion, listed_spans
from iso9806.errors import FitError
from iso9806.wording import phrase

_MOST_ROUNDS = 8
# These explain the same pattern, so only one of them is named.
_ANGLES = {"clock", "azimuth", "tilt"}
# Kd is this uncertain under clear skies alone, and then trades off against the IAM's shape.
_LOOSE_K_D = 0.3
# Minutes of apparent clock error that a turned collector or pyranometer may cause.
_LIKE_A_TURN = 120
# The whole fit is poor if its noise is this share of the top power.
_POOR = 0.025
# A single interval must miss by this share of the top power, and by this many median misses.
_GROSS, _MEDIAN_MISSES = 0.08, 10
# Seconds; periods that are closer than this are stated as one.
_ONE_PERIOD = 1800


def scan(
    case: FitCase, log_time: Array, zone: tzinfo, clock_error: Suspicion | None
) -> tuple[list[Suspicion], Residuals]:
    """The causes found, and the fit once they are undone.

    `clock_error` is what the course of the logged sunshine suggests, if anything.
    """
    residuals = Residuals.of(case)
    found: list[Suspicion] = []
    if clock_error:
        found.append(_cause_of_shifted_sun(residuals, clock_error))
        residuals = Residuals.of(found[0].mended(case), residuals.values)
    for _ in range(_MOST_ROUNDS):
        if len(residuals.misses) < len(residuals.values) + SPARE_POINTS:
            break
        if not (suspicion := best_cause(residuals, _skipped(residuals, found), log_time, zone)):
            found += _unexplained(residuals, zone)
            break
        found = _added(found, suspicion, zone)
        try:
            residuals = Residuals.of(suspicion.mended(residuals.case), residuals.values)
        except FitError:  # Too few samples are left to look at.
            break
        if suspicion.rule == "irradiance-column":
            # It distorts everything, and is undone too roughly to look further.
            return [suspicion], Residuals.of(suspicion.mended(case))
    else:
        found.append(_poor_fit(residuals))
    return found, residuals


def _skipped(residuals: Residuals, found: list[Suspicion]) -> set[str]:
    """The rules of the candidates that are named already, or that the data cannot judge."""
    rules = {suspicion.rule for suspicion in found}
    if rules & _ANGLES:
        rules |= _ANGLES
    if residuals.spreads.get("k_d", 0) > _LOOSE_K_D:
        rules.add("iam-shape")
    return rules


def _cause_of_shifted_sun(residuals: Residuals, clock_error: Suspicion) -> Suspicion:
    """A wrong azimuth or a turned pyranometer shifts the sunshine as a wrong clock does."""
    minutes, explanations = clock_error.size or 0, []
    for candidate in candidates(residuals):
        if candidate.rule == "clock":
            size, misfit = refined(residuals, candidate, minutes)
            # The fit gives the better correction, unless it is far from what the sunshine shows.
            agrees = abs(size / minutes - 1) < 0.5
            mend = candidate.suspicion(size).mend if agrees else clock_error.mend
            explanations.append(Explanation(misfit, partial(replace, clock_error, mend=mend)))
        elif candidate.shifts_sun and abs(minutes) <= _LIKE_A_TURN:
            # The sun takes four minutes a degree; a much smaller turn cannot be the cause.
            tried = [refined(residuals, candidate, guess) for guess in (minutes / 3, -minutes / 3)]
            size, misfit = min(tried, key=itemgetter(1))
            if abs(size) > abs(minutes) / 10:
                explanations.append(Explanation(misfit * 1.03, partial(candidate.suspicion, size)))
    return with_rivals(explanations) or clock_error


def _added(found: list[Suspicion], new: Suspicion, zone: tzinfo) -> list[Suspicion]:
    """A period of the same sign at the same time of day belongs to the same mistake."""
    for old in found:
        alike = old.rule == new.rule == "odd-period" and (old.size or 0) * (new.size or 0) > 0
        if alike and hours_apart(old.spans, new.spans, zone) < 0.5:
            # While a part of it is still in the fit, a mistake looks smaller than it is.
            size = max(old.size or 0, new.size or 0, key=abs)
            both = odd_period(merged_spans([*old.spans, *new.spans], _ONE_PERIOD), size, zone)
            return [both if suspicion is old else suspicion for suspicion in found]
    return [*found, new]


def _unexplained(residuals: Residuals, zone: tzinfo) -> list[Suspicion]:
    """The finding `misfit`: a poor fit, or gross misses, for which no cause was found."""
    if residuals.case.model.is_steady_state:
        return []
    if residuals.noise.deviation > _POOR * residuals.top_power:
        return [_poor_fit(residuals)]
    misses = np.abs(residuals.misses)
    least = max(_GROSS * residuals.top_power, _MEDIAN_MISSES * np.median(misses))
    gross = misses * np.sqrt(residuals.weights) > least
    if not gross.any():
        return []
    spans, worst = merged_spans(residuals.spans(gross), _ONE_PERIOD), float(misses[gross].max())
    found = phrase(
        "The fitted equation misses the measured power by up to {miss} W/m² ({periods}).",
        miss=f"{worst:.0f}",
        periods=listed_spans(spans, zone),
    )
    advice = phrase("Look there for a fault to exclude.")
    return [Suspicion.of_periods("misfit", found, advice, spans, worst, "W/m²")]


def _poor_fit(residuals: Residuals) -> Suspicion:
    miss = residuals.noise.deviation
    found = phrase(
        "Even in steady sun the fitted equation misses the measured power by {miss} W/m², and no "
        "single cause explains that.",
        miss=f"{miss:.0f}",
    )
    advice = phrase("Look at the residuals day by day, and check the terms and the IAM.")
    return Suspicion("misfit", found, advice, size=miss, unit="W/m²")
