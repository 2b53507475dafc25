"""One round of the scan: which cause explains the residuals best?

Each cause is estimated twice. The rough estimate, by weighted least squares, ranks the causes by
the misfit (χ²) that they leave. The strict estimate decides whether a cause is significant. It
allows for serial correlation, and for every other cause at the size that a sound bench shows.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import partial

import numpy as np
from scipy import optimize, sparse

from iso9806.arrays import Array, Mask
from iso9806.diagnosis.candidates import Candidate, candidates
from iso9806.diagnosis.odd_times import Pattern, patterns
from iso9806.diagnosis.residuals import SPARE_POINTS, Estimates, Residuals
from iso9806.diagnosis.suspicion import Suspicion
from iso9806.errors import FitError

# Standard deviations that a cause must reach. Thousands of periods are tried, so they need more.
_SIGNIFICANT, _SIGNIFICANT_PERIOD = 3.5, 5.5
# From this many standard deviations on, a cause is refitted in full: both estimates are linear.
_WORTH_REFINING = 2.5
# The refit searches up to this many times the first guess, to this relative precision.
_REACH, _PRECISION = 3.0, 0.01
# Shares of the misfit that a cause may leave: to count at all, and to be named on that alone.
_PROMISING, _DECISIVE = 0.8, 0.45
# χ² that a cause must remove, or it could be fitted to the slightest drift of a quiet day.
_LEAST_REMOVED = 6.0
# A day or a period must differ by this share of the top power.
_NOTICEABLE = 0.012
# A cause that leaves less than this many times what the best leaves cannot be ruled out.
_AS_GOOD, _MOST_RIVALS = 1.25, 2
# An IAM with nodes has many parameters, so it must explain the data this many times better.
_MANY_NODES = 1.2
# Pipes, shade and soiling make a sound field this many times as irregular as a bench.
_FIELD_LEEWAY = 3.0
# %. One step in the gain describes so deep a fault too roughly to rank it.
_DEEP = 20


@dataclass(frozen=True)
class Explanation:
    """A significant cause, to be ranked against the others."""

    misfit: float
    """The χ² that it leaves, times its rarity and the penalty of the fit."""
    suspect: Callable[[], Suspicion]
    """Words the finding. That is slow, so it is done only for the best."""


def best_cause(
    residuals: Residuals, skipped: set[str], log_time: Array, zone: tzinfo
) -> Suspicion | None:
    """None if no cause is significant. Candidates with a `skipped` rule are not named."""
    whole_test, timed = candidates(residuals), patterns(residuals, log_time, zone)
    terms = np.column_stack([candidate.column(residuals) for candidate in whole_test])
    # One group of columns for the whole test's candidates, then one for each pattern.
    groups = [sparse.csc_array(terms), *(pattern.columns for pattern in timed)]
    weighted = residuals.weighted()
    rough = [weighted.estimates(group, residuals.misses) for group in groups]
    usual = _leeway(residuals) * _usual_terms(residuals, whole_test, terms, timed)
    generalised = residuals.generalised(usual, _without_likeliest(residuals, groups, rough))
    strict = [generalised.estimates(group, residuals.misses) for group in groups]

    explanations = [*_of_whole_test(residuals, whole_test, skipped, rough[0], strict[0])]
    for pattern, roughly, strictly in zip(timed, rough[1:], strict[1:], strict=True):
        explanations += _of_pattern(residuals, pattern, roughly, strictly)
    return with_rivals(explanations)


def with_rivals(explanations: list[Explanation]) -> Suspicion | None:
    """The best explanation, with those that are about as good and call for another remedy."""
    if not explanations:
        return None
    first, *rest = sorted(explanations, key=lambda explanation: explanation.misfit)
    best = first.suspect()
    by_remedy = {(best.advice, best.spans): best}
    for explanation in rest:
        if explanation.misfit <= _AS_GOOD * max(first.misfit, 0):
            rival = explanation.suspect()
            if rival.rule != "odd-period":
                by_remedy.setdefault((rival.advice, rival.spans), rival)
    return replace(best, rivals=tuple(by_remedy.values())[1 : _MOST_RIVALS + 1])


def refined(residuals: Residuals, candidate: Candidate, guess: float) -> tuple[float, float]:
    """The candidate's size by full refits, and the misfit that it leaves, penalty included."""
    low, high = candidate.bounds
    far = float(np.clip(_REACH * guess, min(1.1 * low, 0), 1.1 * high))
    best = optimize.minimize_scalar(
        lambda size: _undone(residuals, candidate, size)[1],
        bounds=(min(far, 0), max(far, 0)),
        options={"xatol": _PRECISION * abs(far) / 2},
    )
    fitted, misfit = _undone(residuals, candidate, float(best.x))
    return float(best.x), misfit * fitted.penalty


def _undone(residuals: Residuals, candidate: Candidate, size: float) -> tuple[Residuals, float]:
    """The fit without a mistake of this size, and its misfit under the present weights."""
    case = candidate.undo(residuals.case, size)
    # An angle that is not known, or a value out of range: the change then explains nothing.
    is_possible = np.isfinite(residuals.misses_of(case.data)).all()
    fitted = residuals.refitted(case) if is_possible else residuals
    return fitted, fitted.weighted(residuals.weights).misfit(fitted.misses)


def _leeway(residuals: Residuals) -> float:
    return _FIELD_LEEWAY if residuals.case.description.method == "in-situ" else 1.0


