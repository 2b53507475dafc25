"""Day type 1 before against after solar noon (Rodríguez-Muñoz et al., DPI versus MLR, 4.2.2)."""

import numpy as np

from iso9806.rules.day_types import Coverage
from iso9806.study.records import Comparison
from iso9806.study.variants import NotApplicable, Subject


def study_halves(subject: Subject, coverage: Coverage | None) -> Comparison:
    """Both variants keep every sample of the other day types."""
    if coverage is None:
        raise NotApplicable("A steady-state test has no day types.")
    data, type_1 = subject.data, coverage.day_type == 1
    if not type_1.any():
        raise NotApplicable("No sequence counts as day type 1.")
    morning = data.geometry.hour_angle < 0
    halves = {"morning": type_1 & morning, "afternoon": type_1 & ~morning}
    for label, half in halves.items():
        if not half.any():
            raise NotApplicable(f"Day type 1 has no samples in the {label}.")
    return subject.comparison(
        [
            subject.fit(label, data.select(np.flatnonzero(half | ~type_1)))[0]
            for label, half in halves.items()
        ]
    )
