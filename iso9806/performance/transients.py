"""Time constant and thermal capacity, from a cover-removal run and from the parts' masses."""

from dataclasses import dataclass, replace

import numpy as np

from iso9806.arrays import Array, Mask
from iso9806.errors import InputError
from iso9806.fitting.fit import Solution
from iso9806.physics.equation import weighted_capacity
from iso9806.results.fit_records import Estimate
from iso9806.rules.context import Context
from iso9806.samples.periods import instant, within
from iso9806.samples.samples import Samples

_RISEN = 1 - np.exp(-1)
# Seconds over which the covered and the uncovered steady state are averaged.
_STATE = 300.0
_FEWEST_SAMPLES = 3
# The run must last this many time constants before its last minutes count as steady.
_SETTLED = 4
# A share of the outlet's whole rise. It is reached after a tenth of the time constant by one node,
# and after a sixth by plug flow. Later than `_LATEST_ONSET`, the cover was still on.
_ONSET, _LATEST_ONSET = 0.1, 0.6
# Shares of the outlet's rise by which the inlet may move, and the outlet may fall back.
_INLET_SHIFT, _RELAPSE = 0.05, 0.1
# The share by which irradiance and flow may differ between the rise and the final steady state.
_DRIFT = 0.1


def transients(context: Context, solution: Solution) -> dict[str, Estimate]:
    collector = context.description.collector
    found: dict[str, Estimate] = {}
    if context.description.cover_removal:
        found |= _cover_removal(context, solution)
    if collector.components:
        parts = [(part.part, part.mass, part.specific_heat) for part in collector.components]
        capacity = weighted_capacity(parts, solution.values["a1"])
        found["a5_weighted_masses"] = Estimate(value=capacity / collector.gross_area)
    return found


@dataclass(frozen=True)
class _Run:
    time: Array
    """Seconds since the cover came off."""

    @property
    def before(self) -> Mask:
        return np.asarray((self.time < 0) & (self.time >= -_STATE))

    @property
    def end(self) -> Mask:
        return np.asarray(self.time >= self.time[-1] - min(_STATE, self.time[-1] / 4))

    def risen(self, samples: Samples) -> Array:
        """Tout − Ta as a share of its rise from the covered to the uncovered steady state.

        Ta enters as its trend: the outlet cannot follow the air's gusts, which would only add
        their noise.
        """
        air = np.polynomial.Polynomial.fit(self.time, samples.t_amb, 1)(self.time)
        excess = samples.t_out - air
        low, high = excess[self.before].mean(), excess[self.end].mean()
        return np.asarray((excess - low) / (high - low))

    def time_to(self, share: float, risen: Array) -> float:
        past = np.flatnonzero((self.time > 0) & (risen >= share))[0]
        return float(np.interp(share, risen[past - 1 : past + 1], self.time[past - 1 : past + 1]))

    def time_constant(self, samples: Samples) -> Estimate:
        """The time to 63.2 % of the rise, s."""
        risen = self.risen(samples)
        value = self.time_to(_RISEN, risen)
        noise = risen[self.end].std() * value / (1 - _RISEN)
        return Estimate(value=value, u=np.hypot(noise, self.timing))

    @property
    def timing(self) -> float:
        """The standard uncertainty of the instant of uncovering, which lies between two samples."""
        steps = np.diff(self.time)
        usual, there = np.median(steps), steps[np.searchsorted(self.time, 0) - 1]
        return float((there if there > 1.5 * usual else usual) / np.sqrt(12))

    def capacity(self, samples: Samples, solution: Solution) -> Estimate:
        """a5 = ∫(gain − losses − Q/A) dt / ΔTm, from uncovering to the end.

        The gain is scaled so that the balance closes in the uncovered steady state. Otherwise an
        error of 1 % in η0,hem, integrated over the run, would outweigh a fifth of the capacity.
        """
        model, conditions = solution.model, samples.conditions
        dark = replace(conditions, g_beam=0 * self.time, g_diffuse=0 * self.time)
        losses = -model.power(solution.values, dark)
        gain = model.power(solution.values, conditions) + losses
        used = samples.power + losses
        after = self.time > 0
        time, t_mean, end = self.time[after], samples.t_mean[after], self.end[after]
        gain, used = gain[after], used[after]
        # Each sample stands for the time to halfway to its neighbours; the first, from uncovering.
        seconds = np.diff(np.concatenate(([0], (time[1:] + time[:-1]) / 2, time[-1:])))
        gained, spent = np.cumsum(gain * seconds), np.cumsum(used * seconds)
        warming = t_mean - samples.t_mean[self.before].mean()
        # Once steady, spent = scale · gained − a5 · warming holds at every sample.
        slope = np.polynomial.Polynomial.fit(time[end], t_mean[end], 1).deriv()(0.0)
        system = [[gain[end].mean(), -slope], [gained[end].mean(), -warming[end].mean()]]
        _, value = np.linalg.solve(system, [used[end].mean(), spent[end].mean()])
        closing = (used - gain)[end].std() / np.sqrt(end.sum()) * time[-1]
        u = np.hypot(closing, gain[0] * self.timing) / warming[end].mean()
        return Estimate(value=value, u=abs(u))


