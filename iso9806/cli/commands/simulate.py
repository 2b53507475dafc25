"""`iso9806 simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from iso9806.cli.console import Assignments, OutFolder, parse_assignments, say


def simulate(
    out: OutFolder,
    bench: Annotated[
        Path | None, typer.Option(metavar="BENCH.toml", help="Settings that change the example's.")
    ] = None,
    example: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="flat-plate, ambrosetti, wisc, evacuated-tube or steady-state."
        ),
    ] = "flat-plate",
    model: Annotated[
        str | None, typer.Option(metavar="NAME", help="one-node (the default) or five-node.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Seeds the weather and the sensor errors.")
    ] = None,
    assignments: Assignments = None,
) -> None:
    """Simulate a test with a known answer: logger files, test.toml and truth.json."""
    from iso9806 import simulation
    from iso9806.simulation.folder import write_simulation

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
