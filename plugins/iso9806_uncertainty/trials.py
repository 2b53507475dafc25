"""One Monte Carlo trial: draw the sensors' errors, and fit the data as they would then read."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from iso9806.plugin import (
    Array,
    Dataset,
    FitError,
    InputError,
    Mask,
    PluginError,
    Problem,
    Solution,
    phrase,
    progress,
)
from iso9806_uncertainty.batched import Batched, LinearBatch, NonlinearBatch
from iso9806_uncertainty.chunks import QUICK_CHUNK, Plan
from iso9806_uncertainty.surface import Surface, checks, fit_surface, trials_needed
from iso9806_uncertainty.systematic import Systematic

_STEP = 0.01

_CHECKS = 12
# The checks reach further out than most trials do.
_CHECK_SCALE = 1.5
# Of a parameter's standard uncertainty, in any one check.
_TOLERANCE = 0.02
# The same for a surface in the place of batched least squares, which are quick themselves.
_STRICT_TOLERANCE = 0.01
# Noise is followed to first order. The rest is random and adds in quadrature, here under 1 % of u.
_NOISE_TOLERANCE = 0.15
# Trials that the fast path cannot settle go to the fitter; more than this and it is not fast.
_PILOT_TRIALS, _MOST_UNSETTLED = 3000, 3


def draw_noise(data: Dataset, random: np.random.Generator) -> Array:
    """Sources by samples, in standard deviations."""
    return random.standard_normal((len(data.instruments.random), len(data)))


def noisy(data: Dataset, sizes: Array) -> Dataset:
    errors: dict[str, float | Array] = {}
    for source, size in zip(data.instruments.random, sizes, strict=True):
        errors[source.quantity] = errors.get(source.quantity, 0) + source.error(data, size)
    return data.perturbed(errors)


def residual_response(solution: Solution) -> sparse.csr_array:
    """How the points' residuals follow the flattened noise of `draw_noise`, to first order."""
    points, model, values = solution.points, solution.model, solution.values
    data, count = points.data, len(points)
    length = np.where(
        points.last > points.first, data.elapsed[points.last] - data.elapsed[points.first], np.inf
    )
    ends = np.tile(np.arange(count), 2), np.append(points.last, points.first)
    to_rate = sparse.csr_array((np.append(1 / length, -1 / length), ends), (count, len(data)))

    def unexplained(samples: Dataset) -> Array:
        return samples.power - model.power(values, samples.conditions)

    blocks = []
    for source in data.instruments.random:
        other = data.perturbed({source.quantity: source.error(data, _STEP)})
        steady = points.weights.multiply(unexplained(other) - unexplained(data))
        stored = to_rate.multiply(values.get("a5", 0.0) * (other.t_mean - data.t_mean))
        blocks.append((steady + stored) / _STEP)
    return sparse.csr_array(sparse.hstack(blocks))


def refit_or_nan(problem: Problem, data: Dataset) -> Array:
    try:
        return problem.refit(data)
    except (FitError, PluginError):
        return np.full(len(problem.solution.model.free), np.nan)


def default_refits(problem: Problem) -> int:
    """Fewer for more work per refit. Not from a timing: the result must not depend on one."""
    work = len(problem.data) * len(problem.solution.model.free)
    return 2000 if work < 100_000 else 1000 if work < 200_000 else 500


@dataclass(frozen=True, eq=False)
class Refits:
    """Every trial is a call of the fitter."""

    problem: Problem
    noise: bool

    @property
    def plan(self) -> Plan:
        return Plan(default_refits(self.problem), chunk=25, threads=False)

    @property
    def note(self) -> str:
        return phrase("Each trial was a refit by the fitter itself.")

    def __call__(self, random: np.random.Generator, sizes: Array) -> Array:
        """The deviations from the solution, parameters by trials; NaN for a failed trial."""
        data = self.problem.data
        return np.column_stack(
            [self.one(z, draw_noise(data, random) if self.noise else None) for z in sizes.T]
        )

    def one(self, sizes: Array, noise: Array | None) -> Array:
        data = self.problem.data.shifted(sizes)
        found = refit_or_nan(self.problem, data if noise is None else noisy(data, noise))
        return found - self.problem.solution.vector


