"""What the commands share: consoles that print users' text as text, and common options."""

import re
import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console

from iso9806.errors import InputError

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")

TestFile = Annotated[Path, typer.Argument(metavar="TEST.toml", help="The test's description.")]
OutFolder = Annotated[Path, typer.Option("--out", metavar="DIR", help="Folder for the outputs.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a setting: TABLE.KEY=VALUE."),
]
PluginFiles = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE.py", help="Load plugins from this file."),
]


def console(*, stderr: bool = False) -> Console:
    """A console that interprets nothing in the strings it is given."""
    terminal = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not terminal.is_terminal:
        terminal.width = max(terminal.width, 120)
    return terminal


def plain(text: object) -> str:
    """Text from a user's file, with control characters made visible rather than obeyed."""
    return _CONTROL.sub(lambda match: f"\\x{ord(match[0]):02x}", str(text))


def say(text: object, *, style: str = "", stderr: bool = False) -> None:
    """Print one line without breaking it, so that paths stay whole."""
    console(stderr=stderr).print(plain(text), style=style, soft_wrap=True)


def parse_assignments(assignments: list[str] | None) -> dict[str, Any]:
    """`--set` arguments as overrides. A value that is not TOML is taken as a bare string."""
    overrides = {}
    for assignment in assignments or []:
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(
                f"--set {assignment}",
                "this is not KEY=VALUE",
                "Write it like --set fitter.mlr.averaging=600.",
            )
        try:
            overrides[key.strip()] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            overrides[key.strip()] = text.strip()
    return overrides
