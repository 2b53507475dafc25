"""Hashes of a lab's code: an installed package's modules, and the scripts that a plugin runs."""

import hashlib
import importlib.util
import inspect
import os
import pkgutil
from collections.abc import Callable, Iterator
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import TypeVar
from weakref import WeakKeyDictionary

from iso9806.errors import PluginError
from iso9806.settings import Plugin

_Class = TypeVar("_Class", bound=type[Plugin])
_CODE = (".py", ".so", ".pyd", ".dll", ".dylib")

# Not an attribute of the class: any name there may be one of a plugin's options.
_SCRIPTS: WeakKeyDictionary[type, tuple[Path, ...]] = WeakKeyDictionary()


def outside_scripts(*paths: str | os.PathLike[str]) -> Callable[[_Class], _Class]:
    """Above a plugin's class: the scripts, programs and tables that its results depend on.

    Paths are relative to the file of the class. Results and validation records hold their hashes.
    """
    given = [Path(path) for path in paths]

    def declare(plugin: _Class) -> _Class:
        folder = Path(inspect.getfile(plugin)).absolute().parent
        _SCRIPTS[plugin] = (*_SCRIPTS.get(plugin, ()), *(folder / path for path in given))
        return plugin

    return declare


def script_hashes(plugin: type[Plugin]) -> dict[str, str]:
    """Keyed by file name, with as many of its folders as make the name unique."""
    paths = {path for base in plugin.__mro__ for path in _SCRIPTS.get(base, ())}
    hashes = {}
    for path in paths:
        others = [other.parts for other in paths - {path}]
        ends = (path.parts[-length:] for length in range(1, len(path.parts) + 1))
        end = next(end for end in ends if all(other[-len(end) :] != end for other in others))
        try:
            hashes["/".join(end)] = _sha256(path)
        except OSError as error:
            cause = f"its outside script {path} cannot be read ({error.strerror})"
            remedy = "Put the file there, or correct the path in @outside_scripts."
            raise PluginError(f"plugin '{plugin.name}'", cause, remedy) from None
    return dict(sorted(hashes.items()))


def package_hash(point: metadata.EntryPoint, plugin: type[Plugin]) -> str | None:
    """Of all the package's modules, wherever it is installed; of a single one, that file's."""
    modules = [point.module, plugin.__module__]
    if point.dist:  # An editable installation lists only its top-level names, if anything.
        modules += (point.dist.read_text("top_level.txt") or "").split()
        modules += [file.parts[0] for file in point.dist.files or () if file.suffix in _CODE]
        modules += _modules_in_source_folders(point.dist)
    names = {module.partition(".")[0] for module in modules if not module.startswith("__")}
    return _hash_at_import(plugin, frozenset(filter(str.isidentifier, names)))


def _modules_in_source_folders(package: metadata.Distribution) -> Iterator[str]:
    """`pip install -e` puts src/ on the path, so a module added later is used but not listed."""
    for file in package.files or ():
        if file.suffix == ".pth" and Path(str(file.locate())).exists():
            for line in os.fsdecode(file.read_binary()).splitlines():
                # A project's root holds its tests and tools too.
                if Path(line).is_absolute() and not Path(line, "pyproject.toml").exists():
                    yield from (module.name for module in pkgutil.iter_modules([line]))


@cache
def _hash_at_import(plugin: type[Plugin], modules: frozenset[str]) -> str | None:
    """Once per class, since Python goes on running the code that it imported."""
    try:
        files = {name: _sha256(path) for module in modules for name, path in _code_of(module)}
    except (OSError, ValueError):
        return None
    if len(files) <= 1:
        return next(iter(files.values()), None)
    listing = "".join(f"{files[name]}  {name}\n" for name in sorted(files))
    return hashlib.sha256(os.fsencode(listing)).hexdigest()


def _code_of(module: str) -> Iterator[tuple[str, Path]]:
    if (spec := importlib.util.find_spec(module)) is None:
        return
    if spec.submodule_search_locations is None and spec.origin:
        yield Path(spec.origin).name, Path(spec.origin)
    for folder in filter(Path.is_dir, map(Path, spec.submodule_search_locations or ())):
        for path in folder.rglob("*"):
            inner = path.relative_to(folder)
            if path.suffix in _CODE and not any(part.startswith(".") for part in inner.parts):
                yield f"{module}/{inner.as_posix()}", path


def _sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
