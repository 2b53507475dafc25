"""Warnings of the bench's mistakes that yield plausible but wrong numbers."""

import numpy as np

from iso9806.arrays import Mask
from iso9806.diagnosis.blocks import Blocks, sunlit_blocks
from iso9806.diagnosis.sun_position import sun_findings
from iso9806.physics.sun import clear_sky_dni
from iso9806.rules.context import Context
from iso9806.rules.findings import Finding, diagnostic
from iso9806.wording import phrase

# The thresholds are our own. Irradiances in W/m², temperatures in K.
_BRIGHT = 500
_MILD_DELTA_T = 15
_FEWEST_BLOCKS = 3
_LEAST_EFFICIENCY, _LEAST_OF_FLAT_PLATE = 0.12, 0.25

_UNSHADED_FRACTION = 0.7
_CLEAR_SHARE = 0.9
_LEAST_CLEAR_BEAM = 350


def diagnose(context: Context) -> list[Finding]:
    """After the filters, whether or not they left anything."""
    if not (blocks := sunlit_blocks(context)):
        return []
    sun = sun_findings(blocks)
    # What a clear sky would give is known only if the angles can be trusted.
    angles_hold = not sun or "theta" in context.samples.measured
    return [*sun, *_heat_balance(blocks), *(_lost_shade(blocks) if angles_hold else [])]


def _heat_balance(blocks: Blocks) -> list[Finding]:
    context = blocks.context
    samples, kind = context.samples, context.description.collector.kind
    running = blocks.mean(context.ledger.charged_to("no-flow")) == 0
    bright = blocks.wanted & blocks.smooth & running & (blocks.g_hem > _BRIGHT)
    efficiency = blocks.mean(samples.power) / blocks.g_hem
    mild = np.abs(blocks.mean(samples.conditions.delta_t)) < _MILD_DELTA_T

    def on_most_of_a_day(among: Mask, where: Mask) -> Mask:
        count, hits = np.bincount(blocks.day, among), np.bincount(blocks.day, among & where)
        return np.asarray(
            ((count >= _FEWEST_BLOCKS) & (hits > 0.8 * count))[blocks.day] & among & where
        )

    findings = []
    # An uncovered collector does lose heat in the sun when it is hot.
    must_gain = bright & (mild | (kind != "wisc"))
    if (losing := on_most_of_a_day(must_gain, efficiency < 0)).any():
        message = phrase(
            "The fluid leaves colder than it enters in bright sun ({dates}). Inlet and outlet may "
            "be swapped.",
            dates=blocks.dates(losing),
        )
        findings.append(diagnostic("swapped-sensors", message))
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
        findings.append(diagnostic("flow-unit", message))
    return findings


def _lost_shade(blocks: Blocks) -> list[Finding]:
    """The irradiance is as high and as smooth as under a clear sky, yet nearly all is diffuse."""
    samples, ledger = blocks.context.samples, blocks.context.ledger
    if (
        not {"g_diffuse", "dhi"} & set(samples.irradiance_signals)
        or "g_beam" in samples.irradiance_signals
    ):
        return []
    geometry = samples.geometry.at(blocks.middle)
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
    return [diagnostic("lost-shade", message)]
