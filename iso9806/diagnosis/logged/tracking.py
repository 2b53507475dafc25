"""Whether the data bear out the tracking that `[mounting]` states."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from iso9806.arrays import Array
from iso9806.diagnosis.residuals import irradiance_variance
from iso9806.diagnosis.suspicion import FitCase, Suspicion, remounted
from iso9806.errors import FitError
from iso9806.fitting.linear import linear_fit
from iso9806.samples.derive import sun_angles
from iso9806.wording import phrase

# The thresholds are our own. A tracker's limit must take this share of the squared misfit.
_EXPLAINED = 0.5
# W/m². A smaller misfit needs no explanation: in the power, and between two sensors of the beam.
_LEAST_POWER, _LEAST_BEAM = 1.0, 20.0
# Two sensors of the beam that differ by this share, in this share of the sunny time, disagree.
_APART, _OFTEN, _SUNNY = 0.1, 0.2, 300
# W/m²; an interval in which G scatters by more counts less, as the equation is poor there.
_RESTLESS = 10.0
_TRIED = {"max_rotation": np.arange(10.0, 76, 5), "backtracking": np.arange(0.2, 0.75, 0.1)}
_LOGGED = {"theta", "theta_l", "theta_t", "tilt", "azimuth", "rotation"}


def tracking_faults(case: FitCase) -> Iterator[Suspicion]:
    """An end stop or backtracking that is not stated; or else a beam that the DNI contradicts."""
    data, tracking = case.data, case.description.mounting.tracking
    if tracking == "fixed" or _LOGGED & data.measured.keys():
        return
    if not np.isfinite(data.geometry.zenith).all():
        return
    has_two_beams = "dni" in data.measured and "dni" not in data.irradiance_signals
    has_two_beams &= data.has_diffuse and "ghi" not in data.irradiance_signals
    misfit, least = (_beam_misfit, _LEAST_BEAM) if has_two_beams else (_power_misfit, _LEAST_POWER)
    if tracking == "single-axis" and (limit := _unstated_limit(case, misfit, least)):
        yield limit
    elif has_two_beams:
        gap, dni = np.abs(_beam_gap(case)), data.measured["dni"]
        sunny = dni > _SUNNY
        if sunny.any() and (share := np.mean((gap > _APART * dni)[sunny])) > _OFTEN:
            found = phrase(
                "In {share} % of the sunny time, the beam in the plane is not what the DNI gives "
                "with the tracking stated.",
                share=f"{100 * share:.0f}",
            )
            advice = phrase("Check the tracker and the sensors, or log the tracker's position.")
            yield Suspicion("tracking", found, advice)


def _unstated_limit(
    case: FitCase, misfit: Callable[[FitCase], float], least: float
) -> Suspicion | None:
    stated = misfit(case)
    if not least**2 < stated < np.inf:
        return None
    tried = {
        (key, value): misfit(_with_limit(case, key, value))
        for key, values in _TRIED.items()
        for value in values.round(2).tolist()
    }
    key, value = min(tried, key=lambda limit: tried[limit])
    step = (_TRIED[key][1] - _TRIED[key][0]) / 5
    finer = (value + step * np.arange(-3, 4)).round(2).tolist()
    best, value = min((misfit(_with_limit(case, key, size)), size) for size in finer)
    if best > (1 - _EXPLAINED) * stated:
        return None
    if key == "max_rotation":
        found = phrase(
            "The data contradict the tracking stated. They fit a tracker that stops at about "
            "±{angle}°.",
            angle=f"{value:g}",
        )
    else:
        found = phrase(
            "The data contradict the tracking stated. They fit backtracking at a ground coverage "
            "of about {ratio}.",
            ratio=f"{value:g}",
        )
    advice = phrase(
        "Map the tracker's angle as data.columns.rotation, or set mounting.max_rotation and "
        "mounting.backtracking."
    )
    unit = "°" if key == "max_rotation" else ""
    return Suspicion("tracking", found, advice, lambda c: _with_limit(c, key, value), value, unit)


def _with_limit(case: FitCase, key: str, value: float) -> FitCase:
    description = remounted(case.description, **{key: value})
    geometry = sun_angles(description, case.data.time, case.data.measured)
    return FitCase(replace(case.data, geometry=geometry), case.described, description)


def _beam_gap(case: FitCase) -> Array:
    """The beam in the plane less what the logged DNI gives there, W/m²."""
    conditions = case.data.conditions
    facing = np.cos(np.radians(conditions.theta)).clip(0)
    return np.asarray(conditions.g_beam - case.data.measured["dni"] * facing)


def _beam_misfit(case: FitCase) -> float:
    gap = _beam_gap(case)
    gap = gap[np.isfinite(gap)]
    return float(np.mean(gap**2)) if len(gap) else np.inf


def _power_misfit(case: FitCase) -> float:
    """With sensors that turn with the collector, a wrong angle shows only through the IAM."""
    try:
        points = case.data.points()
        weights = 1 / (1 + irradiance_variance(points) / _RESTLESS**2)
        values = linear_fit(case.model, points, weights).values
    except FitError:
        return np.inf
    misses = points.power - case.model.predict(values, points)
    return float(np.average(misses**2, weights=weights))
