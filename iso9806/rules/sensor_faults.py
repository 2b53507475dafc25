"""Filters for a sensor that drops out or freezes while its values stay in their physical range."""

from collections.abc import Collection, Iterator
from itertools import pairwise

import numpy as np

from iso9806.arrays import Array, Mask, runs
from iso9806.fitting.samples import Samples
from iso9806.rules.edition import ROUNDING, Edition
from iso9806.rules.ledger import Ledger
from iso9806.rules.sample_filters import ANGLE_RANGES, AT_REST, IRRADIANCES
from iso9806.wording import phrase

_FEWEST_REPEATS = 6
_NEIGHBOUR_RUNS = 10
# A temperature or a flow may ramp to a set point and stay there; the sun never does.
_FEWEST_REVERSALS = 2
# A frozen run is this many times as long as the repeats that its signal shows anyway.
_UNUSUAL = 5
# A signal that usually repeats this often must also leap by this many digits at an end of the run.
_COARSE, _LEAP = 4, 2.5
# With the sun this near the zenith, in degrees, no sky is dark.
_DAYLIGHT = 75
_BEAMS = ("g_beam", "dni")


def exclude_dropouts(ledger: Ledger, samples: Samples, edition: Edition) -> None:
    """One wild outlet temperature is enough to ruin a5. The inlet has its stability rule."""
    rows = np.flatnonzero(ledger.kept)
    signals = {
        "t_out": (samples.t_out, edition["implausible-jump-rate"]),
        "t_amb": (samples.t_amb, 0),
    }
    for name, (values, rate) in signals.items():
        detail = phrase("{signal} jumped away and back.", signal=name)
        for part in _dropouts(ledger.time[rows], values[rows], rate, edition):
            ledger.exclude("implausible", rows[part], detail)
            detail = ""


def _dropouts(time: Array, values: Array, rate: float, edition: Edition) -> Iterator[slice]:
    """From a jump to the next, if that comes back about as far before the signal is frozen."""
    change = np.diff(values)
    jumps = np.flatnonzero(np.abs(change) > edition["implausible-jump"] + ROUNDING)
    jumps = jumps[np.abs(change[jumps]) > rate * (time[jumps + 1] - time[jumps]) + ROUNDING]
    ended = -1
    for away, back in pairwise(jumps.tolist()):
        brief = time[back] - time[away] <= edition["frozen"] + ROUNDING
        if away != ended and brief and -2 < change[back] / change[away] < -0.5:
            ended = back
            yield slice(away + 1, back + 1)


def exclude_frozen(
    ledger: Ledger, samples: Samples, needed: Collection[str], edition: Edition
) -> None:
    candidates = np.flatnonzero(ledger.kept)
    step, daylight = ledger.step[candidates], samples.geometry.zenith[candidates] < _DAYLIGHT
    for name in needed:
        if name not in ANGLE_RANGES:
            values = samples.measured[name][candidates]
            # Darkness and calm are constant by nature, but a pyranometer dark by day is dead.
            active = values > AT_REST.get(name, -np.inf)
            if name in IRRADIANCES and name not in _BEAMS:
                active |= daylight
            reversals = 0 if name in IRRADIANCES else _FEWEST_REVERSALS
            frozen = _frozen(values, step, edition["frozen"], reversals) & active
            detail = phrase("{signal} was frozen.", signal=name)
            ledger.exclude("frozen", candidates[frozen], detail)


def _frozen(values: Array, step: Array, longest: float, reversals: int) -> Mask:
    """Long runs of one value in a signal that is lively just before or after.

    A well-controlled or coarsely logged signal repeats itself too. But then it does so all the
    time, or creeps into the run and out of it digit by digit, or its neighbouring runs are long as
    well, flicker between a few values, or ramp toward it without `reversals`.
    """
    starts, stops = runs(values)
    lengths = stops - starts
    frozen = np.zeros(len(values), bool)
    long_runs = (lengths >= _FEWEST_REPEATS) & (lengths * step[starts] >= longest - ROUNDING)
    if not long_runs.any() or long_runs.all():
        return frozen
    usual = np.percentile(np.repeat(lengths[~long_runs], lengths[~long_runs]), 90)
    suspects = long_runs & (lengths >= _UNUSUAL * usual)
    if usual >= _COARSE:
        changes = np.abs(np.diff(values[starts]))
        leaps = np.pad(changes > _LEAP * changes.min(), 1)
        suspects &= leaps[:-1] | leaps[1:]
    for run in np.flatnonzero(suspects):
        before = slice(max(run - _NEIGHBOUR_RUNS, 0), run)
        for side in (before, slice(run + 1, run + 1 + _NEIGHBOUR_RUNS)):
            levels = values[starts[side]]
            turns = np.count_nonzero(np.diff(np.sign(np.diff(levels))))
            varied = len(set(levels.tolist())) > _NEIGHBOUR_RUNS / 2 and turns >= reversals
            if varied and np.median(lengths[side]) <= max(1, lengths[run] / 10):
                frozen[starts[run] : stops[run]] = True
    return frozen
