"""`sign`, `verify` and `selftest`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from iso9806.cli.console import PluginFiles, say
from iso9806.errors import InputError
from iso9806.verification.outcome import TIME_LIMIT

_VARIABLE = "ISO9806_KEY_PASSWORD"

_SHOWN = {
    "ok": ("ok", "green"),
    "note": ("note", "yellow"),
    "corrected": ("CORRECTED", "bold yellow"),
    "revised": ("REVISED", "bold yellow"),
    "open": ("NOT CHECKED", "bold yellow"),
    "differs": ("DIFFERS", "bold red"),
}


def sign(
    report: Annotated[Path, typer.Argument(metavar="REPORT.pdf", help="The PDF to sign.")],
    key: Annotated[
        Path, typer.Option(metavar="KEY.p12", help="The PKCS#12 file with key and certificate.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="SIGNED.pdf", help="The signed copy. Default: REPORT-signed.pdf."),
    ] = None,
) -> None:
    """Write a copy of a report with a PAdES signature.

    The key's password is taken from ISO9806_KEY_PASSWORD, or else asked for.
    """
    from iso9806.output import write_outputs
    from iso9806.verification.printed.pdf_contents import read_pdf
    from iso9806.verification.signatures import sign_pdf

    def password() -> str:
        if _VARIABLE in os.environ:
            return os.environ[_VARIABLE]
        if not sys.stdin.isatty():
            raise InputError(str(key), "cannot be opened without a password", f"Set {_VARIABLE}.")
        return str(typer.prompt("The key's password", hide_input=True, err=True))

    signed, signer = sign_pdf(read_pdf(report), str(report), key, password)
    name = f"{report.stem}-signed.pdf"
    target = report.with_name(name) if out is None else out / name if out.is_dir() else out
    write_outputs(target.parent, {target.name: signed}, inputs=[report, key])
    say(f"Signed by {signer}")
    say(f"Written to {target}")


def verify(
    report: Annotated[Path, typer.Argument(metavar="REPORT.pdf", help="The PDF to check.")],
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
    """Check that a report's pages, result and data agree, and check its signature.

    Of a signed data sheet or study, the pages and the signature are checked; give --trust.
    """
    from iso9806.cli import summary
    from iso9806.verification.verify import verify_report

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


def selftest(
    out: Annotated[
        Path, typer.Option("--out", metavar="DIR", help="Folder for the record.")
    ] = Path("validation"),
) -> None:
    """Check this installation against reference cases and write a validation record."""
    from iso9806.cli import plugin_summary
    from iso9806.validation.selftest import run_selftest

    record = run_selftest(plugin_summary.print_check)
    raise typer.Exit(plugin_summary.file_record(record, out, "selftest"))
