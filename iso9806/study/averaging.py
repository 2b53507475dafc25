"""The same data at several averaging times."""

from collections.abc import Sequence

import numpy as np
from pydantic import ValidationError

from iso9806.study.records import Comparison, Variant
from iso9806.study.variants import NotApplicable, Subject

AVERAGING_TIMES = (30.0, 60.0, 300.0, 600.0)
"""s (Rodríguez-Muñoz et al., DPI versus MLR, Table 3)."""

# A logger's steps jitter around their nominal length.
_JITTER = 0.02


def study_averaging(subject: Subject, times: Sequence[float]) -> Comparison:
    fitter = subject.problem.fitter
    if subject.model.is_steady_state:
        raise NotApplicable("In a steady-state test each steady period is one point.")
    if "averaging" not in type(fitter).model_fields:
        raise NotApplicable(f"The fitter {fitter.name} has no option 'averaging'.")
    variants: list[Variant] = []
    for seconds in sorted(set(times)):
        variant = _averaged(subject, seconds)
        twins = [v.label for v in variants if v.values and v.averaging == variant.averaging]
        if twins and variant.averaging:
            reason = f"in whole steps of the log it is the same as {twins[0]}"
            variant = Variant(label=variant.label, not_fitted=reason)
        variants.append(variant)
    return subject.comparison(variants)


def _averaged(subject: Subject, seconds: float) -> Variant:
    data, fitter = subject.data, subject.problem.fitter
    label = time_label(seconds)
    step = float(np.median(np.diff(data.time)[np.diff(data.stretch) == 0]))
    if seconds < step * (1 - _JITTER):
        return Variant(label=label, not_fitted=f"finer than the log's step of {step:.4g} s")
    try:
        changed = type(fitter).model_validate(fitter.model_dump() | {"averaging": seconds})
    except ValidationError as error:
        return Variant(label=label, not_fitted=f"the fitter refuses it: {error.errors()[0]['msg']}")
    return subject.fit(label, fitter=changed)[0]


def time_label(seconds: float) -> str:
    return f"{seconds:g} s" if seconds % 60 else f"{seconds / 60:g} min"
