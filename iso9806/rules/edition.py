"""An edition's limits, as the lab has confirmed or changed them."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from importlib import resources
from typing import Any, Literal

from iso9806.description.campaign import Campaign
from iso9806.description.limits import LabLimit
from iso9806.errors import InputError, suggestion
from iso9806.rules.findings import Finding, SourceMark

Relation = Literal["≤", "<", "≥", ">"]

_TO_SI = {"%": 0.01, "min": 60.0, "h": 3600.0}

# A European or national adoption has the text of the edition: EN ISO, DIN EN ISO, UNE-EN.
_ADOPTION = re.compile(r"(?:[A-ZÖ]+[ -](?=EN ))?(?:EN (?=ISO ))?")

ROUNDING = 1e-9
"""A value this close to a limit is on it: 20.3 − 19.3 is not exactly 1 in binary."""


@dataclass(frozen=True)
class Limit:
    """One limit. `edition_value` is the software's, and `value` the one in force, in `unit`."""

    rule: str
    value: float
    unit: str
    source: SourceMark
    about: str
    edition_value: float
    confirmed: bool = False
    reason: str | None = None
    since: int = 0
    """The revision of the edition's limits that added it or last changed it."""
    reading: float | None = None
    """The value in the lab's copy of the standard, where that is not `edition_value`."""
    clause: str | None = None

    @property
    def standard_value(self) -> float:
        return self.edition_value if self.reading is None else self.reading

    @property
    def changed(self) -> bool:
        return self.value != self.standard_value

    @property
    def scale(self) -> float:
        """From its own unit to seconds or a fraction."""
        return _TO_SI.get(self.unit, 1.0)


@dataclass(frozen=True)
class Edition:
    name: str
    wind_reference: float
    """m/s; the equation's wind terms count from this speed."""
    terms: tuple[str, ...]
    limits: Mapping[str, Limit]
    revisions: tuple[date, ...] = ()
    """When each revision of the limits after the first, number 0, was released."""
    carried_over_from: str | None = None
    """The edition whose limits stand in for this one's, which are unknown."""

    def __getitem__(self, name: str) -> float:
        """A limit in force, with times in seconds and percentages as fractions."""
        return self.limits[name].value * self.limits[name].scale

    def __contains__(self, name: str) -> bool:
        return name in self.limits

    def finding(
        self, name: str, measured: float | None, relation: Relation, message: str = ""
    ) -> Finding:
        """Judge `measured`, in the units of `[]`, against a limit. Nothing measured fails."""
        limit = self.limits[name]
        shown = None if measured is None else float(measured / limit.scale)
        return Finding(
            rule=limit.rule,
            status="pass" if shown is not None and _holds(shown, relation, limit.value) else "fail",
            measured=shown,
            limit=limit.value,
            message=message,
            unit=limit.unit,
            relation=relation,
            source=limit.source,
        )


def _holds(measured: float, relation: Relation, limit: float) -> bool:
    margin = measured - limit if relation in "≥>" else limit - measured
    return margin > ROUNDING if relation in "<>" else margin >= -ROUNDING


@cache
def editions() -> dict[str, Edition]:
    """By name, as they are shipped."""
    files = sorted((resources.files("iso9806.rules") / "editions").iterdir(), key=str)
    tables = [tomllib.loads(file.read_text(encoding="utf-8")) for file in files]
    named = {table["name"]: table for table in tables}
    return {
        name: _edition(table, named[table.get("carried_over_from", name)])
        for name, table in named.items()
    }


def _edition(table: dict[str, Any], with_limits: dict[str, Any]) -> Edition:
    limits = {
        name: Limit(rule=rule, edition_value=entry["value"], **entry)
        for rule, entries in with_limits["limits"].items()
        for name, entry in entries.items()
    }
    return Edition(
        table["name"],
        table["wind_reference"],
        tuple(table["terms"]),
        limits,
        tuple(with_limits["revisions"]),
        table.get("carried_over_from"),
    )


def designated(standard: str) -> str:
    """The edition's own name, without the prefixes of an adoption."""
    return _ADOPTION.sub("", standard, count=1)


def edition_in_force(campaign: Campaign) -> Edition:
    """The test's edition, with its `[limits]` and `[confirmation]` applied."""
    description = campaign.description
    if designated(description.standard) not in editions():
        cause = f"the edition '{description.standard}' is not offered"
        raise InputError(campaign.place("standard"), cause, f"Use {' or '.join(editions())}.")
    edition = editions()[designated(description.standard)]
    revision = _confirmed_revision(campaign, edition)
    limits = {
        name: replace(limit, confirmed=limit.since <= revision)
        for name, limit in edition.limits.items()
    }
    for name, entry in description.limits.items():
        place = campaign.place(f"limits.{name}")
        if name not in limits:
            raise InputError(place, f"{edition.name} has no such limit", suggestion(name, limits))
        limits[name] = _as_stated(name, limits[name], entry, place)
        if limits[name].reading is not None and not description.confirmation:
            raise InputError(
                place,
                f"the reading {entry.reading:g} differs from the software's limit of "
                f"{limits[name].edition_value:g}, but there is no [confirmation]",
                "Add [confirmation] with `by` and `date`, or write `value` for a deviation.",
            )
    return replace(edition, limits=limits)


def _confirmed_revision(campaign: Campaign, edition: Edition) -> int:
    """The revision of the limits that the lab has checked; -1 for none."""
    confirmation, newest = campaign.description.confirmation, len(edition.revisions)
    if confirmation is None:
        return -1
    if confirmation.revision is None:
        return sum(released < confirmation.date for released in edition.revisions)
    if confirmation.revision > newest:
        raise InputError(
            campaign.place("confirmation.revision"),
            f"this release has revision {newest} of the limits, not {confirmation.revision}",
            "Use the release that wrote the checklist, or check the limits again.",
        )
    return confirmation.revision


def _as_stated(name: str, limit: Limit, entry: LabLimit, place: str) -> Limit:
    is_divisor = name.endswith(("-averaging", "-period", "-spacing"))
    for number in (entry.value, entry.reading):
        if number is not None and ((number < 0 <= limit.value) or (number == 0 and is_divisor)):
            raise InputError(place, f"this limit cannot be {number:g}", "Give a positive number.")
    return replace(
        limit,
        value=entry.value,
        reason=entry.reason,
        reading=None if entry.reading == limit.value else entry.reading,
        clause=entry.clause or None,
        confirmed=limit.confirmed or entry.reading is not None or entry.value == limit.value,
    )
