"""`iso9806 check`."""

from typing import Annotated

import typer

from iso9806.cli.console import Assignments, PluginFiles, TestFile, parse_assignments


def check(
    test: TestFile,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")] = False,
    assignments: Assignments = None,
    plugin: PluginFiles = None,
) -> None:
    """Apply the rules, without a fit, and say what is still to be measured."""
    import json

    from iso9806.cli import summary
    from iso9806.pipeline import screen_campaign
    from iso9806.results.check_result import check_result

    registry = summary.registry(plugin)
    prepared = screen_campaign(test, parse_assignments(assignments), registry=registry)
    checked = check_result(prepared.screening)
    if as_json:
        typer.echo(json.dumps(checked.to_dict(), indent=1))
    else:
        summary.print_check(checked)
    raise typer.Exit(summary.exit_status(checked))
