"""The state of the sky, from the diffuse fraction and the variability of the irradiance."""

from typing import Literal

import numpy as np

from iso9806.arrays import Array, Indices, Mask
from iso9806.fitting.dataset import Dataset
from iso9806.rules.edition import Edition

SkyName = Literal["clear", "changing", "overcast"]
SKY_NAMES: tuple[SkyName, ...] = ("clear", "changing", "overcast")
CLEAR, CHANGING, OVERCAST = range(3)

BLOCK = 600.0
FEWEST_SAMPLES = 4
# Below this irradiance, in W/m², scatter is judged as if it were this: dim skies flicker by noise.
_DIM = 200.0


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
    sunny = np.bincount(block, conditions.g_diffuse) <= edition["day-type-1-diffuse"] * total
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
