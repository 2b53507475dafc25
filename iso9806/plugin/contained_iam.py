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

    def _checked(self, modifier: Array, angle: Array) -> Array:
        array = np.array(modifier, dtype=float)
        if array.shape != angle.shape:
            raise self._breach("did not return one value for each angle")
        if not (finite := np.isfinite(array)).all():
            raise self._breach(f"returned {array[~finite][0]} at {angle[~finite][0]:.1f}°")
        return array

    def _breach(self, cause: str) -> PluginError:
        return breach("iam", self.name, cause)
