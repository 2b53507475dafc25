"""The state of the sky, from the diffuse fraction and the variability of the irradiance."""

from typing import Literal

import numpy as np

from iso9806.arrays import Array, Indices
from iso9806.fitting.dataset import Dataset
from iso9806.rules.edition import Edition

SkyName = Literal["clear", "changing", "overcast"]
SKY_NAMES: tuple[SkyName, ...] = ("clear", "changing", "overcast")
CLEAR, CHANGING, OVERCAST = range(3)

_BLOCK = 600.0
_FEWEST_SAMPLES = 4
# Below this irradiance, in W/m², scatter is judged as if it were this: dim skies flicker by noise.
_DIM = 200.0


def classify_sky(data: Dataset, step: Array, edition: Edition) -> Indices:
    """`CLEAR`, `CHANGING` or `OVERCAST` per sample, from blocks of about ten minutes."""
    sequence = data.sequence - 1
    count = np.bincount(sequence)
    wanted = np.minimum(np.bincount(sequence, step) / _BLOCK + 0.01, count / _FEWEST_SAMPLES)
    blocks = np.maximum(wanted.astype(np.intp), 1)
    position = np.arange(len(data)) - (np.cumsum(count) - count)[sequence]
    block = (np.cumsum(blocks) - blocks)[sequence] + position * blocks[sequence] // count[sequence]
    size = np.bincount(block)

    def mean(values: Array) -> Array:
        return np.asarray(np.bincount(block, values) / size)

    g_hem = data.conditions.g_hem
    level = mean(g_hem)
    swing, lag = g_hem - level[block], data.elapsed - mean(data.elapsed)[block]
    trend = mean(swing * lag) / np.maximum(mean(lag**2), 1e-9)
    scatter = np.sqrt(mean((swing - trend[block] * lag) ** 2))
    changing = scatter > edition["day-type-2-variability"] * np.maximum(level, _DIM)
    sunny = (mean(data.conditions.g_diffuse) <= edition["day-type-1-diffuse"] * level) & (level > 0)
    return np.asarray(np.select([changing, sunny], [CHANGING, CLEAR], OVERCAST)[block], np.intp)
