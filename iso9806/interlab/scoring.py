"""The coordinator's choices, each measurand's assigned value and σ_pt, and the labs' scores."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

import numpy as np

from iso9806.errors import InputError, suggestion
from iso9806.interlab import statistics
from iso9806.interlab.comparison_records import LabScore, Measurand, RoundNotice, Summary
from iso9806.interlab.entries import Pool, Value, mean_of
from iso9806.interlab.measurands import canonical
from iso9806.interlab.statistics import ACTION_FROM, NEGLIGIBLE, SCORES, Score, Signal, precision
from iso9806.wording import phrase

ENOUGH_LABS = 12
"""Our choice: with fewer, a consensus and its spread are uncertain."""
LEAST_LABS = 5
"""With fewer, Algorithm A follows a single outlier so far that its z stays below 3."""


@dataclass(frozen=True)
class Prescribed:
    """A number given in an option, absolute or in per cent of the assigned value."""

    size: float
    is_percent: bool

    def of(self, assigned: float) -> float:
        return self.size * abs(assigned) / 100 if self.is_percent else self.size


@dataclass(frozen=True)
class Choices:
    """One option's values, each for all measurands or for those that a NAME= matches."""

    option: str
    rules: Sequence[tuple[str, str | Prescribed]] = ()

    @classmethod
    def parse(cls, option: str, texts: Sequence[str], methods: Sequence[str] = ()) -> "Choices":
        rules = []
        for text in texts:
            pattern, _, choice = (part.strip() for part in text.rpartition("="))
            method = choice.lower().replace("_", "-")
            rules.append((pattern, method if method in methods else _amount(option, text, methods)))
        return cls(option, sorted(rules, key=lambda rule: bool(rule[0])))

    def by_measurand(
        self, names: Collection[str], counted: Collection[str]
    ) -> dict[str, str | Prescribed]:
        """A choice by name wins over one for all, and a later one over an earlier one."""
        chosen: dict[str, str | Prescribed] = {}
        for pattern, choice in self.rules:
            meant = _matching(self.option, pattern, names) if pattern else names
            if not pattern and isinstance(choice, Prescribed) and not choice.is_percent:
                # A number has one measurand's unit. Raw data are judged by the others too.
                meant = counted
                if len(counted) > 1:
                    raise InputError(
                        f"{self.option} {choice.size:g}",
                        "one number cannot hold for several measurands",
                        f"Name the measurand, as in {self.option} {next(iter(counted))}=….",
                    )
            chosen |= dict.fromkeys(meant, choice)
        return chosen


@dataclass(frozen=True)
class Chosen:
    """What the options say of one measurand. None leaves the default."""

    assigned: str | Prescribed | None
    u_assigned: str | Prescribed | None
    sigma_pt: str | Prescribed | None
    counts: bool
    """Whether `--measurand` selects it."""


@dataclass(frozen=True)
class Scheme:
    """The options that say how the labs are scored."""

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

    def by_measurand(self, names: Collection[str]) -> dict[str, Chosen]:
        """Refuses a name in an option that matches none of `names`."""
        selected = {n for given in self.measurands for n in _matching("--measurand", given, names)}
        counted = [name for name in names if name in selected or not self.measurands]
        assigned, u_assigned, sigma_pt = (
            choices.by_measurand(names, counted)
            for choices in (self.assigned, self.u_assigned, self.sigma_pt)
        )
        return {
            n: Chosen(assigned.get(n), u_assigned.get(n), sigma_pt.get(n), n in counted)
            for n in names
        }


def _matching(option: str, pattern: str, names: Collection[str]) -> list[str]:
    """`a1` stands for `a1@A` and `a1@B` too, and `*` for any text.

    Upper and lower case count only where they tell two measurands apart, as in `CO` and `Co`.
    """
    wanted = pattern if "*" in pattern else canonical(pattern)
    wildcard = wanted.casefold().replace("[", "[[]")
    forms = {name: (name, name.partition("@")[0]) for name in names}
    found = [name for name in names if wanted in forms[name]] or [
        name for name in names if any(fnmatchcase(f.casefold(), wildcard) for f in forms[name])
    ]
    if not found:
        raise InputError(f"{option} {pattern}", "no such measurand", suggestion(pattern, names))
    return found


def _amount(option: str, text: str, methods: Sequence[str]) -> Prescribed:
    choice = text.rpartition("=")[2].strip()
    try:
        amount = Prescribed(float(choice.removesuffix("%")), choice.endswith("%"))
    except ValueError:
        amount = Prescribed(math.nan, False)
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


@dataclass(frozen=True)
class Benchmark:
    """Our own value from the data set that all labs evaluated."""

    value: float
    limit: float
    """The difference between two evaluations that calls for action."""


def most_serious(signals: Iterable[Signal | None]) -> Signal | None:
    order: list[Signal | None] = [None, "acceptable", "warning", "action"]
    return max(signals, key=order.index, default=None)


