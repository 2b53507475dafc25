"""The collector equation integrated by the trapezoidal rule, with exact sensitivities.

With F(t, Tm) = steady power − 2 (ṁ cp/A_G) (Tm − Tin) in W/m², each step obeys

    a5 (Tm[i] − Tm[i−1]) = h/2 (F[i] + F[i−1])

(Rodríguez-Muñoz et al. 2021, eq. 5, 6 and 8). The paper iterates each step to a fixed point,
which diverges for steps beyond twice the time constant. Here all steps are solved at once by
Newton's method: a sweep, like each sensitivity, is one linear recurrence.

Several nodes are equal collectors in series: each has 1/N of the area, obeys the same equation
and feeds the next.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from iso9806.plugin import Array, Conditions, Dataset, FitError, Model, Values
from iso9806_fitters.recurrence import accumulate

# Under passing clouds the trapezoid at 10 s makes a5 some 0.13 % too small, three times its
# scatter. A third of that step leaves a ninth; finer than that, the log itself is the limit.
_FINE_STEP = 4.0
_MOST_DEFAULT_PARTS = 3
# More would fill the memory of an ordinary computer.
_MOST_STEPS = 20_000_000

# The terms that depend on Tm. All others are known before integrating.
_LOSSES = ("a1", "a2", "a3", "a8")
# K. A sweep that moved Tm this little leaves its square times a2/conductance, some 1e-12 K.
_SETTLED = 1e-4
_MOST_SWEEPS = 30
# K. A simulation further than this from the measurement is no guess for the next.
_NEAR = 10.0
# Keeps a decaying solution out of the subnormal numbers, on which processors are very slow.
_FLOOR = 1e-100


class Grid:
    def __init__(self, data: Dataset, step: float | None) -> None:
        # Laid out by the logged time, so that a clock error stretches the steps but adds none.
        spans = np.append(np.where(np.diff(data.stretch) == 0, np.diff(data.time), 0), 0)
        most = np.inf if step else _MOST_DEFAULT_PARTS
        parts = np.clip(np.ceil(spans / (step or _FINE_STEP) - 1e-3), 1, most)
        # Steps far beyond the time constant ring. An odd number of them makes the ringing change
        # sign from sample to sample, and then it cancels in every trapezoidal mean.
        parts += parts % 2 == 0
        if step and parts.sum() > _MOST_STEPS:
            cause = f"a step of {step:g} s makes over {_MOST_STEPS:,} steps"
            raise FitError("step", cause, "Lengthen the fitter's `step`.")
        self._spans, self._counts = spans, parts.astype(np.intp)
        self.samples = np.cumsum(self._counts) - self._counts
        """Where each sample is among the instants."""
        self.first = self.samples[[part.start for part in data.stretches]]
        """Where each stretch starts."""
        done = np.arange(self._counts.sum()) - self._repeat(self.samples.astype(float))
        self._share = done / self._repeat(parts)
        self._owner = np.repeat(np.arange(len(spans)), self._counts)
        self.half_steps = np.diff(self.linear(data.elapsed), prepend=0) / 2
        """Half the step that ends at each instant, s; 0 where a stretch starts."""
        self.half_steps[self.first] = 0

    def linear(self, per_sample: Array) -> Array:
        """Interpolated to every instant; never beyond the neighbouring samples."""
        rise = np.diff(per_sample, append=per_sample[-1])
        return self._repeat(per_sample) + self._share * self._repeat(rise)

    def cubic(self, per_sample: Array) -> Array:
        """Interpolated with the slopes of parabolas through three samples (cubic Hermite).

        For the signals that drive the transients: straight lines, as in the paper, blunt a
        cloud's edge and so cause the same error that the shorter step is meant to remove.
        """
        if len(per_sample) == len(self._share):
            return per_sample
        return np.asarray(self._cubic @ per_sample)

    @cached_property
    def _cubic(self) -> sparse.csr_array:
        """Instants by samples: each has the two samples before it and the two after."""
        spans, share, owner = self._spans, self._share, self._owner
        inner = (spans[1:] > 0) & (spans[:-1] > 0)
        per_span = 1 / np.where(spans > 0, spans, np.inf)
        per_pair = np.pad(1 / np.where(inner, spans[1:] + spans[:-1], np.inf), 1)
        # The weights of the two parabolas' bends, and from them those of the three rises.
        sag = share * (1 - share) * spans[owner] ** 2
        early, late = sag * (1 - share) * per_pair[owner], sag * share * per_pair[owner + 1]
        before, within, after = (np.pad(per_span, 1)[owner + k] for k in range(3))
        rises = early * before, share + (late - early) * within, -late * after
        weights = -rises[0], 1 + rises[0] - rises[1], rises[1] - rises[2], rises[2]
        columns = (owner[:, None] + np.arange(-1, 3)).clip(0, len(spans) - 1)
        entries = np.column_stack(weights).ravel(), columns.ravel(), 4 * np.arange(len(owner) + 1)
        matrix = sparse.csr_array(entries, shape=(len(owner), len(spans)))
        matrix.eliminate_zeros()
        return matrix

    def integral(self, rates: Array) -> Array:
        """The trapezoid of the step that ends at each instant, along the last axis."""
        sums = np.empty_like(rates)
        sums[..., 0] = 0
        np.add(rates[..., 1:], rates[..., :-1], out=sums[..., 1:])
        sums *= self.half_steps
        return sums

    def _repeat(self, per_sample: Array) -> Array:
        return np.repeat(per_sample, self._counts)


@dataclass(frozen=True, eq=False)
class Response:
    """Per sample."""

    power: Array
    """Q/A_G, W/m²."""
    to_start: Array
    """∂power/∂(outlet temperature at the start of the sample's stretch), W/(m² K)."""
    to_parameters: Array
    """∂power/∂`model.free`; without columns unless they were asked for."""


@dataclass(frozen=True, eq=False)
class Gain:
    """The steady power at ΔT = 0 at each step, W/m²."""

    values: Values
    power: Array


@dataclass(frozen=True, eq=False)
class _State:
    """A node's last simulation, from which the next one's sweeps set out."""

    offsets: Array
    t_mean: Array
    to_start: Array


class Integrator:
    """Simulates each stretch of `data` from the measured inlet temperature, flow and weather."""

    def __init__(self, data: Dataset, model: Model, step: float | None, nodes: int) -> None:
        self._model, self._nodes, self._data = model, nodes, data
        self._latest: dict[int, _State] = {}
        self._grid = grid = Grid(data, step)
        self._t_in, self._t_amb = grid.cubic(data.t_in), grid.linear(data.t_amb)
        self._rise = grid.cubic(data.t_out) - self._t_in
        self._cooling = 2 * nodes * grid.linear(data.capacity_rate)
        # The equation is the sum of its value at ΔT = 0 and its value in the dark. So the IAM is
        # evaluated once, at the samples, and no angle is ever interpolated.
        self._at_ambient = replace(data.conditions, delta_t=np.zeros(len(data)))
        nothing = dict.fromkeys(vars(data.conditions), np.zeros(len(self._t_in)))
        self._dark = Conditions(**nothing | {"wind": grid.linear(data.conditions.wind)})
        others = dict.fromkeys(set(model.parameters) - set(_LOSSES), 0.0)
        self._losses = replace(model.with_fixed(others), iam=replace(model.iam, branches=()))

    def gain(self, values: Values) -> Gain:
        power = self._model.power(values, self._at_ambient)
        return Gain({**values, **self._model.fixed}, self._grid.cubic(power))

    def run(self, gain: Gain, start_offsets: Array, *, sensitivities: bool) -> Response:
        """Each stretch starts with temperatures rising evenly from the inlet's to the measured
        outlet's plus its offset (K). All is NaN if the temperature runs away."""
        grid, names = self._grid, self._model.free if sensitivities else ()
        gains = self._gain_gradient(gain.values) if sensitivities else {}
        inlet = self._t_in
        # The last row is the sensitivity to the start.
        inlet_change = np.zeros((len(names) + 1, 1))
        for node in range(self._nodes):
            position = (node + 0.5) / self._nodes
            t_mean = self._node_temperature(node, gain, inlet, start_offsets)
            dark = replace(self._dark, delta_t=t_mean - self._t_amb)
            slopes = gains | (self._losses.gradient(gain.values, dark) if sensitivities else {})
            change = np.zeros((len(names) + 1, len(inlet)))
            for row, name in enumerate(names):
                if name == "a5":
                    np.subtract(t_mean[:-1], t_mean[1:], out=change[row, 1:])
                else:
                    change[row] = grid.integral(slopes[name])
            if node:
                change += grid.integral(self._cooling * inlet_change)
            change[:, grid.first] = 0
            change[-1, grid.first] = position
            self._make_up(gain.values, dark, change)
            if self._nodes * len(inlet) <= _MOST_STEPS:
                self._latest[node] = _State(start_offsets, t_mean, change[-1].copy())
            inlet = 2 * t_mean - inlet
            change *= 2
            inlet_change = change - inlet_change if node else change
        rate = self._data.capacity_rate
        slope = rate * inlet_change.take(grid.samples, axis=1)
        return Response(rate * (inlet[grid.samples] - self._data.t_in), slope[-1], slope[:-1].T)

    def _gain_gradient(self, values: Values) -> dict[str, Array]:
        gradient = self._model.gradient(values, self._at_ambient)
        return {name: self._grid.cubic(gradient[name]) for name in gradient.keys() - _LOSSES}

    def _node_temperature(self, node: int, gain: Gain, inlet: Array, offsets: Array) -> Array:
        """From the node's last simulation, which saves sweeps; or else from the measurement."""
        first, position = self._grid.first, (node + 0.5) / self._nodes
        start = self._t_in[first] + position * (self._rise[first] + offsets)
        if (latest := self._latest.get(node)) is not None:
            moved = np.repeat(offsets - latest.offsets, np.diff(first, append=len(inlet)))
            guess = latest.t_mean + moved * latest.to_start
            guess[first] = start
            if np.abs(guess - self._t_in - position * self._rise).max() < _NEAR:
                t_mean = self._mean_temperature(gain, inlet, guess)
                if np.isfinite(t_mean[0]):
                    return t_mean
        guess = self._t_in + position * self._rise
        guess[first] = start
        return self._mean_temperature(gain, inlet, guess)

    def _mean_temperature(self, gain: Gain, inlet: Array, t_mean: Array) -> Array:
        """Newton sweeps from a guess whose values at the stretches' starts are kept."""
        values = gain.values
        is_linear = not (values.get("a2") or values.get("a8"))
        for _ in range(_MOST_SWEEPS):
            dark = replace(self._dark, delta_t=t_mean - self._t_amb)
            net = gain.power + self._losses.power(values, dark) - self._cooling * (t_mean - inlet)
            correction = self._grid.integral(net)
            correction[1:] -= values["a5"] * np.diff(t_mean)
            correction[self._grid.first] = 0
            self._make_up(values, dark, correction[None])
            t_mean = t_mean + correction
            largest = np.abs(correction).max()
            if not np.isfinite(largest):
                break
            if is_linear or largest < _SETTLED:
                return t_mean
        return np.full_like(t_mean, np.nan)

    def _make_up(self, values: Values, dark: Conditions, imbalances: Array) -> None:
        """Turn each row's imbalance of the steps, in J/m², into the changes of Tm that end it."""
        grid, capacity = self._grid, values["a5"]
        conductance = self._cooling - self._losses.slope(values, dark)
        inertia = capacity + grid.half_steps * conductance
        inertia[grid.first] = 1
        per_joule = 1 / inertia
        carried = np.empty_like(inertia)
        carried[1:] = (capacity - grid.half_steps[1:] * conductance[:-1]) * per_joule[1:]
        carried[grid.first] = 0
        for row in imbalances:
            # A parameter without any effect keeps its exact zeros, by which it is found out.
            if row[-1] or row[0] or row.any():
                row += _FLOOR
                row *= per_joule
        accumulate(carried, imbalances)
