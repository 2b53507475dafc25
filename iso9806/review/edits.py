"""What the page can change in test.toml. Each edit becomes the entries that a user would type."""

import contextlib
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AwareDatetime, BaseModel, BeforeValidator, ConfigDict, Field

from iso9806.description.campaign import read_toml
from iso9806.description.evaluation import Reason
from iso9806.description.toml_text import table_of
from iso9806.errors import InputError
from iso9806.review import toml_editing
from iso9806.review.toml_editing import Table
from iso9806.samples.periods import instant

_YEARS = range(1900, 2200)


@dataclass(frozen=True)
class TomlText:
    """The content of test.toml, saved or not."""

    path: Path
    content: bytes

    def table(self) -> Table:
        return table_of(self.content, str(self.path))

    def with_value(self, path: tuple[str, ...], value: Any) -> "TomlText":
        content = toml_editing.with_value(self.content, str(self.path), path, value)
        return replace(self, content=content)

    def entries(self, key: str) -> list[Table]:
        """The `[[key]]` in force: a list in the file itself replaces an included file's."""
        return list(self.table().get(key, self._included(key)))

    def with_entries(self, key: str, entries: list[Table]) -> "TomlText":
        """With these added. Included ones are copied in first, or they would be lost."""
        content = self.content
        for entry in [*([] if key in self.table() else self._included(key)), *entries]:
            content = toml_editing.with_entry(content, str(self.path), key, entry)
        return replace(self, content=content)

    def without_entry(self, key: str, index: int) -> "TomlText":
        own = self.with_entries(key, []).content
        left = replace(self, content=toml_editing.without_entry(own, str(self.path), key, index))
        would_return = key not in left.table() and self._included(key)
        return left.with_value((key,), []) if would_return else left

    def _included(self, key: str) -> list[Table]:
        tables = [read_toml(self.path.parent / name)[0] for name in self.table().get("include", [])]
        return next((table[key] for table in reversed(tables) if key in table), [])


def _with_time_of_day(given: Any) -> datetime:
    """A bare date would mean midnight, and silently leave that day out of the period."""
    with contextlib.suppress(ValueError):
        moment = datetime.fromisoformat(str(given))
        if ":" in str(given) and moment.year in _YEARS:
            return moment
    cause = f"'{given}' is not a date with a time of day"
    raise InputError("the period", cause, "Write it like 2026-04-20 10:25:00.")


Moment = Annotated[datetime, BeforeValidator(_with_time_of_day)]


class _Edit(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Exclude(_Edit):
    kind: Literal["exclude"] = "exclude"
    periods: list[tuple[Moment, Moment]] = Field(min_length=1)
    """Without an offset, on the test's clock."""
    reason: Reason
    weather_sensor: bool = False

    def apply(self, toml: TomlText, zone: tzinfo) -> TomlText:
        entries = []
        for start, end in self.periods:
            first, last = instant(start, zone), instant(end, zone, fold=1)
            if last < first:
                raise InputError("the period", "it ends before it starts", "Swap its two ends.")
            entry: Table = {"from": _moment(first, zone), "to": _moment(last, zone)}
            entry["reason"] = self.reason
            entries.append(entry | ({"weather_sensor": True} if self.weather_sensor else {}))
        return toml.with_entries("exclude", entries)

    def __str__(self) -> str:
        (start, end), more = self.periods[0], len(self.periods) - 1
        until = f"{end:%H:%M:%S}" if end.date() == start.date() else f"{end:%Y-%m-%d %H:%M:%S}"
        others = f" and {more} more" if more else ""
        return f"Exclude {start:%Y-%m-%d %H:%M:%S} to {until}{others}: {self.reason}"


class Acknowledge(_Edit):
    kind: Literal["acknowledge"] = "acknowledge"
    rule: str
    reason: Reason
    period: tuple[AwareDatetime, AwareDatetime] | None = None
    size: float | None = None

    def apply(self, toml: TomlText, zone: tzinfo) -> TomlText:
        entry: Table = {"rule": self.rule}
        if self.period:
            entry["from"], entry["to"] = (_moment(end.timestamp(), zone) for end in self.period)
        if self.size:
            entry["size"] = float(f"{self.size:.3g}")
        return toml.with_entries("acknowledged", [entry | {"reason": self.reason}])

    def __str__(self) -> str:
        return f"Acknowledge {self.rule}: {self.reason}"


class RemoveEntry(_Edit):
    kind: Literal["remove"] = "remove"
    key: Literal["exclude", "acknowledged"]
    index: int = Field(ge=0)
    reason: str
    """Makes sure that the entry is the one that the page showed."""

    def apply(self, toml: TomlText, zone: tzinfo) -> TomlText:
        found = toml.entries(self.key)[self.index : self.index + 1]
        if [entry["reason"].strip() for entry in found] != [self.reason]:
            place = f"{toml.path}, key {self.key}[{self.index + 1}]"
            raise InputError(place, "this is no longer the entry shown", "Choose it again.")
        return toml.without_entry(self.key, self.index)

    def __str__(self) -> str:
        what = "exclusion" if self.key == "exclude" else "acknowledgement"
        return f"Remove the {what}: {self.reason}"


class ChooseFitters(_Edit):
    kind: Literal["fitters"] = "fitters"
    names: list[str] = Field(min_length=1)

    def apply(self, toml: TomlText, zone: tzinfo) -> TomlText:
        return toml.with_value(("evaluation", "fitters"), self.names)

    def __str__(self) -> str:
        return f"Fit with {self.names[0]}"


class ChooseIam(_Edit):
    kind: Literal["iam"] = "iam"
    names: list[str] = Field(min_length=1, max_length=2)
    """One model, or the longitudinal and the transversal one."""

    def apply(self, toml: TomlText, zone: tzinfo) -> TomlText:
        if len(self.names) == 1:
            return toml.with_value(("model", "iam"), self.names[0])
        for direction, name in zip(("longitudinal", "transversal"), self.names, strict=True):
            toml = toml.with_value(("model", "iam", direction), name)
        return toml

    def __str__(self) -> str:
        return f"Use the IAM {' × '.join(self.names)}"


class ChooseAveraging(_Edit):
    kind: Literal["averaging"] = "averaging"
    fitter: str
    seconds: float = Field(gt=0)

    def apply(self, toml: TomlText, zone: tzinfo) -> TomlText:
        seconds = int(self.seconds) if self.seconds.is_integer() else self.seconds
        return toml.with_value(("fitter", self.fitter, "averaging"), seconds)

    def __str__(self) -> str:
        return f"Average over {self.seconds:g} s in {self.fitter}"


Edit = Annotated[
    Exclude | Acknowledge | RemoveEntry | ChooseFitters | ChooseIam | ChooseAveraging,
    Field(discriminator="kind"),
]


def overrides_between(saved: Table, edited: Table, prefix: str = "") -> dict[str, Any]:
    """The overrides with which the saved file is evaluated as the edited one would be."""
    overrides: dict[str, Any] = {}
    for key in {**saved, **edited}:
        old, new = saved.get(key), edited.get(key)
        if isinstance(new, dict):
            overrides |= overrides_between(
                old if isinstance(old, dict) else {}, new, f"{prefix}{key}."
            )
        elif old != new:
            overrides[prefix + key] = new
    return overrides


def _moment(seconds: float, zone: tzinfo) -> datetime:
    """To the second and with its offset, which no change of the clock makes ambiguous."""
    return datetime.fromisoformat(datetime.fromtimestamp(round(seconds), zone).isoformat())
