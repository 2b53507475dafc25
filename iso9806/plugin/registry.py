"""Find the installed plugins, and hand them out with their options."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import TypeVar

import pluggy

from iso9806.description.validation import validate
from iso9806.errors import InputError, suggestion
from iso9806.fitting.assessment import UncertaintyMethod
from iso9806.fitting.fit import Fitter
from iso9806.physics.iam_models import BUILT_IN_IAM_MODELS, IamModel
from iso9806.plugin import hookspecs
from iso9806.plugin.section import Section
from iso9806.reading.campaign import Campaign
from iso9806.reading.reader import Reader
from iso9806.results.result import PluginRecord
from iso9806.rules.extra import Rule
from iso9806.settings import Plugin

_Plugin = TypeVar("_Plugin", bound=Plugin)

# Per base class: the kind's name, which is also its table of options in test.toml, and its hook.
KINDS: dict[type[Plugin], tuple[str, str]] = {
    Fitter: ("fitter", "iso9806_fitters"),
    UncertaintyMethod: ("uncertainty", "iso9806_uncertainty_methods"),
    IamModel: ("iam", "iso9806_iam_models"),
    Reader: ("reader", "iso9806_readers"),
    Rule: ("rule", "iso9806_rules"),
    Section: ("section", "iso9806_sections"),
}


@dataclass(frozen=True)
class Entry:
    plugin: type[Plugin]
    record: PluginRecord


@dataclass(frozen=True)
class Registry:
    entries: tuple[Entry, ...]
    problems: tuple[str, ...] = ()
    """One message for each plugin that could not be loaded."""

    def names(self, base: type[Plugin]) -> list[str]:
        return [entry.record.name for entry in self.entries if issubclass(entry.plugin, base)]

    def configured(self, base: type[_Plugin], name: str, campaign: Campaign) -> _Plugin:
        """The plugin `name` with its options from the description."""
        kind = KINDS[base][0]
        for entry in self.entries:
            if issubclass(entry.plugin, base) and entry.record.name == name:
                options = getattr(campaign.description, kind).get(name, {})
                return validate(entry.plugin, options, str(campaign.path), f"{kind}.{name}")
        remedy = suggestion(name, self.names(base))
        raise InputError(str(campaign.path), f"no {kind} plugin is called '{name}'", remedy)

    def check_options(self, campaign: Campaign) -> None:
        """A slip in an options table is an error even when that plugin is not in use."""
        for base, (kind, _) in KINDS.items():
            for name in getattr(campaign.description, kind):
                self.configured(base, name, campaign)

    def record(self, plugin: Plugin) -> PluginRecord:
        entry = next(entry for entry in self.entries if entry.plugin is type(plugin))
        return entry.record.model_copy(update={"options": plugin.model_dump(mode="json")})


def load_registry(files: Sequence[str | Path] = ()) -> Registry:
    manager = pluggy.PluginManager(hookspecs.GROUP)
    manager.add_hookspecs(hookspecs)
    own = metadata.version("iso9806")
    entries = [_entry(model, "iam", "iso9806", own) for model in BUILT_IN_IAM_MODELS]
    for point in metadata.entry_points(group=hookspecs.GROUP):
        module = point.load()
        manager.register(module, point.name)
        assert point.dist is not None
        for kind, hook in KINDS.values():
            for plugin in getattr(module, hook, tuple)():
                entries.append(_entry(plugin, kind, point.dist.name, point.dist.version))
    return Registry(tuple(entries))


def _entry(plugin: type[Plugin], kind: str, origin: str, version: str) -> Entry:
    record = PluginRecord(
        name=plugin.name,
        kind=kind,
        origin=origin,
        version=version,
        sha256=None,
        built_in=origin == "iso9806",
    )
    return Entry(plugin, record)
