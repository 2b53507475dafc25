"""The plugins that one description calls for, with their options."""

import contextlib
import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

import numpy as np

from iso9806.arrays import Array, FrozenMapping, read_only
from iso9806.containment import breach, contained
from iso9806.description.campaign import Campaign
from iso9806.errors import InputError, Iso9806Error, PluginError
from iso9806.fitting.fit import Fitter
from iso9806.model import Model
from iso9806.physics.equation import PARAMETER_UNITS, Values
from iso9806.physics.iam_models import BUILT_IN_IAM_MODELS, IamModel
from iso9806.plugin.kinds import Section
from iso9806.plugin.registry import Registry
from iso9806.plugin.rounding import RoundingGuard
from iso9806.reading.formats.detection import Reader
from iso9806.results.origin import Origin
from iso9806.results.provenance import PluginRecord
from iso9806.results.result import Result, SectionContent
from iso9806.rules.lab_rules import Rule
from iso9806.settings import Plugin
from iso9806.uncertainty.assessment import UncertaintyMethod

_TAKEN = {"eta0_b", "eta0_hem", "k_d", *PARAMETER_UNITS}
_PARAMETER_NAME = re.compile(r"[a-z](?:[a-z0-9_]|\{axis\})*")

_DEFAULT_UNCERTAINTY = "gum"


class ContainedIam(IamModel):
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


def usual_fitter(model: Model) -> str:
    return "steady-state" if model.is_steady_state else "mlr" if model.is_linear else "nonlinear"


@dataclass(frozen=True)
class Selection:
    registry: Registry
    campaign: Campaign

    def __post_init__(self) -> None:
        self.registry.check_options(self.campaign)
        for name in self.campaign.description.evaluation.fitters:
            self.fitter(name)
        self.uncertainty()
        self.sections()

    def iam_model(self, name: str) -> IamModel:
        model = self.registry.configured(IamModel, name, self.campaign)
        return model if type(model) in BUILT_IN_IAM_MODELS else ContainedIam.around(model)

    def readers(self) -> list[Reader]:
        names = self.registry.names(Reader)
        return [self.registry.configured(Reader, name, self.campaign) for name in names]

    def rules(self) -> list[Rule]:
        names = dict.fromkeys(self.campaign.description.evaluation.rules)
        return [self.registry.configured(Rule, name, self.campaign) for name in names]

    def sections(self) -> list[Section]:
        names = dict.fromkeys(self.campaign.description.evaluation.sections)
        return [self.registry.configured(Section, name, self.campaign) for name in names]

    def uncertainty(self) -> UncertaintyMethod:
        records = (entry.record for entry in self.registry.entries)
        own = frozenset(r.name for r in records if r.kind == "fitter" and not r.built_in)
        method = self._method()
        return RoundingGuard.model_construct(inner=method, lab_fitters=own) if own else method

    def _method(self) -> UncertaintyMethod:
        name = self.campaign.description.evaluation.uncertainty or _DEFAULT_UNCERTAINTY
        return self.registry.configured(UncertaintyMethod, name, self.campaign)

    def fitter(self, name: str) -> Fitter:
        return self.registry.configured(Fitter, name, self.campaign)

    def fitters(self, model: Model) -> list[Fitter]:
        names = dict.fromkeys(self.campaign.description.evaluation.fitters or [usual_fitter(model)])
        for name in names:
            if not self._solves(name, model):
                able = self._able_to_solve(model)
                iam = " × ".join(dict.fromkeys(branch.model.name for branch in model.iam.branches))
                raise InputError(
                    f"fitter '{name}'",
                    f"it cannot solve a {self.campaign.description.method} test with the IAM {iam}",
                    f"Use one that can: {', '.join(able)}.",
                )
        return [self.fitter(name) for name in names]

    def section_contents(self, result: Result) -> list[SectionContent]:
        contents = []
        for section in self.sections():
            with contained("section", section.name):
                # Without its origin, through which a section could reach the samples.
                lent = result._with_origin(Origin()).model_copy(deep=True)
                content = section.content(lent)
                if lent != result:
                    raise breach("section", section.name, "tried to alter its input (the result)")
                if not isinstance(content, SectionContent):
                    cause = f"returned {type(content).__name__} instead of a SectionContent"
                    raise breach("section", section.name, cause)
                contents.append(SectionContent.model_validate(content.model_dump()))
        return contents

    def records(self, model: Model, readers_used: Collection[str]) -> list[PluginRecord]:
        iam_models = dict.fromkeys(branch.model.name for branch in model.iam.branches)
        used = [
            *self.fitters(model),
            self._method(),
            *(self.registry.configured(IamModel, name, self.campaign) for name in iam_models),
            *(reader for reader in self.readers() if reader.name in readers_used),
            *self.rules(),
            *self.sections(),
        ]
        return [self.record(plugin) for plugin in used]

    def record(self, plugin: Plugin) -> PluginRecord:
        return self.registry.with_validation(plugin, self.campaign.folder)

    def _able_to_solve(self, model: Model) -> list[str]:
        able = []
        for name in self.registry.names(Fitter):
            # A fitter that was not asked for must not raise its own trouble here.
            with contextlib.suppress(Iso9806Error):
                able += [name] if self._solves(name, model) else []
        return able

    def _solves(self, name: str, model: Model) -> bool:
        with contained("fitter", name):
            return self.fitter(name).solves(model)