def score(pool: Pool, scheme: Scheme, chosen: Chosen, ours: Benchmark | None) -> Measurand:
    """One measurand's assigned value, its σ_pt and every lab's scores."""
    means = {lab: mean_of(own) for lab, own in pool.replicates.items()}
    summary = _summary([mean.value for mean in means.values()])
    choice, sigma_choice = chosen.assigned, chosen.sigma_pt
    spreads = {"algorithm-a": summary.robust_sd, "made": summary.made, "niqr": summary.niqr}
    usual_spread = "made" if choice == "median" else "algorithm-a"
    sigma_by = sigma_choice if isinstance(sigma_choice, str) else usual_spread

    u: float | None
    if isinstance(choice, Prescribed):
        by, assigned, u = "prescribed", choice.size, None
    elif ours and not choice:
        by, assigned, u = "data-set", ours.value, None
    elif scheme.reference in means and not choice:
        by, assigned, u = "reference", means[scheme.reference].value, means[scheme.reference].u
    else:
        by = choice or "algorithm-a"
        assigned = summary.median if by == "median" else summary.robust_mean
        spread = spreads[sigma_by] if by == "median" else summary.robust_sd
        u = statistics.consensus_uncertainty(spread, summary.labs)
    if isinstance(chosen.u_assigned, Prescribed):
        u = chosen.u_assigned.of(assigned)

    sigma = spreads[sigma_by]
    if isinstance(sigma_choice, Prescribed):
        sigma_by, sigma = "prescribed", sigma_choice.of(assigned)
    elif ours and not sigma_choice:
        sigma_by, sigma = "data-set", ours.limit / ACTION_FROM

    # No lab is scored against its own value.
    is_alone = summary.labs == 1 and by in ("algorithm-a", "median")
    labs = {}
    for lab, mean in means.items():
        found = {}
        if not (is_alone or (by == "reference" and lab == scheme.reference)):
            found = statistics.scores(
                mean.value, assigned, u_assigned=u, sigma_pt=sigma, u=mean.u, expanded=mean.expanded
            )
        labs[lab] = _lab_score(mean, pool.replicates[lab], assigned, found, scheme.scores)
    return Measurand.model_validate(
        {
            "quantity": pool.quantity,
            "collector": pool.collector or None,
            "unit": pool.unit,
            "assigned": assigned,
            "u_assigned": u,
            "assigned_by": by,
            "sigma_pt": sigma if sigma or summary.labs > 1 else None,
            "sigma_pt_by": sigma_by,
            "leading_score": _leading(u, sigma, scheme.scores),
            "statistics": summary,
            "precision": precision({lab: own.replicates for lab, own in labs.items()}),
            "labs": labs,
        }
    )


def weaknesses(
    name: str, measurand: Measurand, scheme: Scheme, chosen: Chosen
) -> list[RoundNotice]:
    """Why this measurand's scores are weak or missing."""
    labs, messages = measurand.statistics.labs, {}
    by_consensus = measurand.assigned_by in ("algorithm-a", "median")
    robust_sigma = measurand.sigma_pt_by not in ("prescribed", "data-set")
    if labs < ENOUGH_LABS and (by_consensus or robust_sigma):
        messages["few-labs"] = _too_few(labs)
    if measurand.sigma_pt == 0:
        messages["zero-spread"] = phrase(
            "Zero spread: most labs give the same value, so there is no z or z′. Give --sigma-pt."
        )
    if by_consensus and scheme.reference and not chosen.assigned:
        messages["no-reference"] = phrase(
            "The reference lab gives no value, so the consensus is assigned."
        )
    if measurand.u_assigned is None and measurand.assigned_by != "data-set":
        messages["no-uncertainty"] = phrase(
            "The assigned value has no uncertainty, so there is no z′, ζ or En. Give --u-assigned."
        )
    return [
        RoundNotice(kind=kind, message=text, measurands=[name]) for kind, text in messages.items()
    ]


def _too_few(labs: int) -> str:
    if labs < LEAST_LABS:
        return phrase(
            "Too few labs ({count}): an outlier can go unnoticed. Use --reference or "
            "--assigned, and --sigma-pt.",
            count=labs,
        )
    return phrase(
        "Too few labs ({count}): with fewer than {enough}, the consensus and spread are uncertain.",
        count=labs,
        enough=ENOUGH_LABS,
    )


def _summary(values: Sequence[float]) -> Summary:
    robust = statistics.algorithm_a(values)
    return Summary(
        labs=len(values),
        mean=float(np.mean(values)),
        sd=float(np.std(values, ddof=1)) if len(values) > 1 else None,
        median=float(np.median(values)),
        made=statistics.made(values),
        niqr=statistics.niqr(values),
        robust_mean=robust.mean,
        robust_sd=robust.deviation,
    )


def _lab_score(
    mean: Value,
    replicates: Sequence[Value],
    assigned: float,
    scores: dict[Score, float | None],
    counted: Sequence[str],
) -> LabScore:
    signals = {
        name: statistics.signal(name, value)
        for name, value in scores.items()
        if value is not None and name in counted
    }
    deviation = mean.value - assigned
    return LabScore(
        value=mean.value,
        u=mean.u,
        expanded_u=mean.expanded_u,
        replicates=[one.value for one in replicates],
        deviation=deviation,
        deviation_percent=100 * deviation / abs(assigned) if assigned else None,
        z=scores.get("z"),
        z_prime=scores.get("z_prime"),
        zeta=scores.get("zeta"),
        en=scores.get("en"),
        signals=signals,
        signal=most_serious(signals.values()),
    )


def _leading(u_assigned: float | None, sigma_pt: float, counted: Sequence[str]) -> Score:
    preferred: tuple[Score, ...] = ("z", "z_prime", "zeta", "en")
    if not sigma_pt:
        preferred = ("zeta", "en", "z", "z_prime")
    elif (u_assigned or 0) > NEGLIGIBLE * sigma_pt:
        preferred = ("z_prime", "z", "zeta", "en")
    return next(name for name in preferred if name in counted)
