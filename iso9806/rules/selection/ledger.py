"""The account of every sample: kept, or excluded under exactly one rule."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from iso9806.arrays import Array, Indices, Mask, runs

# A step this many times the usual one means that a sample is absent.
_ABSENT = 1.5
_NEIGHBOURS = 9

NO_ROWS: Indices = np.empty(0, np.intp)


class Ledger:
    def __init__(self, time: Array) -> None:
        self.time = time
        self.step = _usual_step(time)
        """The log's step about each sample in seconds, which is the time the sample stands for."""
        self.rules = [""]
        self.codes = np.zeros(len(time), np.int16)
        """Per sample, an index into `rules`; 0 is kept."""
        self.undisturbed = np.ones(len(time), bool)
        """Kept, or excluded only for the weather or its sensors: the fluid loop ran on."""
        self.details: dict[str, list[str]] = {}
        """Per rule, sentences on what it found."""
        self._counts: dict[str, int] = {}

    @property
    def kept(self) -> Mask:
        return np.asarray(self.codes == 0)

    def exclude(
        self, rule: str, where: Mask | Indices = NO_ROWS, detail: str = "", *, weather: bool = False
    ) -> None:
        """Charge the samples that are still kept to `rule`, which now counts as applied."""
        if rule not in self.rules:
            self.rules.append(rule)
        if not weather:
            self.undisturbed[where] = False
        if where.dtype == bool:
            rows = np.flatnonzero(where & self.kept)
        else:
            rows = where[self.codes[where] == 0]
        self.codes[rows] = self.rules.index(rule)
        self._counts[rule] = self._counts.get(rule, 0) + len(rows)
        if detail and len(rows):
            self.details.setdefault(rule, []).append(detail)

    def charged_to(self, *rules: str) -> Mask:
        charged = np.zeros(len(self.codes), bool)
        for rule in set(rules).intersection(self.rules):
            charged |= self.codes == self.rules.index(rule)
        return charged

    def counts(self) -> dict[str, int]:
        """Per rule that was applied, zero included."""
        return dict(self._counts)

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
    if len(steps) < _NEIGHBOURS or np.ptp(steps) == 0:
        return np.full(len(time), steps.min())
    usual = np.concatenate((steps[:1], steps))
    windows = sliding_window_view(np.pad(usual, _NEIGHBOURS // 2, mode="reflect"), _NEIGHBOURS)
    changes = np.diff(usual, prepend=usual[0]) != 0
    uneven = np.convolve(changes, np.ones(_NEIGHBOURS, bool), mode="same")
    usual[uneven] = np.sort(windows[uneven], axis=1)[:, _NEIGHBOURS // 2]
    return usual
