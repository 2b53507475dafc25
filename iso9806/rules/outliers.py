"""Name the points that the fitted equation misses grossly."""

from datetime import datetime, tzinfo

import numpy as np
from scipy.special import stdtrit

from iso9806.arrays import Array
from iso9806.errors import FitError
from iso9806.fitting.fit import Solution
from iso9806.rules.edition import Edition
from iso9806.rules.findings import Finding, diagnostic
from iso9806.wording import phrase

# However precise the other points are, a miss below this share of the top power is not gross.
_GROSS = 0.02
# The equation follows passing clouds only roughly, so a quasi-dynamic interval must miss by this
# share of the top power, and by this many times the median miss.
_GROSS_DYNAMIC, _MEDIAN_MISSES = 0.08, 10
_MOST_TIMES = 5
_REWEIGHTINGS = 20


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


def misfit_findings(solution: Solution, zone: tzinfo) -> list[Finding]:
    """Warn of faults that no filter can see, such as a shadow on the pyranometer.

    No fitter is judged on intervals shorter than the default, which averages out the noise.
    """
    data = solution.points.data
    try:
        points = data.points(max(solution.points.averaging or 0, data.default_averaging or 0))
    except FitError:  # No stretch is as long as one interval.
        return []
    residuals = points.power - solution.model.predict(solution.values, points)
    misses = _robust_misses(solution.model.jacobian(solution.values, points), residuals)
    top = np.percentile(np.abs(points.power), 95)
    gross = np.flatnonzero(misses > max(_GROSS_DYNAMIC * top, _MEDIAN_MISSES * np.median(misses)))
    if not len(gross):
        return []
    spells = np.split(gross, np.flatnonzero(points.first[gross[1:]] > points.last[gross[:-1]]) + 1)
    spells.sort(key=lambda spell: -misses[spell].max())
    periods = []
    for spell in spells[:_MOST_TIMES]:
        rows = points.first[spell[0]], points.last[spell[-1]]
        start, end = (datetime.fromtimestamp(data.time[row], zone) for row in rows)
        periods.append(f"{start:%Y-%m-%d %H:%M} – {end:%H:%M %Z}")
    message = phrase(
        "The fitted equation misses the measured power by up to {miss} W/m² ({periods}). Look "
        "there for a fault to exclude, or for an IAM model that does not suit; either distorts "
        "the parameters.",
        miss=f"{misses.max():.0f}",
        periods=", ".join(periods + ["…"] * (len(spells) > _MOST_TIMES)),
    )
    return [diagnostic("misfit", message)]


def _robust_misses(jacobian: Array, residuals: Array) -> Array:
    """After a refit by least absolute deviations: least squares spreads a fault over all points."""
    norms = np.linalg.norm(jacobian, axis=0)
    matrix, misses = jacobian / np.where(norms > 0, norms, 1), np.abs(residuals)
    for _ in range(_REWEIGHTINGS):
        root = np.maximum(misses, 1) ** -0.5  # W/m²; smaller misses weigh alike.
        shift = np.linalg.lstsq(matrix * root[:, None], residuals * root)[0]
        misses = np.abs(residuals - matrix @ shift)
    return np.asarray(misses)
