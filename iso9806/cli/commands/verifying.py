"""`sign`, `verify` and `selftest`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from iso9806.cli.console import say
from iso9806.cli.options import PluginFiles, RecordFolder, argument, load_plugins, option
from iso9806.errors import InputError
from iso9806.output import write_outputs
from iso9806.verification.outcome import TIME_LIMIT

_PASSWORD_VARIABLE = "ISO9806_KEY_PASSWORD"

_SHOWN = {
    "ok": ("ok", "green"),
    "note": ("note", "yellow"),
    "corrected": ("CORRECTED", "bold yellow"),
    "revised": ("REVISED", "bold yellow"),
    "open": ("NOT CHECKED", "bold yellow"),
    "differs": ("DIFFERS", "bold red"),
}


def sign(
    report: Annotated[Path, argument("REPORT.pdf", "The PDF to sign.")],
    key: Annotated[Path, option("--key KEY.p12", "The PKCS#12 file with key and certificate.")],
    out: Annotated[
        Path | None, option("--out SIGNED.pdf", "The signed copy. Default: REPORT-signed.pdf.")
    ] = None,
) -> None:
    """Write a digitally signed copy of a report (PAdES).

    The key's password is asked for, unless the environment variable ISO9806_KEY_PASSWORD holds it.
    """
    from iso9806.verification.printed.pdf_contents import read_pdf
    from iso9806.verification.signatures import sign_pdf

    def password() -> str:
        if _PASSWORD_VARIABLE in os.environ:
            return os.environ[_PASSWORD_VARIABLE]
        if not sys.stdin.isatty():
            remedy = f"Set {_PASSWORD_VARIABLE} in the environment."
            raise InputError(str(key), "cannot be opened without a password", remedy)
        return str(typer.prompt("The key's password", hide_input=True, err=True))

    signed, signer = sign_pdf(read_pdf(report), str(report), key, password)
    name = f"{report.stem}-signed.pdf"
    target = report.with_name(name) if out is None else out / name if out.is_dir() else out
    write_outputs(target.parent, {target.name: signed}, inputs=[report, key])
    say(f"Signed by {signer}")
    say(f"Written to {target}")


def verify(
    report: Annotated[Path, argument("REPORT.pdf", "The PDF to check.")],
    data: Annotated[
        Path | None, option("--data DIR", "Folder with the input files that the PDF does not hold.")
    ] = None,
    trust: Annotated[
        list[Path] | None,
        option("--trust CERT.pem", "Require a signature under this certificate. May be repeated."),
    ] = None,
    templates: Annotated[
        Path | None, option("--templates DIR", "The laboratory's templates, if it used its own.")
    ] = None,
    plugin: PluginFiles = None,
    time_limit: Annotated[
        float, option("--time-limit SECONDS", "Stop checking after this time.", min=0)
    ] = TIME_LIMIT,
) -> None:
    """Check a report against its data, and check its signature.

    The test is evaluated again, and the result and the pages must agree. For a signed data sheet,
    study or comparison, give --trust; only its pages and its signature are checked.
    """
    from iso9806.verification.verify import verify_report

    found = verify_report(
        report,
        load_plugins(plugin),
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


def selftest(out: RecordFolder = Path("validation")) -> None:
    """Check this installation, and write a validation record."""
    from iso9806.cli import plugin_summary
    from iso9806.validation.selftest import run_selftest

    record = run_selftest(plugin_summary.print_check)
    raise typer.Exit(plugin_summary.file_record(record, out, "selftest"))
