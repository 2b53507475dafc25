"""The samples that passed the rules, and their averages over intervals: all a plugin sees."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from iso9806.arrays import Array, FrozenMapping, Indices, read_only, slices
from iso9806.errors import FitError
from iso9806.samples.samples import Geometry, Samples
from iso9806.samples.sensor_errors import Instruments


@dataclass(frozen=True, eq=False)
class _Layout:
    first: Indices
    last: Indices
    weights: sparse.csr_array
    averaging: float | None


@dataclass(frozen=True, eq=False)
class Dataset(Samples):
    """The samples that passed the rules, as a fitter or a rule gets them."""

    sequence: Indices
    """The number of each sample's sequence, from 1."""
    stretch: Indices
    """Equal for samples that follow each other without a gap."""
    instruments: Instruments
    """The errors of the sensors."""
    default_averaging: float | None
    """Seconds, for a regression. None in a steady-state test: there each stretch is one point."""
    seed: int = 0
    """`evaluation.seed`; use it for anything random."""
    # Shared with perturbed copies, so that they are averaged over the very same intervals.
    _layouts: dict[float | None, _Layout] = field(default_factory=dict, repr=False)

    @cached_property
    def stretches(self) -> tuple[slice, ...]:
        """The rows of each run of samples without a gap."""
        return tuple(slices(self.stretch))

    def points(self, averaging: float | None = None) -> "Points":
        """Averages over intervals of `averaging` seconds, rounded to whole steps of the log."""
        seconds = None if self.default_averaging is None else averaging or self.default_averaging
        if seconds not in self._layouts:
            self._layouts[seconds] = _lay_out(self.time, self.stretches, seconds)
        return Points(self, self._layouts[seconds])

    def shifted(self, sizes: Array) -> Self:
        """With each systematic source off by its `size` standard uncertainties."""
        return self.perturbed(self.instruments.errors(self, sizes))

    def select(self, rows: Indices, stretch: Indices | None = None) -> Self:
        """The samples at `rows`. Unless `stretch` is given, a new one starts after each jump."""
        if stretch is None:
            breaks = (np.diff(rows) != 1) | (np.diff(self.stretch[rows]) != 0)
            stretch = np.concatenate(([0], np.cumsum(breaks)))
        return replace(
            self,
            time=self.time[rows],
            measured={name: values[rows] for name, values in self.measured.items()},
            geometry=self.geometry.at(rows),
            sequence=self.sequence[rows],
            stretch=stretch,
            _layouts={},
        )

    def sealed(self) -> Self:
        """A copy in which writing to any array raises, for handing to plugins.

        Arrays that are sealed already are shared, so sealing again takes no memory.
        """
        sealed = replace(
            self,
            time=read_only(self.time),
            measured=FrozenMapping({k: read_only(v) for k, v in self.measured.items()}),
            geometry=Geometry(**{k: read_only(v) for k, v in vars(self.geometry).items()}),
            sequence=read_only(self.sequence),
            stretch=read_only(self.stretch),
        )
        for name in ("t_out", "t_mean", "heat_capacity", "mass_flow", "capacity_rate", "power"):
            vars(sealed)[name] = read_only(getattr(self if name in vars(self) else sealed, name))
        conditions = (self if "conditions" in vars(self) else sealed).conditions
        arrays = {name: read_only(values) for name, values in vars(conditions).items()}
        vars(sealed)["conditions"] = replace(conditions, **arrays)
        return sealed


@dataclass(frozen=True, eq=False)
class Points:
    """Intervals that span no gap. Neighbours share their end sample and means are trapezoidal,
    so that the mean of dTm/dt is exactly the difference of the ends over the length."""

    data: Dataset
    """The samples that are averaged."""
    _layout: _Layout

    def __len__(self) -> int:
        return len(self._layout.first)

    def of(self, data: Dataset) -> "Points":
        """The same intervals of a perturbed copy of the data."""
        return Points(data, self._layout)

    def mean(self, per_sample: Array) -> Array:
        """Average a vector, or each column of a matrix, over every interval."""
        return np.asarray(self._layout.weights @ per_sample)

    @property
    def weights(self) -> sparse.csr_array:
        """The matrix, points by samples, that `mean` multiplies with."""
        return self._layout.weights

    @property
    def first(self) -> Indices:
        """Each interval's first sample."""
        return self._layout.first

    @property
    def last(self) -> Indices:
        """Each interval's last sample, included."""
        return self._layout.last

    @property
    def averaging(self) -> float | None:
        """The typical length of an interval in seconds."""
        return self._layout.averaging

    @property
    def sequence(self) -> Indices:
        """The number of each point's sequence, from 1."""
        return self.data.sequence[self.first]

    @cached_property
    def power(self) -> Array:
        """Measured Q/A_G, W/m²."""
        return read_only(self.mean(self.data.power))

    @cached_property
    def rate(self) -> Array:
        """dTm/dt, K/s; 0 for a point of one sample."""
        t_mean, elapsed = self.data.t_mean, self.data.elapsed
        length = np.where(self.last > self.first, elapsed[self.last] - elapsed[self.first], np.inf)
        return read_only((t_mean[self.last] - t_mean[self.first]) / length)


def forget_derived(logged: Samples, kept: Dataset) -> None:
    """Free the memory of what is computed again on demand."""
    for name in vars(logged).keys() - {one.name for one in fields(logged)}:
        del vars(logged)[name]
    kept._layouts.clear()


def _lay_out(time: Array, stretches: tuple[slice, ...], averaging: float | None) -> _Layout:
    if averaging is None:
        edges = [np.array([part.start, part.stop - 1]) for part in stretches]
    else:
        edges = [part.start + _edges(time[part], averaging) for part in stretches]
    first = np.concatenate([ends[:-1] for ends in edges])
    last = np.concatenate([ends[1:] for ends in edges])
    if not len(first):
        raise FitError(
            "averaging",
            f"no stretch of usable samples lasts {averaging:g} s",
            "Shorten the fitter's `averaging`, or measure longer sequences.",
        )
    counts = last - first + 1
    pointers = np.concatenate(([0], np.cumsum(counts)))
    start, end = np.repeat(first, counts), np.repeat(last, counts)
    columns = start + np.arange(pointers[-1]) - np.repeat(pointers[:-1], counts)
    around = time[np.minimum(columns + 1, end)] - time[np.maximum(columns - 1, start)]
    alone = start == end
    weights = np.where(alone, 1, around / np.where(alone, 1, 2 * (time[end] - time[start])))
    narrow = columns.astype(np.int32), pointers.astype(np.int32)
    matrix = sparse.csr_array((weights, *narrow), shape=(len(first), len(time)))
    vars(matrix).update({k: read_only(getattr(matrix, k)) for k in ("data", "indices", "indptr")})
    typical = float(np.median(time[last] - time[first]))
    return _Layout(read_only(first), read_only(last), matrix, typical if typical > 0 else None)


def _edges(time: Array, averaging: float) -> Indices:
    """The samples nearest to whole multiples of the interval; a shorter rest is left over."""
    if len(time) < 2:
        return np.zeros(1, np.intp)
    elapsed = time - time[0]
    steps = np.diff(elapsed)
    # Counting missed samples gives the logger's true step, free of the jitter of single stamps.
    step = elapsed[-1] / np.maximum(np.rint(steps / np.median(steps)), 1).sum()
    length = max(1, np.floor(averaging / step + 0.501)) * step
    targets = np.arange(0, elapsed[-1] + step / 2, length)
    nearest = np.rint(np.interp(targets, elapsed, np.arange(len(time))))
    return np.unique(nearest.astype(np.intp))
