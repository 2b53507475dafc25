"""An edition's limits, as the lab has confirmed or changed them."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from importlib import resources
from typing import Literal

from iso9806.description.campaign import Campaign
from iso9806.errors import InputError, suggestion
from iso9806.rules.findings import Finding, SourceMark

Relation = Literal["≤", "<", "≥", ">"]

_TO_SI = {"%": 0.01, "min": 60.0, "h": 3600.0}

ROUNDING = 1e-9
"""A value this close to a limit is on it: 20.3 − 19.3 is not exactly 1 in binary."""


@dataclass(frozen=True)
class Limit:
    rule: str
    value: float
    unit: str
    source: SourceMark
    about: str
    edition_value: float
    confirmed: bool = False
    reason: str | None = None

    @property
    def changed(self) -> bool:
        return self.value != self.edition_value

    @property
    def scale(self) -> float:
        """From its own unit to seconds or a fraction."""
        return _TO_SI.get(self.unit, 1.0)


@dataclass(frozen=True)
class Edition:
    name: str
    wind_reference: float
    terms: tuple[str, ...]
    limits: Mapping[str, Limit]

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
    found = {}
    for file in sorted((resources.files("iso9806.rules") / "editions").iterdir(), key=str):
        table = tomllib.loads(file.read_text(encoding="utf-8"))
        limits = {
            name: Limit(rule=rule, edition_value=entry["value"], **entry)
            for rule, entries in table["limits"].items()
            for name, entry in entries.items()
        }
        name = table["name"]
        found[name] = Edition(name, table["wind_reference"], tuple(table["terms"]), limits)
    return found


def edition_in_force(campaign: Campaign) -> Edition:
    description = campaign.description
    if description.standard not in editions():
        cause = f"the edition '{description.standard}' is not offered"
        raise InputError(campaign.place("standard"), cause, f"Use {' or '.join(editions())}.")
    edition = editions()[description.standard]
    limits = dict(edition.limits)
    for name, change in description.limits.items():
        place = campaign.place(f"limits.{name}")
        if name not in limits:
            raise InputError(place, f"{edition.name} has no such limit", suggestion(name, limits))
        limit = limits[name]
        divides = name.endswith(("-averaging", "-period", "-spacing"))
        if (change.value < 0 <= limit.value) or (change.value == 0 and divides):
            raise InputError(place, f"{change.value:g} is no usable limit", "Give a positive one.")
        confirmed = change.value == limit.value
        limits[name] = replace(limit, value=change.value, reason=change.reason, confirmed=confirmed)
    return replace(edition, limits=limits)
