"""`iso9806 selftest`."""

from pathlib import Path
from typing import Annotated

import typer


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
