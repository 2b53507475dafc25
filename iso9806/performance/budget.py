"""The uncertainty budget, and Kratzenberg's test of the uncertainties."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from iso9806.arrays import Array
from iso9806.performance.parameters import all_parameters, completed
from iso9806.performance.power import LEAST_IRRADIANCE, PowerTables
from iso9806.results.fit_records import EllipseTest, GumCheck, Histogram, UncertaintyRecord
from iso9806.samples.dataset import Points
from iso9806.samples.samples import Samples
from iso9806.uncertainty.propagation import Propagator, Quantity, propagated_variance
from iso9806.uncertainty.trial_statistics import COVERAGE, numerical_tolerance, symmetric_interval

_BUDGET_DELTA_T = (0, 50)
_BINS = 60
# A histogram leaves out this share of the trials at either end, so that outliers cannot squash it.
_TAIL = 1e-4
# Significant digits of u to which the GUM interval is checked, as in JCGM 101's example 9.3.
_CHECKED_DIGITS = 1


@dataclass(frozen=True)
class _Group:
    names: list[str]
    quantity: Quantity
    per_collector: bool


def uncertainty_record(method: str, tables: PowerTables) -> UncertaintyRecord:
    propagate = tables.propagate
    assessment, model = propagate.assessment, propagate.solution.model
    power = tables.quantity("blue", np.array(_BUDGET_DELTA_T, dtype=float))
    groups = (
        _Group([*completed(model, propagate.solution.values)], all_parameters(model), False),
        _Group([f"power_{delta_t}" for delta_t in _BUDGET_DELTA_T], power, True),
    )
    budget: dict[str, dict[str, float]] = {}
    histograms: dict[str, Histogram] = {}
    checks: dict[str, GumCheck] = {}
    for group in groups:
        # A parameter's uncertainty is that in the equation as it was fitted.
        propagate = (
            tables.propagate if group.per_collector else replace(tables.propagate, eliminated=None)
        )
        budget |= _budget(propagate, group)
        if assessment.draws is not None:
            drawn, checked = _from_trials(propagate, group)
            histograms |= drawn
            checks |= checked
    return UncertaintyRecord(
        method=method,
        statistics=dict(assessment.statistics),
        notes=list(assessment.notes),
        budget=budget,
        histograms=histograms,
        gum_check=checks if assessment.components else {},
    )


def _budget(propagate: Propagator, group: _Group) -> dict[str, dict[str, float]]:
    parts = propagate.variances(group.quantity, per_collector=group.per_collector)
    return {
        name: {source: float(part[index] / total) for source, part in parts.items()}
        for index, name in enumerate(group.names)
        if (total := sum(part[index] for part in parts.values())) > 0
    }


def _from_trials(
    propagate: Propagator, group: _Group
) -> tuple[dict[str, Histogram], dict[str, GumCheck]]:
    gum = propagate.first_order(group.quantity, per_collector=group.per_collector)
    summaries = propagate.summarised(
        group.quantity, partial(map, _binned), per_collector=group.per_collector, in_full=True
    )
    histograms, checks = {}, {}
    for index, (name, summary) in enumerate(zip(group.names, summaries, strict=True)):
        (edges, counts, (low, high)), value = summary, gum.value[index]
        if edges[0] == edges[-1] or not gum.u[index]:
            continue
        histograms[name] = Histogram(edges=(value + edges).tolist(), counts=counts)
        d_low, d_high = abs(value + low - gum.low[index]), abs(value + high - gum.high[index])
        tolerance = numerical_tolerance(gum.u[index], _CHECKED_DIGITS)
        checks[name] = GumCheck(
            d_low=d_low,
            d_high=d_high,
            tolerance=tolerance,
            validated=bool(max(d_low, d_high) <= tolerance),
        )
    return histograms, checks


def _binned(
    deviations: NDArray[np.floating],
) -> tuple[NDArray[np.floating], list[int], tuple[float, float]]:
    """A histogram's edges and counts, and the symmetric interval."""
    deviations.sort()
    cut = int(_TAIL * len(deviations))
    shown = deviations[cut : len(deviations) - cut]
    edges = np.linspace(shown[0], shown[-1], _BINS + 1, dtype=shown.dtype)
    counts = np.diff([*np.searchsorted(shown, edges[:-1]), len(shown)])
    return edges, counts.tolist(), symmetric_interval(deviations)


def ellipse_test(tables: PowerTables) -> EllipseTest:
    """Kratzenberg et al. 2006, eq. 10 to 14, with each efficiency multiplied by its irradiance.

    An ellipse with half-axes a and b reaches the identity line if |residual| ≤ √(a² + b²).
    """
    solution = tables.propagate.solution
    weights = np.ones(len(solution.points)) if solution.weights is None else solution.weights
    # A point without weight is judged like the least of the others.
    weights = np.maximum(weights, weights[weights > 0].min())
    basis, _ = np.linalg.qr(np.sqrt(weights)[:, None] * solution.jacobian)
    variance = weights @ solution.residuals**2 / solution.degrees_of_freedom / weights
    student = stdtrit(solution.degrees_of_freedom, (1 + COVERAGE) / 2)
    predicted = student * np.sqrt(variance * (1 + np.sum(basis**2, axis=1)))
    measured = student * _u_measured(solution.points)
    missed = np.abs(solution.residuals) > np.hypot(measured, predicted)
    return EllipseTest(
        share_missed=missed.mean(),
        missed=missed.tolist(),
        u_measured_95=measured.tolist(),
        prediction_interval_95=predicted.tolist(),
    )


def _u_measured(points: Points) -> Array:
    """G·u(η) per point in W/m², from the sensors' systematic errors and their averaged noise."""
    data, instruments, step = points.data, points.data.instruments, 0.01
    g_hem = points.mean(data.conditions.g_hem)
    efficiency = points.power / np.maximum(g_hem, LEAST_IRRADIANCE)

    def changes(other: Samples) -> tuple[Array, Array]:
        return other.power - data.power, other.conditions.g_hem - data.conditions.g_hem

    effects = np.zeros((len(instruments.systematic), len(points)))
    for row, size in enumerate(step * np.eye(len(effects))):
        power, irradiance = changes(data.shifted(size))
        effects[row] = points.mean(power) - efficiency * points.mean(irradiance)
    variance = propagated_variance(effects.T, instruments.correlation)
    squared = points.weights.copy().power(2)
    for source in instruments.random:
        q, g = changes(data.perturbed({source.quantity: source.error(data, step)}))
        variance += squared @ q**2 - efficiency * (2 * squared @ (q * g))
        variance += efficiency**2 * (squared @ g**2)
    return np.asarray(np.sqrt(variance.clip(0)) / step)
