"""Whether the embedded result follows from the files, and with what software."""

import copy
from collections.abc import Iterator, Mapping
from typing import Any

from iso9806.errors import Iso9806Error, OutputError
from iso9806.plugin.evidence import judge_record, same_code
from iso9806.plugin.registry import Registry
from iso9806.results.provenance import PluginRecord, release_name, software_versions
from iso9806.results.result import Result
from iso9806.verification.earlier.releases import across_releases, to_install
from iso9806.verification.outcome import Remark
from iso9806.verification.recomputed.differences import ResultDifferences
from iso9806.verification.recomputed.file_settings import hide_paths
from iso9806.verification.recomputed.replay import replay
from iso9806.verification.recomputed.trial_means import MEAN_FITTER, allowed_share
from iso9806.verification.recomputed.trial_scatter import settle_trials, settle_yield
from iso9806.verification.recomputed.work_limits import WorkLimit

_TOPIC = "Result"
_FIRST = ("verdict", "fits")


def check_software(result: Result, registry: Registry) -> Iterator[Remark]:
    here, recorded = _named(software_versions()), _named(result.provenance.versions)
    others = [
        f"{name}: the report was made with {version}, this is {here.get(name, 'not installed')}"
        for name, version in recorded.items()
        if here.get(name) != version
    ]
    for plugin in result.provenance.plugins:
        found = _counterpart(plugin, registry)
        if found and not (plugin.built_in and found.built_in) and _is_other_code(plugin, found):
            others.append(
                f"{plugin.kind} '{plugin.name}': the report was made with {_identity(plugin)}, "
                f"this is {_identity(found)}"
            )
    if others:
        yield Remark("Software", "note", "Versions differ, so numbers may differ a little.", others)
    elif not _absent_plugins(result, registry):
        yield Remark("Software", "ok", "Versions and plugins are the same.")
    version = result.provenance.versions.get("iso9806", "unknown")
    for plugin in result.provenance.plugins:
        yield from _check_validation(plugin, version, registry)


def _named(versions: Mapping[str, str]) -> dict[str, str]:
    """With our version and its revision as one entry."""
    others = {name: version for name, version in versions.items() if name != "revision"}
    return others | {"iso9806": release_name(versions)}


def _check_validation(plugin: PluginRecord, release: str, registry: Registry) -> Iterator[Remark]:
    """By the embedded record alone. A record on this computer says nothing about the report."""
    if (stated := plugin.validation) is None:
        return
    topic, note = "Plugin validation", plugin.validation_note
    status = judge_record(stated.record, plugin, release)
    if stated.record is None and stated.status == "none":
        status = "none"
    found = _counterpart(plugin, registry)
    if status != stated.status:
        shown = "There is none."
        if stated.record is not None:
            judged = stated.model_copy(update={"status": status})
            shown = plugin.model_copy(update={"validation": judged}).validation_note
        details = [f"the report says: {note}", f"the embedded record: {shown}"]
        yield Remark(topic, "differs", "The embedded record contradicts the report.", details)
    elif status == "valid" and found and not same_code(plugin, found):
        yield Remark(topic, "note", f"{note} But the plugin on this computer is other code.")
    else:
        yield Remark(topic, "ok" if status == "valid" else "note", note)


def check_result(
    result: Result, stored: dict[str, Any], contents: Mapping[str, bytes], registry: Registry
) -> Iterator[Remark]:
    """`stored` is the embedded JSON as it stands, with whatever `result` does not know."""
    if any(file.path not in contents for file in result.provenance.inputs):
        yield Remark(_TOPIC, "open", "Without all input files it cannot be evaluated again.")
        return
    if absent := _absent_plugins(result, registry):
        text = "It needs plugins that are not here. Install them, or load them with --plugin."
        yield Remark(_TOPIC, "open", text, absent)
        return
    here, recorded = _named(software_versions()), _named(result.provenance.versions)
    release = recorded["iso9806"]
    mean = result.fits.get(MEAN_FITTER) if recorded != here else None
    try:
        again = replay(result.provenance, contents, registry, release=release, trial_mean=mean)
    except (WorkLimit, OutputError):
        raise
    except Iso9806Error as error:
        if release == here["iso9806"]:
            yield Remark(_TOPIC, "differs", "The files cannot be evaluated again.", [str(error)])
        else:
            text = (
                "This release refuses the files. If the reason below is a mistake in the test, the "
                "report may be wrong: correct the mistake and evaluate the test again. "
                f"iso9806 {to_install(release)} can show whether the report was altered."
            )
            yield Remark(_TOPIC, "open", text, [str(error)])
        return
    fresh = again.result.to_dict()
    fresh["provenance"]["settings"] = again.settings
    old, new = _comparable(stored), _comparable(fresh)
    if mean and (trials := new["fits"].get(MEAN_FITTER, {}).get("statistics", {}).get("trials")):
        text = (
            f"The values of the fitter {MEAN_FITTER} are means of {trials:.0f} trials, so each may "
            f"differ by {allowed_share(trials):.2g} u. The other figures must follow from them."
        )
        yield Remark("Monte Carlo", "note", text)
    if recorded != here and (settled := settle_trials(old["fits"], new["fits"])):
        settle_yield(old, new)
        text = "The random trials differ, within their statistical tolerance."
        yield Remark("Monte Carlo", "note", text, settled)
    if release != here["iso9806"]:
        yield from across_releases(old, new, release, again.stand_ins, again.effects)
    elif found := list(ResultDifferences(again.stand_ins).differences(old, new)):
        yield Remark(_TOPIC, "differs", "Evaluating again gives a different result.", found)
    else:
        yield Remark(_TOPIC, "ok", f"Evaluating again gives the same result: {result.verdict}.")


def _comparable(result: dict[str, Any]) -> dict[str, Any]:
    """Without what depends on the computer and the folder; the figures that matter most first."""
    recorded = result["provenance"]
    settings = copy.deepcopy(recorded["settings"])
    settings.pop("include", None)
    hide_paths(settings)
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
        f"{plugin.kind} '{plugin.name}' from {plugin.origin}, {_identity(plugin)}"
        for plugin in result.provenance.plugins
        if not _counterpart(plugin, registry)
    ]


def _is_other_code(recorded: PluginRecord, here: PluginRecord) -> bool:
    if recorded.sha256 is None:  # Release 0.1.0 did not hash a package.
        return (recorded.origin, recorded.version) != (here.origin, here.version)
    versions = {recorded.version, here.version} - {None}
    return len(versions) > 1 or not same_code(recorded, here)


def _identity(plugin: PluginRecord) -> str:
    parts = [f"{plugin.origin} {plugin.version}" if plugin.version else "the file"]
    if plugin.sha256:
        parts[0] += f" with SHA-256 {plugin.sha256}"
    parts += [f"{name} with SHA-256 {sha256}" for name, sha256 in plugin.scripts.items()]
    return ", ".join(parts)
