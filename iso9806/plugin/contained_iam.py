"""Hold a lab's IAM model to its contract at every call."""

import math
import re
from collections.abc import Collection
from typing import Self

import numpy as np

from iso9806.arrays import Array, FrozenMapping, read_only
from iso9806.containment import breach, contained
from iso9806.errors import PluginError
from iso9806.physics.equation import PARAMETER_UNITS, Values
from iso9806.physics.iam_models import IamModel

_TAKEN = {"eta0_b", "eta0_hem", "k_d", *PARAMETER_UNITS}
_PARAMETER_NAME = re.compile(r"[a-z](?:[a-z0-9_]|\{axis\})*")
# Off the whole degrees and the steep end, where models have their kinks.
_ANGLES = np.arange(0.25, 75, 0.5)
_GRADIENT_TOLERANCE = 0.02


class ContainedIam(IamModel):
    """Passes read-only arguments to `inner`, and checks what it returns."""

    inner: IamModel

    @classmethod
    def around(cls, inner: IamModel) -> Self:
        wrapped = cls(inner=inner)
        # Otherwise the modifier would silently rescale η0,b.
        at_normal = wrapped.value(wrapped.start(), np.zeros(1)).item()
        if abs(at_normal - 1) > 1e-6:
            raise wrapped._breach(f"gives K = {at_normal:g} at normal incidence instead of 1")
        if type(inner).gradient is not IamModel.gradient:
            wrapped._check_gradient()
        return wrapped

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.inner.name

    @property
    def linear(self) -> bool:  # type: ignore[override]
        return self.inner.linear

    def start(self) -> dict[str, float]:
        with contained("iam", self.name):
            start = {name: float(value) for name, value in self.inner.start().items()}
            for name, value in start.items():
                if name in _TAKEN or not _PARAMETER_NAME.fullmatch(name):
                    raise self._breach(f"cannot call a parameter '{name}'")
                if not math.isfinite(value):
                    raise self._breach(f"starts {name} at {value}")
        return start

    def value(self, values: Values, angle: Array) -> Array:
        with contained("iam", self.name):
            return self._checked(self.inner.value(FrozenMapping(values), read_only(angle)), angle)

    def tabulated(self, values: Values, angle: Array) -> Array:
        with contained("iam", self.name):
            table = self.inner.tabulated(FrozenMapping(values), read_only(angle))
            return self._checked(table, angle)

    def gradient(self, values: Values, angle: Array) -> dict[str, Array]:
        with contained("iam", self.name):
            slopes = self.inner.gradient(FrozenMapping(values), read_only(angle))
            if slopes.keys() != self.start().keys():
                raise self._breach("its gradient does not have the parameters of `start`")
            return {name: self._checked(slope, angle) for name, slope in slopes.items()}

    def adapted(self, angle: Array, seconds: Array, keep: Collection[str]) -> Self:
        with contained("iam", self.name):
            return self.around(self.inner.adapted(read_only(angle), read_only(seconds), (*keep,)))

    def interpolated(self, angle: float) -> bool | None:
        with contained("iam", self.name):
            answer = self.inner.interpolated(angle)
            return None if answer is None else bool(answer)

    def _check_gradient(self) -> None:
        """With a wrong gradient a fit may still find the values, but not their uncertainty."""
        start = self.start()
        modifier = self.value(start, _ANGLES)
        for name, stated in self.gradient(start, _ANGLES).items():
            # Any one may agree: K may have a kink to one side, or be rounded.
            steps = np.array([1e-5, -1e-5, 1e-2, -1e-2]) * max(abs(start[name]), 1e-2)
            slopes = [
                (self.value(start | {name: start[name] + step}, _ANGLES) - modifier) / step
                for step in steps
            ]
            if all(
                np.linalg.norm(stated - slope) > _GRADIENT_TOLERANCE * np.linalg.norm(slope) + 1e-7
                for slope in slopes
            ):
                worst = np.abs(stated - slopes[0]).argmax()
                cause = (
                    f"its `gradient` by {name} is {stated[worst]:.3g} at {_ANGLES[worst]:g}°, "
                    f"but the slope of its `value` is {slopes[0][worst]:.3g}"
                )
                remedy = "Correct `gradient`, or remove it; the program then computes it."
                raise PluginError(f"iam '{self.name}'", cause, remedy)

    def _checked(self, modifier: Array, angle: Array) -> Array:
        array = np.array(modifier, dtype=float)
        if array.shape != angle.shape:
            raise self._breach("did not return one value for each angle")
        if not (finite := np.isfinite(array)).all():
            raise self._breach(f"returned {array[~finite][0]} at {angle[~finite][0]:.1f}°")
        return array

    def _breach(self, cause: str) -> PluginError:
        return breach("iam", self.name, cause)
