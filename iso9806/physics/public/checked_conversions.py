"""The conversions as `iso9806.physics` offers them: a name that they do not know is refused."""

import re
from collections.abc import Mapping
from typing import Any

from iso9806.errors import InputError, suggestion
from iso9806.physics import conversions
from iso9806.physics.conversions import AREA_BOUND, WIND_REFERENCE_2017
from iso9806.physics.equation import hemispherical_ratio
from iso9806.physics.iam import Iam
from iso9806.physics.iam_models import B0
from iso9806.physics.public.plausibility import finite_number

_NAMES = (*AREA_BOUND, "k_d", "b0", "kappa", "iam", "wind_reference")
_FITTED_IAM = re.compile(r"(k_[blt](_\d+){1,2}|(b0|kappa)(_[lt])?)(_neg)?")


def on_area(values: Mapping[str, Any], old_area: float, new_area: float) -> dict[str, Any]:
    """The same collector's parameters on another reference area.

    The peak efficiencies and a1 to a8 are multiplied by `old_area` / `new_area`, so that the
    power per collector stays the same. Kd and the IAM are ratios and do not change.

    Parameters
    ----------
    values : mapping
        Parameters by name, per m² of `old_area`.
    old_area, new_area : float
        For example the aperture area and the gross area. [m²]

    Returns
    -------
    dict
        The parameters per m² of `new_area`.

    Examples
    --------
    >>> on_area({"eta0_b": 0.75, "k_d": 0.9, "a1": 4.0}, old_area=1.8, new_area=2.4)
    {'eta0_b': 0.5625, 'k_d': 0.9, 'a1': 3.0}
    """
    for name, area in (("old_area", old_area), ("new_area", new_area)):
        if finite_number(name, area) <= 0:
            raise InputError(name, f"it is {area:g}", "Give an area above 0 m².")
    return conversions.on_area(_checked(values), old_area, new_area)


def to_2017(values: Mapping[str, Any]) -> dict[str, Any]:
    """From EN 12975-2 or ISO 9806:2013 (c1 to c6 given as a1 to a6) to ISO 9806:2017.

    Putting u = u′ + 3 m/s moves 3·a3 into a1, 3·a6 out of the gains and 3·a7 out of a4. The power
    at normal incidence stays the same, and with `b0` at every angle; other IAMs are left as they
    are, which is exact only for a6 = 0.

    Parameters
    ----------
    values : mapping
        Parameters by name, in the units of `collector_power`, for the equation with u.

    Returns
    -------
    dict
        The parameters for the equation with u′ = u − 3 m/s, on the same area.

    Examples
    --------
    >>> to_2017({"eta0_hem": 0.75, "a1": 10.0, "a3": 2.0})
    {'eta0_hem': 0.75, 'a1': 16.0, 'a3': 2.0}
    """
    given = _checked(values)
    if given.get("wind_reference"):
        cause = f"it is {given['wind_reference']:g} m/s, but the earlier editions have 0"
        remedy = "Parameters of ISO 9806:2017 need no conversion. For earlier ones, give 0."
        raise InputError("wind_reference", cause, remedy)
    if "wind_reference" in given:
        given["wind_reference"] = WIND_REFERENCE_2017
    for source, target in (("a3", "a1"), ("a7", "a4")):
        if given.get(source):
            given.setdefault(target, 0.0)
    if given.get("a6") and "eta0_hem" in given and "eta0_b" not in given:
        # a6 also changes Kd and b0, which are shares of η0,b.
        converted = conversions.to_2017(given | {"eta0_b": _beam_efficiency(given)})
        return {name: converted[name] for name in given}
    return conversions.to_2017(given)


def _beam_efficiency(values: Mapping[str, float]) -> float:
    """η0,b from η0,hem. Without `k_d`, Kd follows from `b0`, as in a `Collector`."""
    k_d = Iam.uniaxial(B0()).diffuse_modifier(values) if "b0" in values else 1.0
    return values["eta0_hem"] / hemispherical_ratio(values.get("k_d", k_d))


def _checked(values: Mapping[str, Any]) -> dict[str, Any]:
    given = dict(values)
    for name in map(str, given):
        if name not in _NAMES and not _FITTED_IAM.fullmatch(name):
            earlier = re.fullmatch("c[1-6]", name)
            remedy = "Give c1 to c6 as a1 to a6." if earlier else suggestion(name, _NAMES)
            raise InputError(name, "there is no such parameter", remedy)
    return {k: value if k == "iam" else finite_number(k, value) for k, value in given.items()}
