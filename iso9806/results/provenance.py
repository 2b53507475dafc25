"""Where a result came from: files, settings, software and plugins."""

import json
import platform
from collections.abc import Sequence
from importlib import metadata
from typing import Any, Literal

from pydantic_core import to_json

from iso9806.description.campaign import Campaign
from iso9806.inputs import InputFile
from iso9806.record import Record
from iso9806.wording import phrase

_LIBRARIES = ("iso9806", "numpy", "scipy", "pandas", "lmfit", "pvlib", "CoolProp")


ValidationStatus = Literal[
    "not-valid",
    "valid",
    "other-release",
    "other-options",
    "other-code",
    "other-version",
    "unreadable",
    "none",
]
"""Of several records the first in this order counts, so that none can hide a failure."""


class PluginValidation(Record):
    status: ValidationStatus
    """`valid` only for a record of this very code, version and options, by this release."""
    record: dict[str, Any] | None = None
    """The whole file that `iso9806 plugins validate` wrote."""


class PluginRecord(Record):
    name: str
    kind: str
    origin: str
    """The distribution or file that it came from."""
    version: str | None
    sha256: str | None
    """Of a single file, or of all the modules of a package that is not built in."""
    built_in: bool
    options: dict[str, Any] = {}
    """In force, defaults included."""
    scripts: dict[str, str] = {}
    """The SHA-256 of each outside script that it declares."""
    validation: PluginValidation | None = None
    """Null if no record was looked for: for a built-in plugin, and in release 0.1.0."""

    @property
    def validation_note(self) -> str:
        """One sentence on `validation`, which the report's catalogue translates; or nothing."""
        return _validation_note(self.name, self.validation.status) if self.validation else ""


def _validation_note(name: str, status: ValidationStatus) -> str:
    return {
        "valid": phrase(
            "The validation record of the plugin '{plugin}' says valid, for this very code, "
            "version and options.",
            plugin=name,
        ),
        "not-valid": phrase(
            "The validation record of the plugin '{plugin}' says not valid.", plugin=name
        ),
        "other-release": phrase(
            "The validation record of the plugin '{plugin}' was made with another release of "
            "iso9806.",
            plugin=name,
        ),
        "other-options": phrase(
            "The validation record of the plugin '{plugin}' is for other options than were used.",
            plugin=name,
        ),
        "other-code": phrase(
            "The validation record of the plugin '{plugin}' is for other code than was used.",
            plugin=name,
        ),
        "other-version": phrase(
            "The validation record of the plugin '{plugin}' is for another version than was used.",
            plugin=name,
        ),
        "unreadable": phrase(
            "The validation record of the plugin '{plugin}' cannot be read.", plugin=name
        ),
        "none": phrase("No validation record was found for the plugin '{plugin}'.", plugin=name),
    }[status]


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
