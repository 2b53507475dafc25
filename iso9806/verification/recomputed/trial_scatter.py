"""How far two Monte Carlo runs may lie apart, since other libraries draw other random numbers.

For N trials of a normal quantity, the standard deviation u scatters by u/√(2N), and an end of the
95 % interval by 2.67 u/√N. The difference of two runs scatters √2 times as much.
"""

import math
from collections.abc import Callable
from typing import Any

from iso9806.verification.recomputed.differences import variances

STANDARD_ERRORS = 5
_END = 2.67 * math.sqrt(2)
_WIDTH = 3.92
"""Of a 95 % interval, in u."""

_NOISE_TRIALS = 200
"""The fewest from which the share of the sensors' noise in the scatter is found."""

_UNCERTAINTIES = ("u", "monthly_u", "iam_u", "u_measured_95", "prediction_interval_95")
# Counts and yes-or-no answers that follow the single draws. Page one prints none of them.
_CHANCE = (
    "histograms",
    "gum_check",
    "missed",
    "share_missed",
    "failed_trials",
    "notes",
    "sentences",
)


def settle_trials(stored: dict[str, Any], fresh: dict[str, Any]) -> list[str]:
    """Give the `fresh` fits the stored values wherever chance explains the difference.

    Returns a line for each fit that this changed.
    """
    lines = []
    for name, fit in fresh.items():
        trials = fit["uncertainty"]["statistics"].get("trials")
        if trials and name in stored:
            settler = _Settler(trials)
            fresh[name] = settler.table(stored[name], fit)
            if settler.moved:
                lines.append(
                    f"{name}: {trials:.0f} trials, so u may differ by {100 * settler.share:.2g} %. "
                    "Histograms and the GUM check were not compared"
                )
    return lines


def settle_yield(stored: dict[str, Any], fresh: dict[str, Any]) -> None:
    """The same for the annual yield, whose uncertainty follows the reported fit's covariance."""
    trials = next(iter(fresh["fits"].values()))["uncertainty"]["statistics"].get("trials")
    if trials and "annual_yield" in stored:
        fresh["annual_yield"] = _Settler(trials).table(
            stored["annual_yield"], fresh["annual_yield"]
        )


class _Settler:
    def __init__(self, trials: float) -> None:
        self._trials = trials
        self.share = STANDARD_ERRORS / math.sqrt(trials)
        self.moved = False

    def table(self, stored: Any, fresh: Any, *, of_chance: bool = False) -> Any:
        if isinstance(stored, list) and isinstance(fresh, list) and len(stored) == len(fresh):
            return [self.table(one, other) for one, other in zip(stored, fresh, strict=True)]
        if not (isinstance(stored, dict) and isinstance(fresh, dict)):
            return fresh
        settled = dict(fresh)
        for name in stored.keys() & fresh.keys():
            if allowed := self._allowance(name, fresh):
                settled[name] = self._numbers(stored[name], fresh[name], allowed, ())
            elif not (of_chance and name in _CHANCE):
                inner = of_chance or name in ("uncertainty", "validation")
                settled[name] = self.table(stored[name], fresh[name], of_chance=inner)
        if of_chance:
            settled |= {name: stored[name] for name in _CHANCE if name in stored and name in fresh}
        return settled

    def _allowance(
        self, name: str, table: dict[str, Any]
    ) -> Callable[[float, tuple[Any, ...]], float] | None:
        """For a number under `name`, from its value and its indices."""
        share, here = self.share, table[name]
        if name in _UNCERTAINTIES:
            return lambda value, _: share * abs(value)
        if name == "interval_95":  # That of a power is cut off at zero.
            return lambda *_: share * _END * max((here[1] - here[0]) / _WIDTH, table["u"] or 0)
        if name == "shortest_interval_95":  # Its ends converge only with the cube root.
            return lambda *_: STANDARD_ERRORS * self._trials ** (-1 / 3) * (here[1] - here[0]) / 2
        if name in ("low", "high") and isinstance(here, list):
            low, high = table["low"], table["high"]
            widths = [top - bottom for bottom, top in zip(low, high, strict=True)]
            return lambda _, at: (
                share * _END * (widths[at[0]] if low[at[0]] else max(widths)) / _WIDTH
            )
        if name == "combined":
            return lambda _, at: 2 * share * math.sqrt(here[at[0]][at[0]] * here[at[1]][at[1]])
        if name == "components":
            return lambda _, at: self._of_component(here, *at)
        if name == "degrees_of_freedom":  # With the fourth power of u.
            return lambda value, _: 4 * share * value
        if name in ("budget", "budget_by_source"):
            return lambda value, _: 2 * share * max(1, abs(value))
        return None

    def _of_component(
        self, parts: dict[str, list[list[float]]], source: str, row: int, column: int
    ) -> float:
        total, own = variances(parts.values()), variances([parts[source]])
        allowed = self.share * math.sqrt(total[row] * total[column])
        if source == "scatter":
            by_noise = STANDARD_ERRORS * math.sqrt(own[row] * own[column] / _NOISE_TRIALS)
            allowed = max(allowed, by_noise)
        return 2 * allowed

    def _numbers(
        self,
        stored: Any,
        fresh: Any,
        allowed: Callable[[float, tuple[Any, ...]], float],
        at: tuple[Any, ...],
    ) -> Any:
        if isinstance(stored, dict) and isinstance(fresh, dict):
            return {k: self._numbers(stored.get(k), v, allowed, (*at, k)) for k, v in fresh.items()}
        if isinstance(stored, list) and isinstance(fresh, list) and len(stored) == len(fresh):
            return [self._numbers(stored[i], v, allowed, (*at, i)) for i, v in enumerate(fresh)]
        numbers = isinstance(stored, float) and isinstance(fresh, float)
        if not numbers or not abs(stored - fresh) <= allowed(fresh, at):
            return fresh
        self.moved |= not math.isclose(stored, fresh, rel_tol=1e-6, abs_tol=1e-9)
        return stored
