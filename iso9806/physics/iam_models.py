"""Incidence angle modifiers as functions of one angle, in degrees from 0 to 90."""

import abc
from collections.abc import Collection, Mapping, Sequence
from typing import ClassVar, Self

import numpy as np
from pydantic import PrivateAttr

from iso9806.arrays import Array
from iso9806.physics.equation import Values
from iso9806.settings import Plugin


class IamModel(Plugin):
    """K(θ) for θ ≥ 0, with K(0) = 1. The core adds signs, biaxial products and K = 0 from 90°."""

    linear: ClassVar[bool] = False
    """True if K is linear in the parameters, so that a linear regression can solve it."""

    @abc.abstractmethod
    def start(self) -> dict[str, float]:
        """The parameters' names with typical values."""

    @abc.abstractmethod
    def value(self, values: Values, angle: Array) -> Array:
        """K at each angle in degrees."""

    def gradient(self, values: Values, angle: Array) -> dict[str, Array]:
        """∂K/∂parameter at each angle; by central differences unless overridden."""
        gradient = {}
        for name in self.start():
            step = 1e-6 * max(abs(values[name]), 1e-2)
            above = self.value({**values, name: values[name] + step}, angle)
            below = self.value({**values, name: values[name] - step}, angle)
            gradient[name] = (above - below) / (2 * step)
        return gradient

    def tabulated(self, values: Values, angle: Array) -> Array:
        """K as the report's table states it."""
        return self.value(values, angle)

    def adapted(self, angle: Array, seconds: Array, keep: Collection[str]) -> Self:
        """This model without the parameters that the data cannot determine, except `keep`.

        Each sample has its `angle` in degrees and its `seconds` of sunshine.
        """
        return self

    def interpolated(self, angle: float) -> bool | None:
        """True if K at `angle` is interpolated between nodes; None for a closed formula."""
        return None


class B0(IamModel):
    """K = 1 − b0 (1/cos θ − 1), not below 0 (Souka and Safwat, 1966)."""

    name = "b0"
    linear = True

    def start(self) -> dict[str, float]:
        return {"b0": 0.1}

    def value(self, values: Values, angle: Array) -> Array:
        return np.maximum(1 - values["b0"] * _path_excess(angle), 0)

    def gradient(self, values: Values, angle: Array) -> dict[str, Array]:
        excess = _path_excess(angle)
        return {"b0": np.where(values["b0"] * excess < 1, -excess, 0)}


class Ambrosetti(IamModel):
    """K = 1 − tan^κ(θ/2) (Rodrigues et al. 2024, eq. 7)."""

    name = "ambrosetti"

    def start(self) -> dict[str, float]:
        return {"kappa": 3.5}

    def value(self, values: Values, angle: Array) -> Array:
        return np.asarray(1 - np.exp(values["kappa"] * _log_half_tangent(angle)))

    def gradient(self, values: Values, angle: Array) -> dict[str, Array]:
        logarithm = _log_half_tangent(angle)
        return {"kappa": -np.exp(values["kappa"] * logarithm) * logarithm}


class NodeModel(IamModel):
    """K as a weighted sum of node values. A node's name has `{axis}` where b, l or t goes."""

    linear = True
    _nodes: tuple[int, ...] = PrivateAttr()

    @abc.abstractmethod
    def _key(self, node: int) -> str: ...

    @abc.abstractmethod
    def corners(self) -> list[float]:
        """The angles between which K is a straight line."""

    def start(self) -> dict[str, float]:
        return {self._key(node): 1.0 for node in self._nodes}

    @abc.abstractmethod
    def _shares(self, angle: Array) -> Array:
        """The weights in K, by angle, of the reference where K = 1 and then of each node."""

    def gradient(self, values: Values, angle: Array) -> dict[str, Array]:
        return dict(zip(self.start(), self._shares(angle)[1:], strict=True))

    def _with_nodes(self, nodes: Collection[int]) -> Self:
        adapted = self.model_copy()
        adapted._nodes = tuple(sorted(nodes))
        return adapted

    def restored(self, names: Collection[str], curve: Mapping[float, float]) -> Self:
        """As it was adapted, from the parameters that it kept and its `tabulated` values."""
        return self._with_nodes([node for node in self._nodes if self._key(node) in names])


