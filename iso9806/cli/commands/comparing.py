"""`iso9806 compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from iso9806.cli.console import Assignments, OutFolder, console, parse_assignments, plain, say

if TYPE_CHECKING:
    from iso9806.interlab.comparison_records import Comparison

_MOST_PRINTED = 5
_INPUTS = (
    "result.json, report.pdf, a table of reported values, test.toml with its raw data, or a "
    "folder of these. LAB=PATH names the lab."
)


def _repeated(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


def compare(
    inputs: Annotated[list[str], typer.Argument(metavar="INPUT...", help=_INPUTS)],
    out: OutFolder,
    assigned: Annotated[
        list[str] | None,
        _repeated("--assigned", "[NAME=]HOW", "algorithm-a (the default), median, or a number."),
    ] = None,
    u_assigned: Annotated[
        list[str] | None,
        _repeated("--u-assigned", "[NAME=]U", "Its standard uncertainty, absolute or in %."),
    ] = None,
    sigma_pt: Annotated[
        list[str] | None,
        _repeated("--sigma-pt", "[NAME=]HOW", "algorithm-a, made, niqr, a number, or one with %."),
    ] = None,
    reference: Annotated[
        str | None, typer.Option(metavar="LAB", help="Assign this lab's values.")
    ] = None,
    common_data: Annotated[
        Path | None,
        typer.Option(metavar="TEST.toml", help="The one data set that all labs have evaluated."),
    ] = None,
    measurand: Annotated[
        list[str] | None,
        _repeated("--measurand", "NAME", "Score only these; * stands for any text."),
    ] = None,
    score: Annotated[
        list[str] | None,
        _repeated("--score", "NAME", "Give signals only by these: z, z-prime, zeta, en."),
    ] = None,
    with_yield: Annotated[
        bool, typer.Option("--yield", help="Also score the annual yield at 25, 50 and 75 °C.")
    ] = False,
    weather: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The year for --yield. Default: the one pvlib ships."),
    ] = None,
    codes: Annotated[
        bool, typer.Option("--codes", help="Replace the labs' names; the key is lab-codes.csv.")
    ] = False,
    item: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Describe what was tested, for page one.")
    ] = None,
    coordinator: Annotated[
        str | None, typer.Option(metavar="NAME", help="Who signs the document.")
    ] = None,
    language: Annotated[
        str | None, typer.Option(metavar="CODE", help="Of the document: en, de or es.")
    ] = None,
    assignments: Assignments = None,
    no_report: Annotated[
        bool, typer.Option("--no-report", help="Write the JSON file and the workbook only.")
    ] = False,
) -> None:
    """Score the labs of a round robin, and show why they differ.

    Exit status 1 if any lab has an action signal.
    """
    from iso9806.interlab.round_robin import run
    from iso9806.interlab.scoring import Scheme

    scheme = Scheme.parse(
        assigned=assigned or (),
        u_assigned=u_assigned or (),
        sigma_pt=sigma_pt or (),
        reference=reference,
        measurands=measurand or (),
        scores=score or (),
    )
    options = {"report.language": language, "report.signatories": coordinator and [coordinator]}
    written = run(
        inputs,
        out,
        scheme,
        overrides=parse_assignments(assignments)
        | {key: one for key, one in options.items() if one},
        common_data=common_data,
        with_codes=codes,
        with_report=not no_report,
        item=item,
        with_yield=with_yield,
        weather=weather,
    )
    _print(written.comparison)
    for message in written.messages:
        say(message, style="yellow")
    say(f"Written to {out}: {', '.join(written.files)}")
    raise typer.Exit(1 if written.comparison.has_action else 0)


def _print(comparison: "Comparison") -> None:
    from rich import box
    from rich.table import Column, Table

    counts = (Column(name, justify="right") for name in ("Scored", "Warning", "Action"))
    lab_column = Column("Lab", overflow="fold")
    table = Table(lab_column, *counts, "Finding", box=box.SIMPLE_HEAD, show_edge=False)
    for name, lab in comparison.labs.items():
        cells = (name, lab.scored, lab.warnings, lab.actions, lab.finding)
        table.add_row(*map(plain, cells), style="red" if lab.flagged else "")
    console().print(table)
    say("")
    for name, one in list(comparison.measurands.items())[:_MOST_PRINTED]:
        figures = {"assigned": one.assigned, "u": one.u_assigned, "σ_pt": one.sigma_pt}
        stated = ", ".join(f"{key} {size:.5g}" for key, size in figures.items() if size is not None)
        say(f"{name}: {stated} {one.unit}".strip())
    if (further := len(comparison.measurands) - _MOST_PRINTED) > 0:
        say(f"… and {further} more in the outputs.")
    say("")
    for warning in comparison.warnings:
        say(f"Warning: {warning}", style="yellow")
    flagged = comparison.flagged
    summary = (
        f"Flagged: {', '.join(flagged) or 'none'} ({len(flagged)} of {len(comparison.labs)} labs)."
    )
    if others := comparison.unflagged_with_action:
        summary += f" Action signals, but not flagged: {', '.join(others)}."
    say(summary, style="bold")
