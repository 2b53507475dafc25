"""The parts of result.json that describe a fit."""

from typing import Literal

from iso9806.physics.reporting import Sky
from iso9806.record import Record, Text, Worded
from iso9806.results import display

Interval = tuple[float, float]


class Parameter(Record):
    value: float
    unit: str
    u_fit: float | None
    """The regression's own standard deviation; null if the parameter was not fitted."""
    t_ratio: float | None
    """|value| / u_fit."""
    u: float | None
    """Combined standard uncertainty from the chosen method."""
    interval_95: Interval | None
    state: Literal["fitted", "fixed", "eliminated"]
    derived: bool = False
    """Computed from the fitted parameters, like η0,hem in a quasi-dynamic test."""
    on_bound: bool = False
    degrees_of_freedom: float | None = None
    """Effective; null for infinitely many."""
    shortest_interval_95: Interval | None = None
    separate: bool = False
    """It is `fixed` by what the laboratory measured separately, and has that uncertainty."""


class Estimate(Record):
    value: float
    u: float | None = None


class PowerRow(Record):
    sky: Sky
    delta_t: float
    """Tm − Ta, K."""
    power: float
    """W per collector; 0 where the equation gives less."""
    u: float
    """W, as are `u_fit` and `interval_95`."""
    u_fit: float
    interval_95: Interval
    power_per_area: float
    """W/m² of gross area."""


class Band(Record):
    """A curve with its 95 % band."""

    x: list[float]
    value: list[float]
    low: list[float]
    """With `high`, the 95 % band."""
    high: list[float]


class EliminationStep(Record):
    parameter: str
    value: float
    t_ratio: float | None
    reason: Literal["negative", "insignificant"]


class Coefficient(Record):
    column: str
    """Its regressor in points.csv; the response is the column `response`."""
    value: float
    standard_error: float


class Covariance(Record):
    parameters: list[str]
    fit: list[list[float]]
    """From the scatter alone."""
    combined: list[list[float]]
    """From the chosen uncertainty method."""
    eliminated: dict[str, list[float]] = {}
    """Further errors, from terms that were eliminated or measured separately. For each of these
    terms and of `parameters`: its shift by one standard deviation of each independent error. The
    power's uncertainty includes them beside `combined`."""
    components: dict[str, list[list[float]]] = {}
    """Each source's part of `combined`, to first order, with one more variable last: the relative
    error of the gross area."""


class Histogram(Record):
    edges: list[float]
    counts: list[int]


class GumCheck(Record):
    """JCGM 101, section 8: the ends of the GUM interval against those from Monte Carlo."""

    d_low: float
    d_high: float
    tolerance: float
    validated: bool


class UncertaintyRecord(Worded):
    method: str
    statistics: dict[str, float] = {}
    """Such as `trials` and `failed_trials`."""
    notes: list[Text] = []
    budget: dict[str, dict[str, float]] = {}
    """Per parameter, and for `power_0` and `power_50` (blue sky, per collector): each source's
    share of the variance. A source is an `[instruments]` key, `temperature_pair`,
    `correlation`, `scatter`, `eliminated` or `separate`."""
    histograms: dict[str, Histogram] = {}
    gum_check: dict[str, GumCheck] = {}


class EllipseTest(Record):
    """Kratzenberg's test of the uncertainties; about 5 % of the ellipses should miss."""

    share_missed: float
    missed: list[bool]
    """Per point."""
    u_measured_95: list[float]
    """W/m²."""
    prediction_interval_95: list[float]
    """Half-width, W/m²."""


class Exergy(Record):
    efficiency: list[float | None]
    """Per point; null where there is next to no irradiance."""
    u: list[float | None]
    curve: Band
    """Over ΔT, under the blue sky, at the test's mean flow."""


class Converted(Record):
    """The parameters on another area, or in another edition's equation."""

    area: float
    """m²."""
    parameters: dict[str, Estimate]


class FitResult(display.Displayed, Worded):
    points: int
    rmse: float
    """W/m²."""
    samples: int
    """Used samples within the points; the rest are ends of sequences shorter than an interval."""
    averaging: float | None
    """s."""
    parameters: dict[str, Parameter]
    iam: dict[str, dict[str, float]]
    """`longitudinal` and `transversal` by angle, negative too if signed; empty if not measured."""
    iam_u: dict[str, dict[str, float]]
    iam_interpolated: dict[str, list[int]]
    """Angles without data: interpolated between nodes, or a formula beyond the measured range."""
    iam_without_data: dict[str, list[int]] | None = None
    """Those angles, and any over 5° from the data for a formula or a fixed node."""
    iam_models: dict[str, str]
    """The model's name under `uniaxial`, or under `longitudinal` and `transversal`."""
    iam_curves: dict[str, Band]
    """With the keys of `iam_models`."""
    src: list[PowerRow]
    """The power table: at the standard reporting conditions, every 10 K."""
    peak_power: PowerRow
    wind: float | None = 1.3
    """m/s at which the power is stated. For a WISC whose wind terms were not fitted, it is the
    test's mean; null if that was not logged."""
    beam_only: bool = False
    """Kd is 0, as for a concentrator: each sky's power is that of its beam alone."""
    max_delta_t: float
    """The highest Tm − Ta among the points, K."""
    power_at_limit: list[PowerRow]
    """Per sky, 30 K above `max_delta_t`."""
    power_curves: dict[Sky, Band]
    """W per collector over ΔT."""
    efficiency_curves: dict[Sky, Band]
    """Over ΔT."""
    normalised_efficiency: Band
    """EN 12975-2's curve over ΔT/G in m² K/W: 800 W/m², 15 % diffuse, 15° incidence."""
    conversions: dict[str, Converted] = {}
    """`aperture`, `absorber`; `ISO 9806:2017` from another edition; `ISO 9806:2025` from 2017,
    if there are wind terms but no a7."""
    eliminations: list[EliminationStep]
    coefficients: list[Coefficient]
    """Of the linear regression, if it was one."""
    covariance: Covariance
    statistics: dict[str, float]
    notes: list[Text]
    uncertainty: UncertaintyRecord
    validation: EllipseTest | None = None
    exergy: Exergy | None = None
    point_times: list[str | None]
    """The start of each point."""
    point_table: dict[str, list[float | None]]
    """The other columns of points.csv: `sequence`, `measured` and `modelled` (W/m²), `delta_t`,
    `g_hem` and more."""

    def _synopsis(self) -> display.Synopsis:
        return display.of_fit(self)
