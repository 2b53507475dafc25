"""The kinds of plugin."""

import abc
from dataclasses import dataclass

from iso9806.errors import InputError, suggestion
from iso9806.exporters.exporter import Exporter
from iso9806.fitting.fit import Fitter
from iso9806.physics.iam_models import IamModel
from iso9806.reading.formats.detection import Reader
from iso9806.results.result import Result, SectionContent
from iso9806.rules.lab_rules import Rule
from iso9806.settings import Plugin
from iso9806.uncertainty.assessment import UncertaintyMethod


class Section(Plugin):
    """An extra section of the report.

    Its content is stored in result.json, so the report can be drawn again without the plugin.
    """

    @abc.abstractmethod
    def content(self, result: Result) -> SectionContent:
        """The section's title, paragraphs and table. All are plain text, so format the numbers."""


@dataclass(frozen=True)
class Kind:
    name: str
    """Also its table of options in test.toml."""
    hook: str


KINDS: dict[type[Plugin], Kind] = {
    Fitter: Kind("fitter", "iso9806_fitters"),
    UncertaintyMethod: Kind("uncertainty", "iso9806_uncertainty_methods"),
    IamModel: Kind("iam", "iso9806_iam_models"),
    Reader: Kind("reader", "iso9806_readers"),
    Rule: Kind("rule", "iso9806_rules"),
    Section: Kind("section", "iso9806_sections"),
    Exporter: Kind("exporter", "iso9806_exporters"),
}


def base_of(kind: str) -> type[Plugin]:
    bases = {known.name: base for base, known in KINDS.items()}
    if kind not in bases:
        raise InputError(f"kind {kind}", "there is no such kind", suggestion(kind, bases))
    return bases[kind]
