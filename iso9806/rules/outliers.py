"""Name the gross outliers among steady-state points."""

import numpy as np
from scipy.special import stdtrit

from iso9806.fitting.fit import Solution
from iso9806.rules.edition import Edition
from iso9806.rules.findings import Finding
from iso9806.wording import phrase

# However precise the other points are, a miss below this share of the top power is not gross.
_GROSS = 0.02


def judge_outliers(solution: Solution, edition: Edition) -> Finding:
    """Externally studentised residuals with Bonferroni's correction, the worst point first."""
    root = np.sqrt(np.ones(len(solution.points)) if solution.weights is None else solution.weights)
    matrix, residuals = solution.jacobian * root[:, None], solution.residuals * root
    remaining, sentences = np.arange(len(residuals)), []
    while (freedom := len(remaining) - matrix.shape[1] - 1) >= 2:
        basis = np.linalg.qr(matrix[remaining]).Q
        left = residuals[remaining] - basis @ (basis.T @ residuals[remaining])
        room = np.maximum(1 - np.sum(basis**2, axis=1), 1e-9)
        variance = np.maximum(left @ left - left**2 / room, 1e-300) / freedom
        t_values = np.abs(left) / np.sqrt(variance * room)
        worst = int(t_values.argmax())
        miss = left[worst] / room[worst] / root[remaining[worst]]
        critical = stdtrit(freedom, 1 - edition["outliers"] / 2 / len(remaining))
        if not t_values[worst] > critical or abs(miss) < _GROSS * solution.points.power.max():
            break
        sentences.append(
            phrase(
                "Point {number} lies {miss} W/m² off the curve through the others.",
                number=solution.points.sequence[remaining[worst]],
                miss=f"{miss:+.0f}",
            )
        )
        remaining = np.delete(remaining, worst)
    return Finding(
        rule="outliers",
        status="fail" if sentences else "pass",
        message=" ".join(sentences) or phrase("No point is a gross outlier."),
        source=edition.limits["outliers"].source,
    )
