"""`iso9806 plugins`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from iso9806.cli.console import say, say_written
from iso9806.cli.options import (
    Assignments,
    PluginFiles,
    RecordFolder,
    argument,
    load_plugins,
    option,
    parse_assignments,
)

plugins = typer.Typer(help="List plugins, start a new one, or validate one.", no_args_is_help=True)

_Name = Annotated[str, argument("NAME", "The plugin's name.")]
_KINDS = "fitter, uncertainty, iam, reader, rule, section or exporter."


@plugins.command("list")
def list_plugins(plugin: PluginFiles = None) -> None:
    """Show each plugin with its kind, version, origin and options."""
    from iso9806.cli import plugin_summary

    plugin_summary.print_plugins(load_plugins(plugin))


@plugins.command()
def new(
    name: _Name,
    out: Annotated[Path, option("--out DIR", "Folder for the package.")],
    kind: Annotated[str, option("--kind KIND", _KINDS)] = "fitter",
) -> None:
    """Write a package with a working plugin and its tests."""
    from iso9806.validation.scaffold import write_scaffold

    say_written(out, write_scaffold(name, kind, out))
    folder = shlex.quote(str(out.absolute()))
    say(f"Next:\n  python -m pip install -e {folder}\n  iso9806 plugins validate {name}")


@plugins.command()
def validate(
    name: _Name,
    out: RecordFolder = Path("validation"),
    kind: Annotated[
        str | None, option("--kind KIND", f"Only if two kinds have this name: {_KINDS}")
    ] = None,
    assignments: Assignments = None,
    plugin: PluginFiles = None,
    campaigns: Annotated[
        int, option("--campaigns N", "Simulated tests for checking uncertainties; 30 or more.")
    ] = 100,
) -> None:
    """Check a plugin on simulated tests, and write a record."""
    from iso9806.cli import plugin_summary
    from iso9806.plugin.evidence import RECORD_FOLDER, record_stem
    from iso9806.validation import kit

    registry, overrides = load_plugins(plugin), parse_assignments(assignments)
    say(f"Validating {name}; a slow fitter or method can take some minutes.", style="dim")
    record = kit.validate(registry, name, kind, overrides, campaigns, plugin_summary.print_check)
    assert record.plugin is not None
    stem = record_stem(record.plugin)
    status = plugin_summary.file_record(record, out, stem)
    if not record.plugin.built_in:
        test = "the result" if record.plugin.kind == "exporter" else "test.toml"
        say(
            f"To have {stem}.json found, keep it beside {test}, beside the plugin's file or in "
            f"the current folder, or in a folder '{RECORD_FOLDER}' in one of these places.",
            style="dim",
        )
    raise typer.Exit(status)
