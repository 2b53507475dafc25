"""The sampling interval, of every logger and in every part of the test."""

import numpy as np

from iso9806.arrays import Array
from iso9806.physics.equation import WIND_TERMS
from iso9806.rules.context import Context
from iso9806.rules.findings import Finding
from iso9806.wording import joined, phrase

# Over this many steps in a row, the jitter of time stamps averages out.
_STEPS = 60


def judge_sampling(context: Context) -> Finding:
    edition, kept = context.edition, context.ledger.kept
    further = {
        name: _slowest(steps[kept])
        for name, steps in context.log.steps.items()
        if name in context.needed
    }
    # Without a wind term, only the averaged wind is used, so it may be logged that slowly.
    averaged_only = not (context.model.uses(*WIND_TERMS) or context.model.is_steady_state)
    if averaged_only and further.get("wind", 0) <= edition["wind-averaging"]:
        further.pop("wind", None)
    own = _own_step(context)
    sentences = [phrase("Longest step of the log.")]
    sentences += [
        phrase("{signal} is logged every {step} s.", signal=name, step=f"{step:g}")
        for name, step in further.items()
        if step > own
    ]
    longest = max([own, *further.values()])
    return edition.finding("sampling-interval", longest, "≤", joined(sentences))


def _own_step(context: Context) -> float:
    """The main logger's step in s. Short gaps count only if they fill most of the time."""
    ledger = context.ledger
    rows = np.flatnonzero(ledger.kept)
    actual = np.diff(ledger.time, prepend=-np.inf)[rows]
    regular = ledger.follows(np.arange(len(ledger.time)))[rows]
    slowest = _slowest(np.where(regular, actual, ledger.step[rows]))
    bridged = np.sort(actual[actual <= context.edition["sampling-interval-gap"]])
    if not len(bridged):
        return slowest
    elapsed = np.cumsum(bridged)
    return max(slowest, _rounded(bridged[np.searchsorted(elapsed, elapsed[-1] / 2)]))


def _slowest(steps: Array) -> float:
    """The largest mean of `_STEPS` steps in a row."""
    steps = steps[np.isfinite(steps)]
    if not len(steps):
        return 0.0
    count, total = min(_STEPS, len(steps)), np.cumsum(np.append(0, steps))
    return _rounded((total[count:] - total[:-count]).max() / count)


def _rounded(step: float) -> float:
    """To a tenth of a second, so that a logger's jitter of some milliseconds is no failure."""
    return round(float(step), 1 if step > 1 else 6)
