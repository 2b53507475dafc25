"""Gross outliers among steady points, also where several hide each other."""

import numpy as np
from scipy.special import stdtrit

from iso9806.arrays import Array, Indices
from iso9806.fitting.fit import Solution
from iso9806.fitting.least_squares import row_scales

# However precise the other points are, a miss below this share of the top power is not gross.
_GROSS = 0.02
# Of the points; more than this are a second population, not outliers.
_MOST = 0.25
_STARTS = 200


def gross_outliers(solution: Solution, chance: float) -> dict[int, float]:
    """Each outlier's index with its miss in W/m², the worst first.

    Points that are wrong alike pull the curve toward them and widen the scatter, so that none
    stands out alone. So the suspects are set aside together, found by least trimmed squares
    (Rousseeuw), and taken back one by one while their externally studentised residual is not
    significant after Bonferroni's correction.
    """
    root = row_scales(solution.weights, len(solution.points))
    matrix, residuals = solution.jacobian * root[:, None], solution.residuals * root
    matrix = matrix / np.linalg.norm(matrix, axis=0)
    count, size = matrix.shape
    # The trimmed points scatter too little by chance, unless many more than `size` remain.
    most = max(min(int(_MOST * count), (count - size) // 3), 1)
    clean = _least_trimmed(matrix, residuals, count - most)
    least = _GROSS * solution.points.power.max()
    while len(suspects := np.setdiff1d(np.arange(count), clean)):
        misses, t_values = _predicted(matrix, residuals, clean, suspects)
        critical = stdtrit(len(clean) - size, 1 - chance / 2 / count)
        misses /= np.where(root > 0, root, np.inf)[suspects]
        sound = (t_values <= critical) | (np.abs(misses) < least)
        if not sound.any():
            return {int(suspects[i]): float(misses[i]) for i in np.argsort(-t_values)}
        clean = np.append(clean, suspects[sound][t_values[sound].argmin()])
    return {}


def _least_trimmed(matrix: Array, residuals: Array, keep: int) -> Indices:
    """The `keep` points that fit best and still determine every parameter."""
    count, size = matrix.shape
    random = np.random.default_rng(0)
    starts = [random.choice(count, size + 1, replace=False) for _ in range(_STARTS)]
    best, least = np.arange(count), np.inf
    for rows in (np.arange(count), *starts):
        for _ in range(3):
            left = residuals - matrix @ np.linalg.lstsq(matrix[rows], residuals[rows])[0]
            rows = np.argsort(np.abs(left), kind="stable")[:keep]
        _, squares, rank, _ = np.linalg.lstsq(matrix[rows], residuals[rows], rcond=1e-8)
        if rank == size and squares[0] < least:
            best, least = rows, squares[0]
    return best


def _predicted(
    matrix: Array, residuals: Array, clean: Indices, others: Indices
) -> tuple[Array, Array]:
    """How far the `others` miss the fit through the `clean` points, and Student's t of that."""
    inverse = np.linalg.pinv(matrix[clean])
    left = residuals - matrix @ (inverse @ residuals[clean])
    variance = max(left[clean] @ left[clean], 1e-300) / (len(clean) - matrix.shape[1])
    leverage = np.sum((matrix[others] @ inverse) ** 2, axis=1)
    return left[others], np.abs(left[others]) / np.sqrt(variance * (1 + leverage))
