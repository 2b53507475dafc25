"""Evaluate as an earlier release did, where a later change moves every figure.

A report must agree with its own release's method in every number. Each change is then applied in
turn, which shows what it moves.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Literal

import numpy as np

from iso9806.arrays import Indices, Mask
from iso9806.pipeline import Prepared
from iso9806.reading.loggers import read_log
from iso9806.rules.context import Context
from iso9806.rules.screening import screen
from iso9806.rules.selection.ledger import NO_ROWS, Ledger
from iso9806.samples.derive import derive
from iso9806.verification.earlier.corrections import is_before


@dataclass(frozen=True)
class MethodChange:
    release: str
    """The first that has it."""
    status: Literal["note", "corrected"]
    """A `note` if the former method was sound too."""
    reason: str
    undone: Callable[[Prepared], Prepared | None]
    """The test as it was prepared before the change; None if that makes no difference."""


def stepped_back(prepared: Prepared, release: str) -> Iterator[tuple[MethodChange, Prepared]]:
    """Each change since `release` that touches this test, undone on top of those before it."""
    for change in METHOD_CHANGES:
        if is_before(release, change.release) and (former := change.undone(prepared)):
            prepared = former
            yield change, former


class _SettlingLedger(Ledger):
    def exclude(
        self, rule: str, where: Mask | Indices = NO_ROWS, detail: str = "", *, weather: bool = False
    ) -> None:
        super().exclude(rule, where, detail)


class _SettlingContext(Context):
    @cached_property
    def ledger(self) -> Ledger:
        return _SettlingLedger(self.samples.time)


def _screened(prepared: Prepared, context: Context) -> Prepared:
    return replace(prepared, screening=screen(context))


def _settling_after_weather_faults(prepared: Prepared) -> Prepared | None:
    today = prepared.screening.context
    context = _SettlingContext(**{part.name: getattr(today, part.name) for part in fields(today)})
    former = _screened(prepared, context)
    same = np.array_equal(context.ledger.codes, today.ledger.codes)
    return None if same and np.array_equal(former.data.sequence, prepared.data.sequence) else former


def _power_at_standard_wind(prepared: Prepared) -> Prepared | None:
    context = prepared.screening.context
    if not context.model.stated_at_test_wind:
        return None
    model = replace(context.model, stated_at_test_wind=False)
    return _screened(prepared, replace(context, model=model))


def _concentrator_with_diffuse_light(prepared: Prepared) -> Prepared | None:
    context = prepared.screening.context
    model = context.model
    if not model.is_steady_state or model.is_hemispherical:
        return None
    model = replace(
        model,
        parameters=("eta0_hem", *(name for name in model.parameters[1:] if name != "k_d")),
        fixed={name: value for name, value in model.fixed.items() if name != "k_d"},
    )
    return _screened(prepared, replace(context, model=model))


def _read_again(prepared: Prepared, *, judges: bool) -> Prepared | None:
    context = prepared.screening.context
    log = read_log(context.campaign, prepared.plugins.readers(), judges=judges, averages=False)
    today = context.log.signals
    if all(np.array_equal(log.signals[name], today[name], equal_nan=True) for name in today):
        return None
    samples = derive(context.description, log, context.samples.bench.fluid)
    return _screened(prepared, replace(context, log=log, samples=samples))


def _interpolating_faster_loggers(prepared: Prepared) -> Prepared | None:
    return _read_again(prepared, judges=True) if prepared.screening.context.log.steps else None


def _blending_dropouts(prepared: Prepared) -> Prepared | None:
    noticed = {notice.rule for notice in prepared.screening.context.log.notices}
    blends = noticed & {"joined-loggers", "redundant-sensors"}
    return _read_again(prepared, judges=False) if blends else None


METHOD_CHANGES = (
    MethodChange(
        "0.2.0",
        "note",
        "A faster logger is now averaged over each sample, not interpolated.",
        _interpolating_faster_loggers,
    ),
    MethodChange(
        "0.2.0",
        "corrected",
        "Dropouts of a further logger or a redundant sensor are no longer mixed into the samples.",
        _blending_dropouts,
    ),
    MethodChange(
        "0.2.0",
        "note",
        "No new settling time is now needed after a fault of a weather sensor.",
        _settling_after_weather_faults,
    ),
    MethodChange(
        "0.2.0",
        "corrected",
        "The power of a WISC with fixed wind terms is now stated at the test's wind, not 1.3 m/s.",
        _power_at_standard_wind,
    ),
    MethodChange(
        "0.2.0",
        "corrected",
        "A concentrator in steady state now counts the beam alone, without the diffuse light.",
        _concentrator_with_diffuse_light,
    ),
)
