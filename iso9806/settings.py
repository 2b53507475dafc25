"""The base of every table in test.toml, and one clear message for a table that is wrong."""

from collections.abc import Mapping
from typing import Any, ClassVar, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails, PydanticCustomError

from iso9806.errors import InputError, suggestion

_Model = TypeVar("_Model", bound=BaseModel)
_EXPECTED = {
    "model_type": "a table",
    "string_type": "text in quotes",
    "float_parsing": "a number with a decimal point, without quotes or unit",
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
    def _refuse_slips(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        for key, value in table.items():
            if key not in fields:
                context = {"key": key, "remedy": suggestion(str(key), fields)}
                raise PydanticCustomError("bad_key", "unknown key", context)
            # pydantic would read `true` as the number 1.
            if isinstance(value, bool) and fields[key].annotation in _NUMBER_TYPES:
                context = {"key": key, "remedy": "Give a number."}
                raise PydanticCustomError("bad_key", "true or false is not a number", context)
        return table


_NUMBER_TYPES = (float, int, float | None, int | None)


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
    elif error["type"] == "missing":
        cause, remedy = "this key is required", "Add it."
    elif error["type"] == "value_error":
        cause, _, remedy = str(context["error"]).partition(". ")
    else:
        wanted = _EXPECTED.get(error["type"], error["msg"].removeprefix("Input should be "))
        if error["type"] == "too_short":
            wanted = f"a list of at least {context['min_length']}"
        if error["type"] == "list_type" and isinstance(error["input"], Mapping):
            wanted = f"a list of tables, each headed [[{'.'.join(keys)}]]"
        cause, remedy = f"{error['input']!r} is not valid here", f"Expected: {wanted}."
    key = ".".join(keys).replace(".[", "[")
    raise InputError(f"{file}, key {key}" if key else file, cause, remedy or "Correct it.")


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
