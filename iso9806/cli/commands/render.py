"""`iso9806 render`."""

from pathlib import Path
from typing import Annotated

import typer

from iso9806.cli.console import OutFolder, say
from iso9806.errors import InputError


def render(
    stored: Annotated[Path, typer.Argument(metavar="RESULT.json", help="A stored result.")],
    out: OutFolder,
    test: Annotated[
        Path | None,
        typer.Option(metavar="TEST.toml", help="Where to find the inputs, logo and templates."),
    ] = None,
) -> None:
    """Print the report of a stored result again, without evaluating."""
    from iso9806.cli import summary
    from iso9806.output import write_outputs
    from iso9806.report import rendering
    from iso9806.report.subject import Described
    from iso9806.verification.sources import evaluated_part, matches
    from iso9806.verification.stored import read_result

    result = read_result(stored)
    if test and not test.exists():
        raise InputError(str(test), "there is no such file", "Check the path.")
    folder = test and (test if test.is_dir() else test.parent)
    paths, inputs = [stored], {}
    for file in result.provenance.inputs if folder else ():
        assert folder is not None
        paths.append(folder / file.path)
        inputs[file.path] = evaluated_part(file, paths[-1]) or b""
        if not matches(file, inputs[file.path]):
            cause = "it is missing, or not the file that this result was evaluated from"
            raise InputError(str(paths[-1]), cause, "Restore it, or leave --test out.")
    rendered = rendering.render(result, folder=folder, inputs=inputs)
    write_outputs(out, rendered.files, remove=rendering.OUTPUT_NAMES, inputs=paths)
    for message in rendered.messages:
        say(message, style="yellow")
    if not folder:
        report = Described.of(result).report
        own = ", and the laboratory's logo and templates are not used" * bool(
            report.logo or report.templates
        )
        say(f"Without --test, the PDF holds no input files{own}.", style="yellow")
    say(f"Written to {out}: {', '.join(rendered.files)}")
    raise typer.Exit(summary.exit_status(result))
