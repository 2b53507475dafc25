"""The program's validation of itself against published values and known answers."""

from collections.abc import Callable

from iso9806.validation.selftest import known_answers, published_values
from iso9806.validation.validation_record import (
    ValidationCheck,
    ValidationRecord,
    make_record,
    run_check,
)

_SCOPE = (
    "This installation was run on published and certified values, and on the known truth of "
    "simulated campaigns with each built-in fitter and uncertainty method. The simulator shares "
    "the collector equation with the fitters; the published values check the equation itself. "
    "The limits of the standard and other packages' plugins are not checked."
)


def run_selftest(
    on_check: Callable[[ValidationCheck], None] = lambda check: None,
) -> ValidationRecord:
    checks = []
    for name, method, cases in (
        *published_values.PHYSICS_CHECKS,
        *published_values.STATISTICS_CHECKS,
        *known_answers.checks(),
    ):
        checks.append(run_check(name, method, cases))
        on_check(checks[-1])
    return make_record(checks, _SCOPE)
