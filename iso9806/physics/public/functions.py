"""The equation, the IAM models and the fluids as `iso9806.physics` offers them.

Each function checks its arguments and calls the code that the evaluation itself uses.
"""

# So that help() prints the name ArrayLike, not its long definition.
from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from iso9806.arrays import Array
from iso9806.errors import InputError, suggestion
from iso9806.physics import equation, fluids
from iso9806.physics.conversions import WIND_REFERENCE_2017
from iso9806.physics.equation import SKY_TERMS, WIND_TERMS, Conditions, Values
from iso9806.physics.fluid_correlations import GLYCOLS
from iso9806.physics.iam import Iam
from iso9806.physics.iam_models import B0, Ambrosetti
from iso9806.physics.public.broadcasting import Arguments
from iso9806.physics.public.plausibility import finite_number, warn_of_slips

_MOST_GLYCOL = 0.6
"""The mass fraction at which Melinder's correlations end."""


def collector_power(
    g_beam: ArrayLike,
    g_diffuse: ArrayLike,
    delta_t: ArrayLike,
    *,
    eta0_b: float,
    k_d: float,
    k_b: ArrayLike = 1.0,
    a1: float = 0.0,
    a2: float = 0.0,
    a3: float = 0.0,
    a4: float = 0.0,
    a5: float = 0.0,
    a6: float = 0.0,
    a7: float = 0.0,
    a8: float = 0.0,
    wind: ArrayLike | None = None,
    net_long_wave: ArrayLike | None = None,
    dtm_dt: ArrayLike = 0.0,
    wind_reference: float = WIND_REFERENCE_2017,
) -> Any:
    """Useful power per m² of gross area, by the collector equation of ISO 9806:2017.

        Q/A_G = η0,b (Kb Gb + Kd Gd) − a1 ΔT − a2 ΔT² − a3 u′ ΔT + a4 L − a5 dTm/dt
                − a6 u′ G − a7 u′ L − a8 ΔT⁴

    Parameters
    ----------
    g_beam, g_diffuse : numeric
        Gb and Gd in the collector plane; G is their sum. [W/m²]
    delta_t : numeric
        ΔT, the mean fluid temperature minus the air temperature. [K]
    eta0_b, k_d : float
        η0,b, the peak efficiency for beam irradiance, and Kd, the diffuse modifier. [-]
    k_b : numeric, default 1
        Kb, the beam modifier, for example from `iam_b0`. [-]
    a1, a2, a3, a4, a5, a6, a7, a8 : float, default 0
        [W/(m² K)], [W/(m² K²)], [J/(m³ K)], [-], [J/(m² K)], [s/m], [s/m], [W/(m² K⁴)]
    wind : numeric, required with a3, a6 or a7
        u, the air speed over the collector. [m/s]
    net_long_wave : numeric, required with a4 or a7
        L = E_L − σ Ta⁴; see the function `net_long_wave`. [W/m²]
    dtm_dt : numeric, default 0
        The rate at which the mean fluid temperature rises. [K/s]
    wind_reference : float, default 3
        u′ = u − `wind_reference`. It is 0 for parameters of EN 12975-2. [m/s]

    Returns
    -------
    numeric
        Negative where the losses exceed the gain. [W/m²]

    Examples
    --------
    >>> collector_power(850, 150, [0, 50], eta0_b=0.8, k_d=0.9, a1=3.5, a2=0.01)
    array([788., 588.])
    """
    terms = {"eta0_b": eta0_b, "k_d": k_d, "a1": a1, "a2": a2, "a3": a3, "a4": a4, "a5": a5}
    terms |= {"a6": a6, "a7": a7, "a8": a8, "wind_reference": wind_reference}
    values = {name: finite_number(name, value) for name, value in terms.items()}
    given = Arguments(
        ("wind", "net_long_wave"),
        g_beam=g_beam,
        g_diffuse=g_diffuse,
        delta_t=delta_t,
        k_b=k_b,
        wind=wind,
        net_long_wave=net_long_wave,
        dtm_dt=dtm_dt,
    )
    warn_of_slips({**values, **given.arrays})
    return given.shaped(useful_power(values, given, given["k_b"], wind_reference))


def useful_power(values: Values, given: Arguments, k_b: Array, wind_reference: float) -> Array:
    """The whole equation, in W/m². A signal may be missing only if no term needs it."""
    for name, terms, unit in (("wind", WIND_TERMS, "m/s"), ("net_long_wave", SKY_TERMS, "W/m²")):
        if name not in given.arrays and (used := [term for term in terms if values.get(term)]):
            cause = f"it is missing, and this collector has {', '.join(used)}"
            raise InputError(name, cause, f"Give {name} in {unit}.")
    unknown = np.full(given["delta_t"].shape, np.nan)
    conditions = Conditions(
        **{name: given.arrays.get(name, unknown) for name in Conditions.__dataclass_fields__}
    )
    steady = equation.steady_power(values, conditions, k_b, wind_reference)
    return steady - values.get("a5", 0.0) * given["dtm_dt"]


def net_long_wave(long_wave: ArrayLike, t_amb: ArrayLike) -> Any:
    """The net long-wave irradiance of the collector equation, L = E_L − σ Ta⁴.

    Parameters
    ----------
    long_wave : numeric
        E_L, the long-wave irradiance in the collector plane. [W/m²]
    t_amb : numeric
        The air temperature. [°C]

    Returns
    -------
    numeric
        Negative under a sky that is colder than the air. [W/m²]

    Examples
    --------
    >>> round(net_long_wave(320, 20), 1)
    -98.8
    """
    given = Arguments(long_wave=long_wave, t_amb=t_amb)
    warn_of_slips(given.arrays)
    return given.shaped(equation.net_long_wave(given["long_wave"], given["t_amb"]))


