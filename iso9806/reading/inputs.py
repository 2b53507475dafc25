"""The record of a file that went into an evaluation."""

import hashlib
import os
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict

Role = Literal["description", "include", "data", "fluid"]


class InputFile(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)

    path: str
    """Relative to the folder of test.toml, with forward slashes."""
    role: Role
    sha256: str
    bytes: int


def record(path: Path, content: bytes, folder: Path, role: Role) -> InputFile:
    """Hash the very bytes that were parsed: a logger may still be appending to the file."""
    try:
        name = Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # Another drive, on Windows.
        name = path.as_posix()
    digest = hashlib.sha256(content).hexdigest()
    return InputFile(path=name, role=role, sha256=digest, bytes=len(content))
