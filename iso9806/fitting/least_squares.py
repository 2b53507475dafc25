"""Linear least squares that names what it cannot determine."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from iso9806.arrays import Array
from iso9806.errors import FitError

# Logged values carry at most some seven digits; a combination of columns smaller than this
# is rounding, not information.
_SINGULAR = 1e-8


@dataclass(frozen=True, eq=False)
class LeastSquares:
    coefficients: Array
    covariance: Array
    """s²(XᵀWX)⁻¹, with s² from the weighted residuals."""
    residuals: Array
    """Response minus fit, unweighted."""

    @property
    def standard_errors(self) -> Array:
        return np.sqrt(np.diag(self.covariance))


def row_scales(weights: Array | None, rows: int) -> Array:
    """√w: rows that are multiplied by it make a weighted fit an ordinary one."""
    return np.ones(rows) if weights is None else np.sqrt(weights)


def least_squares(
    matrix: Array, response: Array, names: Sequence[str], weights: Array | None = None
) -> LeastSquares:
    """Minimise Σ w (y − Xb)² by singular value decomposition of the column-scaled matrix.

    `names` label the columns in the FitError raised when they cannot be told apart.
    """
    root = row_scales(weights, len(response))
    left, inverse = _decompose(matrix * root[:, None], names)
    coefficients = inverse @ (left.T @ (root * response))
    # One step of refinement recovers the digits that a large response costs small coefficients.
    coefficients += inverse @ (left.T @ (root * (response - matrix @ coefficients)))
    residuals = response - matrix @ coefficients
    variance = np.sum((root * residuals) ** 2) / (len(response) - len(names))
    return LeastSquares(coefficients, variance * inverse @ inverse.T, residuals)


def regression_covariance(
    jacobian: Array, residuals: Array, names: Sequence[str], weights: Array | None = None
) -> Array:
    """s²(JᵀWJ)⁻¹ of a fit, linear or not, at its solution."""
    root = row_scales(weights, len(residuals))
    _, inverse = _decompose(jacobian * root[:, None], names)
    variance = np.sum((root * residuals) ** 2) / (len(residuals) - len(names))
    return np.asarray(variance * inverse @ inverse.T)


def least_determined(jacobian: Array, names: Sequence[str]) -> list[str]:
    """The parameters along the flattest valley, which is where a search fails to settle."""
    finite = np.isfinite(jacobian).all(axis=0)
    shares = np.asarray(~finite, float)
    if finite.all():
        norms = np.linalg.norm(jacobian, axis=0)
        scaled = jacobian / np.where(norms > 0, norms, 1)
        shares = np.abs(np.linalg.eigh(scaled.T @ scaled).eigenvectors[:, 0])
    return [name for name, share in zip(names, shares, strict=True) if share > shares.max() / 3]


def _decompose(matrix: Array, names: Sequence[str]) -> tuple[Array, Array]:
    """U and B of the pseudo-inverse B·Uᵀ."""
    if len(matrix) <= len(names):
        raise FitError(
            "fit",
            f"{len(matrix)} points cannot determine {len(names)} parameters ({', '.join(names)})",
            "Run `iso9806 check` to see what was excluded. Measure longer, or hold some "
            "parameters under model.fixed.",
        )
    norms = np.linalg.norm(matrix, axis=0)
    norms[norms == 0] = 1
    left, singular, right = np.linalg.svd(matrix / norms, full_matrices=False)
    lost = singular <= _SINGULAR * singular[0]
    if lost.any():
        involved = np.linalg.norm(right[lost], axis=0) > 0.01
        culprits = [name for name, is_involved in zip(names, involved, strict=True) if is_involved]
        verb = "determine" if len(culprits) == 1 else "separate"
        raise FitError(
            "fit",
            f"the fit is singular: the data cannot {verb} {', '.join(culprits)}",
            "Measure under more varied conditions, or hold such a parameter under model.fixed.",
        )
    return left, right.T / singular / norms[:, None]
