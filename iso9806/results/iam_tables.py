"""The incidence angle modifier as tables and curves."""

from typing import Any

import numpy as np

from iso9806.arrays import Array
from iso9806.fitting.fit import Solution
from iso9806.physics.iam import Branch
from iso9806.results.power import band
from iso9806.results.propagation import Propagator, Spread

_AXES = {"b": "uniaxial", "l": "longitudinal", "t": "transversal"}
_ANGLES = np.arange(10.0, 91, 10)
_CURVE = np.arange(0.0, 91, 2.5)
# Up to this angle, a modifier is within about 1 % of that at normal incidence.
_NEAR_NORMAL = 15


def iam_tables(propagate: Propagator) -> dict[str, dict[str, Any]]:
    """The `iam*` fields of a fit's result."""
    iam = propagate.solution.model.iam
    fields: dict[str, dict[str, Any]] = {
        name: {} for name in ("iam", "iam_u", "iam_interpolated", "iam_models", "iam_curves")
    }
    for axis in iam.axes:
        branches = [branch for branch in iam.branches if branch.axis == axis]
        angles, curve = _ANGLES, _CURVE
        if len(branches) > 1:
            angles, curve = np.union1d(-angles, angles), np.union1d(-curve, curve)
        fields["iam_models"][_AXES[axis]] = branches[0].model.name
        fields["iam_curves"][_AXES[axis]] = band(curve, _spread(propagate, axis, curve))
        spread = _spread(propagate, axis, angles)
        keys = [f"{angle:.0f}" for angle in angles]
        unmeasured = sorted(
            angle for branch in branches for angle in unmeasured_angles(propagate.solution, branch)
        )
        for direction in ("longitudinal", "transversal") if axis == "b" else (_AXES[axis],):
            fields["iam"][direction] = dict(zip(keys, spread.value.tolist(), strict=True))
            fields["iam_u"][direction] = dict(zip(keys, spread.u.tolist(), strict=True))
            fields["iam_interpolated"][direction] = unmeasured
    return fields


def _spread(propagate: Propagator, axis: str, angles: Array) -> Spread:
    iam = propagate.solution.model.iam
    return propagate(lambda values: iam.factor(values, axis, angles, tabulated=True))


def unmeasured_angles(solution: Solution, branch: Branch) -> list[int]:
    measured = branch.angle(solution.points.data.conditions)
    reach = np.abs(measured[branch.covers(measured)]).max(initial=0)
    marks = {angle: branch.model.interpolated(angle) for angle in _ANGLES[:-1].tolist()}
    return [
        int(angle) * (branch.sign or 1)
        for angle, mark in marks.items()
        if mark or (mark is None and angle > reach + 5)
    ]


def extrapolated_from(solution: Solution) -> float | None:
    """The smallest measured angle of an IAM with nodes, if that is far from normal incidence."""
    model, conditions = solution.model, solution.points.data.conditions
    nearest = [
        float(np.abs(branch.angle(conditions)).min())
        for branch in model.iam.branches
        if branch.has_nodes and {*branch.names.values()} & {*model.free}
    ]
    angle = max(nearest, default=0)
    return angle if angle > _NEAR_NORMAL and model.peak in model.free else None
