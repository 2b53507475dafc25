"""The base of every table in test.toml, and one clear message for a table that is wrong."""

import datetime
from collections.abc import Mapping
from types import NoneType
from typing import Annotated, Any, ClassVar, TypeVar, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails, PydanticCustomError

from iso9806.errors import InputError, suggestion

_Model = TypeVar("_Model", bound=BaseModel)
# Plain words for what pydantic expected, by the start of its error type.
_EXPECTED = {
    "model_type": "a table",
    "dict_type": "a table",
    "list_type": "a list in square brackets",
    "tuple_type": "a list in square brackets",
    "too_short": "a list of {min_length} or more values",
    "too_long": "a list of at most {max_length} values",
    "string_type": "text in quotes",
    "string_too_short": "some text between the quotes",
    "float_": "a number with a decimal point, without quotes or unit",
    "int_": "a whole number",
    "bool_": "true or false",
    "date_type": "a date, as in 2026-04-20",
    "date_from": "a date, as in 2026-04-20",
    "datetime_": "a date and time, as in 2026-04-20 10:25:00",
}


class Settings(BaseModel):
    """An immutable table that refuses unknown keys and suggests the nearest known one."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        serialize_by_alias=True,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_typing_mistakes(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        for key, value in table.items():
            if key not in fields:
                context = {"key": key, "remedy": suggestion(str(key), fields)}
                raise PydanticCustomError("bad_key", "unknown key", context)
            # pydantic would read `true` as the number 1.
            if _holds_boolean(value) and _takes_numbers(fields[key].annotation):
                context = {"key": _key_of_boolean(key, value), "remedy": "Give a number."}
                raise PydanticCustomError("bad_key", "true or false is not a number", context)
        return table


def _holds_boolean(value: Any) -> bool:
    if isinstance(value, dict):
        value = list(value.values())
    return any(map(_holds_boolean, value)) if isinstance(value, list) else isinstance(value, bool)


def _key_of_boolean(key: str, value: Any) -> str:
    if not isinstance(value, dict):
        return key
    name = next(name for name in value if _holds_boolean(value[name]))
    return _key_of_boolean(f"{key}.{name}", value[name])


def _takes_numbers(annotation: Any) -> bool:
    """Whether it is made of numbers and perhaps text, as `dict[str, tuple[float, float]]` is."""
    types = _leaf_types(annotation)
    return bool(types & {float, int}) and types <= {float, int, str, NoneType}


def _leaf_types(annotation: Any) -> set[Any]:
    inner = get_args(annotation)
    if get_origin(annotation) is Annotated:
        inner = inner[:1]
    return {leaf for part in inner for leaf in _leaf_types(part)} if inner else {annotation}


class Plugin(Settings):
    """Base of every plugin kind. A plugin's fields are its options in test.toml."""

    name: ClassVar[str]
    """What the user calls it: lower-case letters, digits, hyphens and underscores."""

    api_version: ClassVar[int] = 1
    """The version of the plugin API that it was written for."""


def validate(model: type[_Model], table: Mapping[str, Any], file: str, prefix: str = "") -> _Model:
    """Build `model` from `table`, which stands at the dotted key `prefix` of `file`."""
    try:
        return model.model_validate(dict(table))
    except ValidationError as failure:
        error = _most_telling(failure.errors(include_url=False))
    keys = [prefix] if prefix else []
    keys += _keys(error, table)
    context = error.get("ctx", {})
    if error["type"] == "bad_key":
        keys.append(str(context["key"]))
        cause, remedy = error["msg"], context["remedy"]
    elif error["type"] == "missing" and isinstance(error["loc"][-1], int):
        keys.pop()
        cause, remedy = f"{error['input']!r} has too few values", "Complete the list."
    elif error["type"] == "missing":
        cause, remedy = "this key is required", "Add it."
    elif error["type"] == "value_error":
        cause, _, remedy = str(context["error"]).partition(". ")
    else:
        given = error["input"]
        shown = given if isinstance(given, datetime.date | datetime.time) else repr(given)
        cause, remedy = f"{shown} is not valid here", f"Expected: {_expected(error, keys)}."
    key = ".".join(keys).replace(".[", "[")
    raise InputError(f"{file}, key {key}" if key else file, cause, remedy or "Correct it.")


def _expected(error: ErrorDetails, keys: list[str]) -> str:
    if error["type"] == "list_type" and isinstance(error["input"], Mapping):
        return f"a list of tables, each headed [[{'.'.join(keys)}]]"
    for start, words in _EXPECTED.items():
        if error["type"].startswith(start):
            return words.format_map(error.get("ctx", {}))
    return error["msg"].removeprefix("Input should be ")


def _most_telling(errors: list[ErrorDetails]) -> ErrorDetails:
    """A union reports every branch; the one that got furthest is the one the user meant."""
    table = errors[0]["loc"][:1]
    rivals = [error for error in errors if error["loc"][:1] == table]
    return max(rivals, key=lambda e: (e["type"] in ("bad_key", "value_error"), len(e["loc"])))


def _keys(error: ErrorDetails, table: Any) -> list[str]:
    """The error's location without the names pydantic gives to a union's branches."""
    keys = []
    for position, part in enumerate(error["loc"], start=1):
        if isinstance(table, Mapping) and part in table:
            keys.append(str(part))
            table = table[part]
        elif isinstance(table, list) and isinstance(part, int) and part < len(table):
            keys.append(f"[{part + 1}]")
            table = table[part]
        elif error["type"] == "missing" and position == len(error["loc"]):
            keys.append(str(part))
    return keys