def _cover_removal(context: Context, solution: Solution) -> dict[str, Estimate]:
    settings, log, whole = context.description.cover_removal, context.log, context.samples
    assert settings is not None
    place = context.campaign.place("cover_removal")
    sound = np.isfinite(whole.power + whole.conditions.g_hem + whole.t_amb)
    rows = np.flatnonzero(within(settings, log.time, log.zone) & sound)
    if len(rows) < 4 * _FEWEST_SAMPLES:
        cause = f"the period holds {len(rows)} usable samples; {4 * _FEWEST_SAMPLES} are needed"
        raise InputError(place, cause, "Check its dates and their time zone.")
    measured = {name: values[rows] for name, values in whole.measured.items()}
    samples = Samples(whole.time[rows], measured, whole.geometry.at(rows), whole.bench)
    uncovered = (
        instant(settings.uncovered, log.zone) if settings.uncovered else _irradiance_step(samples)
    )
    if uncovered is None:
        cause = "the irradiance does not show when the cover came off"
        raise InputError(place, cause, "Give that instant as cover_removal.uncovered.")
    run = _Run(samples.time - uncovered)
    if min(run.before.sum(), (run.end & (run.time > 0)).sum()) < _FEWEST_SAMPLES:
        cause = "the period lacks the steady state before or after uncovering"
        raise InputError(place, cause, "Let it run from 5 min before until the outlet is steady.")
    if not (rise := samples.t_out[run.end].mean() - samples.t_out[run.before].mean()) > 0.5:
        cause = f"the outlet changes by {rise:+.1f} K after uncovering; it must rise by over 0.5 K"
        raise InputError(place, cause, "Check the period and the instant of uncovering.")
    if contradiction := _against_uncovering(run, samples):
        remedy = "Give the true instant, by the logger's clock, as cover_removal.uncovered."
        raise InputError(place, contradiction, remedy)
    time_constant = run.time_constant(samples)
    if run.time[run.end][0] < _SETTLED * time_constant.value:
        cause = f"the run ends before the collector is steady (τ ≈ {time_constant.value:.0f} s)"
        raise InputError(place, cause, "Let it last at least six time constants after uncovering.")
    if disturbance := _disturbance(run, samples, time_constant.value, rise, context):
        remedy = (
            "Correct the log, or repeat the run. Without [cover_removal], the rest is evaluated."
        )
        raise InputError(place, disturbance, remedy)
    capacity, instruments = run.capacity(samples, solution), context.instruments
    effects = np.array(
        [
            run.capacity(samples.perturbed(instruments.errors(samples, size)), solution).value
            - capacity.value
            for size in np.eye(len(instruments.systematic))
        ]
    )
    u = np.sqrt((capacity.u or 0) ** 2 + effects @ instruments.correlation @ effects)
    return {"time_constant": time_constant, "a5_cover_removal": Estimate(value=capacity.value, u=u)}


