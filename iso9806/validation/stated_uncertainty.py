"""Judge stated uncertainties against the errors of repeated campaigns.

The limits are widened for chance, so that a plugin that just meets `ALLOWANCE` fails a check once
in a thousand validations.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from iso9806.validation.validation_record import Case, between

ALLOWANCE = 1.2
"""The factor by which a stated uncertainty may be too small or too large."""
SCATTER_ALLOWANCE = 2.0
"""A regression overstates the scatter, since dTm/dt makes neighbouring errors cancel."""
_FALSE_ALARM = 0.001


@dataclass(frozen=True)
class StatedEstimate:
    """One quantity as one campaign states it."""

    error: float
    u: float
    covered: bool
    """Whether the 95 % interval holds the truth."""


Repeats = Sequence[Mapping[str, StatedEstimate]]


def size_cases(found: Repeats, built_in: Repeats, *, overstated: float) -> Iterator[Case]:
    """The scatter over the stated u, which may be too large by the factor `overstated`."""
    freedom, risk = len(found) - 1, _FALSE_ALARM / len(found[0]) / 2
    low, high = np.sqrt(stats.chi2.ppf([risk, 1 - risk], freedom) / freedom)
    accepted = round(low / overstated, 2), round(high * ALLOWANCE, 2)
    for name in found[0]:
        ratio, beside = _ratio(found, name), _ratio(built_in, name)
        yield between(f"{name}, scatter over stated u", ratio, 1, accepted, beside)


def coverage_cases(found: Repeats, built_in: Repeats) -> Iterator[Case]:
    at_limit = 2 * stats.norm.cdf(stats.norm.ppf(0.975) / ALLOWANCE) - 1
    fewest = stats.binom.ppf(_FALSE_ALARM / len(found[0]), len(found), at_limit)
    accepted = float(100 * fewest / len(found)), 100.0
    for name in found[0]:
        share, beside = _share(found, name), _share(built_in, name)
        yield between(f"{name}, % of intervals that hold the truth", share, 95, accepted, beside)


def _ratio(repeats: Repeats, name: str) -> float:
    """About the mean error: a bias is not the covariance's fault."""
    scatter = float(np.std([repeat[name].error for repeat in repeats], ddof=1))
    stated = float(np.sqrt(np.mean([repeat[name].u ** 2 for repeat in repeats])))
    return scatter / stated if stated else np.inf


def _share(repeats: Repeats, name: str) -> float:
    return 100 * sum(repeat[name].covered for repeat in repeats) / len(repeats)
