"""From the description and the data to the model that is fitted."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from iso9806.description.description import Description
from iso9806.description.evaluation import BiaxialIam
from iso9806.errors import InputError, suggestion
from iso9806.fitting.dataset import Dataset
from iso9806.fitting.model import Model
from iso9806.physics.equation import SKY_TERMS, WIND_TERMS
from iso9806.physics.iam import Iam
from iso9806.physics.iam_models import IamModel
from iso9806.reading.campaign import Campaign

_GLAZED = ("k_d", "a1", "a2", "a5")
_WISC = (*_GLAZED, "a3", "a4", "a6", "a7")
_CONCENTRATING = ("a1", "a5", "a8")
_HIGH_CONCENTRATION = 20

# Weaker beam irradiance, in W/m², tells next to nothing about the modifier at its angle.
_SUNLIT = 50
# Steady-state efficiency points lie below this angle; only the others measure the IAM.
_OBLIQUE = 30
# A two-axis tracker keeps the sun within this angle, where no modifier departs from 1.
_FACING = 5


def choose_model(
    campaign: Campaign,
    iam_model: Callable[[str], IamModel],
    edition_terms: tuple[str, ...],
    wind_reference: float,
) -> Model:
    """The model as described, before the data decide which IAM nodes it keeps."""
    description, settings = campaign.description, campaign.description.model
    iam = _iam(campaign, iam_model)
    if description.method == "steady-state":
        optical = ["eta0_hem", *iam.start()]
        thermal = [term for term in edition_terms if term != "a5"]
    else:
        optical, thermal = ["eta0_b", *iam.start(), "k_d"], list(edition_terms)
    parameters = (*optical, *thermal)
    named = {"terms": settings.terms, "fixed": settings.fixed, "bounds": settings.bounds}
    for key, names in named.items():
        for name in names:
            if name not in parameters:
                cause = f"this model has no parameter '{name}'"
                raise InputError(
                    campaign.place(f"model.{key}"), cause, suggestion(name, parameters)
                )
    fitted = {optical[0], *iam.start(), *_default_terms(description), *settings.terms}
    fixed = {name: 0.0 for name in parameters if name not in fitted} | settings.fixed
    for name in settings.bounds.keys() - fitted - settings.fixed.keys():
        cause = f"{name} is not fitted for this kind of collector"
        raise InputError(campaign.place("model.bounds"), cause, "Add it to model.terms.")
    model = Model(parameters, iam, fixed, settings.bounds, wind_reference)
    _require_signals(campaign, model)
    return model


def adapt_to_data(model: Model, data: Dataset) -> Model:
    """Drop the IAM parameters that have no data, so that their angles are interpolated."""
    conditions = data.conditions
    if model.is_steady_state:
        points = data.points()
        seconds = np.asarray(points.weights.sum(axis=0)) * 600
        oblique = points.mean(conditions.theta) >= _OBLIQUE
    else:
        steps = np.where(np.diff(data.stretch) == 0, np.diff(data.time), 0)
        seconds = np.append(steps, 0) * (conditions.g_beam > _SUNLIT)
        oblique = conditions.theta > _FACING
    if not oblique.any() and not model.iam.start().keys() <= model.fixed.keys():
        return _with_iam(model, Iam(()))
    return _with_iam(model, model.iam.adapted(conditions, seconds, keep=model.fixed))


def _with_iam(model: Model, iam: Iam) -> Model:
    dropped = model.iam.start().keys() - iam.start().keys()
    return replace(
        model,
        iam=iam,
        parameters=tuple(name for name in model.parameters if name not in dropped),
        fixed={name: value for name, value in model.fixed.items() if name not in dropped},
    )


def _default_terms(description: Description) -> tuple[str, ...]:
    collector = description.collector
    if collector.kind == "wisc":
        return _WISC
    ratio = collector.concentration_ratio or _HIGH_CONCENTRATION
    concentrates = collector.kind == "concentrating" and ratio >= _HIGH_CONCENTRATION
    return _CONCENTRATING if concentrates else _GLAZED


def _iam(campaign: Campaign, iam_model: Callable[[str], IamModel]) -> Iam:
    description = campaign.description
    choice = description.model.iam
    if choice is None:
        tubes = description.collector.kind == "evacuated-tube"
        choice = BiaxialIam(longitudinal="piecewise", transversal="piecewise") if tubes else "b0"
    if isinstance(choice, BiaxialIam):
        factors = iam_model(choice.longitudinal), iam_model(choice.transversal)
        return Iam.biaxial(*factors, description.model.signed)
    if description.model.signed:
        raise InputError(
            campaign.place("model.signed"),
            "the angle of incidence has no sign; only its projections have",
            'Use iam = { longitudinal = "…", transversal = "…" }.',
        )
    return Iam.uniaxial(iam_model(choice))


def _require_signals(campaign: Campaign, model: Model) -> None:
    description = campaign.description
    logged = description.data.columns.signals
    for signal, terms in (("wind", WIND_TERMS), ("long_wave", SKY_TERMS)):
        needy = [term for term in terms if model.uses(term)]
        if needy and signal not in logged:
            zeros = ", ".join(f"{term} = 0" for term in needy)
            raise InputError(
                campaign.place("data.columns"),
                f"{', '.join(needy)} cannot be determined without the signal {signal}",
                f"Add its column, or leave the terms out with model.fixed = {{ {zeros} }}.",
            )
