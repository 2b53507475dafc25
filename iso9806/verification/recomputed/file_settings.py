"""The settings of test.toml that name a file. A verification follows none of their paths."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from pydantic import BaseModel

from iso9806.description.description import Description
from iso9806.errors import InputError
from iso9806.verification.outcome import ASK_FOR_ORIGINAL

INPUTS_RECORD = "result.json, provenance.inputs"

FILE_SETTINGS: dict[str, str | None] = {
    "data.files": "data",
    "fluid.density.file": "fluid",
    "fluid.heat_capacity.file": "fluid",
    "yield.weather.*": "weather",
    "report.logo": None,
    "report.templates": None,
    "report.item.photographs.*.file": None,
}
"""Each dotted key with the role under which `provenance.inputs` records its files.

Keys of one role stand in the order in which their files are recorded. `*` is every entry of a
list or table. A key that holds a list takes all files of its role. None is for a file that
only printing reads.
"""


def redirected(description: Description, files: Mapping[str, list[str]]) -> Description:
    """With every setting pointed at `files`, by role.

    On the validated description, so that no order or spelling of overrides can undo it.
    """
    given: dict[str, dict[str, str]] = {}

    def stand_in(key: str, role: str, stated: Any) -> Any:
        recorded, taken = files.get(role, []), given.setdefault(role, {})
        if isinstance(stated, list):
            return list(recorded)
        # A file that two settings name is recorded once, however they spell its path.
        if stated not in taken and len(recorded) != 1 and len(taken) >= len(recorded):
            raise InputError(INPUTS_RECORD, f"it records no file for {key}", ASK_FOR_ORIGINAL)
        return taken.setdefault(stated, recorded[min(len(taken), len(recorded) - 1)])

    for key, role in FILE_SETTINGS.items():
        if role:
            description = _changed(description, key.split("."), partial(stand_in, key, role))
    return description


def hide_paths(settings: dict[str, Any]) -> None:
    """Before comparing: a recorded path depends on the folder in which the test was evaluated."""
    for key in FILE_SETTINGS:
        hidden = _changed(settings, key.split("."), lambda v: "a path" if isinstance(v, str) else v)
        settings.update(hidden)


def _changed(item: Any, key: list[str], change: Callable[[Any], Any]) -> Any:
    """A copy of a model, table or list with `change` applied to what is set at `key`."""
    if item is None or not key:
        return item if item is None else change(item)
    name, rest = key[0], key[1:]
    if isinstance(item, BaseModel):
        name = next((k for k, f in type(item).model_fields.items() if f.alias == name), name)
        return item.model_copy(update={name: _changed(getattr(item, name), rest, change)})
    if isinstance(item, dict):
        return {k: _changed(v, rest, change) if name in (k, "*") else v for k, v in item.items()}
    if isinstance(item, list) and name == "*":
        return [_changed(entry, rest, change) for entry in item]
    return item
