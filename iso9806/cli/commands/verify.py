"""`iso9806 verify`."""

from pathlib import Path
from typing import Annotated

import typer

from iso9806.cli.console import PluginFiles, say
from iso9806.verification.limits import TIME_LIMIT

_SHOWN = {
    "ok": ("ok", "green"),
    "note": ("note", "yellow"),
    "open": ("NOT CHECKED", "bold yellow"),
    "differs": ("DIFFERS", "bold red"),
}


def verify(
    report: Annotated[Path, typer.Argument(metavar="REPORT.pdf", help="The report to check.")],
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Folder with the files left out of the PDF.")
    ] = None,
    trust: Annotated[
        list[Path] | None,
        typer.Option(metavar="CERT.pem", help="Require a signature under this certificate."),
    ] = None,
    templates: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The laboratory's template folder.")
    ] = None,
    plugin: PluginFiles = None,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", min=0, help="Give up after this long.")
    ] = TIME_LIMIT,
) -> None:
    """Check that a report's pages, result and data agree, and check its signature."""
    from iso9806.cli import summary
    from iso9806.verification.run import verify_report

    found = verify_report(
        report,
        summary.registry(plugin),
        data=data,
        templates=templates,
        trust=trust or (),
        seconds=time_limit,
    )
    for remark in found.remarks:
        label, style = _SHOWN[remark.status]
        say(_one_line(f"{label:<12}{remark.topic}: {remark.text}"), style=style)
        for detail in remark.shown_details:
            say(_one_line(f"{'':<14}{detail}"))
    say(f"\n{found.conclusion}", style="bold green" if found.verified else "bold red")
    raise typer.Exit(0 if found.verified else 1)


def _one_line(text: str) -> str:
    """A name from the PDF must not be able to start a line that reads like ours."""
    return " ".join(text.splitlines())