@dataclass(frozen=True, eq=False)
class FastPath(Refits):
    """Batched least squares in the fitter's place."""

    batched: Batched
    centre: Array
    """Its solution without errors."""
    response: sparse.csr_array | None = None
    """Of the residuals to the samples' noise."""
    noise_root: Array | None = None
    """A root of the covariance that all the samples' noise gives the normal equations."""

    @property
    def plan(self) -> Plan:
        return Plan(1_000_000, chunk=QUICK_CHUNK, threads=True)

    @property
    def note(self) -> str:
        return phrase(
            "The trials were solved by batched least squares, which was checked against {count} "
            "refits by the fitter itself.",
            count=_CHECKS,
        )

    def __call__(self, random: np.random.Generator, sizes: Array) -> Array:
        root, trials = self.noise_root, sizes.shape[1]
        noise = None if root is None else root @ random.standard_normal((root.shape[1], trials))
        deviations = self.batched.solve(sizes, noise) - self.centre
        if (unsettled := np.isnan(deviations[0])).any():
            deviations[:, unsettled] = super().__call__(random, sizes[:, unsettled])
        return deviations

    def replay(self, sizes: Array, noise: Array | None) -> Array:
        """What `one` gives for the very same draw, by the fast path."""
        right = None
        if noise is not None and self.response is not None:
            right = self.batched.to_right_side @ (self.response @ noise.ravel())[:, None]
        return np.asarray((self.batched.solve(sizes[:, None], right) - self.centre)[:, 0])


@dataclass(frozen=True, eq=False)
class SurfacePath(Refits):
    """A response surface in the place of either other way."""

    exact: Refits
    surface: Surface
    checked: int

    @property
    def plan(self) -> Plan:
        """That of the other way, so that a seed gives the same draws with and without."""
        return self.exact.plan

    @property
    def note(self) -> str:
        if isinstance(self.exact, FastPath):
            return phrase(
                "The trials were read from a response surface in the sensors' errors. It was "
                "checked against batched least squares, and those against {count} refits by the "
                "fitter itself.",
                count=_CHECKS,
            )
        return phrase(
            "The trials were read from a response surface in the sensors' errors, which was "
            "checked against {count} refits by the fitter itself.",
            count=self.checked,
        )

    def __call__(self, random: np.random.Generator, sizes: Array) -> Array:
        deviations = self.surface(sizes)
        if (beyond := self.is_beyond_bounds(deviations)).any():
            deviations[:, beyond] = self.exact(random, sizes[:, beyond])
        return deviations

    def is_beyond_bounds(self, deviations: Array) -> Mask:
        solution = self.problem.solution
        beyond = np.zeros(deviations.shape[1], bool)
        for name, row in zip(solution.model.free, deviations, strict=True):
            if name in solution.model.bounds:
                low, high = np.array(solution.model.limits(name)) - solution.values[name]
                beyond |= (row <= low) | (row >= high)
        return beyond


def with_surface(exact: Refits, sensors: Systematic, u: Array, trials: int) -> Refits:
    """A surface if it saves work and gives what `exact` gives, to a small part of `u`."""
    problem, random = exact.problem, np.random.default_rng(0)
    instruments, u = problem.data.instruments, _not_zero(u, problem.solution)
    sources = len(instruments.systematic)
    needed = trials_needed(sources, len(u))
    if exact.noise or not sources or trials <= needed:
        return exact
    is_batched = isinstance(exact, FastPath)
    allowed = (_STRICT_TOLERANCE if is_batched else _TOLERANCE) * u[:, None]
    known = _with_idle_source(sensors)
    with progress("Response surface", needed) as advance:

        def solve(sizes: Array) -> Array:
            if is_batched:
                return exact(random, sizes)
            found = np.empty((len(u), sizes.shape[1]))
            for column, one in enumerate(sizes.T):
                key = tuple(one)
                found[:, column] = known[key] if key in known else exact.one(one, None)
                advance()
            return found

        if (surface := fit_surface(sensors, solve, u)) is None:
            return exact
        sizes = checks(surface, instruments)
        path = SurfacePath(problem, False, exact, surface, 0)
        # Those beyond a bound are never read from it.
        sizes = sizes[:, ~path.is_beyond_bounds(surface(sizes))]
        if sizes.shape[1] < _CHECKS or not (np.abs(surface(sizes) - solve(sizes)) <= allowed).all():
            return exact
    return replace(path, checked=sizes.shape[1])


