"""Write a simulation without ever touching a lab's own files."""

import hashlib
import json
from pathlib import Path

from iso9806.errors import OutputError
from iso9806.output import write_outputs
from iso9806.simulation.documents import LOG_PATTERN


def write_simulation(folder: Path, files: dict[str, bytes]) -> None:
    """Replace an earlier simulation's files, if they are still as it wrote them, and no others."""
    try:
        earlier = _earlier_simulation(folder)
        # A log that is not replaced would be read along with the new ones.
        touched = {*files, *(path.name for path in folder.glob(LOG_PATTERN))}
        foreign = sorted(name for name in touched - earlier if (folder / name).exists())
    except OSError as error:
        cause = f"cannot be read ({error.strerror})"
        raise OutputError(str(folder), cause, "Choose another --out.") from None
    if foreign:
        raise OutputError(
            str(folder / foreign[0]),
            "this file is not from a simulation, or has been edited since",
            "Choose another --out, or move the file away.",
        )
    write_outputs(folder, files, remove=earlier)


def _earlier_simulation(folder: Path) -> set[str]:
    try:
        sums = dict(json.loads((folder / "truth.json").read_bytes())["simulated_files"])
    except (OSError, ValueError, KeyError, TypeError):
        return set()
    listed = [path for path in folder.iterdir() if path.name in sums and path.is_file()]
    unchanged = [p for p in listed if hashlib.sha256(p.read_bytes()).hexdigest() == sums[p.name]]
    return {"truth.json", *(path.name for path in unchanged)}
