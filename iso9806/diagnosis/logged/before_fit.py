"""The mistakes that show in the logged signals, also in samples that the rules excluded."""

import numpy as np

from iso9806.arrays import Array, Mask
from iso9806.diagnosis.candidates import dni_as_beam
from iso9806.diagnosis.logged.blocks import Blocks, sunlit_blocks
from iso9806.diagnosis.logged.sun_position import sun_findings
from iso9806.diagnosis.physical_limits import beyond_the_sun
from iso9806.diagnosis.suspicion import Suspicion
from iso9806.physics.sun import clear_sky_dni
from iso9806.rules.context import Context
from iso9806.rules.selection.day_types import BLOCK
from iso9806.wording import phrase

# The thresholds are our own. Irradiances in W/m², temperatures in K.
_BRIGHT = 500
_MILD_DELTA_T = 15
_FEWEST_BLOCKS = 3
_LEAST_EFFICIENCY, _LEAST_OF_FLAT_PLATE = 0.12, 0.25

# Degrees of zenith and of incidence.
_LOW_SUN, _WIDE = 85, 55

# A lost shade: this diffuse fraction, while G reaches this share of a clear sky's beam.
_UNSHADED_FRACTION = 0.7
_CLEAR_SHARE = 0.9
_LEAST_CLEAR_BEAM = 350


def before_fit(context: Context) -> list[Suspicion]:
    """Call it after the filters have run, even if they left no sample."""
    if not (blocks := sunlit_blocks(context)):
        return []
    if blocks.is_table or context.description.light != "sun":
        return _heat_balance(blocks)
    if column := _dni_as_beam(blocks):
        return [*column, *_heat_balance(blocks)]
    sun = sun_findings(blocks) or _sun_behind_the_plane(blocks)
    # What a clear sky would give is known only if the angles can be trusted.
    angles_hold = not sun or "theta" in context.samples.measured
    return [*sun, *_heat_balance(blocks), *(_lost_shade(blocks) if angles_hold else [])]


def _impossible(blocks: Blocks, beam: Array) -> Mask:
    geometry = blocks.geometry
    beyond = beyond_the_sun(beam, blocks.g_diffuse, geometry.theta, geometry.zenith)
    return np.asarray(beyond & blocks.wanted & (geometry.zenith < _LOW_SUN))


def _dni_as_beam(blocks: Blocks) -> list[Suspicion]:
    """The beam is impossible at wide angles on both sides of noon, but possible as a DNI."""
    samples = blocks.context.samples
    if "g_beam" not in samples.irradiance_signals:
        return []
    geometry, beam = blocks.geometry, blocks.g_beam
    impossible = _impossible(blocks, beam)
    wide = (geometry.theta > _WIDE) & (beam > _LEAST_CLEAR_BEAM) & blocks.wanted
    as_dni = _impossible(blocks, beam * np.cos(np.radians(geometry.theta)).clip(0))
    is_dni = (impossible & wide).sum() >= max(_FEWEST_BLOCKS, 0.5 * wide.sum()) and not as_dni.any()
    # A wrong clock or azimuth also makes the beam impossible, but leaves it below G.
    above_g = "g_hem" not in samples.irradiance_signals or (blocks.g_diffuse[wide] < 0).any()
    return [dni_as_beam().suspicion(1.0)] if is_dni and above_g else []


def _sun_behind_the_plane(blocks: Blocks) -> list[Suspicion]:
    samples = blocks.context.samples
    in_plane = {"g_hem", "g_beam", "g_diffuse"}.issuperset(samples.irradiance_signals)
    if not in_plane or len(samples.irradiance_signals) < 2 or "theta" in samples.measured:
        return []
    impossible = _impossible(blocks, blocks.g_beam) & blocks.smooth
    if impossible.sum() < _FEWEST_BLOCKS:
        return []
    found = phrase(
        "The sensors in the plane see more beam than the sun can give at the stated tilt and "
        "azimuth ({dates}).",
        dates=blocks.dates(impossible),
    )
    advice = phrase(
        "Measure the tilt and the azimuth, check the clock, and check that the pyranometers lie in "
        "the collector's plane."
    )
    return [Suspicion("tilt", found, advice)]


def _heat_balance(blocks: Blocks) -> list[Suspicion]:
    context = blocks.context
    samples, kind = context.samples, context.description.collector.kind
    running = blocks.mean(context.ledger.charged_to("no-flow")) == 0
    bright = blocks.wanted & blocks.smooth & running & (blocks.g_hem > _BRIGHT)
    efficiency = blocks.mean(samples.power) / blocks.g_hem
    mild = np.abs(blocks.mean(samples.conditions.delta_t)) < _MILD_DELTA_T

    def on_most_of_a_day(among: Mask, where: Mask) -> Mask:
        count, hits = np.bincount(blocks.day, among), np.bincount(blocks.day, among & where)
        days = (count >= _FEWEST_BLOCKS) & (hits > 0.8 * count)
        return np.asarray(days[blocks.day] & among & where)

    findings = []
    # An uncovered collector does lose heat in the sun when it is hot.
    must_gain = bright & (mild | (kind != "wisc"))
    if (losing := on_most_of_a_day(must_gain, efficiency < 0)).any():
        message = phrase(
            "The fluid leaves colder than it enters in bright sun ({dates}). Inlet and outlet may "
            "be swapped.",
            dates=blocks.dates(losing),
        )
        findings.append(Suspicion("swapped-sensors", message, spans=tuple(blocks.spans(losing))))
    odd = on_most_of_a_day(bright, np.abs(efficiency) > 1)
    least = _LEAST_OF_FLAT_PLATE if kind == "flat-plate" else _LEAST_EFFICIENCY
    odd |= on_most_of_a_day(bright & mild, np.abs(efficiency) < least)
    if odd.any():
        message = phrase(
            "The efficiency in bright sun is about {efficiency} % ({dates}), which is not "
            "credible. Check the unit of the flow, the gross area and the fluid.",
            efficiency=f"{100 * np.median(efficiency[odd]):.0f}",
            dates=blocks.dates(odd),
        )
        findings.append(Suspicion("flow-unit", message, spans=tuple(blocks.spans(odd))))
    return findings


def _lost_shade(blocks: Blocks) -> list[Suspicion]:
    """The irradiance is as high and as smooth as under a clear sky, yet nearly all is diffuse."""
    samples, ledger = blocks.context.samples, blocks.context.ledger
    signals = set(samples.irradiance_signals)
    if not {"g_diffuse", "dhi"} & signals or "g_beam" in signals:
        return []
    geometry = blocks.geometry
    beam = clear_sky_dni(geometry.zenith) * np.cos(np.radians(geometry.theta))
    sunny = blocks.smooth & (beam > _LEAST_CLEAR_BEAM) & (blocks.g_hem > _CLEAR_SHARE * beam)
    unshaded = sunny & (blocks.g_diffuse > _UNSHADED_FRACTION * blocks.g_hem)
    if not unshaded.any():
        return []
    message = phrase(
        "The diffuse sensor seems to have lost its shade under a clear sky ({dates}). Samples in "
        "use from those times: {count}.",
        dates=blocks.dates(unshaded),
        count=round(float((blocks.mean(ledger.kept) * blocks.size)[unshaded].sum())),
    )
    advice = phrase("Adjust the shade, and exclude that time.")
    # The shade went, and came back, within the blocks on either side.
    spans = [(start - BLOCK, end + BLOCK) for start, end in blocks.spans(unshaded)]
    return [Suspicion.of_periods("lost-shade", message, advice, spans)]
