"""The bytes of the files that went into a result, for embedding in its report."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from iso9806.errors import InputError
from iso9806.reading.inputs import InputFile


def contents(inputs: Iterable[InputFile], folder: Path) -> dict[str, bytes]:
    """Exactly what was evaluated: rows that a logger has appended since are left off."""
    found = {}
    for file in inputs:
        try:
            with (folder / file.path).open("rb") as stream:
                found[file.path] = stream.read(file.bytes)
        except OSError:
            found[file.path] = b""
        if hashlib.sha256(found[file.path]).hexdigest() != file.sha256:
            cause = "it changed while it was being evaluated"
            raise InputError(str(folder / file.path), cause, "Evaluate again.")
    return found
