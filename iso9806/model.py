"""The collector equation with a choice of terms, IAM, fixed values and bounds."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from iso9806.arrays import Array, FrozenMapping
from iso9806.description.campaign import Campaign
from iso9806.description.description import Description
from iso9806.description.evaluation import BiaxialIam
from iso9806.errors import InputError, suggestion
from iso9806.physics import equation, reporting
from iso9806.physics.equation import SKY_TERMS, WIND_TERMS, Conditions, Values
from iso9806.physics.iam import FACING, Iam
from iso9806.physics.iam_models import IamModel
from iso9806.samples.dataset import Dataset, Points

NODE = re.compile(r"k_([blt])_(\d+(?:\.\d+)?)(?:_(\d+(?:\.\d+)?))?(_neg)?")
"""The name of an IAM's value: its axis, its angle, the end of its bin, and its sign."""

_TYPICAL = {"eta0_b": 0.7, "eta0_hem": 0.7, "k_d": 0.9, "a1": 3.0, "a5": 10000.0}

_GLAZED = ("k_d", "a1", "a2", "a5")
_WISC = (*_GLAZED, "a3", "a4", "a6", "a7")
_CONCENTRATING = ("a1", "a5", "a8")
_HIGH_CONCENTRATION = 20

# Weaker beam irradiance, in W/m², tells next to nothing about the modifier at its angle.
_SUNLIT = 50
# Steady-state efficiency points lie below this angle; only the others measure the IAM.
_OBLIQUE = 30
# A higher wind speed, in m/s, is a logger's fill value.
_STORM = 50


