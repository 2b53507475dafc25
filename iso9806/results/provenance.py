"""Where a result came from: files, settings, software and plugins."""

import json
import platform
from collections.abc import Sequence
from importlib import metadata
from typing import Any

from pydantic_core import to_json

from iso9806.description.campaign import Campaign
from iso9806.inputs import InputFile
from iso9806.record import Record

_LIBRARIES = ("iso9806", "numpy", "scipy", "pandas", "lmfit", "pvlib", "CoolProp")


class PluginRecord(Record):
    name: str
    kind: str
    origin: str
    """The distribution or file that it came from."""
    version: str | None
    sha256: str | None
    """Of a plugin loaded from a single file."""
    built_in: bool
    options: dict[str, Any] = {}
    """In force, defaults included."""


class Provenance(Record):
    inputs: list[InputFile]
    settings: dict[str, Any]
    """test.toml with its includes, overrides and defaults."""
    overrides: dict[str, Any]
    """Dotted keys set from outside test.toml, the choice of fitters and method included."""
    seed: int
    versions: dict[str, str]
    plugins: list[PluginRecord]


def software_versions() -> dict[str, str]:
    versions = {name: metadata.version(name) for name in _LIBRARIES}
    return versions | {"python": platform.python_version()}


def provenance(
    campaign: Campaign, inputs: Sequence[InputFile], plugins: Sequence[PluginRecord]
) -> Provenance:
    return Provenance(
        inputs=[*campaign.files, *inputs],
        settings=_strict_json(campaign.description.model_dump()),
        overrides=_strict_json(dict(campaign.overrides)),
        seed=campaign.description.evaluation.seed,
        versions=software_versions(),
        plugins=list(plugins),
    )


def _strict_json(table: dict[str, Any]) -> dict[str, Any]:
    """An open bound becomes the text "Infinity", which validates as the number again."""
    plain: dict[str, Any] = json.loads(to_json(table, inf_nan_mode="strings", fallback=str))
    return plain
