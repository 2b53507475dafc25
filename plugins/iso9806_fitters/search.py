"""Bounded nonlinear least squares: a trust region finds the valley, Gauss–Newton its bottom."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from iso9806.plugin import Array, Model, Points, design, least_squares

# A step that changes the prediction by less than this share of the measurement is the last one.
_SETTLED = 1e-10
_ROUNDING = 1e-10
# At a kink, such as b0's cut-off, no step helps. It counts as the minimum if the step that failed
# was below this many standard deviations.
_KINK = 0.1
# Steps below this many standard deviations are extrapolated, from so many steps before them.
_CLOSE, _TRAIL = 1.0, 3
_MOST_STEPS = 100
_MOST_EVALUATIONS = 200
# Starts agree when their sums of squares differ by less than this share.
_SAME_MINIMUM = 1e-4
# Random starts lie within this factor of the first.
_SCATTER = 2.0

_Function = Callable[[Iterable[float]], Array]
Minimiser = Callable[[_Function, _Function, Array, Array, Array], Iterable[float]]
"""From residuals, Jacobian, start, lower and upper limits to the parameters in the valley."""


@dataclass(frozen=True, eq=False)
class Objective:
    """Minimise |prediction − measured|², weights already applied to both."""

    predict: Callable[[Array], tuple[Array, Array]]
    """The prediction and its Jacobian; NaN where the parameters have no prediction."""
    measured: Array
    limits: Sequence[tuple[float, float]]


@dataclass(frozen=True, eq=False)
class Minimum:
    vector: Array
    predicted: Array
    jacobian: Array
    cost: float
    """The sum of squares; infinite where there is no prediction."""
    converged: bool = False


def starting_points(model: Model, points: Points, count: int) -> Array:
    """The linear solution, with a nonlinear IAM held at its typical values, then random ones."""
    typical = model.start()
    held = {} if model.is_linear else {n: typical[n] for n in model.iam.start() if n in typical}
    linear, values = model.with_fixed(held), typical
    if linear.free:
        regressors = design(linear, points)
        solution = least_squares(regressors.matrix, points.power - regressors.offset, linear.free)
        values = typical | regressors.values(solution.coefficients)
    if values.get("a5", 1) <= 0:
        values["a5"] = typical["a5"]
    exponents = np.random.default_rng(points.data.seed).uniform(-1, 1, (count, len(model.free)))
    exponents[0] = 0
    return np.asarray([values[name] for name in model.free] * _SCATTER**exponents)


def by_lmfit(
    residuals: _Function, jacobian: _Function, start: Array, low: Array, high: Array
) -> Iterable[float]:
    """The trust-region reflective method: unlike the default, it leaves a bound it starts on."""
    import lmfit

    parameters = lmfit.Parameters()
    for number, (value, least, most) in enumerate(np.transpose([start, low, high]).tolist()):
        parameters.add(f"p{number}", value, min=least, max=most)
    result = lmfit.minimize(
        lambda trial: residuals(trial.valuesdict().values()),
        parameters,
        method="least_squares",
        jac=lambda trial: jacobian(trial.valuesdict().values()),
        x_scale="jac",
        nan_policy="propagate",
        max_nfev=_MOST_EVALUATIONS,
    )
    return list(result.params.valuesdict().values())


def by_scipy(
    residuals: _Function, jacobian: _Function, start: Array, low: Array, high: Array
) -> Iterable[float]:
    """The very routine that `by_lmfit` calls, without the half second of importing lmfit."""
    from scipy import optimize

    result = optimize.least_squares(
        residuals, start, jacobian, (low, high), x_scale="jac", max_nfev=_MOST_EVALUATIONS
    )
    return list(result.x)


def search(
    objective: Objective,
    starts: Array,
    rough: Objective | None = None,
    minimise: Minimiser = by_lmfit,
) -> tuple[Minimum, Mapping[str, float]]:
    """The lowest minimum reached from any row of `starts`, with statistics on their agreement.

    `rough`, a cheaper likeness of the objective, serves to find the valley.
    """
    with np.errstate(all="ignore"):  # Far from the solution, a trial may overflow.
        found = [_explore(rough or objective, start, minimise) for start in starts]
    costs, vectors = zip(*found, strict=True)
    same = min(costs) * (1 + _SAME_MINIMUM) + _ROUNDING * np.sum(objective.measured**2)
    statistics = {"starts": len(starts), "starts_agreeing": int(np.sum(costs <= same))}
    return resume(objective, vectors[np.argmin(costs)]), statistics


def resume(objective: Objective, start: Array) -> Minimum:
    """The minimum next to `start`, such as an earlier solution."""
    with np.errstate(all="ignore"):
        return _descend(objective, _evaluate(objective, start))


def _evaluate(objective: Objective, vector: Array) -> Minimum:
    low, high = np.transpose(objective.limits)
    vector = np.clip(vector, low, high)
    predicted, jacobian = objective.predict(vector)
    cost = float(np.sum((predicted - objective.measured) ** 2))
    usable = np.isfinite(cost) and np.isfinite(jacobian).all()
    return Minimum(vector, predicted, jacobian, cost if usable else np.inf)


def _explore(objective: Objective, start: Array, minimise: Minimiser) -> tuple[float, Array]:
    """The sum of squares and the parameters that `minimise` ends at."""

    # Residuals and Jacobian are asked for separately; one evaluation gives both.
    @lru_cache(maxsize=2)
    def at(*vector: float) -> Minimum:
        return _evaluate(objective, np.array(vector))

    def residuals(vector: Iterable[float]) -> Array:
        point = at(*vector)
        return point.predicted - objective.measured + (0 if point.cost < np.inf else np.nan)

    low, high = np.transpose(objective.limits)
    inside = np.clip(start, low, high)
    if at(*inside).cost == np.inf:
        return np.inf, start
    end = at(*minimise(residuals, lambda vector: at(*vector).jacobian.copy(), inside, low, high))
    return end.cost, end.vector


def _descend(objective: Objective, point: Minimum) -> Minimum:
    """Gauss–Newton with step halving, and with a leap ahead where it creeps.

    It stops on the size of the step. The trust region stops on the sum of squares, which is flat at
    the minimum and leaves too few digits for differences between refits.
    """
    if point.cost == np.inf:
        return point
    settled = _SETTLED * np.linalg.norm(objective.measured)
    trail: list[tuple[Array, Array]] = []
    for _ in range(_MOST_STEPS):
        step = _step(objective, point)
        wanted = np.linalg.norm(point.jacobian @ step)
        scatter = np.sqrt(point.cost / len(objective.measured))
        trail = [*trail[-_TRAIL:], (point.vector, step)] if wanted < _CLOSE * scatter else []
        if wanted > settled and len(trail) > 1:
            trial = _evaluate(objective, _limit_of(trail, point.jacobian))
            if trial.cost <= point.cost * (1 + _ROUNDING):
                point = trial
                continue
            trail = []
        while np.linalg.norm(point.jacobian @ step) > settled:
            trial = _evaluate(objective, point.vector + step)
            if trial.cost <= point.cost * (1 + _ROUNDING):
                break
            step, trail = step / 2, []
        else:
            return replace(point, converged=bool(wanted <= max(settled, _KINK * scatter)))
        point = trial
    return point


def _limit_of(trail: Sequence[tuple[Array, Array]], jacobian: Array) -> Array:
    """Where the last points and their steps lead (Anderson's acceleration).

    Near the minimum a step is linear in its point. So the mixture of the points whose steps cancel
    best is nearer to the minimum than any of them.
    """
    points, steps = np.transpose(trail, (1, 2, 0))
    shares = np.linalg.lstsq(jacobian @ np.diff(steps), jacobian @ steps[:, -1])[0]
    return np.asarray((points + steps)[:, -1] - np.diff(points + steps) @ shares)


def _step(objective: Objective, point: Minimum) -> Array:
    """The least-squares step of the linearised problem, within the limits."""
    norms = np.linalg.norm(point.jacobian, axis=0)
    norms[norms == 0] = 1
    matrix, shortfall = point.jacobian / norms, objective.measured - point.predicted
    low, high = (np.transpose(objective.limits) - point.vector) * norms
    step = np.linalg.lstsq(matrix, shortfall)[0]
    if (step < low).any() or (step > high).any():
        from scipy.optimize import lsq_linear

        step = lsq_linear(matrix, shortfall, (low, high), method="bvls", tol=1e-14).x
    return np.asarray(step / norms)
