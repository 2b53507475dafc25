"""Load test.toml with its includes and overrides."""

import copy
import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from iso9806.description.description import Description
from iso9806.description.validation import validate
from iso9806.errors import InputError
from iso9806.reading.inputs import InputFile, record

# An included file's own paths are relative to it, not to the test that includes it.
_PATH_KEYS = ("report.logo", "report.templates", "fluid.density.file", "fluid.heat_capacity.file")


@dataclass(frozen=True)
class Campaign:
    """A validated description and where it came from."""

    description: Description
    path: Path
    overrides: Mapping[str, Any]
    files: tuple[InputFile, ...]

    @property
    def folder(self) -> Path:
        return self.path.parent

    def place(self, key: str) -> str:
        """Where an error about the dotted `key` points."""
        return f"{self.path}, key {key}"


def load_campaign(path: str | Path, overrides: Mapping[str, Any] | None = None) -> Campaign:
    path = Path(path)
    if path.is_dir():
        path = path / "test.toml"
    table, content = read_toml(path)
    files = [record(path, content, path.parent, "description")]
    overrides = dict(overrides or {})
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
    return Campaign(validate(Description, table, str(path)), path, overrides, tuple(files))


def read_toml(path: Path) -> tuple[dict[str, Any], bytes]:
    """The table in a TOML file, and the bytes it was parsed from."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(
            str(path), f"cannot be read ({error.strerror})", "Check the path."
        ) from None
    try:
        return tomllib.loads(content.decode("utf-8-sig")), content
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(str(path), f"is not valid TOML: {error}", "Correct that line.") from None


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
