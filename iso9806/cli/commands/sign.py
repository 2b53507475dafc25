"""`iso9806 sign`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from iso9806.cli.console import say
from iso9806.errors import InputError

_VARIABLE = "ISO9806_KEY_PASSWORD"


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
    from iso9806.verification.attachments import read_pdf
    from iso9806.verification.signing import sign_pdf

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
