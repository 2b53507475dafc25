"""The beam modifier Kb: one IAM model of θ, or the product K_L(θ_L)·K_T(θ_T)."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from iso9806.arrays import Array, Mask
from iso9806.errors import InputError
from iso9806.physics.equation import Conditions, Values
from iso9806.physics.iam_models import B0, IamModel, IamTable, NodeModel

FACING = 5
"""Degrees. A two-axis tracker keeps the sun within this, where no modifier departs from 1."""

AXES = {"uniaxial": "b", "longitudinal": "l", "transversal": "t"}
"""Each axis by its name in a result, with the letter that it has in parameter names."""

_ANGLES = {"b": "theta", "l": "theta_l", "t": "theta_t"}
_NEAR_NORMAL = 5  # Degrees.
_AMPLE_SECONDS = 1e6
_FORMULA_STEP = 0.5  # Degrees.


@dataclass(frozen=True)
class Branch:
    """One IAM model on one axis, for all angles or for those of one sign."""

    model: IamModel
    axis: str
    """b, l or t."""
    sign: int = 0
    """0 for a symmetric modifier."""
    suffix: str = ""
    """Tells the parameters apart when both axes use the same formula."""

    @cached_property
    def names(self) -> dict[str, str]:
        """Each of the model's own parameter names with its public one."""
        side = "_neg" if self.sign < 0 else ""
        return {
            own: (own.format(axis=self.axis) if "{axis}" in own else own + self.suffix) + side
            for own in self.model.start()
        }

    @property
    def signal(self) -> str:
        return _ANGLES[self.axis]

    @property
    def has_nodes(self) -> bool:
        """False for a closed formula."""
        return self.model.interpolated(10) is not None

    def own(self, values: Values) -> dict[str, float]:
        """This branch's values, under the names that its model uses."""
        return {own: values[public] for own, public in self.names.items()}

    def angle(self, conditions: Conditions) -> Array:
        return _angle(conditions, self.axis)

    def covers(self, angle: Array) -> Mask:
        side = angle < 0 if self.sign < 0 else angle >= 0 if self.sign > 0 else True
        return np.asarray((np.abs(angle) < 90) & side)


