"""The variability, residual and efficiency plots, each point with its time."""

import contextlib
from dataclasses import replace

import numpy as np

from iso9806.arrays import Array, Indices, listed
from iso9806.errors import FitError
from iso9806.fitting.fit import Solution
from iso9806.review.snapshot import Snapshot
from iso9806.review.thinning import extremes
from iso9806.review.timeline import Json, first_solution, has_timeline, rule_name
from iso9806.samples.dataset import Points
from iso9806.samples.periods import stamp

_MOST_POINTS = 3000
# Points at a larger angle measure the IAM, and lie below the curve.
_OBLIQUE = 30
_DELTA_T, _G_HEM, _RESIDUAL = "Tm − Ta, K", "Irradiance G, W/m²", "Measured − modelled, W/m²"
_ANGLE = "Angle of incidence, ° (negative before noon)"


def scatter_plots(snapshot: Snapshot) -> Json:
    """Of the points that were fitted or, without a fit, of the usual averages."""
    solution, points = first_solution(snapshot), None
    if solution:
        points = solution.points
    elif snapshot.prepared:
        with contextlib.suppress(FitError):
            points = snapshot.prepared.data.points()
    if not (points and snapshot.prepared and snapshot.log):
        return {"variability": [], "residuals": [], "points": None}
    data, coverage = points.data, snapshot.prepared.screening.outcome.coverage
    mean = {name: points.mean(values) for name, values in vars(data.conditions).items()}
    g_hem = points.mean(data.conditions.g_hem)
    angle = np.where(points.mean(data.geometry.hour_angle) < 0, -1, 1) * mean["theta"]
    variability = [
        (_G_HEM, g_hem, _DELTA_T, mean["delta_t"]),
        (_ANGLE, angle, "Beam irradiance Gb, W/m²", mean["g_beam"]),
        (_G_HEM, g_hem, "Diffuse irradiance Gd, W/m²", mean["g_diffuse"]),
        ("Wind speed, m/s", mean["wind"], _DELTA_T, mean["delta_t"]),
    ]
    if data.irradiance_signals == ("g_hem",):
        del variability[1:3]
    residuals = []
    if solution:
        against = {_DELTA_T: mean["delta_t"], _G_HEM: g_hem, _ANGLE: angle}
        against["Wind speed, m/s"] = mean["wind"]
        residuals = [(label, x, _RESIDUAL, solution.residuals) for label, x in against.items()]
    rows = _chosen([column for plot in (*variability, *residuals) for column in plot[1::2]])

    def plots(drawn: list[tuple[str, Array, str, Array]]) -> list[Json]:
        return [
            {
                "x_label": x_label,
                "x": listed(x[rows], 5),
                "y_label": y_label,
                "y": listed(y[rows], 5),
            }
            for x_label, x, y_label, y in drawn
            if np.isfinite(x + y).any()
        ]

    start, end = data.time[points.first][rows], data.time[points.last][rows]
    # A fitter may have averaged a selection of its own, which the day types do not line up with.
    kept = np.searchsorted(snapshot.prepared.data.time, start)
    efficiency = None
    if solution and solution.model.is_steady_state:
        efficiency = _efficiency(solution, g_hem, rows) | {"unused": _unused_points(snapshot)}
    return {
        "variability": plots(variability),
        "residuals": plots(residuals),
        "efficiency": efficiency,
        "points": {
            "total": len(points),
            "start": listed(start),
            "end": listed(end),
            "stamp": [stamp(time, snapshot.log.zone) for time in start.tolist()],
            "number": points.sequence[rows].tolist(),
            "day_type": coverage.day_type[kept].tolist() if coverage else [0] * len(rows),
        },
    }


def _chosen(columns: list[Array]) -> Indices:
    """All points or, of very many, those with an extreme of any column among their neighbours."""
    count = len(columns[0])
    if count <= _MOST_POINTS:
        return np.arange(count)
    order, width = np.arange(count, dtype=float), count / _MOST_POINTS * len(columns)
    return np.unique(np.concatenate([extremes(order, column, width) for column in columns]))


def _unused_points(snapshot: Snapshot) -> Json | None:
    """A table's excluded rows, which no time plot shows."""
    samples, ledger = snapshot.samples, snapshot.ledger
    if has_timeline(snapshot) or not samples or not ledger:
        return None
    conditions = samples.conditions
    rows = np.flatnonzero(~ledger.kept & (conditions.g_hem > 0))[:_MOST_POINTS]
    return {
        "x": listed(conditions.delta_t[rows] / conditions.g_hem[rows], 6),
        "y": listed(samples.power[rows] / conditions.g_hem[rows], 6),
        "text": [rule_name(ledger.rules[code]) for code in ledger.codes[rows]],
    }


def _efficiency(solution: Solution, g_hem: Array, rows: Indices) -> Json:
    """The points, and the curve at normal incidence under their mean irradiance and wind."""
    points: Points = solution.points
    conditions = points.data.conditions
    delta_t = points.mean(conditions.delta_t)
    grid = np.linspace(min(delta_t.min(), 0), 1.05 * delta_t.max(), 50)
    is_normal = points.mean(conditions.theta) < _OBLIQUE
    typical = {
        name: np.full(len(grid), points.mean(values)[is_normal if is_normal.any() else ...].mean())
        for name, values in vars(conditions).items()
    }
    angles = dict.fromkeys(("theta", "theta_l", "theta_t"), np.zeros(len(grid)))
    curve = replace(conditions, **(typical | angles | {"delta_t": grid}))
    irradiance = curve.g_hem
    return {
        "x_label": "(Tm − Ta)/G, m² K/W",
        "x": listed((delta_t / g_hem)[rows], 6),
        "y_label": "Efficiency",
        "y": listed((points.power / g_hem)[rows], 6),
        "oblique": (~is_normal[rows]).tolist(),
        "curve": {
            "label": f"Fitted, at {irradiance[0]:.0f} W/m² and normal incidence",
            "x": listed(grid / irradiance, 6),
            "y": listed(solution.model.power(solution.values, curve) / irradiance, 6),
        },
    }
