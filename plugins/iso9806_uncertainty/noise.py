"""The sensors' declared noise, drawn afresh for every logged sample."""

import numpy as np
from scipy import sparse

from iso9806.plugin import Array, Dataset, Solution

_STEP = 0.01


def draw_noise(data: Dataset, random: np.random.Generator) -> Array:
    """Sources by samples, in standard deviations."""
    return random.standard_normal((len(data.instruments.random), len(data)))


def noisy(data: Dataset, sizes: Array) -> Dataset:
    errors: dict[str, float | Array] = {}
    for source, size in zip(data.instruments.random, sizes, strict=True):
        errors[source.quantity] = errors.get(source.quantity, 0) + source.error(data, size)
    return data.perturbed(errors)


def residual_response(solution: Solution) -> sparse.csr_array:
    """How the points' residuals follow the flattened noise of `draw_noise`, to first order."""
    points, model, values = solution.points, solution.model, solution.values
    data, count = points.data, len(points)
    length = np.where(
        points.last > points.first, data.elapsed[points.last] - data.elapsed[points.first], np.inf
    )
    ends = np.tile(np.arange(count), 2), np.append(points.last, points.first)
    to_rate = sparse.csr_array((np.append(1 / length, -1 / length), ends), (count, len(data)))

    def unexplained(samples: Dataset) -> Array:
        return samples.power - model.power(values, samples.conditions)

    blocks = []
    for source in data.instruments.random:
        other = data.perturbed({source.quantity: source.error(data, _STEP)})
        steady = points.weights.multiply(unexplained(other) - unexplained(data))
        stored = to_rate.multiply(values.get("a5", 0.0) * (other.t_mean - data.t_mean))
        blocks.append((steady + stored) / _STEP)
    return sparse.csr_array(sparse.hstack(blocks))
