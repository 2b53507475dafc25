"""Whether the embedded result follows from the files, and with what software."""

import copy
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from iso9806.errors import Iso9806Error, OutputError
from iso9806.plugin.registry import Registry
from iso9806.results.provenance import PluginRecord, software_versions
from iso9806.results.result import Result
from iso9806.verification.outcome import Remark, shortened
from iso9806.verification.replay import WorkLimit, replay

RELATIVE_TOLERANCE = 1e-6
ABSOLUTE_TOLERANCE = 1e-9

_TOPIC = "Result"
_FIRST = ("verdict", "fits")
_PATH_SETTINGS = (
    "report.logo",
    "report.templates",
    "fluid.density.file",
    "fluid.heat_capacity.file",
)


@dataclass(frozen=True)
class ResultDifferences:
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    """Scratch names that may appear in a message, with the paths that they stand for."""
    allow_new_keys: bool = False
    """A later version adds fields."""

    def differences(
        self, stored: Any, fresh: Any, key: str = "", scale: float = 0
    ) -> Iterator[str]:
        """A number is held to the tolerance of the largest in its list, or of its uncertainty."""
        if isinstance(stored, dict) and isinstance(fresh, dict):
            yield from self._tables(stored, fresh, key)
        elif isinstance(stored, list) and isinstance(fresh, list):
            yield from self._lists(stored, fresh, key)
        elif not self._same(stored, fresh, scale):
            yield f"{key}: the report has {self._shown(stored)}, the data give {self._shown(fresh)}"

    def _tables(self, stored: dict[str, Any], fresh: dict[str, Any], key: str) -> Iterator[str]:
        for name in stored | fresh:
            inner = f"{key}.{name}" if key else name
            if name not in fresh:
                yield f"{inner}: only in the report"
            elif name in stored:
                scale = _largest([fresh.get("u")]) if name == "value" else 0
                yield from self.differences(stored[name], fresh[name], inner, scale)
            elif not self.allow_new_keys:
                yield f"{inner}: missing from the report"

    def _lists(self, stored: list[Any], fresh: list[Any], key: str) -> Iterator[str]:
        if len(stored) != len(fresh):
            yield f"{key}: the report has {len(stored)} entries, the data give {len(fresh)}"
            return
        scale = _largest(fresh)
        found = [
            difference
            for index, (one, other) in enumerate(zip(stored, fresh, strict=True))
            for difference in self.differences(one, other, f"{key}[{index}]", scale)
        ]
        if len(found) > 2:
            found = [f"{found[0]} (and {len(found) - 1} more in this list)"]
        yield from found

    def _same(self, stored: Any, fresh: Any, scale: float) -> bool:
        if isinstance(fresh, float) and type(stored) in (int, float):
            tolerance = RELATIVE_TOLERANCE * max(abs(fresh), scale) + ABSOLUTE_TOLERANCE
            return bool(fresh - tolerance <= stored <= fresh + tolerance)
        if type(stored) is not type(fresh):
            return False
        return bool(stored == fresh) or (isinstance(fresh, str) and self._same_text(stored, fresh))

    def _same_text(self, stored: str, fresh: str) -> bool:
        """A message names a file by whatever path the description gave."""
        # On Windows a message has backslashes where the recorded path has none.
        stored, fresh = stored.replace("\\", "/"), fresh.replace("\\", "/")
        names = sorted((name for name in self.stand_ins if name in fresh), key=len, reverse=True)
        if not names:
            return stored == fresh
        parts = re.split(f"({'|'.join(map(re.escape, names))})", fresh)
        pattern = "".join(
            _in_any_folder(self.stand_ins[part]) if index % 2 else re.escape(part)
            for index, part in enumerate(parts)
        )
        return re.fullmatch(pattern, stored) is not None

    def _shown(self, value: Any) -> str:
        if isinstance(value, float):
            return f"{value:.8g}"
        if isinstance(value, str):
            return f"'{shortened(value)}'"
        return "nothing" if value is None else shortened(value)


def _largest(values: list[Any]) -> float:
    return max((abs(value) for value in values if isinstance(value, float)), default=0)


def _in_any_folder(path: str) -> str:
    return f"(?>(?:.{{0,500}}?/)??{re.escape(path.rpartition('/')[2])})"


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
    comparer = ResultDifferences(again.stand_ins, allow_new_keys=other_version)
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