class Piecewise(NodeModel):
    """Linear between nodes every 10°, 1 at 0° and 0 at 90° (Rodríguez-Muñoz et al. 2021)."""

    name = "piecewise"
    _nodes: tuple[int, ...] = PrivateAttr(default=tuple(range(10, 90, 10)))

    # A node needs as much information as this many sunlit seconds at exactly its angle give.
    least_seconds: ClassVar[float] = 60

    def _key(self, node: int) -> str:
        return f"k_{{axis}}_{node}"

    def corners(self) -> list[float]:
        return list(self._nodes)

    def value(self, values: Values, angle: Array) -> Array:
        heights = [values[self._key(node)] for node in self._nodes]
        return np.interp(angle, [0, *self._nodes, 90], [1, *heights, 0])

    def _shares(self, angle: Array) -> Array:
        return _hats(angle, [0, *self._nodes, 90])

    def adapted(self, angle: Array, seconds: Array, keep: Collection[str]) -> Self:
        """Drops the worst determined node until all are determined.

        With data at 45° alone, only one of the nodes at 40° and 50° stays. Without data nearer to
        normal incidence, a node cannot be separated from η0,b, and is dropped too.
        """
        held = {node for node in self._nodes if self._key(node) in keep}
        model = self
        while free := [node for node in model._nodes if node not in held]:
            shares = model._shares(angle)
            fitted = np.isin([0, *model._nodes], free)
            # η0,b scales the reference and the fixed nodes together.
            basis = np.vstack([shares[~fitted].sum(axis=0), shares[fitted]])
            information = (basis * seconds) @ basis.T + 1e-3 * np.eye(len(basis))
            effective_seconds = 1 / np.diag(np.linalg.inv(information))
            if effective_seconds.min() >= self.least_seconds:
                break
            # In a tie, drop the lowest node: a line from 0° is more accurate than one to 90°.
            worst = int(np.argmax(effective_seconds <= 1.001 * effective_seconds.min()))
            model = model._with_nodes(set(model._nodes) - {free[max(worst - 1, 0)]})
        return model

    def interpolated(self, angle: float) -> bool:
        return angle not in self._nodes


class Bins(NodeModel):
    """One constant per 5° of angle (the dummy variables of Rodrigues et al. 2024, eq. 6).

    The lowest bin with data is the reference, K = 1. The table interpolates between bin centres.
    """

    name = "bins"
    width: ClassVar[int] = 5
    _nodes: tuple[int, ...] = PrivateAttr(default=tuple(range(5, 90, 5)))
    _reference: int = PrivateAttr(default=0)

    # Less sunlit time than this in a bin, and noise alone would set its value.
    least_seconds: ClassVar[float] = 300

    def _key(self, node: int) -> str:
        return f"k_{{axis}}_{node}_{node + self.width}"

    def corners(self) -> list[float]:
        edges = range(0, 90, self.width)
        return [edge + offset for edge in edges for offset in (0, self.width - 1e-9)]

    def value(self, values: Values, angle: Array) -> Array:
        return self.tabulated(values, self._centre(angle))

    def tabulated(self, values: Values, angle: Array) -> Array:
        heights = [values[self._key(node)] for node in self._nodes]
        return np.interp(angle, self._knots(), [1, *heights, 0])

    def _shares(self, angle: Array) -> Array:
        return _hats(self._centre(angle), self._knots())

    def _centre(self, angle: Array) -> Array:
        return (angle // self.width + 0.5) * self.width

    def _knots(self) -> list[float]:
        return [*(node + self.width / 2 for node in (self._reference, *self._nodes)), 90]

    def adapted(self, angle: Array, seconds: Array, keep: Collection[str]) -> Self:
        lower_edge = angle // self.width * self.width
        held = {node for node in self._nodes if self._key(node) in keep}
        measured = {
            node
            for node in (0, *self._nodes)
            if seconds[lower_edge == node].sum() >= self.least_seconds
        }
        reference = min(measured, default=0)
        if held and min(held) <= reference:
            reference = 0
        adapted = self._with_nodes((measured | held) - {reference})
        adapted._reference = reference
        return adapted

    def restored(self, names: Collection[str], curve: Mapping[float, float]) -> Self:
        restored = super().restored(names, curve)
        # The reference has no parameter. It is the last bin before the nodes in which K is 1.
        below = range(0, min(restored._nodes, default=90), self.width)
        restored._reference = max(
            (edge for edge in below if curve.get(edge + self.width / 2) == 1), default=0
        )
        return restored

    def interpolated(self, angle: float) -> bool:
        return not {angle - self.width, angle} <= {self._reference, *self._nodes}


class IamTable(IamModel):
    """Linear between given values, from 0° to 90°. Nothing in it can be fitted."""

    name = "table"
    angles: tuple[float, ...]
    modifiers: tuple[float, ...]

    def start(self) -> dict[str, float]:
        return {}

    def value(self, values: Values, angle: Array) -> Array:
        return np.interp(angle, self.angles, self.modifiers)


BUILT_IN_IAM_MODELS: tuple[type[IamModel], ...] = (B0, Ambrosetti, Piecewise, Bins)


def _hats(angle: Array, knots: Sequence[float]) -> Array:
    """Each knot's weight in a linear interpolation, knots by angles; the last is left out."""
    position = np.interp(angle, knots, np.arange(len(knots)))
    return np.asarray(np.maximum(1 - np.abs(position - np.arange(len(knots) - 1)[:, None]), 0))


def _path_excess(angle: Array) -> Array:
    return np.asarray(1 / np.cos(np.radians(angle)) - 1)


def _log_half_tangent(angle: Array) -> Array:
    return np.asarray(np.log(np.maximum(np.tan(np.radians(angle) / 2), 1e-12)))
