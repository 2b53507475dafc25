"""The log in blocks of about ten minutes: what the checks before the fit look at."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from iso9806.arrays import Array, Indices, Mask, merged_spans, runs
from iso9806.diagnosis.suspicion import Span, listed_dates
from iso9806.rules.context import Context
from iso9806.rules.selection.day_types import BLOCK, FEWEST_SAMPLES, is_changing
from iso9806.samples.samples import Geometry
from iso9806.wording import phrase

# Samples excluded under these rules are faulty in ways that are already reported.
_FAULTY = ("missing", "implausible", "frozen", "diffuse-above-global", "cover-removal")


@dataclass(frozen=True, eq=False)
class Blocks:
    """Only blocks with some sun in them. They include samples that wrong settings excluded.

    In a table of steady-state points, each row is a block, and all count as one day.
    """

    context: Context
    rows: Indices
    """The samples that lie in a block."""
    block: Indices
    """The block of each of these, counted from 0."""

    @property
    def is_table(self) -> bool:
        return self.context.description.data.averaged

    @cached_property
    def size(self) -> Indices:
        return np.bincount(self.block)

    def mean(self, per_sample: Array | Mask) -> Array:
        return np.asarray(np.bincount(self.block, per_sample[self.rows]) / self.size)

    @cached_property
    def middle(self) -> Indices:
        """Each block's middle sample."""
        return self.rows[np.cumsum(self.size) - self.size + self.size // 2]

    @cached_property
    def day(self) -> Indices:
        """Counts up after each long break in the sunshine, whatever the clock says."""
        if self.is_table:
            return np.zeros_like(self.block)
        time = self.context.samples.time[self.middle]
        return np.cumsum(np.diff(time, prepend=time[:1]) > 6 * 3600)

    @cached_property
    def g_hem(self) -> Array:
        return self.mean(self.context.samples.conditions.g_hem)

    @cached_property
    def g_diffuse(self) -> Array:
        return self.mean(self.context.samples.conditions.g_diffuse)

    @property
    def g_beam(self) -> Array:
        return self.g_hem - self.g_diffuse

    @cached_property
    def geometry(self) -> Geometry:
        return self.context.samples.geometry.at(self.middle)

    @cached_property
    def smooth(self) -> Mask:
        """No cloud passes in it."""
        if self.is_table:
            return np.ones(len(self.block), bool)
        samples, edition = self.context.samples, self.context.edition
        g_hem = samples.conditions.g_hem[self.rows]
        changing = is_changing(self.block, samples.time[self.rows], g_hem, edition)
        return np.asarray(~changing & (self.size >= FEWEST_SAMPLES))

    @cached_property
    def wanted(self) -> Mask:
        """The operator excluded none of its samples."""
        return np.asarray(self.mean(self.context.ledger.charged_to("operator")) == 0)

    def dates(self, chosen: Mask) -> str:
        if self.is_table:
            return phrase("in {count} rows of the data", count=int(chosen.sum()))
        return listed_dates(
            self.context.samples.time[self.middle[chosen]].tolist(), self.context.log.zone
        )

    def spans(self, chosen: Mask) -> list[Span]:
        if self.is_table:
            return []
        time, stops = self.context.samples.time, np.cumsum(self.size)
        first, last = self.rows[stops - self.size], self.rows[stops - 1]
        return merged_spans(list(zip(time[first[chosen]], time[last[chosen]], strict=True)), BLOCK)


def sunlit_blocks(context: Context) -> Blocks | None:
    samples, ledger = context.samples, context.ledger
    conditions = samples.conditions
    sound = ~ledger.charged_to(*_FAULTY) & np.isfinite(samples.power + conditions.delta_t)
    rows = np.flatnonzero(sound & (conditions.g_hem > 100))
    if not len(rows):
        return None
    if context.description.data.averaged:
        return Blocks(context, rows, np.arange(len(rows)))
    length = max(BLOCK, FEWEST_SAMPLES * float(np.median(ledger.step[rows])))
    starts, stops = runs(np.floor(samples.time[rows] / length))
    return Blocks(context, rows, np.repeat(np.arange(len(starts)), stops - starts))
