"""The account of every sample: kept, or excluded under exactly one rule."""

import numpy as np
from scipy import ndimage

from iso9806.arrays import Array, Indices, Mask, runs

# A step this many times the usual one means that a sample is absent.
_ABSENT = 1.5
_NEIGHBOURS = 9


class Ledger:
    def __init__(self, time: Array) -> None:
        self.time = time
        self.step = _usual_step(time)
        """The log's step about each sample in seconds, which is the time the sample stands for."""
        self.rules = [""]
        self.codes = np.zeros(len(time), np.int16)
        """Per sample, an index into `rules`; 0 is kept."""
        self.details: dict[str, list[str]] = {}
        """Per rule, sentences on what it found."""

    @property
    def kept(self) -> Mask:
        return np.asarray(self.codes == 0)

    def exclude(self, rule: str, where: Mask | Indices | slice, detail: str = "") -> None:
        """Charge the samples that are still kept to `rule`."""
        if rule not in self.rules:
            self.rules.append(rule)
        codes = self.codes[where]
        if detail and (codes == 0).any():
            self.details.setdefault(rule, []).append(detail)
        self.codes[where] = np.where(codes == 0, self.rules.index(rule), codes)

    def charged_to(self, *rules: str) -> Mask:
        return np.asarray(np.isin(self.rules, rules)[self.codes])

    def counts(self) -> dict[str, int]:
        """Per rule that was applied, zero included."""
        counts = np.bincount(self.codes, minlength=len(self.rules))
        return dict(zip(self.rules[1:], counts[1:].tolist(), strict=True))

    def follows(self, rows: Indices, gap: float = 0) -> Mask:
        """Whether each row comes directly, or within `gap` seconds, after the one before."""
        steps = np.diff(self.time[rows], prepend=-np.inf)
        return np.asarray(steps <= np.maximum(gap, _ABSENT * self.step[rows]))

    def unbroken(self, rows: Indices, gap: float = 0) -> list[Indices]:
        """`rows` cut wherever one does not follow the other."""
        return np.split(rows, np.flatnonzero(~self.follows(rows, gap))[1:]) if len(rows) else []

    def spans(self, within: slice) -> list[tuple[int, int, str]]:
        """First row, last row and rule of each run of samples excluded for one reason."""
        rows = np.arange(within.start, within.stop)
        pieces = np.cumsum(~self.follows(rows)) * len(self.rules) + self.codes[rows]
        return [
            (int(rows[start]), int(rows[stop - 1]), self.rules[self.codes[rows[start]]])
            for start, stop in zip(*runs(pieces), strict=True)
            if self.codes[rows[start]]
        ]


def _usual_step(time: Array) -> Array:
    """A running median, since one campaign may hold logs at different rates."""
    steps = np.diff(time)
    if not len(steps) or np.isnan(steps).any():
        return np.zeros(len(time))
    typical = float(np.median(steps))
    padded = np.concatenate((steps[:1], steps))
    if len(steps) < _NEIGHBOURS:
        return np.full(len(time), steps.min())
    if np.ptp(steps) == 0:
        return np.full(len(time), typical)
    return ndimage.median_filter(padded, size=_NEIGHBOURS, mode="mirror")
