"""The plugins that one description calls for, with their options."""

import contextlib
from collections.abc import Collection
from dataclasses import dataclass

from iso9806.containment import breach, contained
from iso9806.description.campaign import Campaign
from iso9806.errors import InputError, Iso9806Error
from iso9806.fitting.fit import Fitter
from iso9806.model import Model
from iso9806.physics.iam_models import BUILT_IN_IAM_MODELS, IamModel
from iso9806.plugin.contained_iam import ContainedIam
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

_DEFAULT_UNCERTAINTY = "gum"


def usual_fitter(model: Model) -> str:
    """The fitter for a test that names none."""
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
            if not self.solves(name, model):
                able = self.able_to_solve(model)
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
                copy = result._with_origin(Origin()).model_copy(deep=True)
                content = section.content(copy)
                if copy != result:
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

    def able_to_solve(self, model: Model) -> list[str]:
        able = []
        for name in self.registry.names(Fitter):
            # A fitter that was not asked for must not end the evaluation with its own error.
            with contextlib.suppress(Iso9806Error):
                if self.solves(name, model):
                    able.append(name)
        return able

    def solves(self, name: str, model: Model) -> bool:
        with contained("fitter", name):
            return self.fitter(name).solves(model)
