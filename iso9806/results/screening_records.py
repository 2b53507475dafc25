"""The parts of result.json that describe the data."""

from typing import Literal

from iso9806.record import Record, Text, Worded
from iso9806.results.display import Displayed, Synopsis
from iso9806.rules.findings import SourceMark

Series = list[float | None]


class SampleCounts(Record):
    read: int
    """Always `used` plus the sum of `excluded`."""
    used: int
    excluded: dict[str, int]
    """By rule. A sample counts under the first rule that it breaks."""
    dropped_rows: dict[str, int] = {}
    """Rows of the files that never became a sample, such as exact repeats, by reason."""


class DayType(Record):
    hours: float
    met: bool
    required_hours: float
    inlet_temperatures: list[float]
    """°C, one per level."""


class SequenceSummary(Record):
    """One sequence or, in a steady-state test, one point. Values are means of the used samples."""

    number: int
    start: str | None
    """ISO 8601 with offset; null in a table of points without times."""
    end: str | None
    hours: float
    """Without meaning if `duration_known` is false."""
    samples: int
    day_types: list[int]
    """Usually one; none if it counts toward no day type."""
    sky: Literal["clear", "changing", "overcast"] | None
    t_in: float
    """°C."""
    delta_t: float
    """Tm − Ta, K."""
    mass_flow: float
    """kg/s."""
    g_hem: float
    """W/m²."""
    theta_min: float
    """Degrees, as is `theta_max`."""
    theta_max: float
    duration_known: bool = True
    """False in a table of points, which does not tell how long each lasted."""
    t_out: float | None = None
    """°C."""
    t_amb: float | None = None
    """°C."""
    wind: float | None = None
    """m/s; null if not logged."""
    power: float | None = None
    """W per collector."""
    efficiency: float | None = None
    """On the gross area and on `g_hem`; on the beam if the fit uses only that."""
    electrical_power: float | None = None
    """W; null if not logged."""


class OperatorExclusion(Record):
    start: str
    end: str
    reason: str
    samples: int
    weather_sensor: bool = False
    """Only a weather sensor was at fault, so no new settling followed."""


class DeviationRecord(Worded):
    rule: str
    kind: Literal["accepted-failure", "changed-limit", "fixed-parameter"]
    description: Text
    """What departs from the standard."""
    reason: str | None
    """The laboratory's words."""


class LimitRecord(Record):
    name: str
    rule: str
    value: float
    """The limit that was applied."""
    edition_value: float
    unit: str
    source: SourceMark
    confirmed: bool
    """The laboratory checked it: `confirmation` covers it, or `limits` restates it."""
    reading: float | None = None
    """The value in the laboratory's copy of the standard, where that is not `edition_value`."""
    clause: str | None = None
    """Where the laboratory's copy states it."""

    @property
    def changed(self) -> bool:
        """Whether the limit in force deviates from the standard, as the laboratory reads it."""
        return self.value != (self.edition_value if self.reading is None else self.reading)


class ConfirmationRecord(Record):
    by: str
    date: str
    not_covered: list[str]
    """Those of `limits` that the software has added or changed since."""


class Variability(Displayed, Record):
    """Averaged points for the four variability plots, as columns."""

    day_type: list[int]
    """0 for none."""
    delta_t: list[float]
    g_hem: list[float]
    g_beam: list[float]
    g_diffuse: list[float]
    signed_theta: list[float]
    """Negative before solar noon."""
    wind: Series

    def _synopsis(self) -> Synopsis:
        columns = ", ".join(type(self).model_fields)
        return Synopsis(f"<Variability: {len(self.delta_t):,} points of {columns}>", [])


class ExcludedSpan(Record):
    start: float
    """Hours since the day's midnight on the clock."""
    end: float
    rule: str


class LoggedDay(Displayed, Record):
    """One calendar day of the log, thinned for plotting; null where nothing was logged."""

    date: str
    hour: list[float]
    g_hem: Series
    g_diffuse: Series
    t_in: Series
    t_out: Series
    t_amb: Series
    mass_flow: Series
    excluded: list[ExcludedSpan]
    wind: Series = []
    """m/s; empty if the wind was not logged, and in a result of 0.1.0."""

    def _synopsis(self) -> Synopsis:
        return Synopsis(f"<LoggedDay {self.date}: {len(self.hour):,} points>", [])
