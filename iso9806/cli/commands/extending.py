"""`iso9806 plugins`."""

from pathlib import Path
from typing import Annotated

import typer

from iso9806.cli.console import Assignments, PluginFiles, parse_assignments, say

plugins = typer.Typer(help="List plugins, start a new one, or validate one.", no_args_is_help=True)

_Name = Annotated[str, typer.Argument(metavar="NAME", help="The plugin's name.")]
_KINDS = "fitter, uncertainty, iam, reader, rule, section or exporter."


@plugins.command("list")
def list_plugins(plugin: PluginFiles = None) -> None:
    """Show each plugin with its kind, version, origin and options."""
    from iso9806.cli import plugin_summary, summary

    plugin_summary.print_plugins(summary.registry(plugin))


@plugins.command()
def new(
    name: _Name,
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="Folder for the package.")],
    kind: Annotated[str, typer.Option("--kind", metavar="KIND", help=_KINDS)] = "fitter",
) -> None:
    """Write an installable package with a working plugin and its tests."""
    import shlex

    from iso9806.validation.scaffold import write_scaffold

    say(f"Written to {out}: {', '.join(write_scaffold(name, kind, out))}")
    folder = shlex.quote(str(out.absolute()))
    say(f"Next:\n  python -m pip install -e {folder}\n  iso9806 plugins validate {name}")


@plugins.command()
def validate(
    name: _Name,
    out: Annotated[
        Path, typer.Option("--out", metavar="DIR", help="Folder for the record.")
    ] = Path("validation"),
    kind: Annotated[
        str | None, typer.Option("--kind", metavar="KIND", help=f"If NAME is ambiguous: {_KINDS}")
    ] = None,
    assignments: Assignments = None,
    plugin: PluginFiles = None,
    campaigns: Annotated[
        int, typer.Option(metavar="N", help="Repetitions that judge the uncertainties.")
    ] = 100,
) -> None:
    """Run a plugin on simulated campaigns and write a validation record."""
    from iso9806.cli import plugin_summary, summary
    from iso9806.plugin.evidence import RECORD_FOLDER, record_stem
    from iso9806.validation import kit

    registry, overrides = summary.registry(plugin), parse_assignments(assignments)
    say(f"Validating {name}; a slow fitter or method can take some minutes.", style="dim")
    record = kit.validate(registry, name, kind, overrides, campaigns, plugin_summary.print_check)
    assert record.plugin is not None
    stem = record_stem(record.plugin)
    status = plugin_summary.file_record(record, out, stem)
    if not record.plugin.built_in and record.plugin.kind != "exporter":  # No result names one.
        say(
            f"A result embeds {stem}.json if it lies beside test.toml, beside the plugin's file or "
            f"in the current folder, or in a folder '{RECORD_FOLDER}' in one of these places.",
            style="dim",
        )
    raise typer.Exit(status)
