"""The correction of diffuse irradiance for the strip of sky that a shadow band hides."""

import numpy as np

from iso9806.arrays import Array
from iso9806.description.campaign import Campaign
from iso9806.description.data import ShadowBand
from iso9806.errors import InputError


def correct_shadow_band(
    campaign: Campaign, band: ShadowBand, time: Array, signals: dict[str, Array]
) -> None:
    """Correct `dhi` in `signals`, or else `g_diffuse`."""
    import pandas as pd
    from pvlib.solarposition import declination_spencer71

    site, mounting = campaign.description.site, campaign.description.mounting
    place = campaign.place("data.shadow_band")
    if site is None or np.isnan(time).any():
        cause = "the correction needs the site and the time of each row"
        raise InputError(place, cause, "Add [site] and data.columns.time.")
    name, tilt, azimuth = "dhi", 0.0, 0.0
    if name not in signals:
        moves = mounting.tracking != "fixed" or {"tilt", "azimuth"} & signals.keys()
        if moves or mounting.tilt is None or mounting.azimuth is None:
            raise InputError(
                place,
                "a band over a tilted pyranometer needs a fixed mounting.tilt and mounting.azimuth",
                "Set them, or map a horizontal pyranometer as dhi.",
            )
        name, tilt, azimuth = "g_diffuse", mounting.tilt, mounting.azimuth
    # The band is set once a day, so the factor changes at solar midnight.
    days, index = np.unique(np.floor(time / 86400 + site.longitude / 360), return_inverse=True)
    declination = declination_spencer71(pd.to_datetime(days, unit="D").day_of_year.to_numpy())
    hidden = hidden_share(band, site.latitude, np.degrees(declination), tilt, azimuth)
    signals[name] = signals[name] / (1 - hidden[index])


def hidden_share(
    band: ShadowBand, latitude: float, declination: Array, tilt: float = 0, azimuth: float = 0
) -> Array:
    """The share of an isotropic sky's irradiance on a plane that a polar band hides; in degrees.

    On the horizontal this is Drummond's (1956) 2b/(πr) cos³δ (ω₀ sinφ sinδ + cosφ cosδ sinω₀).
    His integral along the sun's path is taken numerically, so that it holds for a tilted plane too.
    A flat band's view angle shrinks with cos²δ; that of a U profile does not.
    """
    phi, delta = np.radians(latitude), np.radians(declination)[:, None]
    slope, facing = np.radians(tilt), np.radians(azimuth)
    hour = np.linspace(-np.pi, np.pi, 1440, endpoint=False)
    east = -np.cos(delta) * np.sin(hour)
    north = np.sin(delta) * np.cos(phi) - np.cos(delta) * np.cos(hour) * np.sin(phi)
    up = np.sin(delta) * np.sin(phi) + np.cos(delta) * np.cos(hour) * np.cos(phi)
    cosine = (east * np.sin(facing) + north * np.cos(facing)) * np.sin(slope) + up * np.cos(slope)
    along_path = 2 * np.pi * np.mean(cosine.clip(min=0) * (up > 0), axis=1)
    strip = band.width / band.radius * np.cos(delta[:, 0]) ** (3 if band.profile == "flat" else 1)
    sky = np.pi * (1 + np.cos(slope)) / 2
    return np.asarray(strip * along_path / max(sky, 1e-9))
