"""`iso9806 compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from iso9806.cli.console import print_table, say, say_written, styled
from iso9806.cli.options import Assignments, OutFolder, argument, option, parse_assignments

if TYPE_CHECKING:
    from iso9806.interlab.comparison_records import Comparison

_MOST_PRINTED = 5
_INPUTS = (
    "One or more of: result.json, report.pdf, a table of reported values, test.toml with its raw "
    "data, or a folder of these. LAB=PATH gives the lab a name."
)
_Repeated = list[str] | None


def compare(
    inputs: Annotated[list[str], argument("INPUT", _INPUTS)],
    out: OutFolder,
    assigned: Annotated[
        _Repeated,
        option("--assigned [NAME=]HOW", "algorithm-a (the default), median, or a number."),
    ] = None,
    u_assigned: Annotated[
        _Repeated,
        option("--u-assigned [NAME=]U", "The assigned value's standard u, absolute or in %."),
    ] = None,
    sigma_pt: Annotated[
        _Repeated,
        option("--sigma-pt [NAME=]HOW", "algorithm-a, made, niqr, a number, or a percentage."),
    ] = None,
    reference: Annotated[
        str | None, option("--reference LAB", "Take this lab's values as the assigned values.")
    ] = None,
    common_data: Annotated[
        Path | None,
        option("--common-data TEST.toml", "The data set, if all labs have evaluated the same one."),
    ] = None,
    measurand: Annotated[
        _Repeated,
        option("--measurand NAME", "Score only this; * matches any text. May be repeated."),
    ] = None,
    score: Annotated[
        _Repeated,
        option("--score NAME", "Give signals only by z, z-prime, zeta or en. May be repeated."),
    ] = None,
    with_yield: Annotated[
        bool, option("--yield", "Also score the annual yield at 25, 50 and 75 °C.")
    ] = False,
    weather: Annotated[
        Path | None, option("--weather FILE", "The weather for --yield. Default: Greensboro, USA.")
    ] = None,
    codes: Annotated[
        bool, option("--codes", "Print codes in place of the labs' names; see lab-codes.csv.")
    ] = False,
    item: Annotated[str | None, option("--item TEXT", "What was tested, for page one.")] = None,
    coordinator: Annotated[
        str | None, option("--coordinator NAME", "Who signs the document.")
    ] = None,
    language: Annotated[str | None, option("--language CODE", "en, de or es.")] = None,
    assignments: Assignments = None,
    no_report: Annotated[
        bool, option("--no-report", "Write the JSON file and the workbook only.")
    ] = False,
) -> None:
    """Score the labs of a round robin, and show why they differ.

    Scores are relative to an assigned value and a standard deviation σ_pt. NAME is a measurand,
    such as a1; without NAME= an option holds for all. Exit status 1 if a lab has an action signal.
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
    say_written(out, written.files, written.messages)
    raise typer.Exit(1 if written.comparison.has_action else 0)


def _print(comparison: "Comparison") -> None:
    rows = [
        [
            styled(cell, "red" if lab.flagged else "")
            for cell in (name, lab.scored, lab.warnings, lab.actions, lab.finding)
        ]
        for name, lab in comparison.labs.items()
    ]
    print_table(["Lab", "Scored", "Warning", "Action", "Finding"], rows, left=["Finding"])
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
