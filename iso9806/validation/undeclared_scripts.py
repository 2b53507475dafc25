"""Notice a script that a plugin runs without naming it in `@outside_scripts`."""

import contextlib
import hashlib
import os
import shlex
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from iso9806.results.provenance import PluginRecord


@dataclass(frozen=True, eq=False)
class StartedCommands:
    """The files that are named on the command lines of `subprocess` and `os.system`."""

    home: Path | None
    """The plugin's folder. A program elsewhere is an interpreter, not the lab's code."""
    since: int = field(default_factory=time.time_ns)
    named: set[Path] = field(default_factory=set)

    def add(self, words: list[str], folder: Path) -> None:
        program, *arguments = (folder / word for word in words)
        self.named.update(arguments)
        by_path = Path(words[0]).name != words[0]
        if self.home and by_path and program.resolve().is_relative_to(self.home):
            self.named.add(program)

    def undeclared(self, plugin: PluginRecord) -> list[str]:
        """By name. What was written since the start is the plugin's own input or output."""
        hashed, names = {plugin.sha256, *plugin.scripts.values()}, set()
        for path in self.named:
            with contextlib.suppress(OSError, ValueError):  # Most words are no path.
                installed = sys.prefix != sys.base_prefix and path.is_relative_to(sys.prefix)
                if installed or not path.is_file() or path.stat().st_mtime_ns >= self.since:
                    continue
                with path.open("rb") as stream:
                    if hashlib.file_digest(stream, "sha256").hexdigest() not in hashed:
                        names.add(path.name)
        return sorted(names)


_WATCHING: list[StartedCommands] = []


@contextlib.contextmanager
def watch_commands(plugin_file: Path | None) -> Iterator[StartedCommands]:
    _listen()
    commands = StartedCommands(plugin_file.resolve().parent if plugin_file else None)
    _WATCHING.append(commands)
    try:
        yield commands
    finally:
        _WATCHING.remove(commands)


@cache
def _listen() -> None:
    """Once, since Python cannot remove an audit hook."""
    sys.addaudithook(_on_event)


def _on_event(event: str, details: tuple[Any, ...]) -> None:
    if not _WATCHING or event not in ("subprocess.Popen", "os.system"):
        return
    command, folder = details[1:3] if event == "subprocess.Popen" else (details[0], None)
    # An exception here would stop the plugin's command.
    with contextlib.suppress(OSError, RuntimeError, TypeError, ValueError):
        for commands in _WATCHING:
            commands.add(_words(command), Path(os.fsdecode(folder or ".")).absolute())


def _words(command: Any) -> list[str]:
    if isinstance(command, str | bytes):
        split = shlex.split(os.fsdecode(command), posix=os.name != "nt")
        return [word.strip('"') for word in split]
    words = [os.fsdecode(word) for word in command]
    is_shell_line = len(words) == 3 and words[1] == "-c" and words[0].endswith("sh")
    return _words(words[2]) if is_shell_line else words
