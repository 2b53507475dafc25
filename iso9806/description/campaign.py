"""Load test.toml, as editors save it, with its includes and overrides."""

import copy
import datetime
import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from iso9806.description.description import Description
from iso9806.errors import InputError
from iso9806.inputs import MAPPING, InputFile, is_unicode, read_bytes, record, to_utf8, western
from iso9806.settings import validate

_STRING = r'"""(?s:.*?)"""|\'\'\'(?s:.*?)\'\'\'|"(?:[^"\n])*"|\'[^\'\n]*\''
_STRING_OR_COMMENT = re.compile(rf"{_STRING}|#[^\n]*")
# A key that takes paths, with its value: a string, or a list of strings.
_PATHS = re.compile(
    r"""(?<![\w"'-])(?:files?|include|logo|templates|weather|photographs)[ \t]*=[ \t]*"""
    r"""(?:"[^"\n]*"|\[(?:"[^"\n]*"|'[^'\n]*'|#[^\n]*|[\s,])*+\])"""
)
_HINTS = (
    ("[“”„‘’«»]", 'Replace the typographic quotes with straight ones (").'),
    (r"^\s*```", "Remove the code fence."),
    (r"=\s*[-+]?\d+,\d+\s*(#|$)", "Write numbers with a decimal point."),
    (r"=\s*[−–]", "Write the minus sign as a hyphen (-)."),
    (r"=\s*[-+]?[\d.]+\s*(°|m²|m2)\s*(#|$)", "Give the number without its unit."),
    (r"=\s*\d+([-./])\d+\1\d", "Write a date and time like 2026-04-20 08:15:00, with seconds."),
    (r"^\s*\w+\s*:", "Write = in place of the colon."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r'"[^"]*\\', "Write a backslash twice, or put the text in single quotes."),
    (r"=\s*(#|$)", "Give the key a value, or remove it."),
    (
        r"=\s*(?!true|false)[^\W\d]|=\s*[-+\d][\d.:]*\s*[%°a-zA-Z]|=\s*[-+]\d+:",
        "Put text in quotes.",
    ),
)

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
_MAX_TOML_BYTES = 10_000_000


def decode_toml(content: bytes, place: str) -> str:
    if not is_unicode(content):
        # Its words go into a report, so only a code page that is evident will do.
        uncommented = re.sub(rb"(?m)^[ \t]*#[^\r\n]*", b"", content)
        if western(uncommented) is None:
            lines = uncommented.splitlines()
            number = next((n for n, line in enumerate(lines, 1) if western(line) is None), 1)
            cause = "this text is neither Unicode nor in the Western European code page"
            raise InputError(f"{place}, line {number}", cause, "Save the file as UTF-8.")
        content = (western(content) or western(uncommented) or "").encode()
    text = to_utf8(content, place).decode()
    # No-break spaces come with text copied from a web page; in a string they are the user's.
    text = re.sub(
        rf"({_STRING_OR_COMMENT.pattern})|[\xa0\u2007\u202f\u3000]", lambda m: m[1] or " ", text
    )
    # In "data\today.csv", \t is not meant as a tab.
    return _PATHS.sub(lambda paths: re.sub(r'"[^"\n]*"', _with_slashes, paths[0]), text)


def _with_slashes(string: re.Match[str]) -> str:
    return re.sub(
        r"\\\\|(\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8})|\\", lambda m: m[1] or "/", string[0]
    )


def parse_toml(text: str, place: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cause = str(error)
    remedy = "Correct that line."
    if at := re.search(r" \(at line (\d+), column \d+\)", cause):
        line = text.split("\n")[int(at[1]) - 1]
        place, cause = f"{place}, line {at[1]}", cause.replace(at[0], "")
        remedy = next((hint for sign, hint in _HINTS if re.search(sign, line)), remedy)
    if re.search("twice|overwrite", cause):
        remedy = "Keep one of the two."
    raise InputError(place, f"this is not valid TOML ({cause[:200]})", remedy)


def key_lines(text: str) -> dict[str, int]:
    """The line of each dotted key that begins a line, such as `exclude[2].start`."""
    lines: dict[str, int] = {}
    entries: dict[str, int] = {}
    table, depth = "", 0
    bare = _STRING_OR_COMMENT.sub(lambda match: '""' + "\n" * match[0].count("\n"), text)
    for number, line in enumerate(bare.split("\n"), start=1):
        if depth == 0 and (header := re.match(r"\s*(\[\[?)([^\]]*)\]", line)):
            table = header[2].replace(" ", "")
            if header[1] == "[[":
                entries[table] = entries.get(table, 0) + 1
                table += f"[{entries[table]}]"
            table += "."
        elif depth == 0 and (key := re.match(r"\s*([\w. -]+?)\s*=", line)):
            lines[table + key[1].replace(" ", "")] = number
        depth += sum(map(line.count, "[{")) - sum(map(line.count, "]}"))
    return lines


def line_of(key: str, lines: Mapping[str, int]) -> int | None:
    """The line of the key, or of the inline table or list that holds it."""
    while key and key not in lines:
        key = key[: max(key.rfind("."), key.rfind("["), 0)]
    return lines.get(key)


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
        table = parse_toml(decode_toml(content, MAPPING), MAPPING)
        in_memory[MAPPING] = content
    elif isinstance(source, str | os.PathLike):
        path = Path(source, "test.toml") if Path(source).is_dir() else Path(source)
        table, content = read_toml(path)
    else:
        remedy = "Give the path of test.toml or a mapping. A DataFrame goes in data=."
        raise InputError("the description", f"it is a {type(source).__name__}", remedy)
    files = [record(path, content, path.parent, "description")]
    overrides = _paths_as_text(dict(overrides or {}))
    lines = {
        key: line
        for key, line in key_lines(decode_toml(content, str(path))).items()
        if not in_memory
        and not any(key.startswith(other) or other.startswith(key) for other in overrides)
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
        for key in _PATH_KEYS:
            included = _rebased(included, key.split("."), Path(str(name)).parent)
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
    return Campaign(description, path, overrides, tuple(files), lines, in_memory)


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


def _rebased(value: Any, key: list[str], folder: Path) -> Any:
    """With `folder` before the path at `key`, in every entry of each list on the way."""
    if isinstance(value, list):
        return [_rebased(entry, key, folder) for entry in value]
    if isinstance(value, dict) and key and key[0] in value:
        return value | {key[0]: _rebased(value[key[0]], key[1:], folder)}
    if isinstance(value, str) and not key:
        return Path(os.path.normpath(folder / value)).as_posix()
    return value
