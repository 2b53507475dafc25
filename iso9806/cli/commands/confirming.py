"""`checklist`."""

from pathlib import Path
from typing import Annotated

import typer

from iso9806.cli.console import Assignments, TestFile, parse_assignments, say
from iso9806.errors import OutputError


def checklist(
    test: TestFile,
    out: Annotated[
        Path, typer.Option(metavar="LIMITS.toml", help="The file to write; it must not exist.")
    ] = Path("limits.toml"),
    assignments: Assignments = None,
) -> None:
    """Write the limits in force as a checklist, to confirm against your copy of the standard."""
    from iso9806.description.campaign import load_campaign
    from iso9806.output import write_outputs
    from iso9806.rules.checklist import checklist_text
    from iso9806.rules.edition import edition_in_force

    edition = edition_in_force(load_campaign(test, parse_assignments(assignments)))
    if out.exists():
        cause = "it exists already, and may hold your entries"
        raise OutputError(str(out), cause, "Choose another file with --out.")
    write_outputs(out.parent, {out.name: checklist_text(edition).encode()})
    unconfirmed = sum(not limit.confirmed for limit in edition.limits.values())
    say(f"Wrote {out}: {len(edition.limits)} limits of {edition.name}, {unconfirmed} unconfirmed.")
    say("Fill it in as its first lines say, then add it to `include` in test.toml.")
