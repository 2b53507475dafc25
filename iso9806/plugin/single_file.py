"""A plugin in one Python file: run exactly the bytes that were hashed, in workers too."""

import copyreg
import functools
import hashlib
import sys
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from iso9806.errors import PluginError
from iso9806.settings import Plugin


@dataclass(frozen=True)
class SingleFile:
    path: Path
    source: bytes

    @classmethod
    def read(cls, path: Path) -> "SingleFile":
        place = f"plugin file {path}"
        if path.suffix != ".py":
            remedy = "Give a FILE.py; a package is installed with pip instead."
            raise PluginError(place, "this is not a Python file", remedy)
        try:
            return cls(path, path.read_bytes())
        except OSError as error:
            cause = f"cannot be read ({error.strerror})"
            raise PluginError(place, cause, "Check the path.") from None

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.source).hexdigest()

    def module(self) -> ModuleType:
        """Named by its hash, so that it shadows no module and an edited file is run afresh."""
        name = f"_iso9806_file_{self.sha256}"
        if name not in sys.modules:
            module = sys.modules[name] = ModuleType(name)
            module.__file__ = str(self.path.absolute())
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
