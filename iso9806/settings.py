"""The base of every table in test.toml, plugin options included."""

from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, model_validator
from pydantic_core import PydanticCustomError

from iso9806.errors import suggestion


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
