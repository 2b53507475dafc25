"""Ask one package or file for its plugins, and refuse what breaks the API."""

import contextlib
import copyreg
import functools
import hashlib
import inspect
import os
import re
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from types import ModuleType
from typing import Any

import pluggy

from iso9806.errors import PluginError, suggestion
from iso9806.exporters.exporter import Exporter
from iso9806.exporters.program_decks import EnergyPlus, Modelica, Trnsys
from iso9806.exporters.python_programs import Sam, SunPeek, Tespy
from iso9806.physics.iam_models import BUILT_IN_IAM_MODELS, IamModel
from iso9806.plugin import hookspecs
from iso9806.plugin.fingerprints import package_hash, script_hashes
from iso9806.plugin.kinds import KINDS
from iso9806.reading.formats.detection import Reader
from iso9806.results.provenance import PluginRecord
from iso9806.rules.lab_rules import Rule, core_rule_names
from iso9806.settings import Plugin

NAME_PATTERN = re.compile(r"[a-z0-9][a-z0-9_-]{0,39}")
NAME_REMEDY = "Use up to 40 lower-case letters, digits, hyphens and underscores."

_DISTRIBUTION = "iso9806"
_HOOKS = [kind.hook for kind in KINDS.values()]


@dataclass(frozen=True)
class SingleFile:
    path: Path
    source: bytes
    location: Path
    """Absolute, since the current folder may change."""

    @classmethod
    def read(cls, path: Path) -> "SingleFile":
        place = f"plugin file {path}"
        if path.suffix != ".py":
            remedy = "Give a FILE.py; a package is installed with pip instead."
            raise PluginError(place, "this is not a Python file", remedy)
        try:
            return cls(path, path.read_bytes(), path.absolute())
        except OSError as error:
            cause = f"cannot be read ({error.strerror})"
            raise PluginError(place, cause, "Check the path.") from None

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.source).hexdigest()

    def module(self) -> ModuleType:
        """Named by its hash, so that it shadows no module and an edited file is run afresh.

        And by its place: a copy in another folder has other scripts beside it.
        """
        place = hashlib.sha256(os.fsencode(self.location)).hexdigest()[:16]
        name = f"_iso9806_file_{self.sha256}_{place}"
        if name not in sys.modules:
            module = sys.modules[name] = ModuleType(name)
            module.__file__ = str(self.location)
            try:
                exec(compile(self.source, module.__file__, "exec"), vars(module))
            except BaseException:
                del sys.modules[name]
                raise
            for member in vars(module).values():
                if isinstance(member, type) and issubclass(member, Plugin):
                    self._make_portable(member, name)
        return sys.modules[name]

    def _make_portable(self, plugin: type[Plugin], module: str) -> None:
        """Another process cannot import the module, so an instance's pickle carries the file."""
        if plugin.__module__ == module:
            copyreg.pickle(plugin, self._reduce)

    def _reduce(self, plugin: Plugin) -> tuple[Any, ...]:
        return _revive, (self, type(plugin).__qualname__), plugin.__getstate__()


def _revive(file: SingleFile, qualified_name: str) -> object:
    plugin: Any = functools.reduce(getattr, qualified_name.split("."), file.module())
    return object.__new__(plugin)


@dataclass(frozen=True)
class LoadedPlugin:
    plugin: type[Plugin]
    record: PluginRecord

    @property
    def file(self) -> Path | None:
        """The file that defines it, if there is one."""
        try:
            return Path(inspect.getfile(self.plugin))
        except (OSError, TypeError):
            return None


def core_entries() -> list[LoadedPlugin]:
    """The IAM models, which the simulator needs too, and the export formats live in the core."""
    version = metadata.version(_DISTRIBUTION)
    exporters = (EnergyPlus, Sam, Tespy, SunPeek, Modelica, Trnsys)
    return [
        *(_entry(IamModel, model, _DISTRIBUTION, version, True) for model in BUILT_IN_IAM_MODELS),
        *(_entry(Exporter, exporter, _DISTRIBUTION, version, True) for exporter in exporters),
    ]


def is_own(point: metadata.EntryPoint) -> bool:
    return point.dist is not None and point.dist.name == _DISTRIBUTION


def package_entries(point: metadata.EntryPoint) -> list[LoadedPlugin]:
    origin, version = (point.dist.name, point.dist.version) if point.dist else (point.module, None)
    entries = []
    for base, plugin in _plugins(f"plugin '{point.name}' of the package {origin}", point.load):
        built_in = is_own(point) and _ships_with_core(plugin)
        sha256 = None if built_in else package_hash(point, plugin)
        entries.append(_entry(base, plugin, origin, version, built_in, sha256))
    return entries


def file_entries(file: SingleFile) -> list[LoadedPlugin]:
    return [
        _entry(base, plugin, file.path.name, None, False, file.sha256)
        for base, plugin in _plugins(f"plugin file {file.path}", file.module)
    ]


