"""Whether the clock, the site and the mounting agree with the sunshine that was logged."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from iso9806.arrays import Array, Indices, Mask, merged_spans
from iso9806.description.description import Description
from iso9806.diagnosis.candidates import clock, clock_advice, clock_amount
from iso9806.diagnosis.logged.blocks import Blocks
from iso9806.diagnosis.suspicion import FitCase, Span, Suspicion, during, remounted
from iso9806.physics.sun import clear_sky_dni
from iso9806.samples.derive import sun_angles
from iso9806.samples.samples import Geometry
from iso9806.wording import joined, phrase

_MOST_DAYS, _MOST_BLOCKS, _FEWEST_BLOCKS = 8, 200, 9
# The clock errors that are tried, in seconds.
_COARSE_SHIFTS = np.arange(-12 * 3600, 12 * 3600, 1200.0)
_FINE_SHIFTS = np.arange(-1200, 1201, 120.0)
# How strongly the air dims the low sun, relative to the usual clear sky.
_HAZINESS = (0.0, 0.5, 1.0, 1.5)
# A day may be this much darker or brighter than that sky.
_BRIGHTNESS = (0.65, 1.35)

# A setting is suspect if it misses by this share of the beam irradiance, or by this many
# degrees of a logged angle, and another explanation is this many times closer.
_MISFIT, _MISFIT_DEGREES, _CLOSER = 0.015, 1.5, 2.5
# Haze alone can cause a misfit up to this, so a smaller one must be explained twice as well.
_WEATHER_MISFIT = 0.04
# Seconds, as are the next two. A smaller clock error is not named.
_LEAST_SHIFT = 600
# Haze that builds up during one day can pass for a small shift.
_LEAST_SHIFT_OF_ONE_DAY = 2400
# A clock error this close to that of a wrong sign of the longitude may be that.
_SAME_SHIFT = 900


@dataclass(frozen=True)
class _Evidence:
    """The blocks that show where the sun was, with one value for each."""

    time: Array
    day: Indices
    mount: dict[str, Array]
    """Logged tilt and azimuth."""
    theta: Array | None
    """Logged; if so it is the evidence, otherwise the clear-sky beam irradiance is."""
    beam: Array
    geometry: Geometry
    """By the settings as they stand."""

    def only(self, chosen: Mask) -> "_Evidence":
        mount = {name: values[chosen] for name, values in self.mount.items()}
        theta = None if self.theta is None else self.theta[chosen]
        return _Evidence(
            self.time[chosen],
            self.day[chosen],
            mount,
            theta,
            self.beam[chosen],
            self.geometry.at(chosen),
        )

    @property
    def tolerance(self) -> float:
        return _MISFIT if self.theta is None else _MISFIT_DEGREES

    @property
    def least_shift(self) -> float:
        is_weak = self.theta is None and not np.ptp(self.day)
        return _LEAST_SHIFT_OF_ONE_DAY if is_weak else _LEAST_SHIFT

    @cached_property
    def stated_misfit(self) -> float:
        return float(self._misfit(self.geometry)[0])

    def explained_by(self, misfit: float) -> bool:
        # Logged angles must then match; a tracker that is turned aside on purpose never does.
        matches = self.theta is None or misfit < self.tolerance
        closer = _CLOSER * (2 if self.stated_misfit < _WEATHER_MISFIT else 1)
        return matches and misfit * closer < self.stated_misfit

    def best_shift(self, description: Description) -> tuple[float, float]:
        """The least misfit, and the seconds to add to the time stamps for it."""
        shifts = _FINE_SHIFTS + _COARSE_SHIFTS[self.misfit(description, _COARSE_SHIFTS).argmin()]
        misfits = self.misfit(description, shifts)
        return float(misfits.min()), float(shifts[misfits.argmin()])

    def misfit(self, description: Description, shifts: Array, turn: float = 0) -> Array:
        """Per shift of the clock, with a logged azimuth turned by `turn` degrees."""
        time = (self.time + shifts[:, None]).ravel()
        mount = {name: np.tile(values, len(shifts)) for name, values in self.mount.items()}
        if "azimuth" in mount:
            mount["azimuth"] += turn
        return self._misfit(sun_angles(description, time, mount))

    def _misfit(self, geometry: Geometry) -> Array:
        if self.theta is not None:
            computed = geometry.theta.reshape(-1, len(self.time))
            return np.asarray(np.abs(computed - self.theta).mean(1))
        return np.asarray(np.min([self._beam_misfit(geometry, h) for h in _HAZINESS], axis=0))

    def _beam_misfit(self, geometry: Geometry, haziness: float) -> Array:
        cosine = np.maximum(np.cos(np.radians(geometry.theta)), 0)
        expected = (clear_sky_dni(geometry.zenith, haziness) * cosine).reshape(-1, len(self.time))
        days = self.day[:, None] == np.unique(self.day)
        brightness = np.clip(self.beam @ days / np.maximum(expected @ days, 1), *_BRIGHTNESS)
        misses = expected * (brightness @ days.T) - self.beam
        return np.asarray(np.abs(misses).sum(1) / self.beam.sum())


def sun_findings(blocks: Blocks) -> list[Suspicion]:
    """One wrong setting for the whole test, or else a wrong clock on single days."""
    description = blocks.context.description
    if not (evidence := _gather(blocks)):
        return []
    days = {day: evidence.only(evidence.day == day) for day in np.unique(evidence.day).tolist()}
    suspects = {day: one for day, one in days.items() if one.stated_misfit > one.tolerance}
    if suspects:
        misfit, shift = evidence.best_shift(description)
        # A misread convention is a likelier mistake than a clock that is off by some odd amount.
        rivals = [(float(m) / 1.2, finding) for m, finding in _conventions(description, evidence)]
        if abs(shift) >= evidence.least_shift:
            rivals.append((misfit, _clock(description, shift)))
        best, finding = min(rivals, key=lambda rival: rival[0])
        if evidence.explained_by(best):
            return [finding]
    return list(_single_days(blocks, suspects))


def _single_days(blocks: Blocks, suspects: dict[int, _Evidence]) -> Iterator[Suspicion]:
    """A clock may be wrong on some days only: it was reset, or daylight saving began."""
    description = blocks.context.description
    shifts: dict[Span, float] = {}
    sentences = []
    for day, one in suspects.items():
        if len(one.time) < _FEWEST_BLOCKS:
            continue
        misfit, shift = one.best_shift(description)
        if abs(shift) >= one.least_shift and one.explained_by(misfit):
            (span,) = merged_spans(blocks.spans(blocks.day == day), np.inf)
            shifts[span] = shift
            sentences.append(_early_or_late(blocks.dates(blocks.day == day), shift))

    def mend(case: FitCase) -> FitCase:
        inside = np.array([during([span], case.data.time) for span in shifts], float)
        return case.reoriented(np.array([*shifts.values()]) @ inside)

    if shifts:
        minutes = max(shifts.values(), key=abs) / 60
        advice = phrase("To correct single files, give them a clock_correction in data.loggers.")
        advice = joined([clock_advice(), advice])
        yield Suspicion("clock", joined(sentences), advice, mend, minutes, "min", (*shifts,))


def _early_or_late(date: str, shift: float) -> str:
    values = {"date": date, "amount": clock_amount(shift / 60)}
    if shift > 0:
        return phrase("On {date} the time stamps seem about {amount} early for the sun.", **values)
    return phrase("On {date} the time stamps seem about {amount} late for the sun.", **values)


def _gather(blocks: Blocks) -> _Evidence | None:
    samples, edition = blocks.context.samples, blocks.context.edition
    measured = samples.measured
    if "theta" in measured:
        chosen, beam = blocks.wanted, blocks.g_hem
    elif set(samples.irradiance_signals) <= {"g_hem", "g_beam", "g_diffuse"}:
        clear = blocks.g_diffuse < edition["day-type-1-diffuse"] * blocks.g_hem
        chosen, beam = blocks.wanted & blocks.smooth & clear, blocks.g_beam
    elif "g_hem" in measured:  # Its split into beam and diffuse uses the angles in question.
        chosen, beam = blocks.wanted & blocks.smooth & (blocks.g_hem > 500), 0.88 * blocks.g_hem
    else:
        return None
    sunniest = np.argsort(-np.bincount(blocks.day, chosen), kind="stable")[:_MOST_DAYS]
    picked = np.flatnonzero(chosen & np.isin(blocks.day, sunniest))
    if len(picked) < _FEWEST_BLOCKS or measured.keys() & {"theta_l", "theta_t"}:
        return None
    picked = picked[:: math.ceil(len(picked) / _MOST_BLOCKS)]
    rows = blocks.middle[picked]
    mount = {name: measured[name][rows] for name in ("tilt", "azimuth") if name in measured}
    theta, geometry = None, samples.geometry.at(rows)
    if "theta" in measured:
        theta = geometry.theta
        geometry = sun_angles(blocks.context.description, samples.time[rows], mount)
    return _Evidence(samples.time[rows], blocks.day[picked], mount, theta, beam[picked], geometry)


def _conventions(description: Description, evidence: _Evidence) -> list[tuple[float, Suspicion]]:
    """The misfit under each misread sign or origin of the latitude and the azimuth."""
    site, mounting, now = description.site, description.mounting, np.zeros(1)
    assert site is not None  # A log with times needs one.
    southern = description.model_copy(
        update={"site": site.model_copy(update={"latitude": -site.latitude})}
    )
    message = phrase(
        "The sunshine fits latitude {latitude}° far better; north is positive.",
        latitude=f"{-site.latitude:g}",
    )
    found = [(evidence.misfit(southern, now)[0], Suspicion("latitude-sign", message))]
    if "azimuth" in evidence.mount:
        message = phrase(
            "The logged azimuth seems to count from the south; it must run clockwise from north."
        )
        found.append((evidence.misfit(description, now, 180)[0], Suspicion("azimuth", message)))
    elif mounting.azimuth is not None:
        stated = mounting.azimuth
        misread = {(stated + 180) % 360, (180 - stated) % 360, -stated % 360}
        for azimuth in sorted(misread - {stated}):
            turned = remounted(description, azimuth=azimuth)
            message = phrase(
                "The sunshine fits azimuth {azimuth}° far better than {stated}°; it runs clockwise "
                "from north, so 180° faces south.",
                azimuth=f"{azimuth:g}",
                stated=f"{stated:g}",
            )
            found.append((evidence.misfit(turned, now)[0], Suspicion("azimuth", message)))
    return found


def _clock(description: Description, shift: float) -> Suspicion:
    assert description.site is not None
    longitude = description.site.longitude
    # The sun takes 240 s a degree, so a wrong sign looks exactly like a wrong clock.
    mirrored = (shift + 2 * 240 * longitude + 43200) % 86400 - 43200
    suspicion = clock().suspicion(shift / 60)
    if abs(mirrored) > _SAME_SHIFT:
        return suspicion
    sign = phrase(
        "Longitude {longitude}° would explain that; east is positive.", longitude=f"{-longitude:g}"
    )
    whole_hours = abs((shift + 1800) % 3600 - 1800) < 300 and abs(shift) < 3 * 3600
    rule = "clock" if whole_hours else "longitude-sign"
    return replace(suspicion, rule=rule, found=joined([suspicion.found, sign]))
