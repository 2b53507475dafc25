"""Where sunlight is absorbed, and heat transfer coefficients in W/(m² K) from temperatures in °C.

The equation numbers are those of Harrabi, Hamdi and Hazami (2020).
"""

import numpy as np

from iso9806.arrays import Array
from iso9806.physics.equation import STEFAN_BOLTZMANN
from iso9806.physics.fluids import ZERO_CELSIUS
from iso9806.simulation.specimens.construction import Construction, Glass

_HEMISPHERE = np.arange(0.25, 90, 0.5)

_AIR_PRESSURE = 101325.0  # Pa
AIR_HEAT_CAPACITY = 1007.0  # J/(kg K)
_GRAVITY = 9.80665  # m/s²
# Eq. 5 gives nothing in calm air, where free convection of about this size remains.
_STILL_AIR = 5.0
_LAMINAR, _TURBULENT = 2300.0, 4000.0


def pane(glass: Glass, theta: Array) -> tuple[Array, Array]:
    """Transmittance and absorptance at `theta` degrees: Fresnel's reflection of each
    polarisation at both faces, and Bouguer's absorption between them."""
    n, angle = glass.refractive_index, np.radians(np.minimum(theta, 89.999))
    outside, inside = np.cos(angle), np.sqrt(1 - (np.sin(angle) / n) ** 2)
    perpendicular = (outside - n * inside) / (outside + n * inside)
    parallel = (n * outside - inside) / (n * outside + inside)
    reflected = np.array([perpendicular, parallel]) ** 2
    passed = np.exp(-glass.extinction * glass.thickness / inside)
    transmitted = passed * (1 - reflected) ** 2 / (1 - (reflected * passed) ** 2)
    absorbed = (1 - passed) * (1 - reflected) / (1 - reflected * passed)
    return transmitted.mean(axis=0), absorbed.mean(axis=0)


def beam_shares(construction: Construction, theta: Array) -> Array:
    """The shares of a beam that end in the glass and in the absorber, shape (2, n).

    The absorber reflects diffusely; the glass absorbs some of that and sends some back.
    """
    glass, absorptance = construction.glass, construction.absorber.absorptance
    transmitted, absorbed = pane(glass, theta)
    escaping, caught = _hemispherical(np.array(pane(glass, _HEMISPHERE)))
    arriving = transmitted / (1 - (1 - absorptance) * (1 - escaping - caught))
    return np.array([absorbed + arriving * (1 - absorptance) * caught, arriving * absorptance])


def diffuse_shares(construction: Construction) -> Array:
    """`beam_shares` for isotropic light, shape (2,)."""
    return _hemispherical(beam_shares(construction, _HEMISPHERE))


def _hemispherical(values: Array) -> Array:
    return np.asarray(np.average(values, axis=-1, weights=np.sin(np.radians(2 * _HEMISPHERE))))


def air_density(temperature: Array) -> Array:
    """kg/m³."""
    return _AIR_PRESSURE / 287.05 / (temperature + ZERO_CELSIUS)


def air(temperature: Array) -> tuple[Array, Array, Array]:
    """Conductivity in W/(m K) and kinematic viscosity and diffusivity in m²/s, by Sutherland."""
    kelvin = temperature + ZERO_CELSIUS
    power, density = kelvin * np.sqrt(kelvin), air_density(temperature)
    conductivity = 2.495e-3 * power / (kelvin + 194)
    viscosity = 1.458e-6 * power / (kelvin + 110.4)
    return conductivity, viscosity / density, conductivity / (density * AIR_HEAT_CAPACITY)


def radiation(first: Array, second: Array, emittance: float) -> Array:
    """ε σ (T1⁴ − T2⁴)/(T1 − T2), eq. 2 and 3."""
    one, other = first + ZERO_CELSIUS, second + ZERO_CELSIUS
    return emittance * STEFAN_BOLTZMANN * (one * one + other * other) * (one + other)


def wind(speed: Array, t_amb: Array, length: float) -> Array:
    """Sparrow's Nu = 0.86 Re^(1/2) Pr^(1/3), eq. 5, on `length` = 4 area/perimeter in m."""
    conductivity, viscosity, diffusivity = air(t_amb)
    nusselt = 0.86 * np.sqrt(speed * length / viscosity) * np.cbrt(viscosity / diffusivity)
    return np.asarray(np.maximum(nusselt * conductivity / length, _STILL_AIR))


def gap(t_absorber: Array, t_glass: Array, width: float, tilt: Array) -> Array:
    """From plate to plate across `width` m of air: Hollands' correlation, eq. 4.

    Each of its last two brackets is clipped at zero by itself. It holds up to a tilt of 75°,
    which is also used for steeper tilts.
    """
    mean, slope = (t_absorber + t_glass) / 2, np.radians(np.minimum(tilt, 75))
    conductivity, viscosity, diffusivity = air(mean)
    buoyancy = _GRAVITY * width**3 * (t_absorber - t_glass) / (mean + ZERO_CELSIUS)
    rayleigh = np.maximum(buoyancy * np.cos(slope) / (viscosity * diffusivity), 1708)
    onset = 1708 / rayleigh
    cells = 1.44 * (1 - onset * np.sin(1.8 * slope) ** 1.6) * (1 - onset)
    return np.asarray((cells + np.maximum(np.cbrt(rayleigh / 5830), 1)) * conductivity / width)


def tube_nusselt(reynolds: Array, prandtl: Array, slenderness: float) -> Array:
    """Nu in a tube whose diameter over length is `slenderness`.

    Laminar flow follows Heaton, eq. 8. The paper has no turbulent flow; that follows
    Gnielinski, with a straight line across the transition.
    """
    graetz = np.minimum(reynolds, _LAMINAR) * prandtl * slenderness
    laminar = 4.4 + 0.00236 * graetz**1.66 / (1 + 0.00857 * graetz**1.13)
    if reynolds.max() <= _LAMINAR:
        return np.asarray(laminar)
    fast = np.maximum(reynolds, _TURBULENT)
    friction = (0.79 * np.log(fast) - 1.64) ** -2 / 8
    turbulent = friction * (fast - 1000) * prandtl
    turbulent /= 1 + 12.7 * np.sqrt(friction) * (prandtl ** (2 / 3) - 1)
    share = np.interp(reynolds, (_LAMINAR, _TURBULENT), (0, 1))
    return np.asarray(laminar + share * (turbulent - laminar))
