"""The record of a file that went into an evaluation."""

import hashlib
import os
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from pydantic import BaseModel, ConfigDict

from iso9806.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

FRAME = "<DataFrame>"
"""The path recorded for data that were handed over in memory."""

Role = Literal["description", "include", "data", "fluid"]


class InputFile(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)

    path: str
    """Relative to the folder of test.toml, with forward slashes."""
    role: Role
    sha256: str
    bytes: int


def relative_name(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # Another drive, on Windows.
        return path.absolute().as_posix()


def record(path: Path, content: bytes, folder: Path, role: Role) -> InputFile:
    """Hash the very bytes that were parsed: a logger may still be appending to the file."""
    digest = hashlib.sha256(content).hexdigest()
    return InputFile(path=relative_name(path, folder), role=role, sha256=digest, bytes=len(content))


def record_frame(frame: "pd.DataFrame") -> InputFile:
    """Hash a DataFrame's headings, index and values."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        cause = f"the data are a {type(frame).__name__}"
        raise InputError(FRAME, cause, "Pass a pandas DataFrame.")
    digest = hashlib.sha256(repr([*frame.columns, *map(str, frame.dtypes)]).encode())
    hashable = frame.apply(lambda column: column.map(repr) if column.dtype == object else column)
    digest.update(pd.util.hash_pandas_object(hashable).to_numpy("<u8").tobytes())
    size = int(frame.memory_usage().sum())
    return InputFile(path=FRAME, role="data", sha256=digest.hexdigest(), bytes=size)
