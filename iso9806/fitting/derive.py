"""The derive stage: a log and its description become samples with their sun angles."""

import numpy as np

from iso9806.arrays import Array
from iso9806.description.description import Description
from iso9806.fitting.samples import Bench, Geometry, Samples
from iso9806.physics.fluids import Fluid
from iso9806.physics.sun import (
    Incidence,
    Sun,
    combined_angle,
    incidence,
    single_axis_incidence,
    sun_position,
)
from iso9806.reading.log import Log


def derive(description: Description, log: Log, fluid: Fluid) -> Samples:
    measured = {name: log.signals[name] for name in description.data.columns.signals}
    bench = Bench(
        gross_area=description.collector.gross_area,
        fluid=fluid,
        flow_meter=description.fluid.flow_meter,
        albedo=description.mounting.albedo,
    )
    return Samples(log.time, measured, _geometry(description, log), bench)


def _geometry(description: Description, log: Log) -> Geometry:
    """A logged angle wins over a computed one."""
    unknown = np.full(len(log.time), np.nan)
    angles = dict.fromkeys(Geometry.__annotations__, unknown)
    if (site := description.site) and np.isfinite(log.time).all():
        sun = sun_position(log.time, site.latitude, site.longitude, site.altitude)
        angles |= {"hour_angle": sun.hour_angle, "zenith": sun.zenith}
        if mounted := _on_collector(description, log, sun):
            angles |= {"tilt": mounted[0], **vars(mounted[1])}
    if description.data.averaged and angles["theta"] is unknown:
        angles |= dict.fromkeys(("theta", "theta_l", "theta_t"), np.zeros(len(log.time)))
    logged = {name: log.signals[name] for name in ("theta_l", "theta_t") if name in log.signals}
    angles |= logged
    if "theta" in log.signals:
        angles["theta"] = np.abs(log.signals["theta"])  # Some labs sign it by the side of noon.
    elif logged:
        angles["theta"] = combined_angle(angles["theta_l"], angles["theta_t"])
    return Geometry(**angles)


def _on_collector(description: Description, log: Log, sun: Sun) -> tuple[Array, Incidence] | None:
    """The collector's tilt and the sun's angles on it, if the mounting is known."""
    mounting = description.mounting
    tilt: float | Array | None = mounting.tilt
    azimuth: float | Array | None = mounting.azimuth
    if mounting.tracking == "single-axis" and not log.signals.keys() & {"tilt", "azimuth"}:
        if mounting.tilt is None or mounting.azimuth is None:
            return None
        angles = single_axis_incidence(sun, mounting.tilt, mounting.azimuth)
        turn = incidence(sun, mounting.tilt, mounting.azimuth).theta_t
        upward = np.cos(np.radians(mounting.tilt)) * np.cos(np.radians(turn))
        return np.degrees(np.arccos(upward)), angles
    if mounting.tracking in ("azimuth", "two-axis"):
        azimuth = sun.azimuth
    if mounting.tracking == "two-axis":
        tilt = np.minimum(sun.zenith, 90)
    tilt, azimuth = log.signals.get("tilt", tilt), log.signals.get("azimuth", azimuth)
    if tilt is None or azimuth is None:
        return None
    angles = incidence(sun, tilt, azimuth, horizontal_tubes=mounting.tubes == "horizontal")
    return np.broadcast_to(np.asarray(tilt, dtype=float), log.time.shape), angles
