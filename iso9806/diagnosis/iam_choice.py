"""The test with another model of the IAM, and nodes that leave the peak efficiency without data."""

from collections.abc import Iterator
from dataclasses import replace

from iso9806.diagnosis.suspicion import FitCase, Suspicion
from iso9806.performance.fit_result import extrapolation_note, far_from_normal
from iso9806.physics.iam import Branch, Iam
from iso9806.physics.iam_models import B0, Piecewise
from iso9806.wording import phrase


def with_nodes(case: FitCase) -> FitCase:
    """The case with a piecewise IAM on every axis."""
    branches = case.described.iam.branches
    return _with_branches(case, [replace(b, model=Piecewise(), suffix="") for b in branches])


def shape_advice(case: FitCase) -> str:
    """Nodes are no remedy where they would leave the peak efficiency to an extrapolation."""
    if far := far_from_normal(with_nodes(case).model, case.data.conditions):
        return phrase(
            'Try another formula for model.iam, "ambrosetti" or "b0". For "piecewise", first '
            "measure nearer to normal incidence than {angle}°.",
            angle=f"{max(far.values()):.0f}",
        )
    return phrase('Set model.iam to "piecewise", or try "ambrosetti".')


def extrapolated_peak(case: FitCase) -> Iterator[Suspicion]:
    """Nodes without data near normal incidence. The effect is judged by a fit with `b0`."""
    if not (far := far_from_normal(case.model, case.data.conditions)):
        return

    def with_formula(case: FitCase) -> FitCase:
        branches = [
            replace(b, model=B0(), suffix="" if b.axis == "b" else f"_{b.axis}")
            if b.axis in far
            else b
            for b in case.described.iam.branches
        ]
        return _with_branches(case, branches)

    angle = max(far.values())
    yield Suspicion("iam-shape", extrapolation_note(angle), mend=with_formula, size=angle, unit="°")


def _with_branches(case: FitCase, branches: list[Branch]) -> FitCase:
    model, iam = case.described, Iam(tuple(branches))
    old = model.iam.start()
    others = [name for name in model.parameters[1:] if name not in old]
    changed = replace(
        model,
        iam=iam,
        parameters=(model.peak, *iam.start(), *others),
        fixed={name: value for name, value in model.fixed.items() if name not in old},
        separate={name: value for name, value in model.separate.items() if name not in old},
    )
    return replace(case, described=changed)