def iam_b0(theta: ArrayLike, b0: float) -> Any:
    """The beam modifier Kb = 1 − b0 (1/cos θ − 1) of Souka and Safwat (1966).

    Parameters
    ----------
    theta : numeric
        The angle of incidence; its sign is ignored. [°]
    b0 : float
        About 0.1 to 0.2 for a flat plate. [-]

    Returns
    -------
    numeric
        Never below 0, and 0 from 90° on. [-]

    Examples
    --------
    >>> iam_b0([0, 60, 90], b0=0.1)
    array([1. , 0.9, 0. ])
    """
    values = {"b0": finite_number("b0", b0)}
    warn_of_slips(values)
    return _modifier(Iam.uniaxial(B0()), values, theta)


def iam_ambrosetti(theta: ArrayLike, kappa: float) -> Any:
    """Ambrosetti's beam modifier Kb = 1 − tan^κ(θ/2) (Rodrigues et al. 2024, eq. 7).

    Parameters
    ----------
    theta : numeric
        The angle of incidence; its sign is ignored. [°]
    kappa : float
        κ, about 3 to 4 for a flat plate. [-]

    Returns
    -------
    numeric
        0 from 90° on. [-]

    Examples
    --------
    >>> round(iam_ambrosetti(60, kappa=4), 4)
    0.8889
    """
    values = {"kappa": finite_number("kappa", kappa)}
    warn_of_slips(values)
    return _modifier(Iam.uniaxial(Ambrosetti()), values, theta)


def iam_table(theta: ArrayLike, table: Mapping[Any, float]) -> Any:
    """A modifier that is linear between the angles of a data sheet's table.

    This is the model `piecewise` (Rodríguez-Muñoz et al. 2021). For tubes, multiply two of them:
    Kb = K_L(θ_L)·K_T(θ_T).

    Parameters
    ----------
    theta : numeric
        The angle of incidence, or one of its projections. [°]
    table : mapping
        The modifier by angle in degrees; 1 at 0° and 0 at 90° need not be listed. A table
        without negative angles holds for both sides.

    Returns
    -------
    numeric
        0 from 90° on. [-]

    Examples
    --------
    >>> iam_table([-45, 20, 70], {40: 0.98, 50: 0.94})
    array([0.96, 0.99, 0.47])
    """
    iam = Iam.from_tables({"b": table})
    warn_of_slips({"iam": [*iam.table({}, "b").values()]})
    return _modifier(iam, {}, theta)


def _modifier(iam: Iam, values: Values, theta: ArrayLike) -> Any:
    given = Arguments(theta=theta)
    return given.shaped(iam.at(values, {"b": given["theta"]}))


def density(temperature: ArrayLike, fluid: str = "water", fraction: float | None = None) -> Any:
    """The density of a heat transfer fluid.

    Water follows the polynomial commonly quoted from ISO 9806, from 0 to 180 °C. Glycols follow
    CoolProp's fit to Melinder (2010), from the first whole degree above freezing to 100 °C.

    Parameters
    ----------
    temperature : numeric
        [°C]
    fluid : {"water", "propylene-glycol", "ethylene-glycol"}
    fraction : float, required for a glycol
        The glycol's share by mass of the mixture with water, up to 0.6. [-]

    Returns
    -------
    numeric
        NaN outside the range above. [kg/m³]

    Examples
    --------
    >>> density([20, 80, 200]).round(1)
    array([998.2, 971.8,   nan])
    """
    return _within_span(_fluid(fluid, fraction).density, temperature)


def heat_capacity(
    temperature: ArrayLike, fluid: str = "water", fraction: float | None = None
) -> Any:
    """The specific heat capacity of a heat transfer fluid, from the same sources as `density`.

    Parameters
    ----------
    temperature : numeric
        [°C]
    fluid : {"water", "propylene-glycol", "ethylene-glycol"}
    fraction : float, required for a glycol
        The glycol's share by mass of the mixture with water, up to 0.6. [-]

    Returns
    -------
    numeric
        NaN outside the range of the source. [J/(kg K)]

    Examples
    --------
    >>> round(heat_capacity(20))
    4185
    """
    return _within_span(_fluid(fluid, fraction).heat_capacity, temperature)


def _fluid(name: str, fraction: float | None) -> fluids.Fluid:
    known = ("water", *GLYCOLS)
    if name not in known:
        raise InputError("fluid", f"there is no fluid '{name}'", suggestion(str(name), known))
    if name == "water":
        if fraction:
            raise InputError("fraction", "the fluid is water", "Give the glycol's name as fluid=.")
        return fluids.WATER
    if fraction is None or not 0 < finite_number("fraction", fraction) <= _MOST_GLYCOL:
        remedy = f"Give the glycol's share by mass, above 0 and up to {_MOST_GLYCOL}."
        raise InputError("fraction", f"it is {fraction}", remedy)
    return fluids.glycol(name, float(fraction))


def _within_span(known: fluids.Property | None, temperature: ArrayLike) -> Any:
    assert known is not None  # Only a lab's own fluid can lack a property.
    given = Arguments(temperature=temperature)
    celsius, (low, high) = given["temperature"], known.span
    return given.shaped(known(np.where((celsius >= low) & (celsius <= high), celsius, np.nan)))
