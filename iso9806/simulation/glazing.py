"""Where sunlight is absorbed in a glazed collector."""

import numpy as np

from iso9806.arrays import Array
from iso9806.simulation.construction import Construction, Glass

_HEMISPHERE = np.arange(0.25, 90, 0.5)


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
