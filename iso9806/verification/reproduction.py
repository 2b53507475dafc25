"""Whether the embedded result follows from the files, and with what software."""

import copy
from collections.abc import Iterator, Mapping
from typing import Any

from iso9806.errors import Iso9806Error, OutputError
from iso9806.plugin.registry import Registry
from iso9806.results.provenance import software_versions
from iso9806.results.result import PluginRecord, Result
from iso9806.verification.differences import Comparer
from iso9806.verification.limits import WorkLimit
from iso9806.verification.outcome import Remark
from iso9806.verification.replay import replay

_TOPIC = "Result"
_FIRST = ("verdict", "fits")
_PATH_SETTINGS = (
    "report.logo",
    "report.templates",
    "fluid.density.file",
    "fluid.heat_capacity.file",
)


def check_software(result: Result, registry: Registry) -> Iterator[Remark]:
    here, recorded = software_versions(), result.provenance.versions
    others = [
        f"{name}: the report was made with {version}, this is {here.get(name, 'not installed')}"
        for name, version in recorded.items()
        if here.get(name) != version
    ]
    for plugin in result.provenance.plugins:
        found = _counterpart(plugin, registry)
        if (
            found
            and not (plugin.built_in and found.built_in)
            and _edition(found) != _edition(plugin)
        ):
            others.append(
                f"{plugin.kind} '{plugin.name}': the report was made with {_edition(plugin)}, "
                f"this is {_edition(found)}"
            )
    if others:
        yield Remark(
            "Software", "note", "It is not the same; small differences may follow.", others
        )
    elif not _absent_plugins(result, registry):
        yield Remark("Software", "ok", "Versions and plugins are the same.")


def check_result(
    result: Result, stored: dict[str, Any], contents: Mapping[str, bytes], registry: Registry
) -> Remark:
    """`stored` is the embedded JSON as it stands, with whatever `result` does not know."""
    if any(file.path not in contents for file in result.provenance.inputs):
        return Remark(_TOPIC, "open", "Without all input files it cannot be evaluated again.")
    if absent := _absent_plugins(result, registry):
        text = "It needs plugins that are not here. Install them, or load them with --plugin."
        return Remark(_TOPIC, "open", text, absent)
    try:
        again = replay(result.provenance, contents, registry)
    except (WorkLimit, OutputError):
        raise
    except Iso9806Error as error:
        return Remark(_TOPIC, "differs", "The files cannot be evaluated again.", [str(error)])
    fresh = again.result.to_dict()
    fresh["provenance"]["settings"] = again.settings
    other_version = result.provenance.versions.get("iso9806") != software_versions()["iso9806"]
    comparer = Comparer(again.stand_ins, allow_new_keys=other_version)
    if found := list(comparer.differences(_comparable(stored), _comparable(fresh))):
        return Remark(_TOPIC, "differs", "Evaluating again gives something else.", found)
    return Remark(_TOPIC, "ok", f"Evaluating again gives the same result: {result.verdict}.")


def _comparable(result: dict[str, Any]) -> dict[str, Any]:
    """Without what depends on the computer and the folder; the figures that matter most first."""
    recorded = result["provenance"]
    settings = copy.deepcopy(recorded["settings"])
    settings.pop("include", None)
    for key in _PATH_SETTINGS:
        *parents, last = key.split(".")
        table = settings
        for parent in parents:
            table = table.get(parent) if isinstance(table, dict) else None
        if isinstance(table, dict) and isinstance(table.get(last), str):
            table[last] = "a path"
    plugins = {
        f"{plugin['kind']}.{plugin['name']}": {
            "built_in": plugin["built_in"],
            "options": plugin.get("options", {}),
        }
        for plugin in recorded["plugins"]
    }
    return {
        **{key: result[key] for key in _FIRST},
        "reported fitter": next(iter(result["fits"])),
        **result,
        "provenance": {"settings": settings, "seed": recorded["seed"], "plugins": plugins},
    }


def _counterpart(plugin: PluginRecord, registry: Registry) -> PluginRecord | None:
    records = (entry.record for entry in registry.entries)
    return next((r for r in records if (r.kind, r.name) == (plugin.kind, plugin.name)), None)


def _absent_plugins(result: Result, registry: Registry) -> list[str]:
    return [
        f"{plugin.kind} '{plugin.name}' from {plugin.origin}, {_edition(plugin)}"
        for plugin in result.provenance.plugins
        if not _counterpart(plugin, registry)
    ]


def _edition(plugin: PluginRecord) -> str:
    if plugin.sha256:
        return f"the file with SHA-256 {plugin.sha256}"
    return f"{plugin.origin} {plugin.version}"
