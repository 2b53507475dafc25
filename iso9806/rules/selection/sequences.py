"""Find the sequences: periods of steady inlet temperature and flow, after settling."""

from dataclasses import dataclass

import numpy as np

from iso9806.arrays import Array, Indices, Mask
from iso9806.rules.edition import ROUNDING, Edition
from iso9806.rules.selection.ledger import NO_ROWS, Ledger
from iso9806.samples.samples import Samples

# If the overall median gives no long run, the medians of this many pieces are tried as levels.
_CANDIDATES = 24
_MOST_REFINEMENTS = 20


@dataclass(frozen=True)
class _Level:
    t_in: float
    flow: float


@dataclass(frozen=True)
class _Finder:
    """A record is an unbroken list of rows of the log; a run is a steady part of one."""

    ledger: Ledger
    t_in: Array
    flow: Array
    edition: Edition
    shortest: float

    def inlet_holds(self, rows: Indices, level: _Level) -> Mask:
        band = self.edition["inlet-stability"] + ROUNDING
        return np.asarray(np.abs(self.t_in[rows] - level.t_in) <= band)

    def flow_holds(self, rows: Indices, level: _Level) -> Mask:
        band = self.edition["flow-stability"] + ROUNDING
        return np.asarray(np.abs(self.flow[rows] / level.flow - 1) <= band)

    def holding(self, rows: Indices, level: _Level) -> Indices:
        return rows[self.inlet_holds(rows, level) & self.flow_holds(rows, level)]

    def mean(self, rows: Indices) -> _Level:
        return _Level(float(self.t_in[rows].mean()), float(self.flow[rows].mean()))

    def median(self, rows: Indices) -> _Level:
        return _Level(float(np.median(self.t_in[rows])), float(np.median(self.flow[rows])))

    def long_enough(self, rows: Indices) -> bool:
        least = self.edition["settling"] + self.shortest
        if not len(rows):
            return False
        span = self.ledger.time[rows[-1]] - self.ledger.time[rows[0]] + self.ledger.step[rows[-1]]
        return bool(span >= least - ROUNDING)

    def longest(self, rows: Indices, level: _Level) -> Indices:
        """The longest unbroken run of `rows` that stays at `level`."""
        holding = self.holding(rows, level)
        if not len(holding):
            return holding
        starts = np.flatnonzero(~self.ledger.follows(holding, self.edition["settling-gap"]))
        lengths = np.diff(starts, append=len(holding))
        return holding[starts[lengths.argmax()] :][: lengths.max()]

    def best(self, rows: Indices) -> Indices:
        """A longest run whose settled part stays within the limits of its own mean.

        Levels come from medians, which a fault cannot drag, and then move to the run's mean.
        """
        run = self.longest(rows, self.median(self.settled(rows)))
        if len(run) < len(rows) / 2:
            pieces = np.array_split(rows, min(_CANDIDATES, len(rows)))
            run = max((run, *(self.longest(rows, self.median(p)) for p in pieces)), key=len)
        for _ in range(_MOST_REFINEMENTS):
            if not len(run):
                return run
            run, previous = self.longest(rows, self.mean(self.settled(run))), run
            if np.array_equal(run, previous):
                return run
        while len(run) and len(held := self.longest(run, self.mean(self.settled(run)))) < len(run):
            run = held
        return run

    def settled(self, run: Indices) -> Indices:
        """The samples that set the run's level: those that will be used, if there are any."""
        settled = run[~_settling(self.ledger, run, self.edition)]
        kept = settled[self.ledger.codes[settled] == 0]
        return next((rows for rows in (kept, settled) if len(rows)), run)

    def is_steady(self, record: Indices) -> bool:
        return len(self.holding(record, self.mean(self.settled(record)))) == len(record)

    def steady_runs(self, record: Indices) -> list[Indices]:
        found, pending = [], [record]
        while pending:
            rows = pending.pop()
            if self.long_enough(rows) and self.long_enough(run := self.best(rows)):
                found.append(run)
                pending += [rows[rows < run[0]], rows[rows > run[-1]]]
        return sorted(found, key=lambda run: int(run[0]))

    def exclude_unsteady(self, record: Indices, steady: list[Indices]) -> Indices:
        """Judge what lies outside the runs by the level of the nearest; return what holds it."""
        rest = np.setdiff1d(record, np.concatenate([record[:0], *steady]), assume_unique=True)
        levels = [self.mean(self.settled(run)) for run in steady] or [self.median(record)]
        borders = [(steady[i][-1] + steady[i + 1][0]) / 2 for i in range(len(steady) - 1)]
        for rows, level in zip(np.split(rest, np.searchsorted(rest, borders)), levels, strict=True):
            self.ledger.exclude("inlet-stability", rows[~self.inlet_holds(rows, level)])
            self.ledger.exclude("flow-stability", rows[~self.flow_holds(rows, level)])
        return np.asarray(rest[self.ledger.undisturbed[rest]])


def steady_runs(
    ledger: Ledger, samples: Samples, edition: Edition, shortest: float
) -> list[Indices]:
    """Undisturbed runs that hold the stability limits. Only one that lasts `shortest` seconds
    after settling sets a level of its own; a briefer one must hold its neighbour's."""
    finder = _Finder(ledger, samples.t_in, samples.mass_flow, edition, shortest)
    gap = edition["settling-gap"]
    found = []
    for rule in ("inlet-stability", "flow-stability"):
        ledger.exclude(rule)
    for record in ledger.unbroken(np.flatnonzero(ledger.undisturbed), gap):
        if finder.is_steady(record):
            found.append(record)
            continue
        steady = finder.steady_runs(record)
        found += steady + ledger.unbroken(finder.exclude_unsteady(record, steady), gap)
    return sorted(found, key=lambda run: int(run[0]))


def exclude_settling(ledger: Ledger, runs: list[Indices], edition: Edition) -> None:
    settling = [run[_settling(ledger, run, edition)] for run in runs]
    ledger.exclude("settling", np.concatenate([NO_ROWS, *settling]))


def exclude_short(ledger: Ledger, runs: list[Indices], edition: Edition) -> list[Indices]:
    """The kept samples of each run that is long enough; these are the sequences."""
    sequences = []
    ledger.exclude("sequence-length")
    for run in runs:
        rows = run[ledger.codes[run] == 0]
        # Half a step of grace, so that the jitter of time stamps cannot cost a sequence.
        if (
            len(rows)
            and ledger.step[rows].sum() + ledger.step[rows[0]] / 2 > edition["sequence-length"]
        ):
            sequences.append(rows)
        else:
            ledger.exclude("sequence-length", rows)
    return sequences


def _settling(ledger: Ledger, run: Indices, edition: Edition) -> Mask:
    elapsed = ledger.time[run] - ledger.time[run[0]]
    # A twentieth of a step absorbs the jitter of time stamps.
    return np.asarray(elapsed < edition["settling"] - ledger.step[run] / 20)
