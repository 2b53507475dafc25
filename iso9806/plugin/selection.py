"""The plugins that one description calls for, with their options."""

from collections.abc import Collection
from dataclasses import dataclass

from iso9806.errors import InputError
from iso9806.fitting.assessment import UncertaintyMethod
from iso9806.fitting.fit import Fitter
from iso9806.fitting.model import Model
from iso9806.fitting.solving import contained
from iso9806.physics.iam_models import IamModel
from iso9806.plugin.registry import Registry
from iso9806.plugin.section import Section
from iso9806.reading.campaign import Campaign
from iso9806.reading.reader import Reader
from iso9806.results.result import PluginRecord, Result, SectionContent
from iso9806.rules.extra import Rule

_DEFAULT_UNCERTAINTY = "regression"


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
        return self.registry.configured(IamModel, name, self.campaign)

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
        name = self.campaign.description.evaluation.uncertainty or _DEFAULT_UNCERTAINTY
        return self.registry.configured(UncertaintyMethod, name, self.campaign)

    def fitter(self, name: str) -> Fitter:
        return self.registry.configured(Fitter, name, self.campaign)

    def fitters(self, model: Model) -> list[Fitter]:
        usual = (
            "steady-state" if model.is_steady_state else "mlr" if model.is_linear else "nonlinear"
        )
        names = dict.fromkeys(self.campaign.description.evaluation.fitters or [usual])
        for name in names:
            if not self._solves(name, model):
                able = [
                    other for other in self.registry.names(Fitter) if self._solves(other, model)
                ]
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
                content = section.content(result.model_copy(deep=True))
                contents.append(SectionContent.model_validate(content.model_dump()))
        return contents

    def records(self, model: Model, readers_used: Collection[str]) -> list[PluginRecord]:
        iam_models = dict.fromkeys(branch.model.name for branch in model.iam.branches)
        used = [
            *self.fitters(model),
            self.uncertainty(),
            *(self.iam_model(name) for name in iam_models),
            *(reader for reader in self.readers() if reader.name in readers_used),
            *self.rules(),
            *self.sections(),
        ]
        return [self.registry.record(plugin) for plugin in used]

    def _solves(self, name: str, model: Model) -> bool:
        with contained("fitter", name):
            return self.fitter(name).solves(model)