def source(entry: LoadedPlugin) -> bytes | None:
    """The file that defines an installed plugin, if there is one."""
    try:
        return entry.file.read_bytes() if entry.file else None
    except OSError:
        return None


def _entry(
    base: type[Plugin],
    plugin: type[Plugin],
    origin: str,
    version: str | None,
    built_in: bool,
    sha256: str | None = None,
) -> LoadedPlugin:
    record = PluginRecord(
        name=plugin.name,
        kind=KINDS[base].name,
        origin=origin,
        version=version,
        sha256=sha256,
        built_in=built_in,
        scripts=script_hashes(plugin),
    )
    return LoadedPlugin(plugin, record)


def _ships_with_core(plugin: type[Plugin]) -> bool:
    """By where its code lies, since a module earlier on the path can take any name."""
    root = Path(__file__).parents[2]
    package = plugin.__module__.partition(".")[0]
    file = Path(inspect.getfile(plugin))
    return any(file.is_relative_to(folder / package) for folder in (root, root / "plugins"))


def _plugins(place: str, load: Callable[[], object]) -> list[tuple[type[Plugin], type[Plugin]]]:
    """All that a provider offers, each with its base class; or nothing, if any is at fault."""
    try:
        # What a plugin prints must not end up in `check --json`.
        with contextlib.redirect_stdout(sys.stderr):
            found = list(dict.fromkeys(_call_hooks(place, load())))
    except PluginError:
        raise
    except (Exception, SystemExit) as error:
        if getattr(error, "code", None) == "model-field-missing-annotation":
            cause = f"an option has no type ({str(error).partition('. All')[0]})"
            raise PluginError(place, cause, "Write it like `limit: float = 3`.") from error
        cause = f"could not be loaded ({type(error).__name__}: {error})"
        raise PluginError(place, cause, "Correct it, or remove it.") from error
    if not found:
        remedy = f"Return its classes from a @hookimpl function: {', '.join(_HOOKS)}."
        raise PluginError(place, "it offers no plugin", remedy)
    return found


def _call_hooks(place: str, provider: object) -> Iterator[tuple[type[Plugin], type[Plugin]]]:
    # A manager each, so that no provider can wrap, replace or abort another's hooks.
    manager = pluggy.PluginManager(hookspecs.GROUP)
    manager.add_hookspecs(hookspecs)
    _check_hook_names(place, provider, manager)
    manager.register(provider, place)
    for base, kind in KINDS.items():
        for offered in getattr(manager.hook, kind.hook)():
            if isinstance(offered, type | Plugin | str):
                cause = f"{kind.hook} does not return a list"
                raise PluginError(place, cause, "Return a list of classes.")
            for plugin in offered:
                _check_class(place, base, plugin)
                yield base, plugin


def _check_hook_names(place: str, provider: object, manager: pluggy.PluginManager) -> None:
    """pluggy passes over a hook that is misspelt or lacks its mark."""
    for name in dir(provider):
        options = manager.parse_hookimpl_opts(provider, name)
        if options is not None:
            hook = options.get("specname") or name
            if hook not in _HOOKS and not options.get("optionalhook"):
                raise PluginError(place, f"'{hook}' is not a hook", suggestion(hook, _HOOKS))
        elif name in _HOOKS and inspect.isroutine(getattr(provider, name)):
            raise PluginError(place, f"{name} is not marked as a hook", "Put @hookimpl above it.")


def _check_class(place: str, base: type[Plugin], plugin: Any) -> None:
    kind = KINDS[base]
    if not (isinstance(plugin, type) and issubclass(plugin, base)):
        cause = f"{kind.hook} returned {plugin!r}, which is not a subclass of {base.__name__}"
        raise PluginError(place, cause, "Return the class itself, from the hook for its kind.")
    name = getattr(plugin, "name", None)
    if not isinstance(name, str):
        cause = f"the class {plugin.__name__} has no name"
        raise PluginError(place, cause, 'Add a line like name = "my-name", without a type.')
    title = f"{kind.name} '{name}'"
    if not NAME_PATTERN.fullmatch(name):
        raise PluginError(place, f"{title} has an unusable name", NAME_REMEDY)
    if plugin.api_version != Plugin.api_version:
        cause = (
            f"{title} is written for version {plugin.api_version!r} of the plugin API, "
            f"but this is version {Plugin.api_version}"
        )
        raise PluginError(place, cause, "Install versions of the two that match.")
    if missing := sorted(plugin.__abstractmethods__):
        raise PluginError(place, f"{title} has no method {', '.join(missing)}", "Add it.")
    if base is Rule and name in core_rule_names():
        raise PluginError(place, f"{title} has the name of one of the core's rules", "Rename it.")
    required = [option for option, field in plugin.model_fields.items() if field.is_required()]
    if base is Reader and required:
        cause = f"{title} is asked about every test, but its option {required[0]} has no default"
        raise PluginError(place, cause, "Give it one.")
