"""The limits on the instruments' uncertainties, and their calibration dates."""

from collections.abc import Collection
from datetime import datetime, tzinfo

import numpy as np

from iso9806.description.description import Description
from iso9806.fitting.dataset import Dataset
from iso9806.rules.edition import ROUNDING, Edition
from iso9806.rules.findings import Finding
from iso9806.rules.sample_filters import IRRADIANCES
from iso9806.wording import phrase

_LIMITS = {
    "gross_area": "instruments-area",
    **dict.fromkeys(IRRADIANCES, "instruments-irradiance"),
    "mass_flow": "instruments-flow",
    "volume_flow": "instruments-flow",
    "t_in": "instruments-fluid-temperature",
    "t_out": "instruments-fluid-temperature",
    "t_rise": "instruments-temperature-rise",
    "t_amb": "instruments-ambient",
    "wind": "instruments-wind",
    "long_wave": "instruments-long-wave",
    "time": "instruments-time",
}


def assumed_uncertainties(edition: Edition) -> dict[str, str]:
    """What an undeclared instrument is taken to have. Tightening a limit does not improve it."""
    limits = {quantity: edition.limits[name] for quantity, name in _LIMITS.items()}
    return {
        quantity: f"{max(limit.value, limit.edition_value)} {limit.unit}"
        for quantity, limit in limits.items()
    }


def judge_instruments(data: Dataset, description: Description, edition: Edition) -> Finding:
    """The measured value is the largest ratio of an uncertainty to its limit."""
    sources = data.instruments.systematic
    assumed = list(dict.fromkeys(source.quantity for source in sources if source.assumed))
    declared = {source.quantity for source in sources} - set(assumed)
    if declared & {"t_in", "t_out"} or "t_rise" in description.instruments:
        declared.add("t_rise")
    ratios, sentences = [], []
    for quantity in (name for name in _LIMITS if name in declared):
        limit = edition.limits[_LIMITS[quantity]]
        u = _uncertainty(data, quantity, relative=limit.unit == "%") / limit.scale
        ratios.append(u / max(limit.value, ROUNDING))
        if ratios[-1] > 1 + ROUNDING:
            sentences.append(
                phrase(
                    "The standard uncertainty of {signal} is {u} {unit}, above {limit} {unit}.",
                    signal=quantity,
                    u=f"{u:.3g}",
                    unit=limit.unit,
                    limit=f"{limit.value:g}",
                )
            )
    exceeded = bool(sentences)
    if assumed:
        names = ", ".join(assumed)
        sentences.append(phrase("Not declared, so assumed at the limit: {signals}.", signals=names))
    used = {*data.measured, *(source.quantity for source in sources), "t_rise", "time"}
    if idle := [name for name in description.instruments if name in _LIMITS and name not in used]:
        sentences.append(phrase("Declared but not in use: {signals}.", signals=", ".join(idle)))
    if description.fluid.built_in != "water" and "heat_capacity" not in declared:
        sentences.append(phrase("The fluid's heat capacity has no declared uncertainty."))
    return Finding(
        rule="instruments",
        status="fail" if exceeded else "warning" if sentences else "pass",
        measured=100 * max(ratios) if ratios else None,
        limit=100,
        unit="%",
        relation="≤",
        source=edition.limits["instruments-irradiance"].source,
        message=" ".join([phrase("Largest uncertainty as a share of its limit."), *sentences]),
    )


def _uncertainty(data: Dataset, quantity: str, *, relative: bool) -> float:
    """A quantity's standard uncertainty at its mean value, offset and gain combined."""
    signs = {quantity: 1.0}
    if quantity == "t_rise" and quantity not in data.measured:
        signs = {"t_out": 1.0, "t_in": -1.0}
    effects = np.array(
        [
            signs[source.quantity] * np.mean(source.error(data)) if source.quantity in signs else 0
            for source in data.instruments.systematic
        ]
    )
    u = float(np.sqrt(max(effects @ data.instruments.correlation @ effects, 0)))
    if not relative or quantity not in data.measured:
        return u
    level = abs(float(data.measured[quantity].mean()))
    if quantity in IRRADIANCES:
        # An offset in W/m² matters against the whole irradiance, not against its diffuse part.
        gain = [s.u for s in data.instruments.systematic if s.quantity == quantity and s.relative]
        offset = np.sqrt(max(u**2 - sum((level * g) ** 2 for g in gain), 0))
        return float(np.linalg.norm([*gain, offset / max(data.conditions.g_hem.mean(), 1)]))
    return u / max(level, ROUNDING)


def judge_calibration(
    data: Dataset, description: Description, in_use: Collection[str], zone: tzinfo
) -> Finding:
    dates = {
        name: instrument.due
        for name, instrument in description.instruments.items()
        if instrument.due and (name in in_use or name == "t_rise")
    }
    if not dates or np.isnan(data.time[-1]):
        message = phrase("No due dates are stated, or the data carry no dates.")
        return Finding(rule="calibration", status="not-applicable", message=message)
    last_day = datetime.fromtimestamp(data.time.max(), zone).date()
    overdue = [
        phrase(
            "The calibration of {signal} was due on {due}, before the test ended on {end}.",
            signal=name,
            due=due,
            end=last_day,
        )
        for name, due in dates.items()
        if due < last_day
    ]
    return Finding(
        rule="calibration", status="fail" if overdue else "pass", message=" ".join(overdue)
    )
