"""The candidate causes that act on a whole test: each a change to the data or the model."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from iso9806.arrays import Array
from iso9806.diagnosis.iam_choice import shape_advice, with_nodes
from iso9806.diagnosis.residuals import Residuals
from iso9806.diagnosis.suspicion import FitCase, Suspicion
from iso9806.wording import duration, phrase

# Exponents κ of the shapes tan^κ(θ/2) that are tried for the IAM.
_SHAPES = (2.0, 3.0, 5.0)
# A wrong column is wrong altogether: its size must come out near 1.
_ALTOGETHER = (0.6, 1.4)
_SOLAR_CONSTANT = 1361.0  # W/m²


@dataclass(frozen=True)
class Candidate:
    """A possible mistake, whose size is still to be estimated. All sizes are in `unit`."""

    rule: str
    undo: Callable[[FitCase, float], FitCase]
    """The case as it would be without a mistake of this size."""
    step: float
    """A size small enough to be linear."""
    usual: float
    """The standard deviation of the same effect on a sound bench; our own estimate."""
    unit: str
    """Empty for a mistake that is either made (size 1) or not."""
    found: Callable[[float], str]
    advice: str | Callable[[], str]
    """A function if it is costly to work out."""
    rarity: float = 1.0
    """A rarer mistake must explain the data this many times better."""
    bounds: tuple[float, float] = (-np.inf, np.inf)
    """A size outside these is no explanation."""
    shifts_sun: bool = False
    """It moves the logged sunshine in time, as a wrong clock does."""
    trial: float | None = None
    """A size to try in full, for a mistake that the parameters absorb to first order."""
    term: Array | None = None
    """What it adds to the residuals per unit size, if `undo` changes the model."""

    def column(self, residuals: Residuals) -> Array:
        """What a mistake of size 1 adds to the misses, to first order."""
        if self.term is not None:
            return self.term
        undone = residuals.misses_of(self.undo(residuals.case, self.step).data)
        return np.nan_to_num((residuals.misses - undone) / self.step)

    def suspicion(self, size: float) -> Suspicion:
        def mend(case: FitCase) -> FitCase:
            return self.undo(case, size if self.unit else 1.0)

        if self.term is not None:  # The sign depends on which of several shapes fits best.
            size = abs(size)
        stated = size if self.unit else None
        advice = self.advice if isinstance(self.advice, str) else self.advice()
        return Suspicion(self.rule, self.found(size), advice, mend, stated, self.unit)


def candidates(residuals: Residuals) -> list[Candidate]:
    return [
        _temperature_offset(residuals.case),
        *_logger_lag(residuals),
        *_pyranometer(residuals.case),
        *_orientation(residuals.case),
        *_iam_shapes(residuals),
    ]


def _temperature_offset(case: FitCase) -> Candidate:
    signal = "t_rise" if "t_rise" in case.data.measured else "t_out"
    return Candidate(
        "temperature-offset",
        lambda case, size: case.perturbed(**{signal: -size}),
        step=0.05,
        usual=0.02,  # Beyond the declared uncertainties, which are allowed for anyway.
        unit="K",
        found=lambda size: phrase(
            "The temperature rise seems to have an offset of {size} K, far more than the sensors' "
            "uncertainties allow. An offset of the pyranometer would look the same.",
            size=f"{size:+.2f}",
        ),
        advice=phrase(
            "Compare the inlet and outlet sensors in one bath, and read the pyranometer at night. "
            "Then correct the column with its `calibration`."
        ),
    )


def _logger_lag(residuals: Residuals) -> Iterator[Candidate]:
    data = residuals.case.data
    if "a5" not in residuals.values:
        return

    def undo(case: FitCase, seconds: float) -> FitCase:
        time, measured = case.data.time, case.data.measured
        # Near the ends of a stretch the value is held: what lies beyond is another sequence.
        earlier = time - seconds
        for rows in case.data.stretches:
            earlier[rows] = earlier[rows].clip(time[rows.start], time[rows.stop - 1])
        return case.perturbed(
            **{
                name: np.interp(earlier, time, measured[name]) - measured[name]
                for name in case.data.irradiance_signals
            }
        )

    def found(seconds: float) -> str:
        amount = f"{abs(seconds):.0f}"
        if seconds > 0:
            return phrase(
                "The irradiance seems to be stamped about {amount} s early. A little of that is "
                "the collector's own delay.",
                amount=amount,
            )
        return phrase("The irradiance seems to be stamped about {amount} s late.", amount=amount)

    step = float(np.median(np.diff(data.time)))
    time_constant = abs(residuals.values["a5"]) / (2 * float(data.capacity_rate.mean()))
    # A real collector is not one node, and so lags too; heat pipes do most.
    slowness = 0.4 if residuals.case.description.collector.kind == "evacuated-tube" else 0.1
    yield Candidate(
        "logger-lag",
        undo,
        step=10,
        usual=6 + step / 4 + slowness * time_constant,
        unit="s",
        found=found,
        advice=phrase(
            "Compare the loggers' clocks, and check whether a row is stamped at the start or the "
            "end of its interval. Then set clock_correction or stamp in data.loggers. Use the "
            "difference that you find there: this estimate is too rough for a5."
        ),
        trial=-80,  # Late sunshine passes for a small capacity.
    )


def _pyranometer(case: FitCase) -> Iterator[Candidate]:
    signals, geometry = case.data.irradiance_signals, case.data.geometry
    if not {"g_hem", "g_beam"} & set(signals) or not np.isfinite(geometry.zenith).all():
        return
    align = phrase(
        "Check with a level and a straight edge that the pyranometer lies in the collector's plane."
    )

    across, upward = "theta_t", "theta_l"
    if case.description.mounting.tubes == "horizontal":
        across, upward = upward, across
    if np.isfinite(geometry.theta_t).all():
        yield Candidate(
            "pyranometer-alignment",
            partial(_aligned, across),
            step=0.5,
            usual=0.45,
            unit="°",
            found=lambda size: phrase(
                "The pyranometer seems to be turned {size}° to one side of the collector: the "
                "efficiency differs between morning and afternoon.",
                size=f"{abs(size):.1f}",
            ),
            advice=align,
            bounds=(-30, 30),
            shifts_sun=True,
        )
        yield Candidate(
            "pyranometer-alignment",
            partial(_aligned, upward),
            step=0.5,
            usual=1.5,
            unit="°",
            found=lambda size: phrase(
                "The pyranometer's tilt seems to differ from the collector's by {size}°.",
                size=f"{abs(size):.0f}",
            ),
            advice=align,
            rarity=1.3,
            bounds=(-20, 20),
        )

    yield Candidate(
        "irradiance-column",
        _transposed,
        step=0.1,
        usual=0,
        unit="",
        found=lambda _: phrase(
            "The irradiance behaves as if it were measured horizontally, not in the collector's "
            "plane."
        ),
        advice=phrase("Look at the sensors. If they are horizontal, map them as ghi and dhi."),
        trial=1,
        bounds=_ALTOGETHER,
    )
    if "g_beam" in signals:
        yield dni_as_beam()


def _aligned(angle: str, case: FitCase, degrees: float) -> FitCase:
    """Correct the beam for a sensor that is turned by `degrees` in the plane of `angle`."""
    turn, aside = np.radians(degrees), np.radians(getattr(case.data.geometry, angle))
    seen = np.cos(turn) + np.sin(turn) * np.tan(aside.clip(-1.5, 1.5))
    more = case.data.conditions.g_beam * (1 / seen.clip(0.2) - 1)
    sensors = {"g_hem", "g_beam"}.intersection(case.data.irradiance_signals)
    return case.perturbed(**dict.fromkeys(sensors, more))


def _transposed(case: FitCase, share: float) -> FitCase:
    """Move the irradiance by `share` from the horizontal into the plane (Hay and Davies)."""
    data, geometry = case.data, case.data.geometry
    beam, diffuse = data.conditions.g_beam, data.conditions.g_diffuse
    height = np.cos(np.radians(geometry.zenith)).clip(0.1)
    slant = np.cos(np.radians(geometry.theta)).clip(0) / height
    near_sun = (beam / height / _SOLAR_CONSTANT).clip(0, 1)
    sky = np.cos(np.radians(geometry.tilt) / 2) ** 2
    ground = data.bench.albedo * (beam + diffuse) * (1 - sky)
    more = {
        "g_beam": beam * (slant - 1),
        "g_diffuse": diffuse * (near_sun * slant + (1 - near_sun) * sky - 1) + ground,
    }
    more["g_hem"] = more["g_beam"] + more["g_diffuse"]
    return case.perturbed(**{k: share * more[k] for k in data.irradiance_signals if k in more})


def dni_as_beam() -> Candidate:
    def undo(case: FitCase, share: float) -> FitCase:
        facing = np.cos(np.radians(case.data.geometry.theta)).clip(0)
        return case.perturbed(g_beam=share * case.data.measured["g_beam"] * (facing - 1))

    return Candidate(
        "irradiance-column",
        undo,
        step=0.1,
        usual=0,
        unit="",
        found=lambda _: phrase(
            "The column g_beam behaves like direct normal irradiance, not like the beam in the "
            "collector's plane."
        ),
        advice=phrase("If it comes from a pyrheliometer on a tracker, map it as dni."),
        bounds=_ALTOGETHER,
    )


def clock() -> Candidate:
    def late_or_early(minutes: float) -> str:
        amount = clock_amount(minutes)
        if minutes > 0:
            return phrase("The time stamps seem about {amount} early for the sun.", amount=amount)
        return phrase("The time stamps seem about {amount} late for the sun.", amount=amount)

    return Candidate(
        "clock",
        lambda case, minutes: case.reoriented(60 * minutes),
        step=5,
        usual=3,
        unit="min",
        found=late_or_early,
        advice=clock_advice(),
        bounds=(-150, 150),
    )


def clock_amount(minutes: float) -> str:
    """In words, rounded to five minutes."""
    return duration(300 * round(abs(minutes) / 5))


def clock_advice() -> str:
    return phrase("Check data.timezone, daylight saving, the logger's clock and the azimuth.")


def _orientation(case: FitCase) -> Iterator[Candidate]:
    """Wrong angles of incidence show only through the IAM."""
    data, mounting = case.data, case.description.mounting
    logged = data.measured.keys()
    if logged & {"theta", "theta_l", "theta_t"} or not np.isfinite(data.geometry.zenith).all():
        return

    yield clock()
    if mounting.tracking != "fixed":
        return
    if (azimuth := mounting.azimuth) is not None and "azimuth" not in logged:
        yield Candidate(
            "azimuth",
            lambda case, degrees: case.reoriented(azimuth=degrees),
            step=1,
            usual=1.2,
            unit="°",
            found=lambda size: phrase(
                "The data fit an azimuth of about {found}° better than the stated {stated}°.",
                found=f"{(azimuth + size) % 360:.0f}",
                stated=f"{azimuth:g}",
            ),
            advice=phrase("Measure the azimuth from a shadow at solar noon, and correct it."),
            bounds=(-60, 60),
            shifts_sun=True,
        )
    if (tilt := mounting.tilt) is not None and "tilt" not in logged:
        yield Candidate(
            "tilt",
            lambda case, degrees: case.reoriented(tilt=degrees),
            step=1,
            usual=2,
            unit="°",
            found=lambda size: phrase(
                "The data fit a tilt of about {found}° better than the stated {stated}°.",
                found=f"{tilt + size:.0f}",
                stated=f"{tilt:g}",
            ),
            advice=phrase("Measure the tilt with an inclinometer, and correct it."),
            rarity=1.3,
            bounds=(max(-tilt - 2, -45), min(92 - tilt, 45)),
        )


def _iam_shapes(residuals: Residuals) -> Iterator[Candidate]:
    """The size is the root mean square of what the formula lacks, in % of the beam."""
    model, conditions = residuals.case.model, residuals.case.data.conditions
    mean, beam = residuals.points.mean, residuals.values.get(model.peak, 0.7) * conditions.g_beam
    formulas = [branch for branch in model.iam.branches if not branch.has_nodes]
    if model.is_steady_state or not mean(beam).any():
        return
    optical = residuals.jacobian[:, [n in (model.peak, *model.iam.start()) for n in model.free]]
    for branch in formulas:
        angle = branch.angle(conditions)
        for exponent in _SHAPES:
            shape = np.tan(np.radians(np.abs(angle).clip(0, 90)) / 2) ** exponent
            term = mean(beam * branch.covers(angle) * shape)
            # Only the part that the optical parameters cannot take up.
            own = term - optical @ np.linalg.lstsq(optical, term)[0]
            if (share := np.linalg.norm(own) / np.linalg.norm(mean(beam))) > 1e-4:
                yield Candidate(
                    "iam-shape",
                    lambda case, _: with_nodes(case),
                    step=0,
                    usual=0.2,
                    unit="%",
                    found=lambda size: phrase(
                        "The IAM does not have the shape of the chosen formula, which misses by "
                        "{size} % of the beam irradiance on average.",
                        size=f"{abs(size):.1f}",
                    ),
                    advice=partial(shape_advice, residuals.case),
                    term=own / share / 100,
                )
