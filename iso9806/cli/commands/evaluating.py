"""`check`, `evaluate`, `study` and `render`."""

from pathlib import Path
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
from iso9806.errors import FitError, InputError
from iso9806.report.press import second_core


def check(
    test: TestFile,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")] = False,
    assignments: Assignments = None,
    plugin: PluginFiles = None,
) -> None:
    """Apply the rules, without a fit, and say what is still to be measured."""
    import json

    from iso9806.cli import summary
    from iso9806.pipeline import check_prepared, screen_campaign

    registry = summary.registry(plugin)
    prepared = screen_campaign(test, parse_assignments(assignments), registry=registry)
    checked = check_prepared(prepared)
    if as_json:
        typer.echo(json.dumps(checked.to_dict(), indent=1))
    else:
        summary.print_check(checked)
    raise typer.Exit(summary.exit_status(checked))


def evaluate(
    test: TestFile,
    out: OutFolder,
    fitter: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A fitter; repeat it to compare others with the first."),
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
    if not no_report:
        second_core.start()
    from iso9806.cli import summary
    from iso9806.pipeline import evaluate_prepared, screen_campaign, with_choices
    from iso9806.report.writing import with_samples_written, write_result
    from iso9806.rules.context import NothingLeftError

    overrides = with_choices(parse_assignments(assignments), fitter, uncertainty)
    try:
        prepared = screen_campaign(test, overrides, registry=summary.registry(plugin))
        result = evaluate_prepared(prepared)
    except NothingLeftError as error:
        raise with_samples_written(error, error.context, out) from None
    except FitError as error:
        raise with_samples_written(error, prepared.screening, out) from error.__cause__
    try:
        written = write_result(result, out, report=not no_report)
    finally:  # Printing can fail too, on a closed pipe, so the files come first.
        summary.print_result(result)
    for message in written.messages:
        say(message, style="yellow")
    say(f"Written to {out}: {', '.join(written.names)}")
    if "report.pdf" in written.names:
        say(f"Report: {out / 'report.pdf'}", style="bold")
    raise typer.Exit(summary.exit_status(result))


def study(
    test: TestFile,
    out: OutFolder,
    fitter: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A fitter; repeat. Default: a regression and dpi."),
    ] = None,
    averaging: Annotated[
        list[float] | None,
        typer.Option(metavar="SECONDS", help="An averaging time; repeat. Default: 30 60 300 600."),
    ] = None,
    shift: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=AMOUNT", help='Change a shift, as in "g_hem=50 W/m2"; repeat.'),
    ] = None,
    assignments: Assignments = None,
    plugin: PluginFiles = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Write study.json only.")] = False,
) -> None:
    """Show how far the result depends on averaging, day halves, sequences and sensors."""
    if not no_report:
        second_core.start()
    from iso9806.cli import summary
    from iso9806.output import write_outputs
    from iso9806.pipeline import screen_campaign, with_choices
    from iso9806.report.language.notation import Numbers
    from iso9806.report.writing import undrawn
    from iso9806.study.study import run_study
    from iso9806.study.study_document import omissions, render_study, summary_rows
    from iso9806.study.variants import AVERAGING_TIMES

    shifts = dict(_shift(text) for text in shift or [])
    overrides = with_choices(parse_assignments(assignments), fitter, None)
    prepared = screen_campaign(test, overrides, registry=summary.registry(plugin))
    studied = run_study(prepared, averaging=averaging or AVERAGING_TIMES, shifts=shifts)
    campaign = prepared.screening.context.campaign
    files, messages = {"study.json": studied.to_json().encode()}, []
    inputs = [campaign.folder / file.path for file in studied.provenance.inputs]
    documents = ("study.html", "study.pdf")
    if not no_report:
        try:
            rendered = render_study(studied, campaign.description.report, campaign.folder)
        except Exception as error:
            write_outputs(out, files, remove=documents, inputs=inputs)
            raise undrawn(error, out, files) from error
        files |= rendered.files
        messages = rendered.messages
    write_outputs(out, files, remove=documents, inputs=inputs)
    summary.print_table("Robustness", ["", *studied.fits], summary_rows(studied, Numbers()))
    for title, sentences in omissions(studied).items():
        for sentence in sentences:
            say(f"{title}: {sentence}", style="yellow")
    for message in messages:
        say(message, style="yellow")
    say(f"Written to {out}: {', '.join(files)}")


def _shift(text: str) -> tuple[str, str]:
    quantity, equals, amount = text.partition("=")
    if not equals:
        remedy = 'Write it like --shift "t_amb=0.5 K".'
        raise InputError(f"--shift {text}", "this is not NAME=AMOUNT", remedy)
    return quantity.strip(), amount.strip(" \"'")


def render(
    stored: Annotated[Path, typer.Argument(metavar="RESULT.json", help="A stored result.")],
    out: OutFolder,
    test: Annotated[
        Path | None,
        typer.Option(metavar="TEST.toml", help="Where to find the inputs, logo and templates."),
    ] = None,
) -> None:
    """Print the report of a stored result again, without evaluating."""
    second_core.start()
    from iso9806.cli import summary
    from iso9806.inputs import on_disk
    from iso9806.output import write_outputs
    from iso9806.report import rendering
    from iso9806.report.subject import Described
    from iso9806.results.stored import read_result
    from iso9806.verification.verify import evaluated_part, matches

    result = read_result(stored)
    if test and not test.exists():
        raise InputError(str(test), "there is no such file", "Check the path.")
    folder = test and (test if test.is_dir() else test.parent)
    paths, inputs = [stored], {}
    for file in on_disk(result.provenance.inputs) if folder else ():
        assert folder is not None
        paths.append(folder / file.path)
        inputs[file.path] = evaluated_part(file, paths[-1]) or b""
        if not matches(file, inputs[file.path]):
            cause = "it is missing, or not the file that this result was evaluated from"
            raise InputError(str(paths[-1]), cause, "Restore it, or leave --test out.")
    rendered = rendering.render(result, folder=folder, inputs=inputs)
    write_outputs(out, rendered.files, remove=rendering.OUTPUT_NAMES, inputs=paths)
    for message in rendered.messages:
        say(message, style="yellow")
    if not folder:
        report = Described.of(result).report
        own = ", and the laboratory's logo and templates are not used" * bool(
            report.logo or report.templates
        )
        say(f"Without --test, the PDF holds no input files{own}.", style="yellow")
    say(f"Written to {out}: {', '.join(rendered.files)}")
    raise typer.Exit(summary.exit_status(result))
