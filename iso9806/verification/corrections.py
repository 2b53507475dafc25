"""The figures that a release has put right, so that an earlier report is not taken for altered."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Correction:
    release: str
    """The first that has it."""
    reason: str
    keys: str
    """A pattern for the keys of a fit that it moves, such as `src[3].u`. Keep it narrow: under
    these keys an earlier report may hold any value, and `verify` only lists the difference."""
    applies: Callable[[Mapping[str, Any]], bool]
    """To a fit, as this release computes it."""

    def explains(self, difference: str, fits: Mapping[str, Any], release: str) -> bool:
        return _order(release) < _order(self.release) and any(
            self.applies(fit)
            and re.match(rf"fits\.{re.escape(name)}\.(?:{self.keys})[:.\[]", difference)
            for name, fit in fits.items()
        )


def _order(release: str) -> tuple[float, ...]:
    """A name that is no version comes after all, and so claims no correction."""
    parts = re.fullmatch(r"(\d{1,9})\.(\d{1,9})\.(\d{1,9})", release)
    return tuple(map(int, parts.groups())) if parts else (float("inf"),)


CORRECTIONS = (
    Correction(
        "0.2.0",
        "The uncertainty of the power now includes the terms that were eliminated.",
        r"(peak_power|src\[\d+\]|power_at_limit\[\d+\])\.(u|interval_95)"
        r"|((power|efficiency)_curves\.\w+|normalised_efficiency|exergy\.curve)\.(low|high)"
        r"|uncertainty\.(budget|histograms|gum_check)\.power_\d+",
        lambda fit: bool(fit["eliminations"]),
    ),
)
