"""Find the validation record of a lab's plugin, and judge whether it is for what was used."""

import datetime
import json
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import from_json

from iso9806.record import Record
from iso9806.results.provenance import PluginRecord, PluginValidation, ValidationStatus

RECORD_FOLDER = "validation"
_MOST_BYTES = 2_000_000


class _Case(Record):
    passed: bool


class _Check(_Case):
    cases: list[_Case]


class _Stated(Record):
    """What is read of a record. It is embedded whole, with whatever else its release wrote."""

    valid: bool
    plugin: PluginRecord
    created: datetime.datetime
    versions: dict[str, str]
    checks: list[_Check]

    @property
    def passed(self) -> bool:
        parts = [part for check in self.checks for part in (check, *check.cases)]
        return self.valid and bool(parts) and all(part.passed for part in parts)


def record_stem(plugin: PluginRecord) -> str:
    return f"{plugin.kind}-{plugin.name}"


def find_validation(used: PluginRecord, folders: Iterable[Path]) -> PluginValidation:
    """The best-matching record in `folders` or in their subfolders `validation`."""
    release, found = metadata.version("iso9806"), [PluginValidation(status="none")]
    for place in (folder / inner for folder in folders for inner in (RECORD_FOLDER, "")):
        try:
            with (place / f"{record_stem(used)}.json").open("rb") as stream:
                record = from_json(stream.read(_MOST_BYTES))
            json.dumps(record, allow_nan=False)  # As result.json is written.
        except (FileNotFoundError, NotADirectoryError):
            continue
        except (OSError, ValueError):
            record = None
        status = judge_record(record, used, release)
        kept = None if status == "unreadable" else record
        found.append(PluginValidation(status=status, record=kept))
    return min(found, key=lambda one: get_args(ValidationStatus).index(one.status))


def judge_record(record: Any, used: PluginRecord, release: str) -> ValidationStatus:
    """`release` is that of iso9806 which ran the plugin.

    `verify` judges stored results by this again, so a record must keep the status it has.
    """
    try:
        stated = _Stated.model_validate(record)
    except ValidationError:
        return "unreadable"
    tested, same_release = stated.plugin, stated.versions.get("iso9806") == release
    # Release 0.1.0 did not hash a package, so its records cannot say which code was run.
    comparable = same_release or tested.sha256 is not None
    if (tested.kind, tested.name) != (used.kind, used.name):
        return "other-code"
    if tested.version and used.version and tested.version != used.version:
        return "other-version"
    if comparable and not same_code(tested, used):
        return "other-code"
    if tested.options != used.options:
        return "other-options"
    if not stated.passed:
        return "not-valid"
    return "valid" if same_release else "other-release"


def same_code(one: PluginRecord, other: PluginRecord) -> bool:
    return one.sha256 is not None and (one.sha256, one.scripts) == (other.sha256, other.scripts)
