"""Try every candidate cause against the residuals, name the best, undo it, and look again.

Causes are ranked by the share of the weighted residuals that they explain. The best is named only
if it is far larger than a sound bench shows, given the serial correlation of the residuals, the
declared errors of the sensors, and every other candidate at its usual size.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import partial
from operator import itemgetter

import numpy as np
from scipy import optimize, sparse

from iso9806.arrays import Array, Mask
from iso9806.diagnosis.candidates import Candidate, candidates
from iso9806.diagnosis.odd_times import Pattern, hours_apart, odd_period, patterns
from iso9806.diagnosis.physical_limits import implausible_result, share_beyond_the_sun
from iso9806.diagnosis.residuals import Projection, Residuals
from iso9806.diagnosis.suspicion import FitCase, Suspicion, listed_spans, merged
from iso9806.errors import FitError
from iso9806.wording import phrase

# Standard deviations that a cause must reach. Thousands of periods are tried, so they need more.
_SIGNIFICANT, _SIGNIFICANT_PERIOD = 3.5, 5.5
# Causes from this on are refitted in full, since their first estimate is only linear.
_WORTH_REFINING = 2.5
_PRECISION, _REACH = 0.01, 3.0
# Shares of the misfit that a cause may leave: to count at all, and to be named on that alone.
_PROMISING, _DECISIVE = 0.8, 0.45
# A cause that leaves less than this many times what the best leaves cannot be ruled out.
_AS_GOOD, _MOST_RIVALS = 1.25, 2
# An IAM with nodes has many parameters, so it must explain the data this many times better.
_MANY_NODES = 1.2
# χ² that a cause must remove, or it could be fitted to the slightest drift of a quiet day.
_FELT = 6.0
# Kd is this uncertain under clear skies alone, and then trades off against the IAM's shape.
_LOOSE_K_D = 0.3
_IMPOSSIBLE, _STRAY_SAMPLES = 2.0, 0.005
# Pipes, shade and soiling make a sound field this many times as irregular as a bench.
_FIELD = 3.0
# Minutes of apparent clock error that a turned collector or pyranometer may cause.
_LIKE_A_TURN = 120
# %. One step in the gain describes so deep a fault too roughly to rank it.
_DEEP = 20
_MOST_ROUNDS = 8
_SPARE_POINTS = 4
# These explain the same pattern, so only one of them is named.
_ANGLES = {"clock", "azimuth", "tilt"}

# Shares of the top power. One node follows clouds only roughly, so a single interval must miss by
# more, and by this many times the median miss.
_NOTICEABLE = 0.012
_GROSS, _MEDIAN_MISSES, _POOR = 0.08, 10, 0.025


@dataclass(frozen=True)
class _Explanation:
    misfit: float
    """What it leaves, times its rarity."""
    suspect: Callable[[], Suspicion]


def scan(
    case: FitCase, log_time: Array, zone: tzinfo, sunshine: Suspicion | None = None
) -> tuple[list[Suspicion], Residuals]:
    """The causes found, and what is left once they are undone.

    `sunshine` is the clock error that the course of the irradiance suggests, if any.
    """
    residuals = Residuals.of(case)
    found: list[Suspicion] = []
    if sunshine:
        found.append(_cause_of_shifted_sun(residuals, sunshine))
        residuals = Residuals.of((found[0].mend or _unchanged)(case), residuals.values)
    for _ in range(_MOST_ROUNDS):
        if len(residuals.left) < len(residuals.values) + _SPARE_POINTS:
            break
        if not (suspicion := _best(residuals, found, log_time, zone)):
            found += _misfit(residuals, zone)
            break
        found = _with(found, suspicion, zone)
        assert suspicion.mend is not None
        try:
            residuals = Residuals.of(suspicion.mend(residuals.case), residuals.values)
        except FitError:  # Too little is left to look at.
            break
        if suspicion.rule == "irradiance-column":
            # It distorts everything, and is undone too roughly to look further.
            return [suspicion], Residuals.of(suspicion.mend(case))
    else:
        found.append(_poor_fit(residuals))
    return found, residuals


def _unchanged(case: FitCase) -> FitCase:
    return case


def _cause_of_shifted_sun(residuals: Residuals, sunshine: Suspicion) -> Suspicion:
    """A wrong azimuth or a turned pyranometer shifts the sunshine as a wrong clock does."""
    minutes, explanations = sunshine.size or 0, []
    for candidate in candidates(residuals):
        if candidate.rule == "clock":
            size, misfit = _refined(residuals, candidate, minutes)
            mend = (
                candidate.suspicion(size).mend if abs(size / minutes - 1) < 0.5 else sunshine.mend
            )
            explanations.append(_Explanation(misfit, partial(replace, sunshine, mend=mend)))
        elif candidate.shifts_sun and abs(minutes) <= _LIKE_A_TURN:
            # The sun takes four minutes a degree; a smaller turn cannot be the cause.
            starts = (minutes / 3, -minutes / 3)
            size, misfit = min(
                (_refined(residuals, candidate, s) for s in starts), key=itemgetter(1)
            )
            if abs(size) > abs(minutes) / 10:
                explanations.append(_Explanation(misfit * 1.03, partial(candidate.suspicion, size)))
    return _with_rivals(explanations) or sunshine


def _best(
    residuals: Residuals, found: list[Suspicion], log_time: Array, zone: tzinfo
) -> Suspicion | None:
    settled = {suspicion.rule for suspicion in found}
    settled |= _ANGLES if settled & _ANGLES else set()
    settled |= {"iam-shape"} if residuals.spreads.get("k_d", 0) > _LOOSE_K_D else set()
    whole, local = candidates(residuals), patterns(residuals, log_time, zone)
    terms = np.column_stack([candidate.column(residuals) for candidate in whole])
    columns = [sparse.csc_array(terms), *(pattern.columns for pattern in local)]
    plain, left = residuals.plain(), residuals.left
    total = plain.misfit(left)
    ranked = [plain.estimates(part, left) for part in columns]

    # The noise is judged without the likeliest mistake, which would hide behind its own scatter.
    shares = [sizes**2 / variances for sizes, variances in ranked]
    part = int(np.argmax([share.max() for share in shares]))
    index = int(shares[part].argmax())
    calmer = left - ranked[part][0][index] * columns[part][:, [index]].toarray().ravel()
    leeway = _FIELD if residuals.case.description.method == "in-situ" else 1.0
    sound = residuals.generalised(leeway * _allowed(residuals, whole, terms, local), calmer)

    explanations: list[_Explanation] = []
    doubt = _doubt(residuals)
    sizes, variances = sound.estimates(columns[0], left)
    # A trial must also do better than another shape of the IAM, however slight.
    shapes = shares[0][[candidate.term is not None for candidate in whole]]
    to_beat = min(_DECISIVE * total, total - shapes.max(initial=_SIGNIFICANT_PERIOD**2))
    if shapes.max(initial=0) > (1 - _PROMISING) * total and "iam-shape" not in settled:
        index = max((i for i, one in enumerate(whole) if one.term is not None), key=shares[0].item)
        explanations += _free_iam(residuals, whole[index], float(ranked[0][0][index]), leeway)
    for index, candidate in enumerate(whole):
        size, spread = float(ranked[0][0][index]), float(variances[index] ** 0.5)
        if candidate.rule in settled:
            continue
        trial = candidate.trial
        if trial and _undone(residuals, candidate, trial)[1] < _PROMISING * total:
            size = trial
        elif abs(sizes[index]) < _WORTH_REFINING * spread:
            continue
        misfit = (total - shares[0][index]) * doubt
        if candidate.term is None:
            size, misfit = _refined(residuals, candidate, size)
        low, high = candidate.sizes
        # The two estimates must agree, in sign too.
        agreed = min(abs(size), 1.5 * sizes[index] * np.sign(size))
        is_decisive = (
            trial is not None
            and misfit < to_beat * doubt
            and abs(size) > _SIGNIFICANT * leeway * candidate.usual
        )
        is_telling = agreed > _SIGNIFICANT * spread and misfit < _PROMISING * total * doubt
        if low < size < high and misfit < (total - _FELT) * doubt and (is_telling or is_decisive):
            suspect = partial(candidate.suspicion, size)
            explanations.append(_Explanation(misfit * candidate.rarity, suspect))
    for pattern, (first_sizes, _), share in zip(local, ranked[1:], shares[1:], strict=True):
        explanations += _local(
            replace(pattern, usual=leeway * pattern.usual),
            sound,
            residuals,
            first_sizes,
            np.where(share > _FELT, (total - share) * doubt, np.inf),
        )
    return _with_rivals(explanations)


def _free_iam(
    residuals: Residuals, shape: Candidate, size: float, leeway: float
) -> Iterator[_Explanation]:
    """A wrong shape is so smooth that it passes for correlated noise, so nodes are tried too."""
    total = residuals.plain().misfit(residuals.left)
    fitted = Residuals.of(shape.undo(residuals.case, size), residuals.values)
    misfit = fitted.plain().misfit(fitted.left)
    to_beat = min(_DECISIVE * total, total - _SIGNIFICANT_PERIOD**2)
    if misfit < to_beat and abs(size) > leeway * shape.usual:
        yield _Explanation(misfit * _doubt(fitted) * _MANY_NODES, partial(shape.suspicion, size))


def _allowed(
    residuals: Residuals, whole: list[Candidate], terms: Array, local: list[Pattern]
) -> Array:
    """Every cause at the size that a sound bench shows; for periods, see `_local`."""
    days = [pattern for pattern in local if pattern.rule == "odd-day"]
    return np.hstack(
        [
            terms * [candidate.usual for candidate in whole],
            *(pattern.usual * pattern.columns.toarray() for pattern in days),
            *(residuals.sky * pattern.sets.toarray() for pattern in days[:1]),
        ]
    )


def _local(
    pattern: Pattern, sound: Projection, residuals: Residuals, first_sizes: Array, misfits: Array
) -> Iterator[_Explanation]:
    sizes, variances = sound.estimates(pattern.columns, residuals.left)
    is_day = pattern.rule == "odd-day"
    if is_day:
        significant = np.abs(sizes) > _SIGNIFICANT * np.sqrt(variances)
    else:
        significant = np.abs(sizes) > _SIGNIFICANT_PERIOD * np.sqrt(variances + pattern.usual**2)
    # The plain estimate must agree, and a large share of a small term is no mistake.
    plain = first_sizes * np.sign(sizes)
    watts = plain / 100 * (np.abs(pattern.term) @ pattern.sets) / pattern.sets.sum(axis=0)
    significant &= np.isfinite(misfits)
    significant &= (plain > 2 * pattern.usual) & (watts > _NOTICEABLE * residuals.top)
    order = [index for index in np.argsort(misfits, kind="stable").tolist() if significant[index]]
    for index in order[: _MOST_RIVALS + 1 if is_day else 1]:
        chosen, size, misfit = pattern.points(index), float(first_sizes[index]), misfits[index]
        if not is_day and abs(size) > _DEEP:
            misfit = min(misfit, _misfit_without(residuals, chosen))
        yield _Explanation(misfit * pattern.rarity, partial(pattern.describe, chosen, size))


def _misfit_without(residuals: Residuals, chosen: Mask) -> float:
    """Of a fit without them and their neighbours, scaled up to all points."""
    others = np.convolve(chosen, np.ones(3), "same") == 0
    if others.sum() < len(residuals.values) + _SPARE_POINTS:
        return np.inf
    try:
        rest = Residuals.of(residuals.case.without(residuals.spans(~others)))
    except FitError:
        return np.inf
    return rest.plain().misfit(rest.left) * len(others) / len(rest.left) * _doubt(rest)


def _refined(residuals: Residuals, candidate: Candidate, guess: float) -> tuple[float, float]:
    """Its size, up to a few times the guess, and the misfit that it leaves."""
    low, high = candidate.sizes
    far = float(np.clip(_REACH * guess, min(1.1 * low, 0), 1.1 * high))
    best = optimize.minimize_scalar(
        lambda size: _undone(residuals, candidate, size)[1],
        bounds=(min(far, 0), max(far, 0)),
        options={"xatol": _PRECISION * abs(far) / 2},
    )
    fitted, misfit = _undone(residuals, candidate, float(best.x))
    return float(best.x), misfit * _doubt(fitted)


def _undone(residuals: Residuals, candidate: Candidate, size: float) -> tuple[Residuals, float]:
    """The fit without a mistake of this size, and its misfit."""
    case = candidate.undo(residuals.case, size)
    # An angle that is not known, or a value out of range: the change then explains nothing.
    is_possible = np.isfinite(residuals.left_by(case.data)).all()
    fitted = residuals.refitted(case) if is_possible else residuals
    return fitted, fitted.plain(residuals.weights).misfit(fitted.left)


def _doubt(residuals: Residuals) -> float:
    """An explanation counts less for each impossible thing that it leaves standing."""
    kind = residuals.case.description.collector.kind
    impossible = share_beyond_the_sun(residuals.case.data) > _STRAY_SAMPLES
    unlikely = any(implausible_result(residuals.values, kind)) or residuals.values.get("a5", 0) < 0
    return float(_IMPOSSIBLE ** (impossible + unlikely))


def _with_rivals(explanations: list[_Explanation]) -> Suspicion | None:
    if not explanations:
        return None
    ranked = sorted(explanations, key=lambda explanation: explanation.misfit)
    best, *others = (
        e.suspect()
        for e in ranked
        if e.misfit <= _AS_GOOD * max(ranked[0].misfit, 0) or e is ranked[0]
    )
    rivals = {
        (other.advice, other.spans): other
        for other in reversed(others)
        if other.rule != "odd-period" and (other.advice, other.spans) != (best.advice, best.spans)
    }
    return replace(best, rivals=tuple(reversed(rivals.values()))[:_MOST_RIVALS])


def _with(found: list[Suspicion], new: Suspicion, zone: tzinfo) -> list[Suspicion]:
    """A period of the same sign at the same time of day belongs to the same mistake."""
    for old in found:
        alike = old.rule == new.rule == "odd-period" and (old.size or 0) * (new.size or 0) > 0
        if alike and hours_apart(old.spans, new.spans, zone) < 0.5:
            # While a part of it is still in the fit, a mistake looks smaller than it is.
            size = max(old.size or 0, new.size or 0, key=abs)
            whole = odd_period(merged([*old.spans, *new.spans], 1800), size, zone)
            return [whole if suspicion is old else suspicion for suspicion in found]
    return [*found, new]


def _misfit(residuals: Residuals, zone: tzinfo) -> list[Suspicion]:
    """What no candidate explains."""
    if residuals.case.model.is_steady_state:
        return []
    top = residuals.top
    if residuals.noise(residuals.left, len(residuals.values))[0] > _POOR * top:
        return [_poor_fit(residuals)]
    misses = np.abs(residuals.left)
    gross = misses * np.sqrt(residuals.weights) > max(
        _GROSS * top, _MEDIAN_MISSES * np.median(misses)
    )
    if not gross.any():
        return []
    spans, worst = merged(residuals.spans(gross), 1800), float(misses[gross].max())
    found = phrase(
        "The fitted equation misses the measured power by up to {miss} W/m² ({periods}).",
        miss=f"{worst:.0f}",
        periods=listed_spans(spans, zone),
    )
    advice = phrase("Look there for a fault to exclude.")
    return [Suspicion.of_periods("misfit", found, advice, spans, worst, "W/m²")]


def _poor_fit(residuals: Residuals) -> Suspicion:
    miss = residuals.noise(residuals.left, len(residuals.values))[0]
    found = phrase(
        "Even in steady sun the fitted equation misses the measured power by {miss} W/m², and no "
        "single cause explains that.",
        miss=f"{miss:.0f}",
    )
    advice = phrase("Look at the residuals day by day, and check the terms and the IAM.")
    return Suspicion("misfit", found, advice, size=miss, unit="W/m²")
