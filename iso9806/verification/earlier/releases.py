"""Compare the result of another release with this one's: numbers, rule ids and statuses."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from iso9806.results.provenance import release_name, software_versions
from iso9806.verification.earlier.corrections import CORRECTIONS
from iso9806.verification.earlier.method_effects import MethodEffect
from iso9806.verification.outcome import Remark, shortened
from iso9806.verification.recomputed.differences import ResultDifferences

_TOPIC = "Result"
# The program's own sentences, and how it labels a limit. The laboratory's words are compared.
_WORDING = (
    *("message", "notes", "sentences", "still_to_measure", "description", "paragraphs"),
    *("source", "relation"),
)
_SILENT = ("pass", "not-applicable")
_NO_OBSTACLE = (*_SILENT, "warning")
_RULED_OUT = {"fail": ("compliant", "compliant-with-deviations"), "deviation": ("compliant",)}
_PLOTTED = ("days", "variability")
_VERBATIM = ("provenance",)
# What decides on an amendment is listed first, because only a few differences are shown.
_DECISIVE = re.compile(r"[^:]*\.(status|peak_power\.power|parameters\.[^.:]+\.value):")


def across_releases(
    stored: dict[str, Any],
    fresh: dict[str, Any],
    release: str,
    stand_ins: Mapping[str, str],
    effects: Sequence[MethodEffect] = (),
) -> Iterator[Remark]:
    """`fresh` is by the methods of `release`, and the `effects` lead from there to today's."""
    this, comparer = release_name(software_versions()), ResultDifferences(stand_ins, in_full=True)
    found, added, dropped = _findings(stored["findings"], fresh["findings"], comparer)
    today = effects[-1].after.to_dict() if effects else fresh
    if effects:  # List the findings of today's method, not those of the former one.
        _, added, dropped = _findings(stored["findings"], today["findings"], comparer)
    judged = {f["rule"] for f in stored["findings"] if f["status"] != "not-applicable"}
    unmet = [
        f"rule {f['rule']}: the report does not judge it, the data give '{f['status']}'"
        for f in fresh["findings"]
        if f["rule"] not in judged and f["status"] not in _NO_OBSTACLE
    ]
    old, new = _comparable(stored, fresh, judged)
    plots = [key for key in _PLOTTED if any(comparer.differences(old.pop(key), new.pop(key)))]
    verdicts = old.pop("verdict"), new.pop("verdict")
    found += comparer.differences(old, new)
    found += _lost_parameters(stored["fits"], fresh["fits"])

    corrected = []
    for correction in CORRECTIONS:
        if moved := correction.explained([*found, *unmet], stored, fresh, release):
            explained = set(moved)
            found = [line for line in found if line not in explained]
            corrected.append(correction.remark(moved, release))

    changed = ""
    if verdicts[0] != (now := today["verdict"]):
        changed = f"The verdict is {now} under iso9806 {this}, and {verdicts[0]} in the report."
    # A verdict that was right by a sound method stands, whatever a newer method would give.
    stands = verdicts[0] == verdicts[1] and all(
        effect.change.status == "note" or effect.before.verdict == effect.after.verdict
        for effect in effects
    )
    how = f" by the method of {release}" * bool(effects)
    but = ", except for the corrections below" * bool(corrected)
    if contradiction := _against_own_findings(stored):
        yield Remark(_TOPIC, "differs", "The result contradicts itself.", [contradiction, *found])
        return
    if found:
        text = (
            f"iso9806 {this} gives other numbers or statuses than this report of {release}, and no "
            "listed correction explains them. Either the evaluation has changed (see the manual's "
            "page on upgrading), or the result and its pages were altered. Verify with iso9806 "
            f"{to_install(release)} to find out which. If nothing was altered, evaluate the test "
            "again."
        )
        summary = f"But iso9806 {this} gives other numbers or statuses. {changed}".strip()
        found.sort(key=lambda line: not _DECISIVE.match(line))
        yield Remark(_TOPIC, "revised", text, found, summary)
    elif changed and not stands:
        text = f"The report's numbers and statuses follow from its data{how}{but}. {changed}"
        yield Remark(_TOPIC, "revised", text, summary=changed)
    else:
        text = f"Evaluating again{how} gives the same numbers and statuses{but}: {verdicts[0]}."
        yield Remark(_TOPIC, "ok", text, summary=changed)
    yield from corrected
    yield from (effect.remark for effect in effects)
    if added:
        questions = len(today.get("open_questions", [])) > len(stored.get("open_questions", []))
        draft = " It would hold the report as a draft until the open questions are answered."
        summary = f"Findings that iso9806 {this} adds: {len(added)}.{draft * questions}"
        yield Remark("Further findings", "note", f"iso9806 {this} also finds:", added, summary)
    if dropped:
        yield Remark("Earlier findings", "note", f"iso9806 {this} no longer finds:", dropped)
    if plots:
        yield Remark("Plotted series", "note", f"iso9806 {this} plots other points in:", plots)


def to_install(release: str) -> str:
    """Its name for a user who is to run it, and whose own program may have the same version."""
    here = software_versions()
    shares_version = release == here["iso9806"] != release_name(here)
    return f"{release} without a revision" if shares_version else release


