"""Where a result came from."""

import json
import platform
from collections.abc import Sequence
from importlib import metadata
from typing import Any

from pydantic_core import to_json

from iso9806.reading.campaign import Campaign
from iso9806.reading.inputs import InputFile
from iso9806.results.result import PluginRecord, Provenance

_LIBRARIES = ("iso9806", "numpy", "scipy", "pandas", "lmfit", "pvlib", "CoolProp")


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
