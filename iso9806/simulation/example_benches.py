"""The example benches, and a user's changes to them."""

import copy
import tomllib
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

from iso9806.description.campaign import merged_tables, read_toml, set_dotted
from iso9806.errors import InputError, suggestion
from iso9806.physics.equation import PARAMETER_UNITS
from iso9806.settings import validate
from iso9806.simulation.bench_file import Bench

EXAMPLES = ("flat-plate", "ambrosetti", "wisc", "evacuated-tube", "steady-state")
_SPECIAL = ("indoor", "trough")
"""Further examples. Fitter plugins are validated on `EXAMPLES` only."""


def example(
    name: str = "flat-plate",
    overrides: Mapping[str, Any] | None = None,
    *,
    file: Path | None = None,
) -> Bench:
    """The bench `name`, changed by the bench `file` and then by dotted keys; None removes a key."""
    if name not in (known := (*EXAMPLES, *_SPECIAL)):
        raise InputError(f"example {name}", "there is no such example", suggestion(name, known))
    own = _packaged(name)
    unused = own.pop("without_sensors", [])
    table = _changed(_packaged("flat-plate"), own)
    table["sensors"] = {key: value for key, value in table["sensors"].items() if key not in unused}
    changes, overrides = read_toml(file)[0] if file else {}, overrides or {}
    weather = changes.get("weather")
    if file and isinstance(weather, dict) and isinstance(weather.get("file"), str):
        weather["file"] = str(file.parent / weather["file"])
    if overrides.get("model", changes.get("model")) == "five-node":
        del table["parameters"]
    table = _changed(table, changes)
    if "iam" in overrides:
        _forget_iam(table, overrides["iam"])
    for key, value in overrides.items():
        set_dotted(table, key, copy.deepcopy(value))
    return validate(Bench, table, str(file or "bench"))


def _packaged(name: str) -> dict[str, Any]:
    return tomllib.loads((files(__package__) / "examples" / f"{name}.toml").read_text("utf-8"))


def _changed(table: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Tables merge key by key, but days and mounting make sense only as a whole."""
    if "iam" in changes:
        _forget_iam(table, changes["iam"])
    kept = {key: table[key] for key in table if key not in {"days", "mounting"} & set(changes)}
    return merged_tables(kept, changes)


def _forget_iam(table: dict[str, Any], new: Any) -> None:
    """Drop the parameters of an IAM that is being replaced."""
    if new != table.get("iam") and isinstance(table.get("parameters"), dict):
        thermal = {"eta0_b", "k_d", *PARAMETER_UNITS}
        table["parameters"] = {k: v for k, v in table["parameters"].items() if k in thermal}