def _comparable(stored: dict[str, Any], fresh: dict[str, Any], judged: set[str]) -> tuple[Any, Any]:
    """Both results with only what must agree. `judged` are the rules that the report applied."""
    # The deviation under a new rule is a further finding, and shows in the verdict.
    kept = [d for d in fresh["deviations"] if d["kind"] != "fixed-parameter" or d["rule"] in judged]
    old, new = _in_common(_by_name(stored), _by_name(fresh | {"deviations": kept}))
    for result in (old, new):  # 0.1.0 recorded false where the language now decides.
        report = result["provenance"]["settings"].get("report", {})
        report["decimal_comma"] = bool(report.get("decimal_comma"))
    # Limits that no longer exist are skipped: the findings show what they decided.
    old["limits"] = {name: old["limits"][name] for name in new["limits"]}
    return old, new


def _against_own_findings(stored: dict[str, Any]) -> str:
    """No release has given a better verdict than its findings allow."""
    for status, verdicts in _RULED_OUT.items():
        rules = [finding["rule"] for finding in stored["findings"] if finding["status"] == status]
        if rules and stored["verdict"] in verdicts:
            return f"verdict: '{stored['verdict']}', but rule {rules[0]} has the status '{status}'"
    return ""


def _findings(
    stored: list[dict[str, Any]], fresh: list[dict[str, Any]], comparer: ResultDifferences
) -> tuple[list[str], list[str], list[str]]:
    """Differences, additions and losses. Several findings may share a rule, in any order."""

    def differences(one: dict[str, Any], other: dict[str, Any]) -> list[str]:
        keys = ["status", *(key for key in ("measured", "limit") if one.get(key) is not None)]
        if one["status"] != other["status"] and _is_harmless_change(one, other):
            keys = [key for key in keys[1:] if other.get(key) is not None]
        judged = [{key: finding.get(key) for key in keys} for finding in (one, other)]
        return list(comparer.differences(judged[0], judged[1], f"rule {one['rule']}"))

    def line(finding: dict[str, Any]) -> str:
        status = "open question" if finding.get("open") else finding["status"]
        return f"{finding['rule']} ({status}): {shortened(finding.get('message', ''), 200)}"

    spare, unmatched, opened = list(fresh), [], []
    for finding in stored:
        alike = (
            f for f in spare if (f["rule"], f["status"]) == (finding["rule"], finding["status"])
        )
        same = (f for f in alike if not differences(finding, f))
        if (twin := next(same, None)) is None:
            unmatched.append(finding)
            continue
        spare.remove(twin)
        if twin.get("open") and not finding.get("open"):
            opened.append(twin)
    found, dropped = [], []
    for finding in unmatched:
        other = next((f for f in spare if f["rule"] == finding["rule"]), None)
        # A diagnostic only warns, so a release may change it freely.
        if other is not None and other["kind"] != "diagnostic":
            found += differences(finding, other)
            if finding["status"] == other["status"] or not _is_harmless_change(finding, other):
                spare.remove(other)
                continue
        if finding["status"] not in _SILENT:
            dropped.append(line(finding))
    added = opened + [f for f in spare if f["status"] not in _SILENT]
    added.sort(key=lambda finding: (finding["status"] != "fail", not finding.get("open")))
    return found, list(map(line, added)), dropped


def _is_harmless_change(stored: dict[str, Any], fresh: dict[str, Any]) -> bool:
    """A warning came or went, or a rule applies that did not. A failure shows in the verdict."""
    both = {stored["status"], fresh["status"]}
    return stored["status"] == "not-applicable" or both <= set(_NO_OBSTACLE)


def _by_name(result: dict[str, Any]) -> dict[str, Any]:
    """Lists to which a release may add, as tables; and without the findings."""
    rest = {
        key: value for key, value in result.items() if key not in ("findings", "open_questions")
    }
    return rest | {
        "limits": {limit["name"]: limit["value"] for limit in result["limits"]},
        "sections": {section["title"]: section for section in result.get("sections", [])},
    }


def _in_common(stored: Any, fresh: Any, *, verbatim: bool = False) -> tuple[Any, Any]:
    """Without sentences, and without the fields that only this release has."""
    if isinstance(stored, list) and isinstance(fresh, list) and len(stored) == len(fresh):
        pairs = [_in_common(*pair, verbatim=verbatim) for pair in zip(stored, fresh, strict=True)]
        return [pair[0] for pair in pairs], [pair[1] for pair in pairs]
    if not (isinstance(stored, dict) and isinstance(fresh, dict)):
        return stored, fresh
    old = {key: value for key, value in stored.items() if verbatim or key not in _WORDING}
    new = {}
    for key in [key for key in old if key in fresh]:
        old[key], new[key] = _in_common(old[key], fresh[key], verbatim=verbatim or key in _VERBATIM)
    return old, new


def _lost_parameters(stored: dict[str, Any], fresh: dict[str, Any]) -> Iterator[str]:
    """Unlike a new field, a fitted parameter cannot have been absent from a sound report."""
    for fitter, fit in fresh.items():
        known = stored.get(fitter, {}).get("parameters", {})
        for name, parameter in fit["parameters"].items():
            if name not in known and parameter["state"] == "fitted" and not parameter["derived"]:
                yield f"fits.{fitter}.parameters.{name}: missing from the report"
