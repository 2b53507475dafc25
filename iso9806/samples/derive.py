"""The derive stage: a log and its description become samples with their sun angles."""

from collections.abc import Mapping

import numpy as np

from iso9806.arrays import Array
from iso9806.description.bench import Mounting
from iso9806.description.description import Description
from iso9806.physics.fluids import Fluid
from iso9806.physics.sun import (
    Incidence,
    Sun,
    combined_angle,
    incidence,
    single_axis_incidence,
    single_axis_rotation,
    single_axis_tilt,
    sun_position,
)
from iso9806.reading.log import Log
from iso9806.samples.samples import Geometry, Samples, Setup


def derive(description: Description, log: Log, fluid: Fluid) -> Samples:
    measured = {name: log.signals[name] for name in description.data.columns.signals}
    if "rotation" in log.signals:
        measured["rotation"] = log.signals["rotation"]
    bench = Setup(
        gross_area=description.collector.gross_area,
        fluid=fluid,
        flow_meter=description.fluid.flow_meter,
        albedo=description.mounting.albedo,
    )
    geometry = sun_angles(description, log.time, log.signals)
    if not measured.keys() & {"mass_flow", "volume_flow"}:
        unit_flow = Samples(
            log.time, measured | {"mass_flow": np.ones(len(log.time))}, geometry, bench
        )
        measured["mass_flow"] = _implied_flow(unit_flow, log.signals)
    return Samples(log.time, measured, geometry, bench)


def _implied_flow(unit_flow: Samples, stated: Mapping[str, Array]) -> Array:
    """The mass flow behind a table of points that states power or efficiency instead."""
    if "power" in stated:
        power = stated["power"] / unit_flow.bench.gross_area
    else:
        power = stated["efficiency"] * unit_flow.conditions.g_hem
    return power / np.where(unit_flow.power == 0, np.nan, unit_flow.power)


def sun_angles(description: Description, time: Array, signals: Mapping[str, Array]) -> Geometry:
    """An angle among the logged `signals` wins over a computed one."""
    unknown = np.full(len(time), np.nan)
    angles = dict.fromkeys(Geometry.__annotations__, unknown)
    indoors = description.light == "simulator"
    if (site := description.site) and not indoors and np.isfinite(time).all():
        sun = sun_position(time, site.latitude, site.longitude, site.altitude)
        # A view would keep the sun's three other rows in memory.
        angles |= {"hour_angle": sun.hour_angle.copy(), "zenith": sun.zenith}
        if mounted := _on_collector(description.mounting, signals, sun):
            angles |= {"tilt": mounted[0], **vars(mounted[1])}
    logged = {name: signals[name] for name in ("theta_l", "theta_t") if name in signals}
    if (description.data.averaged or indoors) and angles["theta"] is unknown:
        # Without angles, incidence is normal; with θ alone, its plane is not known.
        angles["theta"] = np.zeros(len(time))
        if logged or "theta" not in signals:
            angles |= {"theta_l": angles["theta"], "theta_t": angles["theta"]}
    angles |= logged
    if "theta" in signals:
        angles["theta"] = np.abs(signals["theta"])  # Some labs sign it by the side of noon.
    elif logged:
        angles["theta"] = combined_angle(angles["theta_l"], angles["theta_t"])
    return Geometry(**angles)


def _on_collector(
    mounting: Mounting, signals: Mapping[str, Array], sun: Sun
) -> tuple[Array, Incidence] | None:
    """The collector's tilt and the sun's angles on it, if the mounting is known."""
    tilt: float | Array | None = mounting.tilt
    azimuth: float | Array | None = mounting.azimuth
    if mounting.tracking == "single-axis" and not signals.keys() & {"tilt", "azimuth"}:
        if mounting.tilt is None or mounting.azimuth is None:
            return None
        axis, limits = (
            (mounting.tilt, mounting.azimuth),
            (mounting.max_rotation, mounting.backtracking),
        )
        turn = (
            signals["rotation"]
            if "rotation" in signals
            else single_axis_rotation(sun, *axis, *limits)
        )
        angles = single_axis_incidence(sun, *axis, turn)
        return single_axis_tilt(mounting.tilt, turn), angles
    if mounting.tracking in ("azimuth", "two-axis"):
        azimuth = sun.azimuth
    if mounting.tracking == "two-axis":
        tilt = np.minimum(sun.zenith, 90)
    tilt, azimuth = signals.get("tilt", tilt), signals.get("azimuth", azimuth)
    if tilt is None or azimuth is None:
        return None
    angles = incidence(sun, tilt, azimuth, horizontal_tubes=mounting.tubes == "horizontal")
    return np.broadcast_to(np.asarray(tilt, dtype=float), sun.hour_angle.shape), angles
