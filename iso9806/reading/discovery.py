"""The files that `data.files` names."""

import fnmatch
import os
import unicodedata
from collections.abc import Iterator
from pathlib import Path, PurePath

from iso9806.description.campaign import Campaign
from iso9806.errors import InputError, suggestion

# A pattern skips these. Such a file is still read if its exact name is given.
_NOT_LOGS = (
    *(".*", "~$*", "*~", "*.bak", "*.tmp", "*.swp", "*.tdms_index", "thumbs.db", "desktop.ini"),
    *("*.toml", "*.pdf", "*.html", "*.png", "*.svg", "*.jpg"),
    *("*.md", "*.py", "readme*", "license*"),
    *("samples.csv", "points.csv", "result.json", "truth.json", "result.xlsx"),
    *("tables.xlsx", "comparison.xlsx", "comparison.json", "lab-codes.csv", "study.json"),
)


def data_files(campaign: Campaign) -> list[Path]:
    """Each file once, in the order of the entries and then of the names."""
    description, place = campaign.description, campaign.place("data.files")
    if not description.data.files:
        raise InputError(place, "no logger file is named", 'List them, like files = ["*.csv"].')
    tables = (description.fluid.density, description.fluid.heat_capacity)
    fluid = {os.path.realpath(locate(campaign.folder, table.file)) for table in tables if table}
    found: dict[str, Path] = {}
    for entry in description.data.files:
        literal = locate(campaign.folder, entry)
        if os.path.exists(literal) and not literal.is_dir():  # noqa: PTH110 (never raises)
            paths = [literal]
        else:
            pattern = entry.replace("\\", "/") + ("/*" if os.path.isdir(literal) else "")  # noqa: PTH112
            paths = [
                path
                for path in expand(campaign.folder, PurePath(pattern).parts)
                if is_log(path) and os.path.realpath(path) not in fluid
            ]
        if not paths:
            raise InputError(place, f"no logger file matches '{entry}'", _advice(literal))
        for path in paths:
            found.setdefault(os.path.realpath(path), path)
    return list(found.values())


def locate(folder: Path, name: str) -> Path:
    """A path from test.toml, which may have been written on Windows."""
    name = name.replace("\0", "")
    as_written = folder / name
    return as_written if os.path.exists(as_written) else folder / name.replace("\\", "/")  # noqa: PTH110


def is_log(path: Path) -> bool:
    return path.is_file() and not any(fits(path.name, pattern) for pattern in _NOT_LOGS)


def fits(name: str, pattern: str) -> bool:
    """Letter case is ignored on every system, so that a test reads the same files everywhere."""
    name, pattern = (unicodedata.normalize("NFC", text).lower() for text in (name, pattern))
    return name == pattern or fnmatch.fnmatchcase(name, pattern)


def picks(pattern: str, name: str) -> bool:
    """Whether a pattern fits a data file's recorded path, or the last part of it."""
    return fits(name, pattern.replace("\\", "/")) or fits(PurePath(name).name, pattern)


def expand(folder: Path, parts: tuple[str, ...]) -> Iterator[Path]:
    """The paths under `folder` that fit a pattern's parts. Unlike glob, it ignores letter case."""
    if not parts:
        yield folder
    elif parts[0] == "**":
        yield from expand(folder, parts[1:] or ("*",))
        for child in _children(folder):
            if child.is_dir() and not child.is_symlink() and not child.name.startswith("."):
                yield from expand(child, parts)
    elif os.path.exists(folder / parts[0]):  # noqa: PTH110
        yield from expand(folder / parts[0], parts[1:])
    else:
        for child in _children(folder):
            if fits(child.name, parts[0]):
                yield from expand(child, parts[1:])


def _children(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except PermissionError as error:
        cause = f"this folder cannot be read ({error.strerror})"
        raise InputError(str(folder), cause, "Check its access rights.") from None
    except (OSError, ValueError):
        return []


def _advice(path: Path) -> str:
    nearest = suggestion(path.name, [p.name for p in _children(path.parent) if is_log(p)])
    return nearest if nearest.endswith("?") else "Paths are relative to the description's folder."
