"""Density and specific heat capacity of heat transfer fluids, against temperature in °C."""

from dataclasses import dataclass
from functools import cache
from typing import Protocol

import numpy as np
from numpy.polynomial.polynomial import polyval

from iso9806.arrays import Array
from iso9806.physics.fluid_correlations import GLYCOLS, OILS, Coefficients

ZERO_CELSIUS = 273.15


class Property(Protocol):
    @property
    def span(self) -> tuple[float, float]:
        """The temperatures between which the values are known rather than extended."""

    def __call__(self, temperature: Array) -> Array: ...


@dataclass(frozen=True)
class Polynomial:
    ascending: tuple[float, ...]
    span: tuple[float, float]

    def __call__(self, temperature: Array) -> Array:
        values = np.full(np.shape(temperature), self.ascending[-1])
        for coefficient in self.ascending[-2::-1]:
            values *= temperature
            values += coefficient
        return values


@dataclass(frozen=True)
class Tabulated:
    """Linear between rows and past the ends; the rules limit how far past."""

    temperatures: tuple[float, ...]
    values: tuple[float, ...]

    @property
    def span(self) -> tuple[float, float]:
        return self.temperatures[0], self.temperatures[-1]

    def __call__(self, temperature: Array) -> Array:
        x, y = self.temperatures, self.values
        below = np.minimum(temperature - x[0], 0) * (y[1] - y[0]) / (x[1] - x[0])
        above = np.maximum(temperature - x[-1], 0) * (y[-1] - y[-2]) / (x[-1] - x[-2])
        return np.asarray(np.interp(temperature, x, y) + below + above)


@dataclass(frozen=True)
class Fluid:
    density: Property | None
    """kg/m³; a test that logs mass flow can do without."""
    heat_capacity: Property
    """J/(kg K)."""


# The polynomials commonly quoted from ISO 9806; within 0.05 % of IAPWS-95 from 1 to 180 °C.
WATER = Fluid(
    density=Polynomial((999.85, 5.332e-2, -7.564e-3, 4.323e-5, -1.673e-7, 2.447e-10), (0, 180)),
    heat_capacity=Polynomial(
        (4218.4, -2.8218, 7.3478e-2, -9.4712e-4, 7.2869e-6, -2.8098e-8, 4.4008e-11), (0, 180)
    ),
)

# The glycols' names in CoolProp.
COOLPROP_GLYCOLS = {"propylene-glycol": "MPG", "ethylene-glycol": "MEG"}


def built_in_fluid(name: str, mass_fraction: float | None = None) -> Fluid:
    """`water`, one of `OILS`, or one of `GLYCOLS` with its mass fraction."""
    if name in OILS:
        return _oil(name)
    return glycol(name, mass_fraction) if mass_fraction else WATER


@cache
def _oil(name: str) -> Fluid:
    """Tabulated from CoolProp's fit to the maker's data, over the whole range of that fit."""
    fit = OILS[name]
    celsius = np.arange(fit.span[0], fit.span[1] + 0.5)
    return _tabulated(celsius, celsius / 100, fit.density, fit.heat_capacity)


@cache
def glycol(name: str, mass_fraction: float) -> Fluid:
    """A glycol in water after Melinder (2010), tabulated from above freezing to 100 °C."""
    fit = GLYCOLS[name]
    x = 100 * mass_fraction - fit.percent

    def at_fraction(rows: tuple[Coefficients, ...]) -> Coefficients:
        return tuple(polyval(x, [(*row, 0, 0, 0)[:4] for row in rows]))

    celsius = np.arange(np.ceil(polyval(x, fit.freezing) + 0.01), 100.5)
    properties = at_fraction(fit.density), at_fraction(fit.heat_capacity)
    return _tabulated(celsius, celsius - fit.celsius, *properties)


def _tabulated(celsius: Array, variable: Array, *properties: Coefficients) -> Fluid:
    """A table is extended along a straight line, where a polynomial would run away."""
    grid = tuple(celsius.tolist())
    return Fluid(*(Tabulated(grid, tuple(polyval(variable, p).tolist())) for p in properties))


def with_particles(base: Fluid, share: float, density: float, heat_capacity: float) -> Fluid:
    """A nanofluid with the volume `share` of particles (kg/m³, J/(kg K)).

    Xuan and Roetzel: ρ and ρ·cp both mix by volume.
    """
    if base.density is None:
        raise ValueError("mixing in particles needs the base fluid's density")
    low = max(base.density.span[0], base.heat_capacity.span[0])
    high = min(base.density.span[1], base.heat_capacity.span[1])
    celsius = np.linspace(low, high, 361)
    liquid = (1 - share) * base.density(celsius)
    mixed = liquid + share * density
    capacity = (liquid * base.heat_capacity(celsius) + share * density * heat_capacity) / mixed
    grid = tuple(celsius.tolist())
    return Fluid(Tabulated(grid, tuple(mixed.tolist())), Tabulated(grid, tuple(capacity.tolist())))
