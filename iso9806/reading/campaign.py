"""Load test.toml with its includes and overrides."""

import copy
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from iso9806.description.description import Description
from iso9806.description.validation import validate
from iso9806.errors import InputError
from iso9806.reading.capacity import read_bytes
from iso9806.reading.inputs import InputFile, record
from iso9806.reading.toml_text import decode_toml, key_lines, line_of, parse_toml

# An included file's own paths are relative to it, not to the test that includes it.
_PATH_KEYS = ("report.logo", "report.templates", "fluid.density.file", "fluid.heat_capacity.file")
_MAX_TOML_BYTES = 10_000_000


@dataclass(frozen=True)
class Campaign:
    """A validated description and where it came from."""

    description: Description
    path: Path
    overrides: Mapping[str, Any]
    files: tuple[InputFile, ...]
    lines: Mapping[str, int] = field(default_factory=dict)
    """The line of each key in the file itself that no override touches."""

    @property
    def folder(self) -> Path:
        return self.path.parent

    def place(self, key: str) -> str:
        """Where an error about the dotted `key` points."""
        return _place(self.path, key, self.lines)


def _place(path: Path, key: str, lines: Mapping[str, int]) -> str:
    line = line_of(key, lines)
    return f"{path}, line {line}, key {key}" if line else f"{path}, key {key}"


def load_campaign(path: str | Path, overrides: Mapping[str, Any] | None = None) -> Campaign:
    path = Path(path)
    if path.is_dir():
        path = path / "test.toml"
    table, content = read_toml(path)
    files = [record(path, content, path.parent, "description")]
    overrides = dict(overrides or {})
    lines = {
        key: line
        for key, line in key_lines(decode_toml(content, str(path))).items()
        if not any(key.startswith(other) or other.startswith(key) for other in overrides)
    }
    includes = overrides.get("include", table.get("include", []))
    shared: dict[str, Any] = {}
    for name in includes if isinstance(includes, list) else []:
        included_path = path.parent / str(name)
        included, content = read_toml(included_path)
        if "include" in included:
            raise InputError(
                str(included_path),
                "an included file cannot include another",
                f"List both in {path}.",
            )
        files.append(record(included_path, content, path.parent, "include"))
        _rebase_paths(included, Path(str(name)).parent)
        shared = _merged(shared, included)
    table = _merged(shared, table)
    for key, value in overrides.items():
        set_dotted(table, key, copy.deepcopy(value))
    try:
        description = validate(Description, table, str(path))
    except InputError as error:
        key = error.place.removeprefix(str(path)).removeprefix(", key ")
        place = _place(path, key, lines) if key else error.place
        raise InputError(place, error.cause, error.remedy) from None
    return Campaign(description, path, overrides, tuple(files), lines)


def read_toml(path: Path) -> tuple[dict[str, Any], bytes]:
    """The table in a TOML file, and the bytes it was parsed from."""
    content = read_bytes(path, _MAX_TOML_BYTES)
    return parse_toml(decode_toml(content, str(path)), str(path)), content


def set_dotted(table: dict[str, Any], key: str, value: Any) -> None:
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


def _merged(base: dict[str, Any], top: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in top.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merged(base[key], value) if both_tables else value
    return merged


def _rebase_paths(table: dict[str, Any], folder: Path) -> None:
    for key in _PATH_KEYS:
        value: Any = table
        for part in key.split("."):
            value = value.get(part) if isinstance(value, dict) else None
        if isinstance(value, str):
            set_dotted(table, key, Path(os.path.normpath(folder / value)).as_posix())