def _against_uncovering(run: _Run, samples: Samples) -> str | None:
    """What shows that the cover came off at another instant than the run's time 0."""
    risen = run.risen(samples)
    covered = risen[run.before]
    if (early := covered[-1] - covered[:_FEWEST_SAMPLES].mean()) > _ONSET:
        share = f"{100 * early / (1 - covered[:_FEWEST_SAMPLES].mean()):.0f} %"
        return f"the outlet has made {share} of its rise before the cover is said to come off"
    onset = run.time_to(_ONSET, risen)
    if onset > _LATEST_ONSET * run.time_to(_RISEN, risen):
        return f"the outlet starts to rise only {onset:.0f} s after the cover is said to come off"
    lit = _irradiance_step(samples)
    if lit and (late := lit - (samples.time[0] - run.time[0])) > 2 * np.median(np.diff(run.time)):
        return f"the irradiance rises only {late:.0f} s after the cover is said to come off"
    return None


def _disturbance(
    run: _Run, samples: Samples, time_constant: float, rise: float, context: Context
) -> str | None:
    """What shows that the log is not the answer to one step of the irradiance."""
    starts, steps = np.maximum(run.time[:-1], 0), np.diff(run.time)
    lengths = run.time[1:] - starts
    # A straight line across a gap errs with its length cubed, and less as the rise dies away.
    harmful = lengths * np.exp(-starts / (3 * time_constant)) > time_constant / 2
    if len(gaps := np.flatnonzero(harmful & (steps > 2.5 * np.median(steps)))):
        gap = f"{lengths[gaps[0]]:.0f} s, from {starts[gaps[0]]:.0f} s after uncovering"
        return f"values are missing for {gap}, while the outlet rises"
    shift = samples.t_in[run.end].mean() - samples.t_in[run.before].mean()
    if abs(shift) > max(_INLET_SHIFT * rise, 2 * context.edition["steady-band-inlet"]):
        return f"the inlet temperature changes by {shift:+.1f} K during the run"
    rising = (run.time > 0) & (run.time <= 2 * time_constant)
    for name, values in (("irradiance", samples.conditions.g_hem), ("flow", samples.mass_flow)):
        # The first sample may fall within the sensor's own response.
        early, final = values[rising][1:], values[run.end].mean()
        if len(early) and abs(early.mean() - final) > _DRIFT * final:
            return f"the {name} is {early.mean() / final:.0%} of its final value during the rise"
    risen = run.risen(samples)
    # The outlet follows a cloud. A shadow on the pyranometer alone would go into the capacity.
    later, g_hem = run.time[1:] > 2 * time_constant, samples.conditions.g_hem
    dip = 1 - g_hem[1:] / np.median(g_hem[run.end])
    shaded = later & (dip > _DRIFT)
    unlit, cooled = dip[shaded] @ steps[shaded], (1 - risen[1:])[later] @ steps[later]
    if unlit > _DRIFT * time_constant and cooled < unlit / 2:
        when = f"{run.time[1:][shaded][0]:.0f} s after uncovering"
        return f"the irradiance drops {when}, but the outlet temperature does not follow"
    watched = (run.time > 0) & (run.time <= _SETTLED * time_constant)
    fall = np.maximum.accumulate(risen[watched]) - risen[watched]
    if fall.max(initial=0) > _RELAPSE + 6 * np.diff(risen[run.end]).std():
        when = f"{run.time[watched][fall.argmax()]:.0f} s after uncovering"
        return f"the outlet temperature falls back by {fall.max() * rise:.1f} K, {when}"
    return None


def _irradiance_step(samples: Samples) -> float | None:
    """Halfway between the last covered and the first sunlit sample, if the pyranometer was covered.

    A dark spell that begins with a warm outlet, after the cold one, is a cloud.
    """
    g_hem = samples.conditions.g_hem
    dark = np.flatnonzero(g_hem < np.median(g_hem[-_FEWEST_SAMPLES:]) / 2)
    if len(dark):
        first, *later = np.split(dark, np.flatnonzero(np.diff(dark) > 1) + 1)
        cold, warm = samples.t_out[dark].min(), np.median(samples.t_out[-_FEWEST_SAMPLES:])
        covered = [rows for rows in later if samples.t_out[rows[0]] < cold + _ONSET * (warm - cold)]
        dark = covered[-1] if covered else max([first, *later], key=len)
    if not len(dark) or dark[-1] == len(g_hem) - 1:
        return None
    return float(samples.time[dark[-1] : dark[-1] + 2].mean())