def _with_idle_source(sensors: Systematic) -> dict[tuple[float, ...], Array]:
    """The pairs of errors that need no refit, as one has no effect: the wind's, in most fits."""
    unit, (rises, falls) = np.eye(len(sensors.steps)), np.hsplit(sensors.changes, 2)
    return {
        tuple(idle + step * other): rise
        for idle in unit[~(rises.any(axis=0) | falls.any(axis=0))]
        for other, step, rise in zip(unit, sensors.steps, rises.T, strict=True)
    }


def _not_zero(u: Array, solution: Solution) -> Array:
    return np.asarray(np.maximum(u, 1e-7 * np.abs(solution.vector)))


def choose_trials(problem: Problem, u: Array, *, noise: bool, fast: bool, place: str) -> Refits:
    """The fast path if it gives what the fitter gives, to a small part of `u`; else refits."""
    if noise and not problem.data.instruments.random:
        raise InputError(
            f"{place}.noise",
            "no instrument in use declares its noise",
            'Add, say, random = "0.005 K" under [instruments], or leave `noise` off.',
        )
    u = _not_zero(u, problem.solution)
    try:
        if fast and _is_faithful(path := _fast_path(problem, u, noise), u):
            return path
    except np.linalg.LinAlgError:
        pass  # Singular normal equations are for the fitter to deal with.
    return Refits(problem, noise)


def _fast_path(problem: Problem, u: Array, noise: bool) -> FastPath:
    solution = problem.solution
    batched = LinearBatch(solution) if solution.model.is_linear else NonlinearBatch(solution, u)
    centre = batched.solve(np.zeros((len(problem.data.instruments.systematic), 1)))
    path = FastPath(problem, noise, batched, centre)
    if not noise:
        return path
    # However many samples there are, their noise adds up to a few correlated normal variables.
    response = residual_response(solution)
    root = np.linalg.qr(response.T @ batched.to_right_side.T).R.T
    return replace(path, response=response, noise_root=root)


def _is_faithful(path: FastPath, u: Array) -> bool:
    data = path.problem.data
    random = np.random.default_rng(0)
    pilot = data.instruments.draw(random, _PILOT_TRIALS)
    if np.isnan(path.batched.solve(pilot)[0]).sum() > _MOST_UNSETTLED:
        return False
    draws = _CHECK_SCALE * pilot[:, : 4 * _CHECKS]
    settled = draws[:, np.isfinite(path.batched.solve(draws)[0])].T[:_CHECKS]

    if len(settled) < _CHECKS:
        return False
    for sizes in settled:
        if not (np.abs(path.replay(sizes, None) - path.one(sizes, None)) <= _TOLERANCE * u).all():
            return False
    if not path.noise:
        return True
    noises = (draw_noise(data, random) for _ in settled)
    pairs = zip(settled / _CHECK_SCALE, noises, strict=True)
    fast, real = np.array([(path.replay(*draw), path.one(*draw)) for draw in pairs]).swapaxes(0, 1)
    # The declared noise may exceed the scatter, and then `u` understates the trials' spread.
    return bool((np.abs(fast - real) <= _NOISE_TOLERANCE * np.maximum(u, real.std(axis=0))).all())
