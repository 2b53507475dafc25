"""The collector equation with a choice of terms, IAM, fixed values and bounds."""

import math
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from iso9806.arrays import Array, FrozenMapping
from iso9806.description.campaign import Campaign
from iso9806.description.description import Description
from iso9806.description.evaluation import BiaxialIam
from iso9806.description.side_measurements import MODIFIER
from iso9806.errors import InputError, suggestion
from iso9806.physics import equation, reporting
from iso9806.physics.equation import Conditions, Values
from iso9806.physics.iam import FACING, Branch, Iam
from iso9806.physics.iam_models import IamModel
from iso9806.samples.dataset import Dataset, Points
from iso9806.samples.samples import Samples

NODE = re.compile(r"k_([blt])_(\d+(?:\.\d+)?)(?:_(\d+(?:\.\d+)?))?(_neg)?")
"""The name of an IAM's value: its axis, its angle, the end of its bin, and its sign."""

_TYPICAL = {"eta0_b": 0.7, "eta0_hem": 0.7, "k_d": 0.9, "a1": 3.0, "a5": 10000.0}

_GLAZED = ("k_d", "a1", "a2", "a5")
_WISC = (*_GLAZED, "a3", "a4", "a6", "a7")
_CONCENTRATING = ("a1", "a5", "a8")

# Weaker beam irradiance, in W/m², tells next to nothing about the modifier at its angle.
_SUNLIT = 50
# Steady-state efficiency points lie below this angle; only the others measure the IAM.
_OBLIQUE = 30
# A higher wind speed, in m/s, is a logger's fill value.
_STORM = 50


class Separate(NamedTuple):
    """What a held parameter rests on, if the lab measured it separately."""

    key: str
    """In `[measured_separately]`."""
    u: float
    """The parameter's standard uncertainty."""


@dataclass(frozen=True, eq=False)
class Model:
    """Wherever a method takes `values`, the fixed parameters may be left out."""

    parameters: tuple[str, ...]
    """All parameters of the equation, the peak efficiency first."""
    iam: Iam
    """The beam modifier, with the names of its parameters."""
    fixed: Mapping[str, float] = field(default_factory=dict)
    """The parameters that are not fitted, with their values."""
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The user's bounds; other parameters have none."""
    wind_reference: float = 3.0
    """u′ = u − this, m/s."""
    stated_at_test_wind: bool = False
    """A WISC whose wind terms are not measured; its power at another wind is unknown."""
    reporting_wind: float = reporting.WIND
    """The wind at which the power is stated, m/s; NaN for a test's wind that was not logged."""
    separate: Mapping[str, Separate] = field(default_factory=dict)
    """Those of `fixed` that have an uncertainty."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "fixed", FrozenMapping(self.fixed))
        object.__setattr__(self, "bounds", FrozenMapping(self.bounds))
        object.__setattr__(self, "separate", FrozenMapping(self.separate))

    @cached_property
    def free(self) -> tuple[str, ...]:
        """The parameters to fit, in the order of every vector, Jacobian and covariance."""
        return tuple(name for name in self.parameters if name not in self.fixed)

    @property
    def peak(self) -> str:
        """`eta0_b`, or `eta0_hem` where the gain is η0,hem·K·G."""
        return self.parameters[0]

    @property
    def is_steady_state(self) -> bool:
        """Whether the equation has no a5."""
        return "a5" not in self.parameters

    @property
    def is_hemispherical(self) -> bool:
        """Whether the equation does not tell diffuse light from beam."""
        return self.peak == "eta0_hem"

    @property
    def is_beam_only(self) -> bool:
        """Whether diffuse light gives nothing, as with a concentrator."""
        return not self.is_hemispherical and not self.uses("k_d")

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
        """A parameter's lower and upper bound; infinite unless the user gave them."""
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
        if self.is_hemispherical:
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
        """The hemispherical equation treats all irradiance as beam."""
        if not self.is_hemispherical:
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
    is_steady = description.method == "steady-state"
    if description.collector.concentrates or not (is_steady or description.irradiance == "global"):
        optical = ["eta0_b", *iam.start(), "k_d"]
    else:  # A Kd that is given serves to derive η0,b.
        optical = ["eta0_hem", *iam.start(), *["k_d"] * ("k_d" in settings.fixed)]
    parameters = (*optical, *(term for term in edition_terms if term != "a5" or not is_steady))
    named = {"terms": settings.terms, "fixed": settings.fixed, "bounds": settings.bounds}
    for key, names in named.items():
        for name in names:
            if name not in parameters:
                cause = f"this model has no parameter '{name}'"
                remedy = suggestion(name, parameters)
                if key == "fixed" and (name == "a5" or MODIFIER.fullmatch(name)):
                    remedy = (
                        f"If you measured it, write {name} = {{ value = {settings.fixed[name]:g}, "
                        "u = … } under [measured_separately]."
                    )
                raise InputError(campaign.place(f"model.{key}"), cause, remedy)
    fitted = {optical[0], *iam.start(), *_default_terms(description), *settings.terms}
    fixed = {name: 0.0 for name in parameters if name not in fitted} | settings.fixed
    for name in settings.bounds.keys() - fitted - settings.fixed.keys():
        cause = f"{name} is not fitted for this kind of collector"
        raise InputError(campaign.place("model.bounds"), cause, "Add it to model.terms.")
    model = Model(
        parameters, iam, fixed, settings.bounds, wind_reference, holds_wind_terms(description)
    )
    _require_irradiance(campaign, model)
    return _with_separate(campaign, model)


