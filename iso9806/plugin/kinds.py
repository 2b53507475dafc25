"""The six kinds of plugin."""

from dataclasses import dataclass

from iso9806.errors import InputError, suggestion
from iso9806.fitting.assessment import UncertaintyMethod
from iso9806.fitting.fit import Fitter
from iso9806.physics.iam_models import IamModel
from iso9806.plugin.section import Section
from iso9806.reading.reader import Reader
from iso9806.rules.extra import Rule
from iso9806.settings import Plugin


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
}


def base_of(kind: str) -> type[Plugin]:
    bases = {known.name: base for base, known in KINDS.items()}
    if kind not in bases:
        raise InputError(f"kind {kind}", "there is no such kind", suggestion(kind, bases))
    return bases[kind]
