"""`check`, `evaluate`, `study` and `render`."""

import contextlib
import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from iso9806.cli.console import print_table, say, say_written
from iso9806.cli.options import (
    Assignments,
    OutFolder,
    PluginFiles,
    TestFile,
    argument,
    exit_with,
    option,
    parse_assignments,
    screen_test,
)
from iso9806.errors import FitError, InputError
from iso9806.output import write_outputs
from iso9806.report.press import second_core


def check(
    test: TestFile,
    as_json: Annotated[bool, option("--json", "Print JSON instead of tables.")] = False,
    assignments: Assignments = None,
    plugin: PluginFiles = None,
) -> None:
    """Apply the rules, and say what is still to be measured.

    No parameters are reported, and nothing is written.
    """
    from iso9806.cli import summary
    from iso9806.pipeline import check_prepared

    # What a plugin prints must not end up in the JSON.
    with contextlib.redirect_stdout(sys.stderr if as_json else sys.stdout):
        checked = check_prepared(screen_test(test, parse_assignments(assignments), plugin))
    if as_json:
        typer.echo(json.dumps(checked.to_dict(), indent=1))
    else:
        summary.print_check(checked)
    raise exit_with(checked.verdict)


def evaluate(
    test: TestFile,
    out: OutFolder,
    fitter: Annotated[
        list[str] | None,
        option("--fitter NAME", "Such as mlr or dpi. Repeat it to compare; the first is reported."),
    ] = None,
    uncertainty: Annotated[
        str | None, option("--uncertainty NAME", "Such as gum (default) or monte-carlo.")
    ] = None,
    assignments: Assignments = None,
    plugin: PluginFiles = None,
    no_report: Annotated[bool, option("--no-report", "Write the JSON and CSV files only.")] = False,
) -> None:
    """Judge a test, fit the collector and write the report.

    `iso9806 plugins list` shows all fitters and uncertainty methods.
    """
    if not no_report:
        second_core.start()
    from iso9806.cli import summary
    from iso9806.pipeline import evaluate_prepared, with_choices
    from iso9806.report.writing import with_samples_written, write_result
    from iso9806.rules.context import NothingLeftError

    overrides = with_choices(parse_assignments(assignments), fitter, uncertainty)
    try:
        prepared = screen_test(test, overrides, plugin)
        result = evaluate_prepared(prepared)
    except NothingLeftError as error:
        raise with_samples_written(error, error.context, out) from None
    except FitError as error:
        raise with_samples_written(error, prepared.screening, out) from error.__cause__
    try:
        written = write_result(result, out, report=not no_report)
    finally:  # Printing can fail too, on a closed pipe, so the files come first.
        summary.print_result(result)
    say_written(out, written.names, written.messages)
    if "report.pdf" in written.names:
        say(f"Report: {out / 'report.pdf'}", style="bold")
    raise exit_with(result.verdict)


def study(
    test: TestFile,
    out: OutFolder,
    fitter: Annotated[
        list[str] | None, option("--fitter NAME", "May be repeated. Default: a regression and dpi.")
    ] = None,
    averaging: Annotated[
        list[float] | None,
        option("--averaging SECONDS", "May be repeated. Default: 30, 60, 300 and 600."),
    ] = None,
    shift: Annotated[
        list[str] | None,
        option("--shift NAME=AMOUNT", 'A sensor error, as in "g_hem=50 W/m2". May be repeated.'),
    ] = None,
    assignments: Assignments = None,
    plugin: PluginFiles = None,
    no_report: Annotated[bool, option("--no-report", "Write study.json only.")] = False,
) -> None:
    """Show how robust the result is.

    The fit is repeated with other averaging times, on mornings and afternoons apart, without each
    sequence in turn, and with an error added to each sensor.
    """
    if not no_report:
        second_core.start()
    from iso9806.pipeline import with_choices
    from iso9806.report.language.notation import Numbers
    from iso9806.report.writing import undrawn
    from iso9806.study.study import run_study
    from iso9806.study.study_document import omissions, render_study, summary_rows
    from iso9806.study.variants import AVERAGING_TIMES

    shifts = dict(_shift(text) for text in shift or [])
    overrides = with_choices(parse_assignments(assignments), fitter, None)
    prepared = screen_test(test, overrides, plugin)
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
    say("Robustness", style="bold")
    print_table(["", *studied.fits], summary_rows(studied, Numbers()))
    for title, sentences in omissions(studied).items():
        for sentence in sentences:
            say(f"{title}: {sentence}", style="yellow")
    say_written(out, files, messages)


def _shift(text: str) -> tuple[str, str]:
    quantity, equals, amount = text.partition("=")
    if not equals:
        remedy = 'Write it like --shift "t_amb=0.5 K".'
        raise InputError(f"--shift {text}", "this is not NAME=AMOUNT", remedy)
    return quantity.strip(), amount.strip(" \"'")


def render(
    stored: Annotated[Path, argument("RESULT.json", "A stored result, or its folder.")],
    out: OutFolder,
    test: Annotated[
        Path | None,
        option("--test TEST.toml", "Its test, for the input files, logo and templates."),
    ] = None,
) -> None:
    """Write the report of a stored result, without evaluating."""
    second_core.start()
    from iso9806.inputs import on_disk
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
    messages = list(rendered.messages)
    if not folder:
        messages.append("Without --test, the PDF holds no input files.")
        report = Described.of(result).report
        if report.logo or report.templates:
            messages.append("The laboratory's logo and templates are not used either.")
    say_written(out, rendered.files, messages)
    raise exit_with(result.verdict)
