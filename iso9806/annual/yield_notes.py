"""The notes that tell the reader of a yield what its figures do not cover."""

from iso9806.annual.gross_yield import SIGNAL_TERMS
from iso9806.annual.irradiation import PlaneYear
from iso9806.physics.reporting import WIND
from iso9806.results.fit_records import FitResult
from iso9806.results.site_records import AnnualOutput
from iso9806.wording import phrase


def held_wind_notes(fit: FitResult) -> list[str]:
    """For a WISC whose test could not determine its wind terms."""
    if fit.wind == WIND:
        return []
    if fit.wind is None:
        note = phrase(
            "The wind terms were not fitted, so the figures hold only at the test's wind, which "
            "was not logged. The uncertainty does not cover another wind."
        )
    else:
        note = phrase(
            "The wind terms were not fitted, so the figures hold only at the test's wind, "
            "{speed} m/s. The uncertainty does not cover another wind.",
            speed=f"{fit.wind:.1f}",
        )
    return [note]


def mounting_notes(year: PlaneYear) -> list[str]:
    """PVGIS and TRNSYS count the azimuth from the south, so their users give 0° for it."""
    tilt, azimuth = year.installation.tilt, year.installation.azimuth
    equator = 180 if year.weather.latitude >= 0 else 0
    if not tilt or azimuth is None or abs((azimuth - equator + 180) % 360 - 180) <= 90:
        return []
    return [phrase("The collector faces away from the equator: azimuth 0° is north, 180° south.")]


def extrapolation_note(temperature: str, output: AnnualOutput, tested: tuple[float, float]) -> str:
    """`tested` is the range of Tm − Ta that the test supports, in K."""
    low, high = (f"{edge:z.0f}" for edge in tested)
    share = f"{100 * output.share_beyond_tested:.0f}"
    values = {"t_m": temperature, "share": share, "low": low, "high": high}
    if output.value:
        return phrase(
            "The output at {t_m} °C is extrapolated: {share} % of it comes at a Tm − Ta "
            "outside {low} to {high} K, the range that the test supports.",
            **values,
        )
    return phrase(
        "The output at {t_m} °C is extrapolated: {share} % of the light comes at a Tm − Ta "
        "outside {low} to {high} K, the range that the test supports.",
        **values,
    )


def fit_notes(fit: FitResult, year: PlaneYear, *, iam_is_a_stored_curve: bool) -> list[str]:
    """What the fit or its uncertainty lacks."""
    notes = []
    if not fit.iam_curves and year.installation.tracking != "two-axis":
        notes.append(
            phrase(
                "The test did not determine the IAM, so it is taken as 1 at every angle. For a "
                "flat plate the output is then too high, and the uncertainty does not cover this."
            )
        )
    notes += held_wind_notes(fit)
    if iam_is_a_stored_curve:
        notes.append(
            phrase(
                "The IAM is a plugin's, of which only the curve is stored. Its uncertainty is "
                "added without its correlation with the other parameters."
            )
        )
    uncertain = {*fit.covariance.parameters, *fit.covariance.eliminated}
    notes += [
        phrase(
            "The weather lacks {signal}. The uncertainty of the eliminated terms takes it "
            "from the hazy reporting conditions.",
            signal=signal,
        )
        for signal, terms in SIGNAL_TERMS.items()
        if signal in year.weather.lacking and uncertain.intersection(terms)
    ]
    sources = {source for part in fit.uncertainty.budget.values() for source in part}
    if sources and sources <= {"scatter", "eliminated"}:
        notes.append(phrase("The uncertainty holds the fit's scatter alone, not the instruments."))
    return notes
