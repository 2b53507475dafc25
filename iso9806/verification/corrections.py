"""The figures that a release has put right, so that an earlier report is not taken for altered."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from iso9806.physics.reporting import WIND, reported_power
from iso9806.rules.edition import editions
from iso9806.verification.sampling import STANDARD_ERRORS

Table = Mapping[str, Any]

_STEP = 1e-4
# Of u: in steady state Kd follows the IAM, which `_by_elimination` holds still.
_BY_DIFFUSE = 0.02


@dataclass(frozen=True)
class Correction:
    release: str
    """The first that has it."""
    reason: str
    keys: Callable[[Table, Table], Iterable[str]]
    """From the report's result and today's: patterns for the keys that it has moved, as `verify`
    prints them. Any value passes under these keys, so first confirm the report's where you can."""

    def explained(self, found: list[str], stored: Table, fresh: Table, release: str) -> list[str]:
        """Those of the differences that it accounts for in a report of `release`."""
        if not found or _order(release) >= _order(self.release):
            return []
        patterns = [rf"(?:{keys})[:.\[]" for keys in self.keys(stored, fresh)]
        return [line for line in found if any(re.match(pattern, line) for pattern in patterns)]


def _order(release: str) -> tuple[float, ...]:
    """A name that is no version comes after all, and so claims no correction."""
    parts = re.fullmatch(r"(\d{1,9})\.(\d{1,9})\.(\d{1,9})", release)
    return tuple(map(int, parts.groups())) if parts else (math.inf,)


def _power_uncertainty(stored: Table, fresh: Table) -> Iterator[str]:
    """Only where each u in the report is today's without the share of the eliminated terms."""
    for name, fit in fresh["fits"].items():
        if name not in stored["fits"] or not fit["covariance"]["eliminated"]:
            continue
        trials = fit["uncertainty"]["statistics"].get("trials")
        share = STANDARD_ERRORS / math.sqrt(trials) if trials else 1e-4
        old, new = (
            [f["peak_power"], *f["src"], *f["power_at_limit"]] for f in (stored["fits"][name], fit)
        )
        if len(old) == len(new) and all(
            abs(math.hypot(was["u"], _by_elimination(fresh, fit, row)) - row["u"])
            <= max(share, _BY_DIFFUSE * (row["sky"] != "blue")) * row["u"]
            for was, row in zip(old, new, strict=True)
            if row["power"]
        ):
            yield (
                rf"fits\.{re.escape(name)}\.("
                r"(peak_power|src\[\d+\]|power_at_limit\[\d+\])\.(u|interval_95)"
                r"|((power|efficiency)_curves\.\w+|normalised_efficiency|exergy\.curve)\.(low|high)"
                r"|uncertainty\.(budget|histograms|gum_check)\.power_\d+)"
            )


def _by_elimination(result: Table, fit: Table, row: Table) -> float:
    """The standard uncertainty that the eliminated terms give a row's power, W."""
    values = {name: p["value"] for name, p in fit["parameters"].items()}
    values = {"eta0_b": values["eta0_hem"], "k_d": 1.0} | values
    shifts, at = fit["covariance"]["eliminated"], np.array([row["delta_t"]])
    reference = editions()[result["standard"]].wind_reference
    wind = WIND if fit.get("wind") is None else fit["wind"]

    def power(shift: Iterable[float]) -> float:
        moved = {name: values[name] + _STEP * by for name, by in zip(shifts, shift, strict=True)}
        if "eta0_hem" in moved:  # Steady state: η0,b follows it.
            moved["eta0_b"] = values["eta0_b"] * moved["eta0_hem"] / values["eta0_hem"]
        return float(reported_power(values | moved, row["sky"], at, reference, wind)[0])

    centre = power([0] * len(shifts))
    changes = [power(shift) - centre for shift in zip(*shifts.values(), strict=True)]
    return math.hypot(*changes) / _STEP * float(row["power"] / row["power_per_area"])


CORRECTIONS = (
    Correction(
        "0.2.0",
        "The uncertainty of the power now includes the terms that were eliminated.",
        _power_uncertainty,
    ),
)
