"""A collector with known parameters, and the power that it gives."""

# So that help() prints the name ArrayLike, not its long definition.
from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from iso9806.arrays import Array
from iso9806.errors import InputError
from iso9806.physics.conversions import WIND_REFERENCE_2017
from iso9806.physics.equation import PARAMETER_UNITS, Values, hemispherical_ratio
from iso9806.physics.iam import FACING, Iam
from iso9806.physics.iam_models import B0, Ambrosetti
from iso9806.physics.public.broadcasting import Arguments
from iso9806.physics.public.functions import useful_power
from iso9806.physics.public.plausibility import finite_number, warn_of_slips
from iso9806.physics.sun import combined_angle

_DIRECTIONS = {"longitudinal": "l", "transversal": "t"}
# Data sheets round η0,hem, η0,b and Kd to two or three digits.
_ROUNDING = 0.01


class Collector:
    """A collector's parameters, as a data sheet or `Result.collector` gives them.

    Parameters
    ----------
    eta0_b, eta0_hem : float
        The peak efficiency for beam or for hemispherical irradiance, on the gross area. One is
        enough: η0,hem = η0,b (0.85 + 0.15 Kd). [-]
    k_d : float, optional
        The diffuse modifier. By default the mean of the beam modifier over the hemisphere, as in
        a steady-state test, and 1 without a beam modifier. [-]
    b0, kappa, iam : optional
        The beam modifier, as one of these: `b0` of `physics.iam_b0`, `kappa` of
        `physics.iam_ambrosetti`, or `iam`, a table as in `physics.iam_table`. For tubes, give
        `iam={"longitudinal": table, "transversal": table}`.
    a1, a2, a3, a4, a5, a6, a7, a8, wind_reference : float
        As in `physics.collector_power`, which has the equation and the units.

    Examples
    --------
    >>> collector = Collector(eta0_b=0.8, k_d=0.9, b0=0.1, a1=3.5, a2=0.01)
    >>> collector.power(g_beam=850, g_diffuse=150, delta_t=50, theta=[0, 60])
    array([588., 520.])
    """

    # With slots, `collector.a1 = 4` is an error rather than without effect.
    __slots__ = ("_iam", "_values", "_wind_reference")

    def __init__(
        self,
        *,
        eta0_b: float | None = None,
        eta0_hem: float | None = None,
        k_d: float | None = None,
        b0: float | None = None,
        kappa: float | None = None,
        iam: Mapping[Any, Any] | None = None,
        a1: float = 0.0,
        a2: float = 0.0,
        a3: float = 0.0,
        a4: float = 0.0,
        a5: float = 0.0,
        a6: float = 0.0,
        a7: float = 0.0,
        a8: float = 0.0,
        wind_reference: float = WIND_REFERENCE_2017,
    ) -> None:
        optical = {"eta0_b": eta0_b, "eta0_hem": eta0_hem, "k_d": k_d, "b0": b0, "kappa": kappa}
        given = {name: value for name, value in optical.items() if value is not None}
        given |= dict(zip(PARAMETER_UNITS, (a1, a2, a3, a4, a5, a6, a7, a8), strict=True))
        values = {name: finite_number(name, value) for name, value in given.items()}
        self._set(values, _chosen_iam(values, iam), finite_number("wind_reference", wind_reference))
        tables = [self._iam.table(values, axis) for axis in self._iam.axes if iam is not None]
        warn_of_slips({**values, "iam": [k for table in tables for k in table.values()]})

    @classmethod
    def _from_fit(cls, values: Values, iam: Iam, wind_reference: float) -> Self:
        """With any IAM model, whose parameters are among `values`."""
        collector = cls.__new__(cls)
        collector._set(values, iam, wind_reference)
        return collector

    def _set(self, values: Values, iam: Iam, wind_reference: float) -> None:
        self._iam, self._wind_reference = iam, wind_reference
        k_d = values.get("k_d")
        if k_d is None:
            k_d = iam.diffuse_modifier(values) if iam.branches else 1.0
        ratio = hemispherical_ratio(k_d)
        if "eta0_b" not in values and "eta0_hem" not in values:
            raise InputError("eta0_b", "the peak efficiency is missing", "Give eta0_b or eta0_hem.")
        eta0_b = values["eta0_b"] if "eta0_b" in values else values["eta0_hem"] / ratio
        if abs(values.get("eta0_hem", eta0_b * ratio) - eta0_b * ratio) > _ROUNDING:
            cause = f"it is {values['eta0_hem']:g}, but eta0_b and k_d give {eta0_b * ratio:.3f}"
            raise InputError("eta0_hem", cause, "Give only one of eta0_b and eta0_hem.")
        optical = {"eta0_b": eta0_b, "eta0_hem": eta0_b * ratio, "k_d": k_d}
        self._values = optical | {name: values[name] for name in values if name not in optical}

    @property
    def parameters(self) -> dict[str, Any]:
        """The arguments that build this collector again: `Collector(**collector.parameters)`.

        A modifier other than one `b0` or `kappa` is under `iam`, as tables. They are exact for
        tables, nodes and bins; any other formula is tabulated every 0.5°.
        """
        iam, values = self._iam, self._values
        names = ["eta0_b", "eta0_hem", "k_d", *PARAMETER_UNITS]
        modifier: dict[str, Any] = {}
        if len(iam.axes) > 1:
            modifier["iam"] = {name: iam.table(values, axis) for name, axis in _DIRECTIONS.items()}
        elif len(iam.branches) == 1 and type(iam.branches[0].model) in (B0, Ambrosetti):
            names += iam.start()
        elif iam.branches:
            modifier["iam"] = iam.table(values, "b")
        numbers = {name: value for name, value in values.items() if name in names}
        return numbers | modifier | {"wind_reference": self._wind_reference}

    @property
    def wind_reference(self) -> float:
        """The wind speed u₀ in u′ = u − u₀, in m/s: 3 for ISO 9806:2017."""
        return self._wind_reference

    def power(
        self,
        g_beam: ArrayLike,
        g_diffuse: ArrayLike,
        delta_t: ArrayLike,
        theta: ArrayLike = 0,
        *,
        theta_l: ArrayLike | None = None,
        theta_t: ArrayLike | None = None,
        wind: ArrayLike | None = None,
        net_long_wave: ArrayLike | None = None,
        dtm_dt: ArrayLike = 0,
    ) -> Any:
        """Useful power in W per m² of gross area; negative where the losses exceed the gain.

        Irradiances are in W/m² in the collector plane, `delta_t` is Tm − Ta in K, `wind` is in m/s
        and `dtm_dt` in K/s; see `physics.collector_power`. The angles are in degrees, as in `iam`.
        Numbers, arrays and pandas Series may be mixed.
        """
        given = Arguments(
            ("theta_l", "theta_t", "wind", "net_long_wave"),
            g_beam=g_beam,
            g_diffuse=g_diffuse,
            delta_t=delta_t,
            theta=theta,
            theta_l=theta_l,
            theta_t=theta_t,
            wind=wind,
            net_long_wave=net_long_wave,
            dtm_dt=dtm_dt,
        )
        warn_of_slips(given.arrays)
        k_b = self._beam_modifier(given)
        return given.shaped(useful_power(self._values, given, k_b, self._wind_reference))

    def iam(
        self,
        theta: ArrayLike = 0,
        *,
        theta_l: ArrayLike | None = None,
        theta_t: ArrayLike | None = None,
    ) -> Any:
        """The beam modifier Kb, which is 0 from 90° on.

        `theta` is the angle of incidence, and `theta_l` and `theta_t` are its signed projections
        along and across the tubes, all in degrees. A biaxial modifier needs the projections; any
        other takes them in place of `theta`. If only one is given, the other is 0.
        """
        given = Arguments(("theta_l", "theta_t"), theta=theta, theta_l=theta_l, theta_t=theta_t)
        return given.shaped(self._beam_modifier(given))

    def _beam_modifier(self, given: Arguments) -> Array:
        theta = given["theta"]
        projections = {axis: given.arrays.get(f"theta_{axis}") for axis in "lt"}
        known = {axis: angle for axis, angle in projections.items() if angle is not None}
        if len(self._iam.axes) > 1 and len(known) < 2 and theta.any():
            cause = "this collector's IAM has two axes, so one angle is not enough"
            raise InputError("theta", cause, "Give theta_l and theta_t.")
        angles = {axis: known.get(axis, np.zeros(theta.shape)) for axis in "lt"}
        angles["b"] = theta if theta.any() or not known else combined_angle(*angles.values())
        if self._iam.branches:
            return self._iam.at(self._values, angles)
        if (np.abs(angles["b"]) > FACING).any():
            message = "This collector's IAM is not known, so Kb = 1 is used at every angle."
            warnings.warn(message, stacklevel=3)
        return Iam.uniaxial(B0()).at({"b0": 0.0}, angles)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Collector) and all(
            getattr(self, name) == getattr(other, name) for name in self.__slots__
        )

    def __repr__(self) -> str:
        nodes = {name for b in self._iam.branches if b.has_nodes for name in b.names.values()}
        shown = [f"{k}={v:.4g}" for k, v in self._values.items() if v and k not in nodes]
        models = {branch.axis: branch.model.name for branch in self._iam.branches}
        shown.append(f"IAM {' × '.join(models.values()) or 'not known'}")
        if self._wind_reference != WIND_REFERENCE_2017:
            shown.append(f"wind_reference={self._wind_reference:g}")
        return f"<Collector {', '.join(shown)}>"


def _chosen_iam(values: Values, table: Mapping[Any, Any] | None) -> Iam:
    modifiers = {"b0": values.get("b0"), "kappa": values.get("kappa"), "iam": table}
    chosen = [name for name, modifier in modifiers.items() if modifier is not None]
    if len(chosen) > 1:
        raise InputError(" and ".join(chosen), "each is a beam modifier", "Give only one.")
    if not chosen:
        return Iam(())
    if table is None:
        return Iam.uniaxial(B0() if "b0" in values else Ambrosetti())
    if hasattr(table, "items") and any(hasattr(row, "items") for _, row in table.items()):
        if set(table.keys()) != set(_DIRECTIONS):
            cause = f"its keys are {', '.join(map(repr, table.keys())):.80}"
            raise InputError("iam", cause, "Give the two tables 'longitudinal' and 'transversal'.")
        return Iam.from_tables({axis: table[name] for name, axis in _DIRECTIONS.items()})
    return Iam.from_tables({"b": table})
