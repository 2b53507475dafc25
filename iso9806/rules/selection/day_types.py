"""The state of the sky, and the day type that each used sample counts toward."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import Literal

import numpy as np

from iso9806.arrays import Array, Indices, Mask, run_means, runs, slices
from iso9806.description.bench import CollectorSettings
from iso9806.description.description import Description
from iso9806.physics.sun import clear_sky_dni
from iso9806.rules.edition import ROUNDING, Edition
from iso9806.samples.dataset import Dataset
from iso9806.samples.periods import within

SkyName = Literal["clear", "changing", "overcast"]
SKY_NAMES: tuple[SkyName, ...] = ("clear", "changing", "overcast")
CLEAR, CHANGING, OVERCAST = range(3)

DAY = 86400.0
# The sky is judged in blocks of this many seconds, with at least this many samples.
BLOCK = 600.0
FEWEST_SAMPLES = 4
# Below this irradiance, in W/m², scatter is judged as if it were this: dim skies flicker by noise.
_DIM = 200.0

# A clear spell this long, in seconds, is judged apart from the rest of its sequence.
_LONG_SPELL = 2 * 3600
# No shorter piece is cut off for that.
_SHORTEST_REST = 3600
# Day type 2 needs more than one changing block: one may hold just a step, or the end of a fault.
_CLOUDY_BLOCKS = 1.5


def solar_midnight(time: Array, description: Description) -> Array:
    """The start of each instant's mean solar day; both in seconds since 1970."""
    lead = 240 * (description.site.longitude if description.site else 0)  # 240 s per degree
    return np.asarray((time + lead) // DAY * DAY - lead)


def classify_sky(data: Dataset, step: Array, edition: Edition) -> Indices:
    """`CLEAR`, `CHANGING` or `OVERCAST` per sample, from blocks of about ten minutes."""
    sequence = data.sequence - 1
    count = np.bincount(sequence)
    wanted = np.minimum(np.bincount(sequence, step) / BLOCK + 0.01, count / FEWEST_SAMPLES)
    blocks = np.maximum(wanted.astype(np.intp), 1)
    position = np.arange(len(data)) - (np.cumsum(count) - count)[sequence]
    block = (np.cumsum(blocks) - blocks)[sequence] + position * blocks[sequence] // count[sequence]
    conditions = data.conditions
    changing = is_changing(block, data.time, conditions.g_hem, edition)
    total = np.bincount(block, conditions.g_hem)
    if data.has_diffuse:
        sunny = np.bincount(block, conditions.g_diffuse) <= edition["day-type-1-diffuse"] * total
    else:  # A single sensor must see most of the beam of a clear sky.
        facing = np.cos(np.radians(conditions.theta)).clip(0)
        clear = np.bincount(block, clear_sky_dni(data.geometry.zenith) * facing)
        sunny = total >= (1 - edition["day-type-1-diffuse"]) * clear
    states = np.select([changing, sunny & (total > 0)], [CHANGING, CLEAR], OVERCAST)
    return np.asarray(states[block], np.intp)


def is_changing(block: Indices, time: Array, g_hem: Array, edition: Edition) -> Mask:
    """Per block, whether the irradiance scatters about its linear trend."""
    size = np.bincount(block)

    def mean(values: Array) -> Array:
        return np.asarray(np.bincount(block, values) / size)

    level, elapsed = mean(g_hem), time - time[0]
    swing, lag = g_hem - level[block], elapsed - mean(elapsed)[block]
    trend = mean(swing * lag) / np.maximum(mean(lag**2), 1e-9)
    scatter = np.sqrt(mean((swing - trend[block] * lag) ** 2))
    return np.asarray(scatter > edition["day-type-2-variability"] * np.maximum(level, _DIM))


@dataclass(eq=False)
class Part:
    """A sequence, or the piece of one that has its own sky."""

    rows: slice
    declared: int | None
    seconds: float
    t_in: float
    t_amb: float
    delta_t: float
    clear: float
    """Like the next two, a share of its time."""
    changing: float
    near_ambient: float
    eligible: set[int] = field(default_factory=set)
    """The day types whose conditions it meets. It counts toward one of them, or none (0)."""
    day_type: int = 0


@dataclass(frozen=True)
class Coverage:
    """Which day type each part of the test counts toward."""

    parts: list[Part]
    day_type: Indices
    """Per sample; 0 for none."""
    high_delta_t: float
    """What day type 4 must reach, K."""
    levels_needed: int
    spacing: float

    def seconds(self, day_type: int) -> float:
        return _seconds(_of_type(self.parts, day_type))

    def levels(self, day_type: int) -> list[float]:
        """The inlet temperatures of a day type, °C."""
        return [_inlet(level) for level in _levels(_of_type(self.parts, day_type), self.spacing)]


def assign_day_types(
    data: Dataset,
    step: Array,
    sky: Indices,
    description: Description,
    edition: Edition,
    zone: tzinfo,
) -> Coverage:
    wisc = description.collector.kind == "wisc"
    high = _high_delta_t(description.collector, edition)
    needed = int(edition["day-type-3-levels-wisc" if wisc else "day-type-3-levels"])
    declared = np.zeros(len(data), np.intp)
    for period in description.sequences:
        declared[within(period, data.time, zone)] = period.day_type
    parts = _parts(data, step, sky, declared, edition)
    for siblings in _same_day_and_level(parts, data, edition):
        _mark_eligible(siblings, edition, high)
    _assign(parts, edition, needed)
    day_type = np.zeros(len(data), np.intp)
    for part in parts:
        day_type[part.rows] = part.day_type
    return Coverage(parts, day_type, high, needed, edition["day-type-3-spacing"])


def _high_delta_t(collector: CollectorSettings, edition: Edition) -> float:
    usual = edition["day-type-4-delta-t-wisc" if collector.kind == "wisc" else "day-type-4-delta-t"]
    if collector.max_delta_t is None:
        return usual
    return edition["day-type-4-range-share"] * collector.max_delta_t


def _parts(
    data: Dataset, step: Array, sky: Indices, declared: Indices, edition: Edition
) -> list[Part]:
    pieces = list(_part_rows(data, step, sky))
    starts, delta_t = np.array([rows.start for rows in pieces]), data.conditions.delta_t
    near = np.abs(delta_t) <= edition["day-type-1-near-ambient"] + ROUNDING
    averaged = (data.t_in, data.t_amb, delta_t, sky == CLEAR, sky == CHANGING, near)
    columns = [np.add.reduceat(step, starts), *(run_means(values, starts) for values in averaged)]
    return [
        Part(rows, int(np.bincount(declared[rows]).argmax()) or None, *figures)
        for rows, figures in zip(pieces, np.transpose(columns).tolist(), strict=True)
    ]


def _part_rows(data: Dataset, step: Array, sky: Indices) -> Iterator[slice]:
    elapsed = np.concatenate(([0], np.cumsum(step)))
    for rows in slices(data.sequence):
        starts, stops = (rows.start + ends for ends in runs(sky[rows]))
        spells = (sky[starts] == CLEAR) & (elapsed[stops] - elapsed[starts] >= _LONG_SPELL)
        begin = rows.start
        for cut in np.column_stack((starts[spells], stops[spells])).ravel().tolist():
            before, after = elapsed[cut] - elapsed[begin], elapsed[rows.stop] - elapsed[cut]
            if min(before, after) >= _SHORTEST_REST:
                yield slice(begin, cut)
                begin = cut
        yield slice(begin, rows.stop)


def _same_day_and_level(parts: list[Part], data: Dataset, edition: Edition) -> Iterator[list[Part]]:
    """What would be one sequence had no fault interrupted it."""
    middles = np.array([(part.rows.start + part.rows.stop) // 2 for part in parts])
    noon = data.time[middles] - data.geometry.hour_angle[middles] * 240
    day = np.cumsum(np.abs(np.diff(noon, prepend=noon[0])) > 3600)
    for same_day in slices(day):
        yield from _levels(parts[same_day], edition["day-type-3-spacing"])


def _mark_eligible(siblings: list[Part], edition: Edition, high: float) -> None:
    def total(of: Callable[[Part], float]) -> float:
        return sum(of(part) * part.seconds for part in siblings)

    def reaches(value: float, limit: float) -> bool:
        return value >= limit - ROUNDING

    seconds = _seconds(siblings)
    near_ambient = reaches(total(lambda p: p.near_ambient), edition["day-type-1-near-ambient-time"])
    sunny = reaches(total(lambda p: p.clear), edition["day-type-3-clear-time"])
    raised = reaches(total(lambda p: p.t_in - p.t_amb) / seconds, edition["day-type-3-spacing"])
    hot = reaches(total(lambda p: p.delta_t) / seconds, high)
    cloudy = total(lambda p: p.changing) > _CLOUDY_BLOCKS * BLOCK
    for part in siblings:
        conditions = {
            1: near_ambient and reaches(part.clear, edition["day-type-1-clear-share"]),
            2: cloudy and reaches(part.changing, edition["day-type-2-changing-share"]),
            3: sunny and raised,
            4: sunny and hot,
        }
        part.eligible = {day_type for day_type, holds in conditions.items() if holds}


def _assign(parts: list[Part], edition: Edition, levels_needed: int) -> None:
    """The lab's declaration decides first, then the temperature, then the need of day type 2."""
    spacing = edition["day-type-3-spacing"]

    def met(day_type: int) -> bool:
        counted = _of_type(parts, day_type)
        enough = _seconds(counted) >= edition[f"day-type-{day_type}"] - ROUNDING
        return enough and (day_type != 3 or len(_levels(counted, spacing)) >= levels_needed)

    for part in parts:
        part.day_type = part.declared if part.declared in part.eligible else 0
    free = [part for part in parts if not part.day_type]
    # Day type 4 takes the hottest levels until it has its hours.
    for level in reversed(_levels([part for part in free if 4 in part.eligible], spacing)):
        if met(4):
            break
        for part in level:
            part.day_type = 4
    top = min((part.t_in for part in _of_type(parts, 4)), default=np.inf)
    for part in free:
        if part.t_in > top - spacing:  # No intermediate level, whatever the air temperature was.
            part.eligible.discard(3)
        part.day_type = part.day_type or next((t for t in (1, 3, 2) if t in part.eligible), 0)
    # Day type 2 takes the cloudy parts that their day type can spare, longest first.
    for part in sorted(free, key=lambda part: -part.seconds):
        if 2 in part.eligible and (donor := part.day_type) != 2:
            if met(2):
                return
            part.day_type = 2
            if not met(donor):
                part.day_type = donor
    # Now day type 2 or 3 must fail. A mostly cloudy day was probably meant as day type 2.
    cloudy = [p for p in free if p.day_type == 3 and 2 in p.eligible and p.changing > p.clear]
    mends = _seconds(cloudy + _of_type(parts, 2)) >= edition["day-type-2"] - ROUNDING
    if mends or not met(3):
        for part in sorted(cloudy, key=lambda part: part.t_in):
            if met(2):
                return
            part.day_type = 2


def group_levels(t_in: Array, spacing: float) -> list[Indices]:
    """Group inlet temperatures, lowest first; a level starts `spacing` above the last's start."""
    levels: list[list[int]] = []
    for index in np.argsort(t_in, kind="stable").tolist():
        if levels and t_in[index] - t_in[levels[-1][0]] < spacing - ROUNDING:
            levels[-1].append(index)
        else:
            levels.append([index])
    return [np.array(level) for level in levels]


def _levels(parts: Sequence[Part], spacing: float) -> list[list[Part]]:
    levels = group_levels(np.array([part.t_in for part in parts]), spacing)
    return [[parts[index] for index in level] for level in levels]


def _of_type(parts: Sequence[Part], day_type: int) -> list[Part]:
    return [part for part in parts if part.day_type == day_type]


def _seconds(parts: Sequence[Part]) -> float:
    return sum(part.seconds for part in parts)


def _inlet(level: Sequence[Part]) -> float:
    return sum(part.t_in * part.seconds for part in level) / _seconds(level)
