"""`iso9806 study`."""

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
from iso9806.errors import InputError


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
    from iso9806.cli import summary
    from iso9806.output import write_outputs
    from iso9806.pipeline import screen_campaign, with_choices
    from iso9806.report.numbers import Numbers
    from iso9806.study.averaging import AVERAGING_TIMES
    from iso9806.study.document import render_study
    from iso9806.study.run import run_study
    from iso9806.study.tables import omissions, summary_rows

    shifts = dict(_shift(text) for text in shift or [])
    overrides = with_choices(parse_assignments(assignments), fitter, None)
    prepared = screen_campaign(test, overrides, registry=summary.registry(plugin))
    studied = run_study(prepared, averaging=averaging or AVERAGING_TIMES, shifts=shifts)
    campaign = prepared.screening.context.campaign
    files, messages = {"study.json": studied.to_json().encode()}, []
    if not no_report:
        rendered = render_study(studied, campaign.description.report, campaign.folder)
        files |= rendered.files
        messages = rendered.messages
    inputs = [campaign.folder / file.path for file in studied.provenance.inputs]
    write_outputs(out, files, remove=("study.html", "study.pdf"), inputs=inputs)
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