def adapt_to_data(model: Model, data: Dataset) -> Model:
    """Drop the IAM parameters that have no data, so that their angles are interpolated."""
    conditions = data.conditions
    if model.stated_at_test_wind:
        model = replace(model, reporting_wind=mean_wind(data))
    if not has_iam(model, data):
        return _with_iam(model, Iam(()))
    if model.is_steady_state:
        seconds = np.asarray(data.points().weights.sum(axis=0)) * 600
    else:
        steps = np.where(np.diff(data.stretch) == 0, np.diff(data.time), 0)
        seconds = np.append(steps, 0) * (conditions.g_beam > _SUNLIT)
    return _with_iam(model, model.iam.adapted(conditions, seconds, keep=model.fixed))


def has_iam(model: Model, data: Dataset) -> bool:
    """Whether the data reach oblique angles, or the description gives a value of the IAM."""
    names, theta = model.iam.start().keys(), data.conditions.theta
    oblique = data.points().mean(theta) >= _OBLIQUE if model.is_steady_state else theta > FACING
    return bool(oblique.any() or not names or names & model.fixed.keys())


def lacks_diffuse(model: Model, samples: Samples) -> bool:
    """Whether a result stores the diffuse irradiance as null. A steady-state test on G alone has
    always stored 0, and its reports must still verify."""
    return not samples.has_diffuse and not (model.is_steady_state and model.is_hemispherical)


def held_parameters(description: Description, model: Model) -> dict[str, float]:
    """All of `model.fixed` but the zeros of terms that this kind of collector lacks anyway."""
    usual = {model.peak, *model.iam.start(), *_default_terms(description)}
    return {
        name: value for name, value in description.model.fixed.items() if value or name in usual
    }


def holding(held: Values, terms: Iterable[str]) -> str:
    """The setting that leaves `terms` out, beside what is `held` already."""
    values = {**held, **dict.fromkeys(sorted(terms), 0)}
    return f"model.fixed = {{ {', '.join(f'{k} = {v:.12g}' for k, v in values.items())} }}"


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
    return _CONCENTRATING if collector.concentrates else _GLAZED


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


def _require_irradiance(campaign: Campaign, model: Model) -> None:
    description, place = campaign.description, campaign.place("data.columns")
    if description.irradiance == "beam" and (not model.is_beam_only or model.uses("a6")):
        cause = "it gives only the beam, but this collector also uses diffuse light"
        raise InputError(place, cause, "Map g_hem or g_diffuse too.")
    if description.irradiance == "global" and not model.is_hemispherical:
        cause = "it gives only the hemispherical irradiance, but a concentrator uses only the beam"
        remedy = "Map dni, g_beam or g_diffuse. Below a concentration of 20, state that ratio."
        raise InputError(place, cause, remedy)


def _with_separate(campaign: Campaign, model: Model) -> Model:
    """Each separately measured value that the equation has, as a held parameter."""
    for key, measured in campaign.description.measured_separately.items():
        place = campaign.place(f"measured_separately.{key}")
        if MODIFIER.fullmatch(key):
            name, value, slope = _modifier_as_parameter(model.iam, key, measured.value, place)
        elif key in model.parameters:
            name, value, slope = key, measured.value, 1.0
        else:
            continue
        if name in model.separate:
            cause = f"{model.separate[name].key} already sets {name}, the IAM's only parameter"
            raise InputError(place, cause, 'Keep one, or use the IAM "piecewise".')
        if name in model.fixed or name in model.bounds:
            cause = f"it sets {name}, which is also under model.fixed or model.bounds"
            raise InputError(place, cause, "Keep one of the two.")
        separate = {**model.separate, name: Separate(key, measured.u / abs(slope))}
        model = replace(model.with_fixed({name: value}), separate=separate)
    return model


def separate_angle(key: str, branch: Branch) -> int | None:
    """The angle of a separately measured modifier, if it belongs to this branch."""
    match = MODIFIER.fullmatch(key)
    belongs = match and match[1] == branch.axis and bool(match[3]) == (branch.sign < 0)
    return int(match[2]) if match and belongs else None


def _modifier_as_parameter(
    iam: Iam, key: str, modifier: float, place: str
) -> tuple[str, float, float]:
    """The parameter that gives this modifier, its value, and ∂K/∂parameter."""
    from scipy.optimize import root_scalar

    if key in iam.start():
        return key, modifier, 1.0
    branch = next((b for b in iam.branches if separate_angle(key, b)), None)
    if branch is None:
        keys = [f"k_{b.axis}_50{'_neg' * (b.sign < 0)}" for b in iam.branches]
        raise InputError(place, "this IAM has no such axis", f"Use {' or '.join(keys)}.")
    if len(branch.names) != 1:
        cause = f"one value does not determine the IAM '{branch.model.name}'"
        raise InputError(place, cause, 'Use the IAM "b0", "ambrosetti" or "piecewise".')
    ((own, start),), angle = branch.model.start().items(), np.array([separate_angle(key, branch)])

    def miss(value: float) -> float:
        return float(branch.model.value({own: value}, angle)[0] - modifier)

    def slope(value: float) -> float:
        return float(branch.model.gradient({own: value}, angle)[own][0])

    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        found = root_scalar(miss, fprime=slope, x0=start, method="newton", xtol=1e-12)
    if not found.converged or not slope(found.root):
        cause = f"the IAM '{branch.model.name}' cannot take the value {modifier:g}"
        raise InputError(place, cause, 'Check the value, or use the IAM "piecewise".')
    return branch.names[own], float(found.root), slope(found.root)
