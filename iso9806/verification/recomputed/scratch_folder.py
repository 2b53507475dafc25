"""A report's files, written to a temporary folder that none of their paths can leave.

Their names are kept where that is safe: a name can hold a log's date, or tell its logger.
"""

import contextlib
import os
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from iso9806.errors import OutputError
from iso9806.inputs import InputFile
from iso9806.report.press.pdf import attachment_names

_MOST_PARTS = 40
_NOT_ON_WINDOWS = re.compile(
    r'[<>:"|?*\\\x00-\x1f]|[. ]$|^(con|prn|aux|nul|conin\$|conout\$|com.|lpt.) *(\.|$)',
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Scratch:
    folder: Path
    """That of the description."""
    names: dict[str, str]
    """For each recorded path, where the file is now, relative to `folder`."""


@contextlib.contextmanager
def laid_out(inputs: Sequence[InputFile], contents: Mapping[str, bytes]) -> Iterator[Scratch]:
    descriptions = {file.path for file in inputs if file.role == "description"}
    plain = attachment_names(inputs)
    kept = [path for path in plain if _is_safe(path) and not (path in descriptions and "/" in path)]
    depth = max((path.split("/").count("..") for path in kept), default=0)
    with tempfile.TemporaryDirectory(prefix="iso9806-") as temporary:
        # No recorded path can hold the temporary folder's random name.
        unique = Path(temporary).name
        folder = Path(temporary, *[unique] * depth)
        folder.mkdir(parents=True, exist_ok=True)
        names = {}
        for number, path in enumerate(plain):
            choices = [path] * (path in kept) + [f"{unique}-{number}-{plain[path]}"]
            names[path] = _write(folder, choices, contents[path])
        yield Scratch(folder, names)


def is_plain_name(name: str) -> bool:
    """Whether it names something inside a folder, on this system."""
    if name in ("", ".", "..") or "/" in name or "\0" in name:
        return False
    return os.name != "nt" or not _NOT_ON_WINDOWS.search(name)


def _is_safe(path: str) -> bool:
    """Plain names, after any steps upward."""
    below = re.sub(r"^(\.\./)+", "", path).split("/")
    return path.count("/") < _MOST_PARTS and all(map(is_plain_name, below))


def _write(folder: Path, choices: list[str], content: bytes) -> str:
    """Under the first name that the file system takes and that is still free."""
    for name in choices:
        with contextlib.suppress(OSError, ValueError):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with (folder / name).open("xb") as stream:
                stream.write(content)
            return name
    raise OutputError(str(folder), "cannot be written", "Free some space, or set TMPDIR.")