@dataclass(frozen=True, eq=False)
class Model:
    """Wherever a method takes `values`, the fixed parameters may be left out."""

    parameters: tuple[str, ...]
    """All parameters of the equation, the peak efficiency first."""
    iam: Iam
    fixed: Mapping[str, float] = field(default_factory=dict)
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The user's bounds; other parameters have none."""
    wind_reference: float = 3.0
    """u′ = u − this, m/s."""
    stated_at_test_wind: bool = False
    """A WISC whose wind terms are not measured; its power at another wind is unknown."""
    reporting_wind: float = reporting.WIND
    """The wind at which the power is stated, m/s; NaN for a test's wind that was not logged."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "fixed", FrozenMapping(self.fixed))
        object.__setattr__(self, "bounds", FrozenMapping(self.bounds))

    @cached_property
    def free(self) -> tuple[str, ...]:
        """The parameters to fit, in the order of every vector, Jacobian and covariance."""
        return tuple(name for name in self.parameters if name not in self.fixed)

    @property
    def peak(self) -> str:
        """`eta0_b`, or `eta0_hem` in the steady-state equation, whose gain is η0,hem·K·G."""
        return self.parameters[0]

    @property
    def is_steady_state(self) -> bool:
        return self.peak == "eta0_hem"

    @property
    def is_linear(self) -> bool:
        """Whether a linear regression can solve it."""
        return self.iam.is_linear_in(self.free)

    def uses(self, *names: str) -> bool:
        """Whether any of these terms is fitted, or fixed at something other than zero."""
        return any(name in self.parameters and self.fixed.get(name) != 0 for name in names)

    def with_fixed(self, values: Values) -> Self:
        return replace(self, fixed={**self.fixed, **values})

    def limits(self, name: str) -> tuple[float, float]:
        return self.bounds.get(name, (-math.inf, math.inf))

    def start(self) -> dict[str, float]:
        """Typical values of the free parameters, within their bounds."""
        typical = _TYPICAL | self.iam.start()
        return {
            name: float(np.clip(typical.get(name, 0), *self.limits(name))) for name in self.free
        }

    def named(self, vector: Array) -> dict[str, float]:
        """A vector in the order of `free` as values."""
        return dict(zip(self.free, vector.tolist(), strict=True))

    def power(self, values: Values, conditions: Conditions) -> Array:
        """Q/A_G per sample at dTm/dt = 0, W/m²."""
        values = {**values, **self.fixed}
        k_b = self.iam.value(values, conditions)
        if self.is_steady_state:
            values |= {"eta0_b": values["eta0_hem"], "k_d": 0}
        return equation.steady_power(values, self._seen(conditions), k_b, self.wind_reference)

    def gradient(self, values: Values, conditions: Conditions) -> dict[str, Array]:
        """∂`power`/∂parameter per sample, for each free parameter but a5."""
        values, seen = {**values, **self.fixed}, self._seen(conditions)
        peak, free = values[self.peak], self.free
        gradient = {
            term: equation.factor(term, seen, self.wind_reference)
            for term in equation.STEADY_TERMS
            if term in free
        }
        gradient["k_d"] = peak * seen.g_diffuse
        gradient[self.peak] = (
            self.iam.value(values, seen) * seen.g_beam + values.get("k_d", 0) * seen.g_diffuse
        )
        for name, slope in self.iam.gradient(values, seen).items():
            gradient[name] = peak * slope * seen.g_beam
        return {name: gradient[name] for name in free if name != "a5"}

    def slope(self, values: Values, conditions: Conditions) -> Array:
        """∂`power`/∂Tm per sample, W/(m² K)."""
        return equation.temperature_slope({**values, **self.fixed}, conditions, self.wind_reference)

    def predict(self, values: Values, points: Points) -> Array:
        """Q/A_G per point, W/m², with the measured dTm/dt."""
        capacity = {**values, **self.fixed}.get("a5", 0.0)
        return points.mean(self.power(values, points.data.conditions)) - capacity * points.rate

    def jacobian(self, values: Values, points: Points) -> Array:
        """∂`predict`/∂free, points by parameters."""
        gradient = self.gradient(values, points.data.conditions)
        return np.column_stack(
            [-points.rate if name == "a5" else points.mean(gradient[name]) for name in self.free]
        )

    def _seen(self, conditions: Conditions) -> Conditions:
        """The steady-state equation treats all irradiance as beam."""
        if not self.is_steady_state:
            return conditions
        return replace(conditions, g_beam=conditions.g_hem, g_diffuse=0 * conditions.g_diffuse)


def is_node(name: str) -> bool:
    """Whether the parameter is a value of the IAM at one angle or in one bin."""
    return NODE.fullmatch(name) is not None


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
    model = Model(
        parameters, iam, fixed, settings.bounds, wind_reference, holds_wind_terms(description)
    )
    _require_signals(campaign, model)
    return model


def adapt_to_data(model: Model, data: Dataset) -> Model:
    """Drop the IAM parameters that have no data, so that their angles are interpolated."""
    conditions = data.conditions
    if model.stated_at_test_wind:
        model = replace(model, reporting_wind=mean_wind(data))
    if model.is_steady_state:
        points = data.points()
        seconds = np.asarray(points.weights.sum(axis=0)) * 600
        oblique = points.mean(conditions.theta) >= _OBLIQUE
    else:
        steps = np.where(np.diff(data.stretch) == 0, np.diff(data.time), 0)
        seconds = np.append(steps, 0) * (conditions.g_beam > _SUNLIT)
        oblique = conditions.theta > FACING
    if not oblique.any() and not model.iam.start().keys() <= model.fixed.keys():
        return _with_iam(model, Iam(()))
    return _with_iam(model, model.iam.adapted(conditions, seconds, keep=model.fixed))


def held_parameters(description: Description, model: Model) -> dict[str, float]:
    """All of `model.fixed` but the zeros of terms that this kind of collector lacks anyway."""
    usual = {model.peak, *model.iam.start(), *_default_terms(description)}
    return {
        name: value for name, value in description.model.fixed.items() if value or name in usual
    }


def holds_wind_terms(description: Description) -> bool:
    """Without a7 alone, the equation still follows the wind; ISO 9806:2025 drops it."""
    held = {"a3", "a6"} & description.model.fixed.keys()
    return description.collector.kind == "wisc" and bool(held)


def mean_wind(data: Dataset) -> float:
    """To 0.1 m/s. No filter has looked at a wind that the equation does not use."""
    wind = data.conditions.wind
    readable = wind[(wind >= 0) & (wind <= _STORM)]
    return round(float(readable.mean()), 1) if len(readable) else math.nan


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
