"""Measured signals and everything derived from them: power, mean temperature, irradiances."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from iso9806.arrays import Array, Indices, Mask
from iso9806.physics.equation import Conditions, net_long_wave
from iso9806.physics.fluids import Fluid
from iso9806.physics.sun import combined_angle

# Closer to the horizon than this (87°), beam irradiance cannot be recovered from horizontal data.
_LOWEST_SUN = 0.05


@dataclass(frozen=True)
class Geometry:
    """Angles per sample in degrees, logged or computed; NaN where they cannot be known."""

    theta: Array
    theta_l: Array
    theta_t: Array
    hour_angle: Array
    zenith: Array
    tilt: Array

    def at(self, rows: Indices | Mask) -> "Geometry":
        return Geometry(**{name: angle[rows] for name, angle in vars(self).items()})


@dataclass(frozen=True)
class Setup:
    gross_area: float
    """m²."""
    fluid: Fluid
    flow_meter: Literal["inlet", "outlet"] | None = None
    albedo: float = 0.2
    density_scale: float = 1.0
    heat_capacity_scale: float = 1.0
    time_scale: float = 1.0


@dataclass(frozen=True, eq=False)
class Samples:
    time: Array
    """Seconds since 1970 UTC."""
    measured: Mapping[str, Array]
    """The signals as logged, by their names in `[data.columns]`, in SI units, °C and degrees."""
    geometry: Geometry
    bench: Setup
    """The gross area, the fluid, and where the flow is measured."""

    def __len__(self) -> int:
        return len(self.time)

    def perturbed(self, errors: Mapping[str, float | Array]) -> Self:
        """These samples as sensors with the given errors would have logged them.

        An error is added to a measured signal. For `gross_area`, `density`, `heat_capacity`
        and `time` it is relative.
        """
        measured, bench = dict(self.measured), self.bench
        for name, error in errors.items():
            if name in measured:
                measured[name] = measured[name] + error
            elif name == "t_rise":  # Of a pair of sensors; their mean stays.
                measured["t_in"] = measured["t_in"] - error / 2
                measured["t_out"] = measured["t_out"] + error / 2
            else:
                field = name if name == "gross_area" else f"{name}_scale"
                bench = replace(bench, **{field: getattr(bench, field) * (1 + error)})
        return replace(self, measured=measured, bench=bench, geometry=self._turned(errors))

    def _turned(self, errors: Mapping[str, float | Array]) -> Geometry:
        """The geometry with the errors of the logged angles of incidence."""
        angles = {
            name: self.measured[name] + errors[name]
            for name in ("theta", "theta_l", "theta_t")
            if name in errors
        }
        if not angles:
            return self.geometry
        geometry = replace(self.geometry, **angles)
        if "theta" in self.measured:
            return replace(geometry, theta=np.abs(geometry.theta))
        return replace(geometry, theta=combined_angle(geometry.theta_l, geometry.theta_t))

    @property
    def elapsed(self) -> Array:
        """Seconds since the first sample. Use this for rates: it carries the clock's error."""
        return np.asarray((self.time - self.time[0]) * self.bench.time_scale)

    @property
    def t_in(self) -> Array:
        """°C."""
        return self.measured["t_in"]

    @cached_property
    def t_out(self) -> Array:
        """°C."""
        if "t_rise" in self.measured:
            return self.t_in + self.measured["t_rise"]
        return self.measured["t_out"]

    @property
    def t_amb(self) -> Array:
        """°C."""
        return self.measured["t_amb"]

    @cached_property
    def t_mean(self) -> Array:
        """Tm = (Tin + Tout)/2, °C."""
        return (self.t_in + self.t_out) / 2

    @property
    def t_meter(self) -> Array:
        """The temperature at which a volume flow is measured, °C."""
        return self.t_out if self.bench.flow_meter == "outlet" else self.t_in

    @cached_property
    def heat_capacity(self) -> Array:
        """cp(Tm), J/(kg K)."""
        return self.bench.fluid.heat_capacity(self.t_mean) * self.bench.heat_capacity_scale

    @cached_property
    def mass_flow(self) -> Array:
        """kg/s."""
        if "mass_flow" in self.measured:
            return self.measured["mass_flow"]
        density = self.bench.fluid.density
        assert density is not None  # The description is refused otherwise.
        return self.measured["volume_flow"] * density(self.t_meter) * self.bench.density_scale

    @cached_property
    def capacity_rate(self) -> Array:
        """ṁ cp / A_G, W/(m² K)."""
        return self.mass_flow * self.heat_capacity / self.bench.gross_area

    @cached_property
    def power(self) -> Array:
        """Q/A_G = ṁ cp (Tout − Tin) / A_G, W/m²."""
        return self.capacity_rate * (self.t_out - self.t_in)

    @cached_property
    def conditions(self) -> Conditions:
        """What the equation needs per sample: irradiances, ΔT, wind and angles."""
        absent = np.full(len(self), np.nan)
        g_beam, g_diffuse = self._irradiance()
        return Conditions(
            g_beam=g_beam,
            g_diffuse=g_diffuse,
            delta_t=self.t_mean - self.t_amb,
            wind=self.measured.get("wind", absent),
            net_long_wave=net_long_wave(self.measured.get("long_wave", absent), self.t_amb),
            theta=self.geometry.theta,
            theta_l=self.geometry.theta_l,
            theta_t=self.geometry.theta_t,
        )

    @property
    def irradiance_signals(self) -> tuple[str, ...]:
        """The signals that Gb and Gd are made from, the most direct choice first."""
        return next(names for names in _IRRADIANCE_CHOICES if set(names) <= self.measured.keys())

    @property
    def has_diffuse(self) -> bool:
        """False with a single sensor; `conditions` then has all that it sees as beam."""
        return len(self.irradiance_signals) > 1

    def _irradiance(self) -> tuple[Array, Array]:
        used = {name: self.measured[name] for name in self.irradiance_signals}
        if used.keys() == {"g_hem"}:  # The model then has η0,hem, for all of G.
            return used["g_hem"], np.zeros(len(self))
        if used.keys() == {"g_hem", "g_diffuse"}:
            return used["g_hem"] - used["g_diffuse"], used["g_diffuse"]
        beam = used["g_beam"] if "g_beam" in used else self._beam(used)
        if len(used) == 1:  # The model then has no use for diffuse light.
            return beam, np.zeros(len(self))
        if "g_hem" in used:
            return beam, used["g_hem"] - beam
        return beam, used["g_diffuse"] if "g_diffuse" in used else self._sky_and_ground(used)

    def _beam(self, used: Mapping[str, Array]) -> Array:
        if "dni" in used:
            dni = used["dni"]
        else:
            height = np.cos(np.radians(self.geometry.zenith))
            dni = (used["ghi"] - used["dhi"]) / np.where(height > _LOWEST_SUN, height, np.inf)
        return np.asarray(dni * np.maximum(np.cos(np.radians(self.geometry.theta)), 0))

    def _sky_and_ground(self, used: Mapping[str, Array]) -> Array:
        """Diffuse irradiance under an isotropic sky (Liu and Jordan)."""
        if "dni" in used:
            level_beam = used["dni"] * np.maximum(np.cos(np.radians(self.geometry.zenith)), 0)
            dhi = used["dhi"] if "dhi" in used else used["ghi"] - level_beam
            ghi = dhi + level_beam
        else:
            dhi, ghi = used["dhi"], used["ghi"]
        sky_view = (1 + np.cos(np.radians(self.geometry.tilt))) / 2
        return np.asarray(dhi * sky_view + ghi * self.bench.albedo * (1 - sky_view))


_IRRADIANCE_CHOICES = (
    ("g_hem", "g_diffuse"),
    ("g_hem", "g_beam"),
    ("g_beam", "g_diffuse"),
    ("g_hem", "dni"),
    ("g_diffuse", "dni"),
    ("g_hem", "ghi", "dhi"),
    ("g_diffuse", "ghi", "dhi"),
    ("g_hem",),
    ("dni", "dhi"),
    ("dni", "ghi"),
    ("ghi", "dhi"),
    ("g_beam",),
    ("dni",),
)
