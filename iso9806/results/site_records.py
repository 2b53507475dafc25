"""A collector's annual output at one site, as result.json and yield.json store it."""

from pydantic import Field

from iso9806.record import Record, Text, Worded
from iso9806.results.fit_records import Interval


class Amount(Record):
    value: float
    u: float
    """Combined standard uncertainty."""
    interval_95: Interval


class AnnualOutput(Amount):
    """At one mean temperature, in kWh per m² of gross area and year."""

    per_collector: Amount
    """kWh a year. The error of the gross area cancels here."""
    monthly: list[float]
    """kWh/m², from January."""
    monthly_u: list[float]
    budget: dict[str, float]
    """Shares of the variance, by parameter, `iam` and `eliminated`. They add up to 1; a share is
    negative where that parameter's error offsets the others'."""
    budget_by_source: dict[str, float] = Field(default_factory=dict)
    """The same by instrument, with the sources of the result's `uncertainty.budget`. Empty if
    the result has no `covariance.components`."""
    share_beyond_tested: float
    """The share of the output that comes at a Tm − Ta outside the tested range."""
    beyond_tested: bool
    """Whether that share is more than a tenth."""


class SiteYield(Worded):
    name: str
    weather: str
    """The file's name."""
    sha256: str
    latitude: float
    longitude: float
    tracking: str
    tilt: float | None
    """Degrees, as is `azimuth`; null where the tracker sets it."""
    azimuth: float | None
    tubes: str
    albedo: float
    irradiation: float
    """kWh/m² a year in the collector plane."""
    monthly_irradiation: list[float]
    output: dict[str, AnnualOutput]
    """By mean temperature in °C."""
    notes: list[Text]

    @property
    def mounting(self) -> str:
        angles = {"tilt": self.tilt, "azimuth": self.azimuth}
        stated = [f"{name} {angle:g}°" for name, angle in angles.items() if angle is not None]
        kind = "fixed" if self.tracking == "fixed" else f"{self.tracking} tracker"
        return ", ".join([kind, *stated])
