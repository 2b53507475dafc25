"""The requirements on day types and their variety, and what is still to be measured."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from iso9806.arrays import Array
from iso9806.description.description import Description
from iso9806.errors import FitError
from iso9806.physics.iam import FACING
from iso9806.rules.edition import Edition
from iso9806.rules.findings import Finding, Status
from iso9806.rules.selection.day_types import DAY, Coverage, solar_midnight
from iso9806.rules.selection.filters import running_mean
from iso9806.samples.dataset import Dataset
from iso9806.samples.derive import sun_angles
from iso9806.wording import duration, joined, phrase

Judged = tuple[Finding, list[str]]
"""A finding, and what is still to be measured if it fails."""

Reach = tuple[float, float]
"""The smallest and the largest angle of incidence that a tracker offers."""

# Degrees: the lowest sun that is of use, and how near a test must come to the ends of the reach.
_LOW_SUN, _NEAR_REACH = 70, 5


def tracker_reach(description: Description, data: Dataset, coverage: Coverage) -> Reach | None:
    """On the dates of day type 1; None if the mounting is not known."""
    time = data.time[coverage.day_type == 1] if (coverage.day_type == 1).any() else data.time
    midnights = np.unique(solar_midnight(time, description))
    angles = sun_angles(description, (midnights[:, None] + np.arange(0, DAY, 300)).ravel(), {})
    theta = angles.theta[angles.zenith < _LOW_SUN]
    return (theta.min(), theta.max()) if len(theta) and np.isfinite(theta).all() else None


def judge_coverage(
    data: Dataset, step: Array, coverage: Coverage, edition: Edition, reach: Reach | None = None
) -> list[Judged]:
    """`step` is the time in seconds that each sample of `data` stands for."""
    return [
        *(_day_type(day_type, data, coverage, edition) for day_type in (1, 2, 3, 4)),
        _incidence_angles(data, coverage, edition, reach),
        _noon_balance(data, step, coverage, edition),
        _dynamics(data, coverage, edition),
    ]


def _day_type(day_type: int, data: Dataset, coverage: Coverage, edition: Edition) -> Judged:
    name, seconds = f"day-type-{day_type}", coverage.seconds(day_type)
    levels = coverage.levels(day_type)
    message = phrase("No sequence is of this day type.")
    if levels:
        inlets = ", ".join(f"{level:.0f}" for level in levels)
        message = phrase("Measured at an inlet temperature of {inlets} °C.", inlets=inlets)
    elif day_type == 4 and (top := max(p.delta_t for p in coverage.parts)) < coverage.high_delta_t:
        message = phrase(
            "No sequence is hot enough: the mean of Tm − Ta reaches {reached} K of the {needed} K "
            "needed.",
            reached=f"{top:.1f}",
            needed=f"{coverage.high_delta_t:g}",
        )
    finding = edition.finding(name, seconds, "≥", message)
    lacking = max(edition[name] - seconds, 0)
    if day_type == 3 and len(levels) < coverage.levels_needed:
        shortfall = phrase("{needed} inlet temperatures are needed.", needed=coverage.levels_needed)
        update = {"status": "fail", "message": joined([message, shortfall]) if levels else message}
        return finding.model_copy(update=update), [*_new_levels(data, coverage, edition, lacking)]
    time = duration(max(lacking, edition["sequence-length"]))
    inlet = f"{levels[-1] if levels else _suggested_inlet(day_type, data, coverage):.0f}"
    advice = {
        1: phrase(
            "day type 1: clear sky, fluid near ambient (inlet near {inlet} °C), {time} more",
            inlet=inlet,
            time=time,
        ),
        2: phrase("day type 2: changing cloud, at any temperature, {time} more", time=time),
        3: phrase(
            "day type 3: some clear sky, inlet near {inlet} °C, {time} more", inlet=inlet, time=time
        ),
        4: phrase(
            "day type 4: some clear sky, inlet at {inlet} °C or above, {time} more",
            inlet=inlet,
            time=time,
        ),
    }
    return finding, [advice[day_type]]


def _suggested_inlet(day_type: int, data: Dataset, coverage: Coverage) -> float:
    ambient = float(data.t_amb.mean())
    if day_type == 1:
        return ambient - float(np.percentile(data.t_mean - data.t_in, 50).clip(0)) / 2
    # Well clear of the threshold, and leaving room for the intermediate levels below it.
    above_intermediate = max(coverage.levels(3), default=ambient) + 2 * coverage.spacing
    return max(ambient + 1.2 * coverage.high_delta_t, above_intermediate)


def _new_levels(
    data: Dataset, coverage: Coverage, edition: Edition, lacking: float
) -> Iterator[str]:
    """Spread the missing levels evenly over the range, away from those already measured."""
    have, needed = coverage.levels(3), coverage.levels_needed
    low = float(data.t_amb.mean())
    high = min(coverage.levels(4), default=_suggested_inlet(4, data, coverage))
    wanted = list(np.linspace(low, high, needed + 2)[1:-1])
    for level in have:
        wanted.pop(int(np.argmin(np.abs(np.array(wanted) - level))))
    time = duration(max(lacking / len(wanted), edition["sequence-length"]))
    for number, inlet in enumerate(wanted, start=len(have) + 1):
        values = {"inlet": f"{inlet:.0f}", "time": time}
        if number == 2:
            yield phrase(
                "day type 3: a second inlet temperature, near {inlet} °C, {time} more", **values
            )
        else:
            yield phrase(
                "day type 3: an intermediate inlet temperature, near {inlet} °C, {time} more",
                **values,
            )


def _within_reach(edition: Edition, reach: Reach) -> Edition:
    """The limits on the angles, eased to what the tracker offers."""
    wide, near = "incidence-angles", "incidence-angles-near-normal"
    eased = {
        wide: min(edition[wide], round(reach[1]) - _NEAR_REACH),
        near: max(edition[near], round(reach[0]) + _NEAR_REACH),
    }
    limits = {name: replace(edition.limits[name], value=value) for name, value in eased.items()}
    return replace(edition, limits={**edition.limits, **limits})


def _incidence_angles(
    data: Dataset, coverage: Coverage, edition: Edition, reach: Reach | None
) -> Judged:
    eased = ""
    if reach and reach[1] <= FACING:
        message = phrase("The collector's tracker always faces the sun.")
        return Finding(rule="incidence-angles", status="not-applicable", message=message), []
    if reach and (reachable := _within_reach(edition, reach)) != edition:
        edition = reachable
        eased = phrase(
            "With the sun {height}° high or more, the collector's tracker reaches only {low}° to "
            "{high}° on these dates; only these angles are required.",
            height=90 - _LOW_SUN,
            low=f"{reach[0]:.0f}",
            high=f"{reach[1]:.0f}",
        )
    theta = data.geometry.theta[coverage.day_type == 1]
    widest, nearest = edition["incidence-angles"], edition["incidence-angles-near-normal"]
    wide_advice = phrase("day type 1: angles of incidence beyond {angle}°", angle=f"{widest:g}")
    near_advice = phrase("day type 1: angles of incidence below {angle}°", angle=f"{nearest:g}")
    if not len(theta):
        finding = edition.finding("incidence-angles", None, ">", phrase("There is no day type 1."))
        return finding, [near_advice, wide_advice]
    message = phrase(
        "Day type 1 spans {low}° to {high}°.", low=f"{theta.min():.1f}", high=f"{theta.max():.1f}"
    )
    message = joined([message, eased])
    wide = edition.finding("incidence-angles", theta.max(), ">", message)
    near = edition.finding("incidence-angles-near-normal", theta.min(), "≤", message)
    advice = [text for f, text in ((near, near_advice), (wide, wide_advice)) if f.status == "fail"]
    return near if near.status == "fail" and wide.status == "pass" else wide, advice


def _noon_balance(data: Dataset, step: Array, coverage: Coverage, edition: Edition) -> Judged:
    first, morning = coverage.day_type == 1, data.geometry.hour_angle < 0
    before, after = float(step[first & morning].sum()), float(step[first & ~morning].sum())
    if not before + after:
        finding = edition.finding("noon-balance", None, "≥", phrase("There is no day type 1."))
        return finding, [phrase("day type 1: both before and after solar noon")]
    message = phrase(
        "Day type 1 has {before} before solar noon and {after} after.",
        before=duration(before),
        after=duration(after),
    )
    finding = edition.finding("noon-balance", min(before, after) / (before + after), "≥", message)
    if finding.status == "pass":
        return finding, []
    share = min(edition["noon-balance"], 0.5)
    time = duration(max(before, after) * share / (1 - share) - min(before, after))
    if before < after:
        return finding, [phrase("day type 1: before solar noon, {time} more", time=time)]
    return finding, [phrase("day type 1: after solar noon, {time} more", time=time)]


def _dynamics(data: Dataset, coverage: Coverage, edition: Edition) -> Judged:
    rows, rates = np.flatnonzero(coverage.day_type == 2), np.empty(0)
    if len(rows):
        with contextlib.suppress(FitError):  # No stretch is as long as one interval.
            rates = np.abs(data.select(rows).points(edition["dynamics-averaging"]).rate)
    if len(rates):
        message = phrase("Fastest averaged change of the mean temperature in day type 2.")
        finding = edition.finding("dynamics", rates.max(), ">", message)
    else:
        finding = edition.finding("dynamics", None, ">", phrase("There is no day type 2."))
    advice = phrase(
        "day type 2: sharp changes between sun and cloud, until dTm/dt exceeds ±{rate} K/s",
        rate=f"{edition['dynamics']:g}",
    )
    return finding, [advice]


def judge_wind_range(data: Dataset, edition: Edition) -> Judged:
    """At one wind speed, a fit cannot separate the wind terms from a1, a4 and the peak efficiency.
    They would be eliminated, and the result would be stated for a wind that was not tested."""
    wind = data.conditions.wind
    if data.default_averaging is None:
        wind = data.points().mean(wind)
    else:
        wind = running_mean(data.time, wind, edition["wind-averaging"])
    low, high = float(wind.min()), float(wind.max())
    message = phrase(
        "The averaged wind speed lies between {low} and {high} m/s.",
        low=f"{low:.1f}",
        high=f"{high:.1f}",
    )
    finding = edition.finding("wind-range", high - low, "≥", message)
    advice = phrase("wind speeds well away from {wind} m/s", wind=f"{wind.mean():.1f}")
    return finding, [advice]


def declaration_findings(data: Dataset, coverage: Coverage, declared: int) -> list[Finding]:
    """Whether the data meet the conditions of the day types that the lab declared."""
    if not declared:
        return []
    refuted = [
        phrase(
            "Sequence {number} does not meet the conditions of the declared day type {day_type}.",
            number=data.sequence[part.rows.start],
            day_type=part.declared,
        )
        for part in coverage.parts
        if part.declared and part.declared != part.day_type
    ]
    if not any(part.declared for part in coverage.parts):
        refuted = [phrase("No declared period covers most of a sequence.")]
    message = joined(dict.fromkeys(refuted))
    status: Status = "warning" if refuted else "pass"
    return [Finding(rule="declared-day-types", status=status, message=message, kind="diagnostic")]
