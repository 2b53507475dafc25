"""What the organiser prescribes: assigned values, σ_pt, and which measurands and scores count."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from iso9806.errors import InputError, suggestion
from iso9806.interlab.measurands import canonical
from iso9806.interlab.statistics import SCORES


@dataclass(frozen=True)
class Amount:
    size: float
    is_percent: bool

    def of(self, assigned: float) -> float:
        return self.size * abs(assigned) / 100 if self.is_percent else self.size


@dataclass(frozen=True)
class Choices:
    """One option's values, each for all measurands or for those that a NAME= matches."""

    option: str
    rules: Sequence[tuple[str, str | Amount]] = ()

    @classmethod
    def parse(cls, option: str, texts: Sequence[str], methods: Sequence[str] = ()) -> "Choices":
        rules = []
        for text in texts:
            pattern, _, choice = (part.strip() for part in text.rpartition("="))
            method = choice.lower().replace("_", "-")
            rules.append((pattern, method if method in methods else _amount(option, text, methods)))
        return cls(option, sorted(rules, key=lambda rule: bool(rule[0])))

    def get(self, name: str) -> str | Amount | None:
        """A choice by name wins over one for all, and a later one over an earlier one."""
        found = [choice for pattern, choice in self.rules if not pattern or matches(pattern, name)]
        return found[-1] if found else None

    def check(self, names: Collection[str], scored: Collection[str]) -> None:
        for pattern, choice in self.rules:
            if pattern:
                _require_match(self.option, pattern, names)
            elif len(scored) > 1 and isinstance(choice, Amount) and not choice.is_percent:
                raise InputError(
                    f"{self.option} {choice.size:g}",
                    "one number cannot hold for several measurands",
                    f"Name the measurand, as in {self.option} {next(iter(scored))}=….",
                )


@dataclass(frozen=True)
class Scheme:
    assigned: Choices
    u_assigned: Choices
    sigma_pt: Choices
    reference: str | None
    """The lab whose values are assigned."""
    measurands: Sequence[str]
    """Patterns; all measurands if there is none."""
    scores: Sequence[str]

    @classmethod
    def parse(
        cls,
        *,
        assigned: Sequence[str] = (),
        u_assigned: Sequence[str] = (),
        sigma_pt: Sequence[str] = (),
        reference: str | None = None,
        measurands: Sequence[str] = (),
        scores: Sequence[str] = (),
    ) -> "Scheme":
        chosen = [score.lower().replace("-", "_") for score in scores]
        for score in chosen:
            if score not in SCORES:
                raise InputError(f"--score {score}", "no such score", suggestion(score, SCORES))
        return cls(
            Choices.parse("--assigned", assigned, ("algorithm-a", "median")),
            Choices.parse("--u-assigned", u_assigned),
            Choices.parse("--sigma-pt", sigma_pt, ("algorithm-a", "made", "niqr")),
            reference,
            measurands,
            chosen or SCORES,
        )

    def selected(self, names: Collection[str]) -> list[str]:
        """The measurands that count, once every name in the options is known to exist."""
        for pattern in self.measurands:
            _require_match("--measurand", pattern, names)
        scored = [n for n in names if any(matches(p, n) for p in self.measurands or ["*"])]
        for choices in (self.assigned, self.u_assigned, self.sigma_pt):
            choices.check(names, scored)
        return scored


def matches(pattern: str, name: str) -> bool:
    """`a1` stands for `a1@A` and `a1@B` too; `*` for any text."""
    wanted = pattern if "*" in pattern else canonical(pattern)
    literal = wanted.casefold().replace("[", "[[]")
    return any(fnmatchcase(form.casefold(), literal) for form in (name, name.partition("@")[0]))


def _require_match(option: str, pattern: str, names: Collection[str]) -> None:
    if not any(matches(pattern, name) for name in names):
        raise InputError(f"{option} {pattern}", "no such measurand", suggestion(pattern, names))


def _amount(option: str, text: str, methods: Sequence[str]) -> Amount:
    choice = text.rpartition("=")[2].strip()
    try:
        amount = Amount(float(choice.removesuffix("%")), choice.endswith("%"))
    except ValueError:
        amount = Amount(math.nan, False)
    usable = {
        "--assigned": not amount.is_percent,
        "--u-assigned": amount.size >= 0,
        "--sigma-pt": amount.size > 0,
    }
    if not (abs(amount.size) < 1e100 and usable[option]):
        number = "a number" if option == "--assigned" else "a positive number, or one with %"
        remedy = f"Give {', '.join([*methods, number])}; put NAME= before it for one measurand."
        raise InputError(f"{option} {text}", f"'{choice}' cannot be used", remedy)
    return amount
