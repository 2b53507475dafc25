"""The program's validation of itself against published values and known answers."""

from collections.abc import Callable

from iso9806.validation.record import Check, ValidationRecord, make_record, run_check
from iso9806.validation.selftest import known_answers, physics, statistics

_SCOPE = (
    "This installation was run on published and certified values, and on the known truth of "
    "simulated campaigns with each built-in fitter and uncertainty method. The simulator shares "
    "the collector equation with the fitters; the published values check the equation itself. "
    "The limits of the standard and other packages' plugins are not checked."
)


def run_selftest(on_check: Callable[[Check], None] = lambda check: None) -> ValidationRecord:
    checks = []
    for name, method, cases in (*physics.CHECKS, *statistics.CHECKS, *known_answers.checks()):
        checks.append(run_check(name, method, cases))
        on_check(checks[-1])
    return make_record(checks, _SCOPE)
