"""Load a result.json again."""

import json
from pathlib import Path

from iso9806.errors import InputError
from iso9806.results.origin import Origin
from iso9806.results.result import Result
from iso9806.settings import validate

_REMEDY = "Give the result.json that iso9806 evaluate wrote."


class NewerFormat(InputError):
    """The file was written by a later version. That does not mean that it is damaged."""


def read_result(path: Path) -> Result:
    path = path / "result.json" if path.is_dir() else path
    try:
        return parse_result(path.read_bytes(), str(path), path)
    except OSError as error:
        cause = f"cannot be read ({error.strerror})"
        raise InputError(str(path), cause, "Check the path.") from None


def parse_result(content: bytes, place: str, file: Path | None = None) -> Result:
    """`file` is where the content came from; the result will refuse to write over it."""
    try:
        table = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(place, f"is not valid JSON: {error}", _REMEDY) from None
    if isinstance(table, dict) and isinstance(table.get("format"), int) and table["format"] > 1:
        raise NewerFormat(place, f"is in format {table['format']}", "Use a newer iso9806.")
    if not isinstance(table, dict) or not table.get("fits") or "samples" not in table:
        raise InputError(place, "is not the result of an evaluation", _REMEDY)
    try:
        result = validate(Result, table, place)
    except InputError as error:
        raise InputError(error.place, error.cause, _REMEDY) from None
    return result._with_origin(Origin(file=file.absolute())) if file else result
