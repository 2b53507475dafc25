"""A fit of a result as a `Collector`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from iso9806.errors import InputError
from iso9806.physics.collector import Collector
from iso9806.physics.iam import AXES, Branch, Iam
from iso9806.physics.iam_models import BUILT_IN_IAM_MODELS, NodeModel
from iso9806.results.fit_records import FitResult
from iso9806.rules.edition import editions

if TYPE_CHECKING:
    from iso9806.results.result import Result

_BUILT_IN = {model.name: model for model in BUILT_IN_IAM_MODELS}


def fitted_collector(result: "Result", fitter: str) -> Collector:
    fit = result.fits[fitter]
    values = {name: parameter.value for name, parameter in fit.parameters.items()}
    if capacity := known_capacity(result, fit):
        values["a5"] = capacity
    if solution := result._origin.solutions.get(fitter):
        return Collector._from_fit(values, solution.model.iam, solution.model.wind_reference)
    if result.standard not in editions():
        cause = f"the edition '{result.standard}' is not known"
        raise InputError("result.standard", cause, "Use a newer iso9806.")
    return Collector._from_fit(values, _stored_iam(fit), editions()[result.standard].wind_reference)


def known_capacity(result: "Result", fit: FitResult) -> float | None:
    """a5 in J/(m² K), from the first source that has it; None if none has."""
    sources = [
        fit.parameters.get("a5"),
        result.measured_separately.get("a5"),
        result.transients.get("a5_cover_removal"),
        result.transients.get("a5_weighted_masses"),
    ]
    return next((a5.value for a5 in sources if a5 and a5.value > 0), None)


def _stored_iam(fit: FitResult) -> Iam:
    """Built-in models are built again. Of a plugin's model, only the stored curve is known."""
    curves = {
        AXES[key]: dict(zip(curve.x, curve.value, strict=True))
        for key, curve in fit.iam_curves.items()
    }
    if not curves or not set(fit.iam_models.values()) <= _BUILT_IN.keys():
        return Iam.from_tables(curves)
    models = {key: _BUILT_IN[name]() for key, name in fit.iam_models.items()}
    if "uniaxial" in models:
        iam = Iam.uniaxial(models["uniaxial"])
    else:
        signed = [key for key in models if min(curves[AXES[key]]) < 0]
        iam = Iam.biaxial(models["longitudinal"], models["transversal"], signed)
    return Iam(tuple(_restored(branch, fit, curves[branch.axis]) for branch in iam.branches))


def _restored(branch: Branch, fit: FitResult, curve: Mapping[float, float]) -> Branch:
    if not isinstance(branch.model, NodeModel):
        return branch
    kept = [own for own, public in branch.names.items() if public in fit.parameters]
    side = {abs(angle): value for angle, value in curve.items() if angle * branch.sign >= 0}
    return replace(branch, model=branch.model.restored(kept, side))