def _usual_terms(
    residuals: Residuals, whole_test: list[Candidate], terms: Array, timed: list[Pattern]
) -> Array:
    """Each cause at its usual size, and each day's own sky. Periods are too many to be added."""
    days = [pattern for pattern in timed if pattern.rule == "odd-day"]
    return np.hstack(
        [
            terms * [candidate.usual for candidate in whole_test],
            *(pattern.usual * pattern.columns.toarray() for pattern in days),
            *(residuals.sky_spread * pattern.sets.toarray() for pattern in days[:1]),
        ]
    )


def _without_likeliest(
    residuals: Residuals, groups: list[sparse.csc_array], rough: list[Estimates]
) -> Array:
    """The misses less the likeliest mistake, which would otherwise count as noise and hide."""
    group = int(np.argmax([estimates.removed.max() for estimates in rough]))
    index = int(rough[group].removed.argmax())
    column = groups[group][:, [index]].toarray().ravel()
    return np.asarray(residuals.misses - rough[group].sizes[index] * column)


def _of_whole_test(
    residuals: Residuals,
    whole_test: list[Candidate],
    skipped: set[str],
    rough: Estimates,
    strict: Estimates,
) -> Iterator[Explanation]:
    total, penalty = residuals.misfit, residuals.penalty
    shapes = [index for index, one in enumerate(whole_test) if one.rule == "iam-shape"]
    by_shapes = rough.removed[shapes]
    if by_shapes.max(initial=0) > (1 - _PROMISING) * total and "iam-shape" not in skipped:
        best = shapes[by_shapes.argmax()]
        yield from _of_iam_with_nodes(residuals, whole_test[best], float(rough.sizes[best]))
    # A trial must also do better than another shape of the IAM, however slight.
    to_beat = min(_DECISIVE * total, total - by_shapes.max(initial=_SIGNIFICANT_PERIOD**2))

    for index, candidate in enumerate(whole_test):
        if candidate.rule in skipped:
            continue
        strict_size, spread = strict.sizes[index], float(strict.variances[index] ** 0.5)
        trial = candidate.trial
        if trial and _undone(residuals, candidate, trial)[1] < _PROMISING * total:
            size = trial
        elif abs(strict_size) < _WORTH_REFINING * spread:
            continue
        else:
            size = float(rough.sizes[index])
        if index in shapes:  # These are linear, so the rough estimate is final.
            misfit = (total - rough.removed[index]) * penalty
        else:
            size, misfit = refined(residuals, candidate, size)

        # This size and the strict estimate must agree, in sign too.
        agreed = min(abs(size), 1.5 * strict_size * np.sign(size))
        is_significant = agreed > _SIGNIFICANT * spread and misfit < _PROMISING * total * penalty
        is_decisive = (
            trial is not None
            and misfit < to_beat * penalty
            and abs(size) > _SIGNIFICANT * _leeway(residuals) * candidate.usual
        )
        low, high = candidate.bounds
        counts = low < size < high and misfit < (total - _LEAST_REMOVED) * penalty
        if counts and (is_significant or is_decisive):
            yield Explanation(misfit * candidate.rarity, partial(candidate.suspicion, size))


def _of_iam_with_nodes(
    residuals: Residuals, shape: Candidate, size: float
) -> Iterator[Explanation]:
    """A wrong shape is so smooth that it passes for correlated noise, so nodes are tried too."""
    fitted = Residuals.of(shape.undo(residuals.case, size), residuals.values)
    to_beat = min(_DECISIVE * residuals.misfit, residuals.misfit - _SIGNIFICANT_PERIOD**2)
    if fitted.misfit < to_beat and abs(size) > _leeway(residuals) * shape.usual:
        misfit = fitted.misfit * fitted.penalty * _MANY_NODES
        yield Explanation(misfit, partial(shape.suspicion, size))


def _of_pattern(
    residuals: Residuals, pattern: Pattern, rough: Estimates, strict: Estimates
) -> Iterator[Explanation]:
    """The pattern's best significant period, or its best few days."""
    is_day, usual = pattern.rule == "odd-day", _leeway(residuals) * pattern.usual
    if is_day:  # The strict variances hold the usual size of a day, but not that of a period.
        least = _SIGNIFICANT * np.sqrt(strict.variances)
    else:
        least = _SIGNIFICANT_PERIOD * np.sqrt(strict.variances + usual**2)
    significant = (np.abs(strict.sizes) > least) & (rough.removed > _LEAST_REMOVED)
    # The rough estimate must agree, and a large share of a small term is no mistake.
    agreed = rough.sizes * np.sign(strict.sizes)
    watts = agreed / 100 * (np.abs(pattern.term) @ pattern.sets) / pattern.sets.sum(axis=0)
    significant &= (agreed > 2 * usual) & (watts > _NOTICEABLE * residuals.top_power)

    misfits = (residuals.misfit - rough.removed) * residuals.penalty
    order = [index for index in np.argsort(misfits, kind="stable").tolist() if significant[index]]
    for index in order[: _MOST_RIVALS + 1 if is_day else 1]:
        chosen, size, misfit = pattern.points(index), float(rough.sizes[index]), misfits[index]
        if not is_day and abs(size) > _DEEP:
            misfit = min(misfit, _misfit_without(residuals, chosen))
        yield Explanation(misfit * pattern.rarity, partial(pattern.describe, chosen, size))


def _misfit_without(residuals: Residuals, chosen: Mask) -> float:
    """Of a fit without the chosen points and their neighbours, scaled up to all points."""
    others = np.convolve(chosen, np.ones(3), "same") == 0
    if others.sum() < len(residuals.values) + SPARE_POINTS:
        return np.inf
    try:
        rest = Residuals.of(residuals.case.without(residuals.spans(~others)))
    except FitError:
        return np.inf
    return rest.misfit * len(others) / len(rest.misses) * rest.penalty
