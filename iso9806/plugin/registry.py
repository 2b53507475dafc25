"""Find the plugins, and hand them out with their options."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import TypeVar

from iso9806.containment import contained
from iso9806.description.campaign import Campaign
from iso9806.errors import InputError, Iso9806Error, PluginError, suggestion
from iso9806.fitting.fit import Fitter
from iso9806.plugin import hookspecs, loading
from iso9806.plugin.evidence import find_validation
from iso9806.plugin.fingerprints import script_hashes
from iso9806.plugin.kinds import KINDS
from iso9806.plugin.loading import LoadedPlugin, SingleFile
from iso9806.results.provenance import PluginRecord
from iso9806.settings import Plugin, validate

_Plugin = TypeVar("_Plugin", bound=Plugin)


@dataclass(frozen=True)
class Registry:
    entries: tuple[LoadedPlugin, ...]
    failures: tuple[PluginError, ...] = ()
    """One for each package or file that could not be loaded."""
    disputes: Mapping[tuple[str, str], PluginError] = field(default_factory=dict)
    """By kind and name, where several plugins claim it. None of them can be used."""

    @property
    def problems(self) -> tuple[str, ...]:
        return tuple(str(error) for error in (*self.failures, *self.disputes.values()))

    def names(self, base: type[Plugin]) -> list[str]:
        kind = KINDS[base].name
        return [entry.record.name for entry in self.entries if entry.record.kind == kind]

    def find(self, kinds: Sequence[str], name: str, place: str) -> list[LoadedPlugin]:
        """The plugins called `name`, at most one of each kind; an error if there is none."""
        for kind in kinds:
            if (kind, name) in self.disputes:
                raise self.disputes[kind, name]
        candidates = [entry for entry in self.entries if entry.record.kind in kinds]
        if found := [entry for entry in candidates if entry.record.name == name]:
            return found
        raise self._absent(
            f"{kinds[0]} plugin" if len(kinds) == 1 else "plugin", name, place, candidates
        )

    def configured(self, base: type[_Plugin], name: str, campaign: Campaign) -> _Plugin:
        """The plugin `name` with its options from the description."""
        kind, file = KINDS[base].name, str(campaign.path)
        (entry,) = self.find([kind], name, file)
        options = getattr(campaign.description, kind).get(name, {})
        with contained(kind, name):
            plugin = validate(entry.plugin, options, file, f"{kind}.{name}")
        assert isinstance(plugin, base)
        return plugin

    def check_options(self, campaign: Campaign) -> None:
        """A mistake in an options table is an error even when that plugin is not in use."""
        for base, kind in KINDS.items():
            for name in getattr(campaign.description, kind.name):
                self.configured(base, name, campaign)

    def record(self, plugin: Plugin) -> PluginRecord:
        entry = self._entry(plugin)
        if script_hashes(entry.plugin) != entry.record.scripts:
            raise PluginError(
                f"{entry.record.kind} '{plugin.name}'",
                "one of its outside scripts was changed after the plugin was loaded",
                "Run the command again. Do not declare files that the plugin writes.",
            )
        with contained(entry.record.kind, plugin.name):
            options = plugin.model_dump_json()
        return entry.record.model_copy(update={"options": json.loads(options)})

    def with_validation(self, plugin: Plugin, folder: Path) -> PluginRecord:
        """With the validation record in `folder`, beside its own file or in the current folder."""
        record, file = self.record(plugin), self._entry(plugin).file
        if record.built_in:
            return record
        folders = [folder, *([file.parent] if file else []), Path()]
        return record.model_copy(update={"validation": find_validation(record, folders)})

    def _entry(self, plugin: Plugin) -> LoadedPlugin:
        return next(entry for entry in self.entries if entry.plugin is type(plugin))

    def _absent(
        self, what: str, name: str, place: str, candidates: list[LoadedPlugin]
    ) -> Iso9806Error:
        cause = f"no {what} is called '{name}'"
        known = dict.fromkeys(entry.record.name for entry in candidates)
        remedy = suggestion(name, known) if known else "Install it, or load it with --plugin."
        if remedy.startswith("Use one of"):
            remedy += " A plugin in a file of your own needs --plugin FILE.py."
        if not self.failures:
            return InputError(place, cause, remedy)
        failed = " ".join(str(failure) for failure in self.failures)
        error = PluginError(
            place, cause, f"{remedy} It may belong to a package that failed to load: {failed}"
        )
        error.__cause__ = self.failures[0]
        return error


def load_registry(files: Sequence[str | Path] = ()) -> Registry:
    """The installed plugins and those in `files`.

    A faulty installed package loses only its own plugins. A fault in one of `files` is raised.
    """
    registry = _installed(own_only=False)
    named = [files] if isinstance(files, str | Path) else files
    sources: dict[bytes, SingleFile] = {}
    for file in (SingleFile.read(Path(path)) for path in named):
        sources.setdefault(file.source, file)
    offered = [entry for file in sources.values() for entry in loading.file_entries(file)]
    # A lab that has installed its file and names it as well means one plugin, not two.
    others = [e for e in registry.entries if not sources or loading.source(e) not in sources]
    registry = _without_duplicates(replace(registry, entries=(*others, *offered)))
    for entry in offered:  # Raises if its name is a duplicate.
        registry.find([entry.record.kind], entry.record.name, entry.record.origin)
    return registry


def built_in_registry() -> Registry:
    """Without running any other package's code."""
    return _installed(own_only=True)


def built_in_fitter(name: str, **options: object) -> Fitter:
    """One of the fitters that ship with iso9806, for a plugin that builds on it."""
    return validate(_built_in_fitter_class(name), options, f"fitter '{name}'")


@cache
def _built_in_fitter_class(name: str) -> type[Fitter]:
    (entry,) = built_in_registry().find(["fitter"], name, "built_in_fitter")
    assert issubclass(entry.plugin, Fitter)
    return entry.plugin


def _installed(*, own_only: bool) -> Registry:
    entries, failures = loading.core_entries(), []
    points = metadata.entry_points(group=hookspecs.GROUP)
    # In a fixed order, so that which reader is asked first does not depend on the file system.
    for point in sorted(points, key=lambda p: (not loading.is_own(p), p.name, p.value)):
        if loading.is_own(point) or not own_only:
            try:
                entries += loading.package_entries(point)
            except PluginError as error:
                failures.append(error)
    return Registry(tuple(entries), tuple(failures))


def _without_duplicates(registry: Registry) -> Registry:
    """Set aside every name that is claimed twice: picking one would be a silent guess."""
    claims: dict[tuple[str, str], dict[type[Plugin], LoadedPlugin]] = {}
    for entry in registry.entries:
        key = entry.record.kind, entry.record.name
        claims.setdefault(key, {}).setdefault(entry.plugin, entry)
    entries: list[LoadedPlugin] = []
    disputes = {}
    for (kind, name), rivals in claims.items():
        if len(rivals) == 1:
            entries += rivals.values()
            continue
        origins = " and ".join(f"{e.plugin.__name__} in {e.record.origin}" for e in rivals.values())
        disputes[kind, name] = PluginError(
            f"{kind} '{name}'", f"this name is a duplicate: {origins}", "Rename or remove one."
        )
    return replace(registry, entries=tuple(entries), disputes=disputes)
