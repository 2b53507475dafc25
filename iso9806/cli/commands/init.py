"""`iso9806 init`: draft a test.toml from logger files."""

import re
from pathlib import Path
from typing import Annotated

import typer

from iso9806.cli.console import PluginFiles, say
from iso9806.errors import OutputError
from iso9806.output import write_outputs


def init(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Logger files, patterns or folders.")
    ],
    out: Annotated[
        Path, typer.Option("--out", metavar="TEST.toml", help="The description to write.")
    ] = Path("test.toml"),
    force: Annotated[bool, typer.Option("--force", help="Replace an existing file.")] = False,
    plugin: PluginFiles = None,
) -> None:
    """Draft a commented test.toml from logger files."""
    from iso9806.cli import summary
    from iso9806.reading.draft.document import REQUIRED, document
    from iso9806.reading.draft.survey import survey
    from iso9806.reading.reader import Reader

    out = out / "test.toml" if out.is_dir() else out
    if out.exists() and not force:
        raise OutputError(str(out), "this file exists", "Choose another --out, or add --force.")
    # A reader with required options has no test.toml yet to take them from.
    kinds = [entry.plugin for entry in summary.registry(plugin).entries]
    readers = [
        kind()
        for kind in kinds
        if issubclass(kind, Reader) and not any(f.is_required() for f in kind.model_fields.values())
    ]
    found = survey(files, readers)
    text = document(found, out.parent)
    inputs = [*found.left_out, *(path for paths in found.files for path in paths)]
    write_outputs(out.parent, {out.name: text.encode()}, inputs=inputs)
    say(f"Wrote {out}. Check these guesses:")
    say(f"  {'time':<12} {', '.join(map(str, found.time)) or 'none'}")
    for signal, guess in found.signals.items():
        unit = "unit unknown" if guess.unit is None else guess.unit or "no unit"
        say(f"  {signal:<12} {guess.column.name}  [{unit}]")
    keys = dict.fromkeys(re.findall(rf"(?m)^(?:# )?(\w+) = .*# {REQUIRED}:", text))
    say(f"Fill in what is marked {REQUIRED}: {', '.join(keys)}.")
    say(f"Then run: iso9806 check {out}")
