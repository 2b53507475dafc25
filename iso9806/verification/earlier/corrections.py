"""What each release has corrected, so that an earlier report is not called altered."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from iso9806.physics.reporting import WIND, reported_power
from iso9806.rules.edition import editions
from iso9806.verification.outcome import Remark
from iso9806.verification.recomputed.trial_scatter import STANDARD_ERRORS

Table = Mapping[str, Any]

_UNMET = ("fail", "deviation")
_STEP = 1e-4
# A share of u. In steady state Kd follows the IAM, which `_by_elimination` keeps constant.
_BY_DIFFUSE = 0.02


@dataclass(frozen=True)
class Correction:
    release: str
    """The first that has it."""
    reason: str
    keys: Callable[[Table, Table], Iterable[str]]
    """From the report's result and today's: patterns for the keys that it has moved, as `verify`
    prints them. Any value passes under these keys, so first confirm the report's where you can."""
    confirms: bool = True
    """Whether `keys` has shown that the report's values are those of its release."""

    def explained(self, found: list[str], stored: Table, fresh: Table, release: str) -> list[str]:
        """Those of the differences that it accounts for in a report of `release`."""
        if not found or not is_before(release, self.release):
            return []
        patterns = [rf"(?:{keys})[:.\[]" for keys in self.keys(stored, fresh)]
        return [line for line in found if any(re.match(pattern, line) for pattern in patterns)]

    def remark(self, explained: list[str], release: str) -> Remark:
        """For a report of `release`, with the changed uncertainties listed first."""
        text = f"iso9806 {self.release} corrects this. {self.reason}"
        if not self.confirms:
            text += f" Only iso9806 {release} can confirm the report's own values here."
        summary = f"iso9806 {self.release} corrects some of its figures or findings; see above."
        lines = sorted(explained, key=lambda line: ".u:" not in line)
        return Remark("Correction", "corrected", text, lines, summary)


def is_before(release: str, other: str) -> bool:
    return _order(release) < _order(other)


def _order(release: str) -> tuple[float, ...]:
    """A name that is no version sorts last, so no correction applies to it."""
    parts = re.fullmatch(r"(\d{1,9})\.(\d{1,9})\.(\d{1,9})(?: revision (\d{1,9}))?", release)
    return tuple(map(int, parts.groups("1"))) if parts else (math.inf,)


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


def _of_rule(result: Table, rule: str) -> Table:
    return next((finding for finding in result["findings"] if finding["rule"] == rule), {})


def _rule_keys(rule: str, was: Table, now: Table) -> Iterator[str]:
    yield f"rule {rule}"
    if "deviation" in (was.get("status"), now.get("status")):
        yield "deviations"


def _stricter(rule: str, reason: str, *, has_figure: bool = True) -> Correction:
    """It explains a higher figure or a new failure, and never the reverse."""

    def keys(stored: Table, fresh: Table) -> Iterator[str]:
        was, now = _of_rule(stored, rule), _of_rule(fresh, rule)
        fails = now.get("status") in _UNMET and was.get("status") not in _UNMET
        if has_figure:
            applies = (now.get("measured") or 0) > (was.get("measured") or 0) * (1 + 1e-6)
        else:
            applies = fails and now.get("measured") is None
        if applies and (now["status"] in _UNMET or was.get("status") not in _UNMET):
            yield from _rule_keys(rule, was, now)

    return Correction("0.2.0", reason, keys, confirms=False)


def _new_rule(rule: str, reason: str) -> Correction:
    def keys(stored: Table, _: Table) -> list[str]:
        return [] if _of_rule(stored, rule) else [f"rule {rule}"]

    return Correction("0.2.0", reason, keys)


def _wisc_points(stored: Table, fresh: Table) -> Iterator[str]:
    was, now = (_of_rule(result, "steady-points") for result in (stored, fresh))
    is_wisc = fresh["provenance"]["settings"]["collector"]["kind"] == "wisc"
    if is_wisc and was.get("status") in _UNMET and was.get("limit") != now.get("limit"):
        yield from _rule_keys("steady-points", was, now)


def _repeated_change(stored: Table, fresh: Table) -> Iterator[str]:
    """The samples that no longer count for day type 2 may count for another."""
    was, now = (result["day_types"].get("2", {}).get("hours", 0) for result in (stored, fresh))
    if now < was - 1e-6:
        yield r"day_types|sequences\[\d+\]\.day_types"
        yield r"rule (day-type-\d|incidence-angles|noon-balance)"


CORRECTIONS = (
    Correction(
        "0.2.0",
        "The uncertainty of the power now includes the terms that were eliminated.",
        _power_uncertainty,
    ),
    _new_rule(
        "fixed-parameters",
        "A parameter set in model.fixed is not measured, so it is now a deviation.",
    ),
    _new_rule(
        "dates",
        "The item must now be received before the test, and the report dated after it.",
    ),
    _stricter("wind", "An anemometer that is stuck at calm now fails the rule.", has_figure=False),
    _stricter("outliers", "Outliers that hide each other are now found.", has_figure=False),
    _stricter(
        "sampling-interval",
        "The sampling interval is now judged for every logger and every part of a test.",
    ),
    _stricter(
        "instruments", "The uncertainty of the temperature rise now includes its gain error."
    ),
    Correction(
        "0.2.0",
        "A WISC may now have three inlet temperatures, each at three wind speeds.",
        _wisc_points,
        confirms=False,
    ),
    Correction(
        "0.2.0",
        "Day type 2 now needs a sky that changes in more than one block of 10 min.",
        _repeated_change,
        confirms=False,
    ),
)
