"""`iso9806 schema`."""

from pathlib import Path
from typing import Annotated

import typer

from iso9806.cli.console import say
from iso9806.errors import InputError, suggestion


def schema(
    name: Annotated[
        str | None, typer.Argument(metavar="[test|result]", help="Default with --out: both.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write NAME.schema.json here.")
    ] = None,
) -> None:
    """Print the JSON Schema of test.toml or of result.json."""
    from iso9806.output import write_outputs
    from iso9806.verification.schemas import SCHEMAS, schema_text

    name = name and Path(name).stem
    if name and name not in SCHEMAS:
        raise InputError(f"schema {name}", "there is no such format", suggestion(name, SCHEMAS))
    if out:
        files = {f"{n}.schema.json": schema_text(n).encode() for n in ([name] if name else SCHEMAS)}
        write_outputs(out, files)
        say(f"Written to {out}: {', '.join(files)}")
    elif name:
        typer.echo(schema_text(name).encode(), nl=False)
    else:
        raise InputError("iso9806 schema", "no format is named", "Add test, result or --out DIR.")
