"""Where a result came from: files, settings, software and plugins."""

import json
import platform
from collections.abc import Iterator, Mapping, Sequence
from importlib import metadata
from typing import Any, Literal

from pydantic_core import to_json

from iso9806.description.campaign import Campaign
from iso9806.inputs import InputFile
from iso9806.record import Record
from iso9806.wording import joined, phrase

_LIBRARIES = ("iso9806", "numpy", "scipy", "pandas", "lmfit", "pvlib", "CoolProp")
# Raise it when a result changes while the version stays, or `verify` takes older reports of this
# version for altered.
_REVISION = "2"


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
"""Of several records, the first in this order counts. So no record can hide a failed one."""


class PluginValidation(Record):
    status: ValidationStatus
    """`valid` only for a record of exactly this code, version and options, by this release."""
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
    """As used, with the defaults."""
    scripts: dict[str, str] = {}
    """The SHA-256 of each outside script that it declares."""
    validation: PluginValidation | None = None
    """Null if no record was looked for: for a built-in plugin, and in release 0.1.0."""

    @property
    def validation_note(self) -> str:
        """What `validation` means, in sentences that the report's catalogue translates."""
        if self.validation is None:
            return ""
        status, record = self.validation.status, self.validation.record or {}
        return joined([_validation_note(self.name, status), *_particulars(self, status, record)])


def _particulars(
    used: PluginRecord, status: ValidationStatus, record: Mapping[str, Any]
) -> Iterator[str]:
    """What differs from the record, and what it does not cover. `record` may hold any JSON."""
    tested = _table(record.get("plugin"))
    if status == "other-code":
        files = _differing(_table(tested.get("scripts")), used.scripts)
        if tested.get("sha256") != used.sha256:
            files.insert(0, used.origin)
        if files:
            yield phrase("Changed since the validation: {files}.", files=", ".join(files))
    if status == "other-options":
        options = _table(tested.get("options"))
        pairs = [
            f"{key} = {json.dumps(options.get(key), ensure_ascii=False)}"
            for key in _differing(options, used.options)
        ]
        if pairs:
            yield phrase("It was validated with {options_text}.", options_text=", ".join(pairs))
    undeclared = record.get("undeclared_scripts")
    if status in ("valid", "other-release") and undeclared and isinstance(undeclared, list):
        yield phrase(
            "The plugin also runs {files} without declaring it, so a change there is not noticed.",
            files=", ".join(map(str, undeclared)),
        )


def _table(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _differing(one: Mapping[str, Any], other: Mapping[str, Any]) -> list[str]:
    return sorted(key for key in {*one, *other} if one.get(key) != other.get(key))


def _validation_note(name: str, status: ValidationStatus) -> str:
    return {
        "valid": phrase(
            "The validation record of the plugin '{plugin}' says valid, for exactly this code, "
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
    """Of iso9806, its libraries and Python. `revision` tells apart two states of one version."""
    plugins: list[PluginRecord]


def software_versions() -> dict[str, str]:
    versions = {name: metadata.version(name) for name in _LIBRARIES}
    ours = {"iso9806": versions["iso9806"], "revision": _REVISION}
    return ours | versions | {"python": platform.python_version()}


def release_name(versions: Mapping[str, str]) -> str:
    """Such as "0.2.0 revision 2". The first revision of a version is not recorded."""
    version = versions.get("iso9806", "unknown")
    return f"{version} revision {versions['revision']}" if "revision" in versions else version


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
