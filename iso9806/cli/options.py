"""The arguments that several commands take, and what is made of them."""

import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from iso9806.cli.console import warn
from iso9806.errors import InputError

if TYPE_CHECKING:
    from iso9806.pipeline import Prepared
    from iso9806.plugin.registry import Registry


def option(usage: str, text: str, **more: Any) -> Any:
    """An option as the help shows it: `option("--out DIR", …)`, or `option("--force", …)`."""
    flag, _, value = usage.partition(" ")
    return typer.Option(flag, metavar=value or None, help=text, **more)


def argument(usage: str, text: str) -> Any:
    return typer.Argument(metavar=usage, help=text)


TestFile = Annotated[Path, argument("TEST.toml", "The test's description, or its folder.")]
OutFolder = Annotated[Path, option("--out DIR", "Folder for the outputs.")]
RecordFolder = Annotated[Path, option("--out DIR", "Folder for the validation record.")]
Assignments = Annotated[
    list[str] | None, option("--set KEY=VALUE", "Change a setting; may be repeated.")
]
PluginFiles = Annotated[
    list[Path] | None, option("--plugin FILE.py", "Load plugins from this file.")
]


def parse_assignments(assignments: list[str] | None) -> dict[str, Any]:
    """`--set` arguments as overrides. A value that is not TOML is taken as a bare string."""
    overrides = {}
    for assignment in assignments or []:
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip():
            remedy = "Write it like --set fitter.mlr.averaging=600."
            raise InputError(f"--set {assignment}", "this is not KEY=VALUE", remedy)
        try:
            overrides[key.strip()] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            overrides[key.strip()] = text.strip()
    return overrides


def load_plugins(files: Sequence[Path] | None) -> "Registry":
    """The installed plugins and those of `--plugin`, with a warning for each that is unusable."""
    from iso9806.plugin.registry import load_registry

    registry = load_registry(files or ())
    for problem in registry.problems:
        warn(problem)
    return registry


def screen_test(test: Path, overrides: Mapping[str, Any], files: list[Path] | None) -> "Prepared":
    """Read the test and apply the rules, with a warning for each doubtful setting."""
    from iso9806.description.campaign import load_campaign
    from iso9806.pipeline import screen_campaign

    registry, campaign = load_plugins(files), load_campaign(test, overrides)
    for caution in campaign.cautions:
        warn(caution)
    return screen_campaign(campaign, registry=registry)


def exit_with(verdict: str) -> typer.Exit:
    return typer.Exit(1 if verdict == "not-compliant" else 0)