@dataclass(frozen=True)
class Iam:
    """A collector's whole beam modifier. The values of its parameters are passed to each call."""

    branches: tuple[Branch, ...]
    """Empty where no modifier was measured: then Kb = 1."""

    @classmethod
    def uniaxial(cls, model: IamModel) -> Self:
        return cls((Branch(model, "b"),))

    @classmethod
    def biaxial(
        cls, longitudinal: IamModel, transversal: IamModel, signed: Collection[str] = ()
    ) -> Self:
        """`signed` holds "longitudinal", "transversal" or both."""
        same_names = bool(longitudinal.start().keys() & transversal.start().keys())
        factors = {"longitudinal": longitudinal, "transversal": transversal}
        return cls(
            tuple(
                Branch(model, name[0], sign, f"_{name[0]}" if same_names else "")
                for name, model in factors.items()
                for sign in ((1, -1) if name in signed else (0,))
            )
        )

    @classmethod
    def from_tables(cls, tables: Mapping[str, Mapping[Any, float]]) -> Self:
        """For each axis, the modifier by angle. With negative angles, each side has its own."""
        branches = []
        for axis, table in tables.items():
            rows = _rows(table)
            for sign in (1, -1) if min(rows) < 0 else (0,):
                side = {abs(angle): value for angle, value in rows.items() if angle * sign >= 0}
                angles, modifiers = zip(*sorted(({0: 1, 90: 0} | side).items()), strict=True)
                branches.append(Branch(IamTable(angles=angles, modifiers=modifiers), axis, sign))
        return cls(tuple(branches))

    @property
    def axes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(branch.axis for branch in self.branches))

    @property
    def angles(self) -> tuple[str, ...]:
        """The fields of `Conditions` that it reads."""
        return tuple(_ANGLES[axis] for axis in self.axes)

    def start(self) -> dict[str, float]:
        return {
            branch.names[own]: value
            for branch in self.branches
            for own, value in branch.model.start().items()
        }

    def is_linear_in(self, free: Collection[str]) -> bool:
        varied = [b for b in self.branches if any(name in free for name in b.names.values())]
        return len({b.axis for b in varied}) <= 1 and all(b.model.linear for b in varied)

    def value(self, values: Values, conditions: Conditions) -> Array:
        """Kb per sample."""
        modifier = np.ones(np.shape(conditions.theta))
        for axis in self.axes:
            modifier *= self.factor(values, axis, _angle(conditions, axis))
        return modifier

    def at(self, values: Values, angles: Mapping[str, Array]) -> Array:
        """Kb at the angles given for each axis; NaN where one of them is."""
        factors = [
            np.where(np.isnan(angles[axis]), np.nan, self.factor(values, axis, angles[axis]))
            for axis in self.axes
        ]
        return np.asarray(np.prod(factors, axis=0))

    def gradient(self, values: Values, conditions: Conditions) -> dict[str, Array]:
        """∂Kb/∂parameter per sample."""
        gradient = {}
        for branch in self.branches:
            angle = branch.angle(conditions)
            covered = branch.covers(angle)
            weight = covered.astype(float)
            for other in set(self.axes) - {branch.axis}:
                weight *= self.factor(values, other, _angle(conditions, other))
            slopes = branch.model.gradient(branch.own(values), np.where(covered, np.abs(angle), 0))
            gradient.update({branch.names[own]: slope * weight for own, slope in slopes.items()})
        return gradient

    def factor(self, values: Values, axis: str, angle: Array, *, tabulated: bool = False) -> Array:
        """The modifier of one axis at signed angles; 0 from 90° on."""
        modifier = np.zeros(np.shape(angle))
        for branch in self.branches:
            if branch.axis == axis:
                covered = branch.covers(angle)
                function = branch.model.tabulated if tabulated else branch.model.value
                modifier[covered] = function(branch.own(values), np.abs(angle[covered]))
        return modifier

    def table(self, values: Values, axis: str) -> dict[float, float]:
        """One axis as `from_tables` takes it: exact for nodes, and every 0.5° for a formula."""
        angles: set[float] = set()
        for branch in self.branches:
            if branch.axis == axis:
                if isinstance(branch.model, IamTable):
                    corners = list(branch.model.angles)
                elif isinstance(branch.model, NodeModel):
                    corners = branch.model.corners()
                else:
                    corners = np.arange(0, 90, _FORMULA_STEP).tolist()
                if isinstance(branch.model, B0) and (b0 := branch.own(values)["b0"]) > 0:
                    corners.append(float(np.degrees(np.arccos(b0 / (1 + b0)))))  # It reaches 0.
                angles |= {(branch.sign or 1) * angle + 0.0 for angle in (0, *corners, 90)}
        rising = sorted(angles)
        return dict(zip(rising, self.factor(values, axis, np.array(rising)).tolist(), strict=True))

    def adapted(self, conditions: Conditions, sunlit_seconds: Array, keep: Collection[str]) -> Self:
        """Without the nodes that have no data, except those in `keep`, the fixed parameters."""
        peak_is_fixed = len(self.axes) == 1 and any(name.startswith("eta0_") for name in keep)
        branches = []
        for branch in self.branches:
            angle = branch.angle(conditions)
            covered = branch.covers(angle)
            # The other side's data near 0°, or a fixed peak efficiency, also determine K(0) = 1.
            other_side = sunlit_seconds[~covered & (np.abs(angle) < _NEAR_NORMAL)].sum()
            seconds_at_normal = _AMPLE_SECONDS if peak_is_fixed else other_side
            held = [own for own, public in branch.names.items() if public in keep]
            model = branch.model.adapted(
                np.append(np.abs(angle[covered]), 0),
                np.append(sunlit_seconds[covered], seconds_at_normal),
                held,
            )
            branches.append(replace(branch, model=model))
        return replace(self, branches=tuple(branches))

    def diffuse_modifier(self, values: Values) -> float:
        """Kd as the sin θ cos θ-weighted mean of Kb over the hemisphere.

        Summed in steps of 10°, which reproduces published data sheets; the exact integral is
        about 0.01 lower for a flat plate.
        """
        theta = np.radians(np.repeat(np.arange(10, 90, 10), 36))
        turn = np.radians(np.tile(np.arange(0, 360, 10), 8))
        angles = {
            "b": theta,
            "l": np.arctan(np.tan(theta) * np.cos(turn)),
            "t": np.arctan(np.tan(theta) * np.sin(turn)),
        }
        factors = [
            self.factor(values, axis, np.degrees(angles[axis]), tabulated=True)
            for axis in self.axes
        ]
        return float(np.average(np.prod(factors, axis=0), weights=np.sin(2 * theta)))


def _rows(table: Mapping[Any, float]) -> dict[float, float]:
    try:
        rows = {float(angle): float(value) for angle, value in table.items()}
    except (AttributeError, TypeError, ValueError):
        rows = {}
    if not rows:
        remedy = "Give the modifier by angle, like {40: 0.98, 50: 0.94}."
        raise InputError("IAM table", "this is not a table of numbers", remedy)
    for angle, value in rows.items():
        if not (abs(angle) <= 90 and np.isfinite(value)):
            remedy = "Give angles from −90° to 90°, each with a finite number."
            raise InputError("IAM table", f"it has {value:g} at {angle:g}°", remedy)
    if min(rows) < 0 and max(rows) <= 0:
        remedy = "Add the positive side, or leave the signs out."
        raise InputError("IAM table", "it has only negative angles", remedy)
    return rows


def _angle(conditions: Conditions, axis: str) -> Array:
    angle: Array = getattr(conditions, _ANGLES[axis])
    return angle
