"""`iso9806 evaluate`."""

from typing import Annotated

import typer

from iso9806.cli.console import (
    Assignments,
    OutFolder,
    PluginFiles,
    TestFile,
    parse_assignments,
    say,
)


def evaluate(
    test: TestFile,
    out: OutFolder,
    fitter: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A fitter; repeat to set others beside the first."),
    ] = None,
    uncertainty: Annotated[
        str | None, typer.Option(metavar="NAME", help="The uncertainty method.")
    ] = None,
    assignments: Assignments = None,
    plugin: PluginFiles = None,
    no_report: Annotated[
        bool, typer.Option("--no-report", help="Write the JSON and CSV files only.")
    ] = False,
) -> None:
    """Judge a test, fit the collector and write the report."""
    from iso9806.cli import summary
    from iso9806.output import write_outputs
    from iso9806.pipeline import evaluate_prepared, screen_campaign, with_choices
    from iso9806.reading.contents import contents
    from iso9806.report.rendering import OUTPUT_NAMES, render
    from iso9806.results.csv_tables import points_csv, samples_csv

    overrides = with_choices(parse_assignments(assignments), fitter, uncertainty)
    prepared = screen_campaign(test, overrides, registry=summary.registry(plugin))
    result = evaluate_prepared(prepared)
    folder, inputs = prepared.screening.context.campaign.folder, result.provenance.inputs
    files = {
        "result.json": result.to_json().encode(),
        "points.csv": points_csv(result.fit),
        "samples.csv": samples_csv(prepared.screening),
    }
    messages = []
    if not no_report:
        rendered = render(result, folder=folder, inputs=contents(inputs, folder))
        files |= rendered.files
        messages = rendered.messages
    # A report left from an earlier run would no longer match the result beside it.
    write_outputs(out, files, remove=OUTPUT_NAMES, inputs=[folder / file.path for file in inputs])
    summary.print_result(result)
    for message in messages:
        say(message, style="yellow")
    say(f"Written to {out}: {', '.join(files)}")
    if "report.pdf" in files:
        say(f"Report: {out / 'report.pdf'}", style="bold")
    raise typer.Exit(summary.exit_status(result))
