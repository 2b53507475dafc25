"""Plugins and validation records, printed for the terminal."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic.fields import FieldInfo

from iso9806.cli.console import print_table, say, say_written
from iso9806.output import write_outputs
from iso9806.plugin.kinds import KINDS
from iso9806.plugin.registry import Registry
from iso9806.results.provenance import PluginRecord

if TYPE_CHECKING:
    from iso9806.validation.validation_record import ValidationCheck, ValidationRecord

_MOST_FAILURES_SHOWN = 6


def print_plugins(registry: Registry) -> None:
    header, rows = ["Name", "Kind", "Version", "Origin", "Options"], []
    order = [kind.name for kind in KINDS.values()]
    for entry in sorted(registry.entries, key=lambda entry: order.index(entry.record.kind)):
        record, fields = entry.record, entry.plugin.model_fields
        origin = "built in" if record.built_in else record.origin
        options = "\n".join(_option(field.alias or name, field) for name, field in fields.items())
        rows.append([record.name, record.kind, "\n".join(_identity(record)), origin, options])
    print_table(header, rows, left=header)


def _identity(record: PluginRecord) -> Iterator[str]:
    if record.version:
        yield record.version
    if record.sha256:
        yield f"sha256 {record.sha256[:12]}"
    for name, sha256 in record.scripts.items():
        yield f"{name} {sha256[:12]}"


def _option(name: str, field: FieldInfo) -> str:
    if field.is_required():
        return f"{name} (required)"
    if field.default_factory or field.default is None:
        return name
    return f"{name} = {json.dumps(field.default, default=str, ensure_ascii=False)}"


def print_check(check: "ValidationCheck") -> None:
    if not check.tried:
        say(f"skip  {check.name}: not tried, since the fitter's `solves` declines it", style="dim")
        return
    tried = [case.passed for case in check.cases if case.tried]
    line = f"{'pass' if check.passed else 'FAIL'}  {check.name} ({sum(tried)} of {len(tried)})"
    say(line, style="green" if check.passed else "bold red")
    if declined := [case.what for case in check.cases if not case.tried]:
        say(f"      not tried, since the fitter's `solves` declines them: {'; '.join(declined)}")
    for failure in check.failures[:_MOST_FAILURES_SHOWN]:
        say(f"      {failure.removeprefix(f'{check.name}: ')}")
    if (more := len(check.failures) - _MOST_FAILURES_SHOWN) > 0:
        say(f"      and {more} more")


def file_record(record: "ValidationRecord", folder: Path, stem: str) -> int:
    """Print the outcome, write the record, and give the exit status."""
    from iso9806.validation.record_document import render_record

    say(f"\n{record.scope}", style="dim")
    say(
        "Valid." if record.valid else "Not valid.",
        style=f"bold {'green' if record.valid else 'red'}",
    )
    if record.undeclared_scripts:
        say(
            f"Warning: the plugin ran {', '.join(record.undeclared_scripts)} without declaring it, "
            "so a change there would not be noticed. Name each file in @outside_scripts above the "
            "plugin's class, and validate again.",
            style="yellow",
        )
    rendered = render_record(record, stem)
    write_outputs(folder, rendered.files, remove=[f"{stem}.pdf"])
    say_written(folder, rendered.files, rendered.messages)
    return 0 if record.valid else 1
