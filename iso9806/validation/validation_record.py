"""A validation record, format 1: what was expected, what was found, and with which versions."""

import datetime
import math
import platform
from collections.abc import Callable, Iterable
from typing import Literal

from iso9806.errors import Iso9806Error
from iso9806.record import Record
from iso9806.results.provenance import PluginRecord, software_versions


class Case(Record):
    what: str
    expected: float | str
    found: float | str
    tolerance: float | None = None
    """The largest accepted difference, where that is the same to both sides."""
    accepted: tuple[float, float] | None = None
    """Lowest and highest accepted value."""
    built_in: float | None = None
    """What the built-in plugin finds on the same data."""
    passed: bool
    tried: bool = True
    """False for a model that the fitter declines, which is no fault."""


class ValidationCheck(Record):
    name: str
    method: str
    """What was done, and where the expected values come from."""
    cases: list[Case]
    error: str = ""
    """Why it could not be finished."""
    passed: bool

    @property
    def tried(self) -> bool:
        return not self.passed or any(case.tried for case in self.cases)

    @property
    def failures(self) -> list[str]:
        found = [
            f"{self.name}: {case.what}: found {_shown(case.found)}, expected {_wanted(case)}"
            for case in self.cases
            if not case.passed
        ]
        return [*found, f"{self.name}: {self.error}"] if self.error else found


class ValidationRecord(Record):
    format: Literal[1] = 1
    valid: bool
    plugin: PluginRecord | None
    """What was validated; None for the program itself."""
    scope: str
    """What the checks do and do not show."""
    created: datetime.datetime
    versions: dict[str, str]
    platform: str
    checks: list[ValidationCheck]
    undeclared_scripts: tuple[str, ...] = ()
    """Files that the plugin named on a command line, but not in `@outside_scripts`."""

    @property
    def failures(self) -> list[str]:
        """One line for each case that failed, starting with its check's name."""
        return [line for check in self.checks for line in check.failures]


Definition = tuple[str, str, Callable[[], Iterable[Case]]]
"""What `run_check` takes."""


def make_record(
    checks: Iterable[ValidationCheck],
    scope: str,
    plugin: PluginRecord | None = None,
    undeclared_scripts: Iterable[str] = (),
) -> ValidationRecord:
    done = list(checks)
    return ValidationRecord(
        valid=all(check.passed for check in done),
        plugin=plugin,
        scope=scope,
        created=datetime.datetime.now().astimezone().replace(microsecond=0),
        versions=software_versions(),
        platform=platform.platform(),
        checks=done,
        undeclared_scripts=tuple(undeclared_scripts),
    )


def run_check(name: str, method: str, cases: Callable[[], Iterable[Case]]) -> ValidationCheck:
    """An error ends the check as failed, not the validation."""
    done: list[Case] = []
    error = ""
    try:
        done.extend(cases())
    except Iso9806Error as failure:
        error = str(failure)
    passed = bool(done) and not error and all(case.passed for case in done)
    return ValidationCheck(name=name, method=method, cases=done, error=error, passed=passed)


def near(
    what: str, found: float, expected: float, tolerance: float, built_in: float | None = None
) -> Case:
    """Passes if `found` is within ± `tolerance` of `expected`."""
    case = between(what, found, expected, (expected - tolerance, expected + tolerance), built_in)
    return case.model_copy(update={"tolerance": float(tolerance)})


def between(
    what: str,
    found: float,
    expected: float,
    accepted: tuple[float, float],
    built_in: float | None = None,
) -> Case:
    return Case(
        what=what,
        expected=float(expected),
        found=float(found) if math.isfinite(found) else str(found),
        accepted=accepted,
        built_in=built_in,
        passed=bool(accepted[0] <= found <= accepted[1]),
    )


def same(what: str, found: str, expected: str) -> Case:
    return Case(what=what, expected=expected, found=found, passed=found == expected)


def _shown(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.6g}"


def _wanted(case: Case) -> str:
    if case.tolerance is not None:
        return f"{_shown(case.expected)} ± {case.tolerance:.2g}"
    if case.accepted:
        return f"{case.accepted[0]:.3g} to {case.accepted[1]:.3g}"
    return _shown(case.expected)
