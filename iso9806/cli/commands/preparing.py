"""`init`, `simulate`, `schema` and `checklist`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from iso9806.cli.console import say, say_written
from iso9806.cli.options import (
    Assignments,
    OutFolder,
    PluginFiles,
    TestFile,
    argument,
    load_plugins,
    option,
    parse_assignments,
)
from iso9806.errors import InputError, OutputError, suggestion
from iso9806.output import write_outputs


def init(
    files: Annotated[
        list[Path], argument("FILE", "One or more logger files, patterns or folders.")
    ],
    out: Annotated[Path, option("--out TEST.toml", "The file to write.")] = Path("test.toml"),
    force: Annotated[bool, option("--force", "Replace an existing file.")] = False,
    plugin: PluginFiles = None,
) -> None:
    """Draft a commented test.toml from logger files."""
    from iso9806.reading.draft.drafting import REQUIRED, document, survey
    from iso9806.reading.formats.detection import Reader

    out = out / "test.toml" if out.is_dir() else out
    if out.exists() and not force:
        raise OutputError(str(out), "this file exists", "Choose another --out, or add --force.")
    # A reader with required options has no test.toml yet to take them from.
    kinds = [entry.plugin for entry in load_plugins(plugin).entries]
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
    keys = dict.fromkeys(
        f"{table}.{key}"
        for table, lines in re.findall(r"(?ms)^\[+([\w.]+)\]+(.*?)(?=^\[|\Z)", text)
        for key in re.findall(rf"(?m)^(?:# )?(\w+) = .*# {REQUIRED}:", lines)
    )
    say(f"Fill in what is marked {REQUIRED}: {', '.join(keys)}.")
    say(f"Then run: iso9806 check {out}")


def simulate(
    out: OutFolder,
    bench: Annotated[
        Path | None, option("--bench BENCH.toml", "A file with changes to the example.")
    ] = None,
    example: Annotated[
        str,
        option(
            "--example NAME",
            "flat-plate, ambrosetti, wisc, evacuated-tube, steady-state, indoor or trough.",
        ),
    ] = "flat-plate",
    model: Annotated[
        str | None, option("--model NAME", "The collector model: one-node (default) or five-node.")
    ] = None,
    seed: Annotated[
        int | None, option("--seed N", "Another number gives other weather and sensor errors.")
    ] = None,
    assignments: Assignments = None,
) -> None:
    """Simulate a test with a known answer.

    Writes logger files, test.toml, and the true values in truth.json.
    """
    from iso9806 import simulation
    from iso9806.simulation.simulated_files import write_simulation

    flags = {
        key: value for key, value in {"model": model, "seed": seed}.items() if value is not None
    }
    settings = simulation.example(example, parse_assignments(assignments) | flags, file=bench)
    simulated = simulation.simulate(settings)
    write_simulation(out, simulated.files())
    hours = sum(day.minutes for day in settings.days.values()) / 60
    say(f"Simulated {hours:.1f} h of testing with the {settings.model} model.")
    say(f"The true values are in {out / 'truth.json'}")
    say(f"Next: iso9806 evaluate {out / 'test.toml'} --out {out / 'result'}")


def schema(
    name: Annotated[
        str | None, argument("test|result", "Which schema. With --out, the default is both.")
    ] = None,
    out: Annotated[
        Path | None, option("--out DIR", "Write NAME.schema.json here instead of printing.")
    ] = None,
) -> None:
    """Print the JSON Schema of test.toml or of result.json."""
    from iso9806.verification.schemas import SCHEMAS, schema_text

    name = name and Path(name).stem
    if name and name not in SCHEMAS:
        raise InputError(f"schema {name}", "there is no such format", suggestion(name, SCHEMAS))
    if out:
        files = {f"{n}.schema.json": schema_text(n).encode() for n in ([name] if name else SCHEMAS)}
        write_outputs(out, files)
        say_written(out, files)
    elif name:
        typer.echo(schema_text(name).encode(), nl=False)
    else:
        raise InputError("iso9806 schema", "no format is named", "Add test, result or --out DIR.")


def checklist(
    test: TestFile,
    out: Annotated[
        Path, option("--out LIMITS.toml", "The file to write; it must not exist.")
    ] = Path("limits.toml"),
    assignments: Assignments = None,
) -> None:
    """List the limits, to check against your copy of the standard."""
    from iso9806.description.campaign import load_campaign
    from iso9806.rules.checklist import checklist_text
    from iso9806.rules.edition import edition_in_force

    edition = edition_in_force(load_campaign(test, parse_assignments(assignments)))
    if out.exists():
        cause = "it exists already, and may hold your entries"
        raise OutputError(str(out), cause, "Choose another file with --out.")
    write_outputs(out.parent, {out.name: checklist_text(edition).encode()})
    unconfirmed = sum(not limit.confirmed for limit in edition.limits.values())
    say(f"Wrote {out}: {len(edition.limits)} limits of {edition.name}, {unconfirmed} unconfirmed.")
    say("Follow the instructions at its top. Then add it to `include` in test.toml.")
