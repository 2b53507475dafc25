"""JSON Schemas of the stored formats, generated from their models."""

import json
from collections.abc import Callable
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from iso9806.description.description import Description
from iso9806.plugin.registry import built_in_registry
from iso9806.results.result import Result

_DAY = r"^\d{4}-\d\d-\d\d"
# The tables whose keys may come from an included file.
_SHARED_TABLES = ("collector", "site", "fluid", "data")


class _Untitled(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


class _Toml(_Untitled):
    """TOML has no null, and has dates, which a validator meets as text or as objects."""

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        generated = super().default_schema(schema)
        if generated.get("default") is None or isinstance(generated["default"], dict):
            generated.pop("default", None)
        return generated

    def date_schema(self, schema: core_schema.DateSchema) -> JsonSchemaValue:
        return _date(f"{_DAY}$")

    def datetime_schema(self, schema: core_schema.DatetimeSchema) -> JsonSchemaValue:
        return _date(rf"{_DAY}[Tt ]\d\d:\d\d")


def _date(pattern: str) -> JsonSchemaValue:
    return {"not": {"type": ["number", "boolean", "array", "object"]}, "pattern": pattern}


def description_schema() -> JsonSchemaValue:
    schema = _generated(Description, "test.toml", _Toml)
    _allow_short_forms(schema)
    _add_plugin_options(schema)
    _require_unless_included(schema)
    return schema


def result_schema() -> JsonSchemaValue:
    return _generated(Result, "result.json", _Untitled)


SCHEMAS: dict[str, Callable[[], JsonSchemaValue]] = {
    "test": description_schema,
    "result": result_schema,
}


def schema_text(name: str) -> str:
    return json.dumps(SCHEMAS[name](), indent=1, ensure_ascii=False) + "\n"


def _generated(
    model: type[BaseModel], file: str, generator: type[GenerateJsonSchema]
) -> JsonSchemaValue:
    schema = model.model_json_schema(schema_generator=generator)
    title = f"{file} of iso9806, format 1"
    return {"$schema": generator.schema_dialect, **schema, "title": title}


def _allow_short_forms(schema: JsonSchemaValue) -> None:
    """What the models' before-validators expand, and so do not show in their types."""
    tables = {name: table.get("properties") for name, table in schema["$defs"].items()}
    column = tables["Column"]["name"]
    _allow(column, {"type": "array", "minItems": 1, "items": {"anyOf": column["anyOf"]}})
    for table in ("Data", "LoggerClock"):
        _allow(tables[table]["files"], {"type": "string"})
    _allow(tables["YieldSettings"]["weather"], {"type": "string"})
    _allow(tables["ItemDetails"]["photographs"]["items"], {"type": "string"})
    _allow(schema["properties"]["limits"]["additionalProperties"], {"type": "number"})
    _allow(tables["Report"]["signatories"]["items"], {"type": "string"})
    for key in ("number", "replaces"):
        _allow(tables["Report"][key], {"type": "integer"})


def _allow(schema: JsonSchemaValue, short_form: JsonSchemaValue) -> None:
    long_form = {key: schema.pop(key) for key in list(schema) if key != "description"}
    schema["anyOf"] = [long_form, short_form]


def _add_plugin_options(schema: JsonSchemaValue) -> None:
    """Of the built-in plugins; any other name may have any options."""
    for entry in built_in_registry().entries:
        options = entry.plugin.model_json_schema(schema_generator=_Toml)
        schema["$defs"] |= options.pop("$defs", {})
        table = schema["properties"][entry.record.kind]
        table.setdefault("properties", {})[entry.record.name] = options


def _require_unless_included(schema: JsonSchemaValue) -> None:
    definitions = {
        key: schema["$defs"][schema["properties"][key]["$ref"].rpartition("/")[2]]
        for key in _SHARED_TABLES
    }
    schema["if"] = {"not": {"required": ["include"]}}
    schema["then"] = {
        "required": schema.pop("required"),
        "properties": {key: {"required": d.pop("required")} for key, d in definitions.items()},
    }
