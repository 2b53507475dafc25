"""Say what one change of method does to a test's main figures, statuses and verdict."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from iso9806.results.fit_records import FitResult, PowerRow
from iso9806.results.result import Result
from iso9806.verification.earlier.former_methods import MethodChange
from iso9806.verification.outcome import Remark


@dataclass(frozen=True)
class MethodEffect:
    change: MethodChange
    before: Result
    after: Result

    @property
    def remark(self) -> Remark:
        change, name = self.change, f"iso9806 {self.change.release}"
        lines = list(self._lines()) or ["The parameters and the power table are the same."]
        if change.status == "note":
            text = f"{change.reason} The report's method was valid too. With {name}:"
            summary = f"{name} would evaluate the test a little differently; see above."
            return Remark("Newer method", "note", text, lines, summary)
        text = f"{change.reason} With {name}:"
        if _moves_beyond_u(*self._fits):
            summary = f"{name} corrects its figures by more than their uncertainty; see above."
            return Remark("Correction", "revised", text, lines, summary)
        summary = f"{name} corrects some of its figures or findings; see above."
        return Remark("Correction", "corrected", text, lines, summary)

    @property
    def _fits(self) -> tuple[FitResult, FitResult]:
        return self.before.fit, self.after.fit

    def _lines(self) -> Iterator[str]:
        before, after = self.before, self.after
        if before.verdict != after.verdict:
            yield f"verdict: {before.verdict} to {after.verdict}"
        statuses = {(finding.rule, finding.status) for finding in before.findings}
        for finding in after.findings:
            had = [status for rule, status in sorted(statuses) if rule == finding.rule]
            if finding.status not in had:
                status = "open question" if finding.open else finding.status
                yield f"rule {finding.rule}: {', '.join(had) or 'no finding'} to {status}"
        if before.samples.used != after.samples.used:
            yield f"samples used: {before.samples.used} to {after.samples.used}"
        yield from _figures(*self._fits)


def _power_rows(before: FitResult, after: FitResult) -> list[tuple[PowerRow, PowerRow]]:
    rows = {(row.sky, row.delta_t): row for row in after.src}
    return [(row, rows[key]) for row in before.src if (key := (row.sky, row.delta_t)) in rows]


def _moves_beyond_u(before: FitResult, after: FitResult) -> bool:
    powers = (
        abs(new.power - old.power) > max(old.u or 0, new.u or 0)
        for old, new in _power_rows(before, after)
    )
    parameters = (
        abs(now.value - was.value) > max(was.u or 0, now.u or 0)
        for name, was in before.parameters.items()
        if (now := after.parameters.get(name))
    )
    return any(powers) or any(parameters)


def _figures(before: FitResult, after: FitResult) -> Iterator[str]:
    if before.wind != after.wind:
        wind = "that of the test" if after.wind is None else f"{after.wind:g} m/s"
        yield f"wind at which the power is stated: {before.wind:g} m/s to {wind}"
    pairs = _power_rows(before, after)
    largest = max(pairs, key=lambda pair: abs(pair[1].power - pair[0].power))
    for old, new in [pairs[0], *[largest] * (largest is not pairs[0])]:
        label = f"power, {old.sky} sky, {old.delta_t:g} K, in W"
        yield from _moved(label, old.power, new.power, old.u)
    for name, was in before.parameters.items():
        if now := after.parameters.get(name):
            yield from _moved(name, was.value, now.value, was.u)


def _moved(label: str, old: float, new: float, u: float | None) -> Iterator[str]:
    if not math.isclose(old, new, rel_tol=1e-5, abs_tol=1e-9):
        yield f"{label}: {old:.6g} to {new:.6g}" + (f" ({abs(new - old) / u:.2f} u)" if u else "")
