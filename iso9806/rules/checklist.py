"""The limits in force as a TOML file, for a lab to check against its copy of the standard."""

import tomlkit

from iso9806.rules.edition import Edition, Limit

# We suspect that the standard is stricter than these two.
_DOUBTFUL = ("flow-between-sequences", "steady-period")
_SOURCES = {
    "U": "Commonly quoted, but unconfirmed",
    "S": "From a secondary source",
    "P": "From a published paper",
    "C": "The software's own choice; the standard may give no number",
}
_HEAD = """\
# The limits of {name}, to be checked against your copy of the standard.
{carried}#
# 1. For each limit that your copy states, remove the # before its name. Set `reading` to the
#    value in your copy, in the unit shown, and `clause` to where it stands.
# 2. Remove the # before the four lines of the confirmation, and fill in `by` and `date`.
#    That confirms every limit below, also those that you left as they are.
# 3. In each test.toml of this edition, add this file's path to `include`.

# [confirmation]
# by = ""
# date = YYYY-MM-DD
# revision = {revision}

[limits]"""


def checklist_text(edition: Edition) -> str:
    carried = ""
    if edition.carried_over_from:
        carried = (
            f"# All are carried over from {edition.carried_over_from}. Check also the equation, "
            "the day types\n# and the reporting conditions that the report prints.\n"
        )
    lines = [_HEAD.format(name=edition.name, carried=carried, revision=len(edition.revisions))]
    groups: dict[str, list[str]] = {
        heading: [] for heading in ("Check these first", *_SOURCES.values(), "Confirmed already")
    }
    for name, limit in edition.limits.items():
        heading = "Check these first" if name in _DOUBTFUL else _SOURCES[limit.source]
        groups["Confirmed already" if limit.confirmed else heading] += _entry(name, limit)
    for heading, entries in groups.items():
        if entries:
            lines += ["", f"## {heading}", *entries]
    return "\n".join(lines) + "\n"


def _entry(name: str, limit: Limit) -> list[str]:
    """Commented out unless the lab has stated it, so that an untouched list confirms nothing."""
    entry = tomlkit.inline_table()
    stated = limit.reading is not None or limit.changed or bool(limit.clause)
    if limit.confirmed or not stated:
        entry["reading"] = limit.standard_value
    entry["clause"] = limit.clause or ""
    if limit.changed or "reading" not in entry:
        entry["value"] = limit.value
    if limit.reason:
        entry["reason"] = limit.reason
    size = f"{limit.edition_value:g} {limit.unit}".strip()
    return [
        "",
        f"# {limit.rule}: {limit.about}. In the software: {size} ({limit.source}).",
        f"{'' if stated else '# '}{name} = {entry.as_string()}",
    ]
