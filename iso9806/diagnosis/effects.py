"""What a suspected mistake does to the reported figures, found by fitting again without it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from iso9806.arrays import Array
from iso9806.diagnosis.residuals import Residuals
from iso9806.diagnosis.suspicion import FitCase, Suspicion
from iso9806.errors import Iso9806Error
from iso9806.fitting.fit import Solution
from iso9806.model import Model, is_node
from iso9806.performance.parameters import completed
from iso9806.performance.power import power_per_area
from iso9806.physics.equation import Values
from iso9806.rules.findings import FigureShift
from iso9806.uncertainty.propagation import propagated_variance, sensitivities

Solve = Callable[[FitCase], Solution]
"""The reported fitter, under the elimination rule."""

# The powers are compared at these Tm − Ta in K, and the IAM at these angles.
_DELTA_T = np.arange(0.0, 101, 10)
_ANGLES = (50, 70)


@dataclass(frozen=True, eq=False)
class Effects:
    case: FitCase
    solve: Solve
    reported: Solution | None
    """None in a check, which then fits only if there is something to weigh."""
    stated_u: Mapping[str, float]
    """The reported uncertainties by figure; empty in a check."""

    def of(self, suspicion: Suspicion) -> list[FigureShift] | None:
        """Each figure with and without the mistake, the largest shift first; None if unknown."""
        if suspicion.mend is None:
            return None
        try:
            mended = suspicion.mend(self.case)
            if mended is self.case:
                return []
            before, after = self._reported, self.solve(mended)
            u = self._uncertainties(mended, after)
        except Iso9806Error:
            return None
        old, new = (self._figures(one.model, one.values) for one in (before, after))
        shifts = [
            FigureShift(
                figure=name,
                value=old[name],
                mended=new[name],
                u=min(u[name], self.stated_u.get(name, np.inf)),
            )
            for name in old
            if u.get(name) and old[name] != new[name]
        ]
        return sorted(shifts, key=lambda shift: -shift.in_u)

    @cached_property
    def _reported(self) -> Solution:
        return self.reported or self.solve(self.case)

    @cached_property
    def _delta_t(self) -> Array:
        points = self._reported.points
        return _DELTA_T[max(points.mean(points.data.conditions.delta_t).max(), 0) >= _DELTA_T]

    def _figures(self, model: Model, values: Values) -> dict[str, float]:
        """Powers are under the blue sky, per collector, within the range that was tested."""
        figures = {k: v for k, v in completed(model, values).items() if not is_node(k)}
        for axis in model.iam.axes:
            factors = model.iam.factor(values, axis, np.array(_ANGLES, float), tabulated=True)
            figures |= {f"k_{axis}_{a}": k for a, k in zip(_ANGLES, factors.tolist(), strict=True)}
        power = (
            power_per_area(model, values, "blue", self._delta_t) * self.case.data.bench.gross_area
        )
        names = [f"power_{delta_t:.0f}" for delta_t in self._delta_t]
        return figures | dict(zip(names, power.tolist(), strict=True))

    def _uncertainties(self, mended: FitCase, solution: Solution) -> dict[str, float]:
        """Those of the mended fit, to first order: a mistake inflates the reported ones."""
        model, values = solution.model, solution.values
        residuals = Residuals.of(replace(mended, described=model), values)
        inverse = np.linalg.pinv(model.jacobian(values, residuals.points))
        effects = inverse @ residuals.sensor_terms
        misses, correlation = residuals.misses, residuals.noise.correlation
        variance = misses @ misses / max(len(misses) - len(model.free), 1)
        scatter = variance * (1 + correlation) / (1 - correlation) * inverse @ inverse.T
        covariance = effects @ effects.T + scatter

        def figures(moved: Values) -> Array:
            return np.array([*self._figures(model, moved).values()])

        slopes = sensitivities(figures, values, model.named(np.sqrt(np.diag(covariance))))
        variances = propagated_variance(np.column_stack([*slopes.values()]), covariance)
        return dict(
            zip(self._figures(model, values), np.sqrt(variances.clip(0)).tolist(), strict=True)
        )
