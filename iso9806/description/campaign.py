"""Load test.toml with its includes and overrides."""

import copy
import datetime
import functools
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from iso9806.description.description import Description
from iso9806.description.toml_text import MAX_TOML_BYTES, decode_toml, key_lines, line_of, table_of
from iso9806.errors import InputError
from iso9806.inputs import MAPPING, InputFile, read_bytes, record
from iso9806.settings import validate

# An included file's own paths are relative to it, not to the test that includes it.
_PATH_KEYS = (
    "report.logo",
    "report.templates",
    "report.item.photographs",
    "report.item.photographs.file",
    "fluid.density.file",
    "fluid.heat_capacity.file",
    "yield.weather",
)


@dataclass(frozen=True)
class Campaign:
    """A validated description and where it came from."""

    description: Description
    path: Path
    overrides: Mapping[str, Any]
    files: tuple[InputFile, ...]
    lines: Mapping[str, int] = field(default_factory=dict)
    """The line of each key in the file itself that no override touches."""
    in_memory: Mapping[str, bytes] = field(default_factory=dict)
    """A description that was given as a mapping, written as TOML, by its recorded path."""
    cautions: tuple[str, ...] = ()
    """What is allowed but probably not meant. For the terminal; no result holds it."""

    @property
    def folder(self) -> Path:
        return self.path.parent

    def place(self, key: str) -> str:
        """Where an error about the dotted `key` points."""
        return _place(self.path, key, self.lines)


def _place(path: Path, key: str, lines: Mapping[str, int]) -> str:
    line = line_of(key, lines)
    return f"{path}, line {line}, key {key}" if line else f"{path}, key {key}"


def load_campaign(
    source: str | Path | Mapping[str, Any], overrides: Mapping[str, Any] | None = None
) -> Campaign:
    """From test.toml, its folder, or its tables as a mapping.

    A mapping is read as a file in the current folder would be. It is written as TOML first, so
    that a report can embed it and be verified.
    """
    in_memory = {}
    if isinstance(source, Mapping):
        path, content = Path(MAPPING), _as_toml(source)
        table = table_of(content, MAPPING)
        in_memory[MAPPING] = content
    elif isinstance(source, str | os.PathLike):
        path = Path(source, "test.toml") if Path(source).is_dir() else Path(source)
        table, content = read_toml(path)
    else:
        remedy = "Give the path of test.toml or a mapping. A DataFrame goes in data=."
        raise InputError("the description", f"it is a {type(source).__name__}", remedy)
    overrides = _paths_as_text(dict(overrides or {}))
    lines = {
        key: line
        for key, line in key_lines(decode_toml(content, str(path))).items()
        if not in_memory
        and not any(key.startswith(other) or other.startswith(key) for other in overrides)
    }
    files, included = [record(path, content, path.parent, "description")], []
    names = overrides.get("include", table.get("include", []))
    for name in map(str, names if isinstance(names, list) else []):
        shared, file = _read_include(path, name)
        included.append((path.parent / name, shared))
        files.append(file)
    table = functools.reduce(merged_tables, [*(shared for _, shared in included), table])
    dropped = [line for file, shared in included for line in _dropped_entries(file, shared, table)]
    for key, value in overrides.items():
        set_dotted(table, key, copy.deepcopy(value))
    try:
        description = validate(Description, table, str(path))
    except InputError as error:
        key = error.place.removeprefix(str(path)).removeprefix(", key ")
        place = _place(path, key, lines) if key else error.place
        raise InputError(place, error.cause, error.remedy) from None
    cautions = (*dropped, *_area_cautions(description, path))
    return Campaign(description, path, overrides, tuple(files), lines, in_memory, cautions)


def _read_include(path: Path, name: str) -> tuple[dict[str, Any], InputFile]:
    """The table of a file that `path` includes, with its paths made relative to `path`."""
    file = path.parent / name
    table, content = read_toml(file)
    if "include" in table:
        cause = "an included file cannot include another"
        raise InputError(str(file), cause, f"List both in {path}.")
    for key in _PATH_KEYS:
        table = _rebased(table, key.split("."), Path(name).parent)
    return table, record(file, content, path.parent, "include")


def _dropped_entries(file: Path, shared: dict[str, Any], merged: dict[str, Any]) -> Iterator[str]:
    """A list replaces that of an included file, where a user may expect the two to be joined."""
    for key, entries in shared.items():
        is_list = isinstance(entries, list) and isinstance(merged[key], list)
        if is_list and (count := sum(entry not in merged[key] for entry in entries)):
            yield (
                f"{file}: its [[{key}]] list is replaced by that of another file, not joined with "
                f"it. Entries not applied: {count} of {len(entries)}. To apply them, copy them "
                "into the other list."
            )


def _area_cautions(description: Description, path: Path) -> Iterator[str]:
    gross, aperture = description.collector.gross_area, description.collector.aperture_area
    if aperture and aperture > gross:
        yield (
            f"{path}: collector.aperture_area is {aperture:g} m², more than the gross_area of "
            f"{gross:g} m². Check whether the two are swapped."
        )


def _paths_as_text(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _paths_as_text(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_paths_as_text(item) for item in value]
    return Path(value).as_posix() if isinstance(value, os.PathLike) else value


def _as_toml(table: Mapping[str, Any]) -> bytes:
    import tomlkit

    return tomlkit.dumps(_plain(table, "")).encode(errors="replace")


def _plain(value: Any, key: str) -> Any:
    """In the types that TOML has. A key whose value is None is left out."""
    if isinstance(value, Mapping):
        return {
            str(name): _plain(item, f"{key}.{name}" if key else str(name))
            for name, item in value.items()
            if item is not None
        }
    if isinstance(value, np.ndarray | np.number | np.bool_):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item, f"{key}[{number}]") for number, item in enumerate(value, start=1)]
    if isinstance(value, os.PathLike):
        return Path(value).as_posix()
    if isinstance(value, str | int | float | datetime.date | datetime.time):
        return value
    remedy = "Give text, a number, a date, a list or a mapping."
    raise InputError(f"{MAPPING}, key {key}", f"{value!r:.60} is not valid here", remedy)


def read_toml(path: Path) -> tuple[dict[str, Any], bytes]:
    """The table in a TOML file, and the bytes it was parsed from."""
    content = read_bytes(path, MAX_TOML_BYTES)
    return table_of(content, str(path)), content


def set_dotted(table: dict[str, Any], key: str, value: Any) -> None:
    """Set a key such as `model.iam` in place. None removes it."""
    *parents, last = key.split(".")
    for parent in parents:
        # A scalar gives way to a table: model.iam.transversal replaces iam = "b0".
        if isinstance(table.get(parent), list):
            raise InputError(f"override {key}", f"'{parent}' is a list", "Set the whole list.")
        if not isinstance(table.get(parent), dict):
            table[parent] = {}
        table = table[parent]
    if value is None:
        table.pop(last, None)
    else:
        table[last] = value


def merged_tables(base: dict[str, Any], top: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in top.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = merged_tables(base[key], value) if both_tables else value
    return merged


def _rebased(value: Any, key: list[str], folder: Path) -> Any:
    """With `folder` before the path at `key`, in every entry of each list on the way."""
    if isinstance(value, list):
        return [_rebased(entry, key, folder) for entry in value]
    if isinstance(value, dict) and key and key[0] in value:
        return value | {key[0]: _rebased(value[key[0]], key[1:], folder)}
    if isinstance(value, str) and not key:
        return Path(os.path.normpath(folder / value)).as_posix()
    return value
