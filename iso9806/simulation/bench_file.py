"""The bench file: the true collector, the loop, the sensors and the test days."""

import datetime
import re
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from iso9806.description.bench import CollectorSettings, Mounting, Site
from iso9806.description.evaluation import BiaxialIam
from iso9806.description.instruments import Instrument, check_instruments
from iso9806.errors import suggestion
from iso9806.physics.units import SIGNAL_UNITS
from iso9806.rules.edition import Edition, designated, editions
from iso9806.settings import Settings
from iso9806.simulation.liquid import Liquid
from iso9806.simulation.specimens.construction import Construction

# More would fill the memory of an ordinary computer.
_MOST_STEPS = 5_000_000

Value = Annotated[float, Field(strict=True, ge=-1e8, le=1e8)]


class Day(Settings):
    date: datetime.date
    """The day of the run."""
    hours: tuple[float, float]
    """Start and end in solar time: [10, 14] is two hours either side of solar noon."""
    t_in: float = Field(ge=-30, le=300)
    """°C, the inlet's set point."""
    t_amb: float = Field(default=20, ge=-50, le=60)
    """°C at solar noon."""
    sky: Literal["clear", "changing", "overcast"] = "clear"
    """`changing` alternates sun and cloud every few minutes."""
    lamp: float = Field(default=950, gt=0, le=1500)
    """W/m² at normal incidence under a simulator, in place of the sky."""
    wind: float = Field(default=3, ge=0, le=30)
    """m/s, the mean."""
    gusts: float = Field(default=0.6, ge=0, le=30)
    """m/s; the wind stays within this of its mean."""
    net_long_wave: float = Field(default=-80, ge=-250, le=50)
    """W/m²; E_L − σ Ta⁴ without cloud. Full cloud leaves a fifth of it."""
    flow: float | None = Field(default=None, gt=0, le=1)
    """kg/(s m²), in place of the loop's."""
    mounting: Mounting | None = None
    """In place of the bench's; the angles must then be logged."""
    incidence: float | None = Field(default=None, ge=0, lt=90)
    """Degrees; a two-axis tracker holds this angle of incidence. It must then be logged."""
    covered: float = Field(default=0, ge=0)
    """Minutes at the start with collector and pyranometers covered: a cover-removal run."""

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if not 0 <= self.hours[0] < self.hours[1] <= 24:
            raise ValueError("the hours are not a part of one day. Write [start, end] in 0 to 24.")
        if self.covered >= self.minutes:
            raise ValueError("the cover is never removed. Shorten 'covered'.")
        return self

    @property
    def minutes(self) -> float:
        return 60 * (self.hours[1] - self.hours[0])


class WeatherFile(Settings):
    """Measured weather at the bench's site, in place of each day's `sky` and `t_amb`."""

    file: str
    """A CSV file; a relative path starts at the bench file."""
    time: str = "time"
    """The heading of ISO 8601 time stamps, which are in UTC unless they state an offset."""
    dni: str = "dni"
    """The heading of the direct normal irradiance, W/m²."""
    ghi: str = "ghi"
    """The heading of the global horizontal irradiance, W/m²."""
    t_amb: str = "t_amb"
    """The heading of the air temperature."""
    t_amb_unit: Literal["degC", "K"] = "degC"
    wind: str | None = None
    """The heading of the wind speed, m/s; by default each day's `wind` blows, as from a fan."""


FaultKind = Literal[
    "flow-drop", "inlet-step", "wind", "gain", "loss",
    "frozen", "lost-shade", "missing", "clock-offset", "swapped",
    "scale", "offset", "sunlit", "delay", "turned", "wrong-column",
]  # fmt: skip
_USUAL_SIZES = {"flow-drop": 0.1, "inlet-step": 3.0, "wind": 6.0, "clock-offset": 3600.0}
_USUAL_SIZES |= {"gain": -0.06, "loss": 0.2, "scale": 0.05, "offset": 0.4, "sunlit": 6.0}
_USUAL_SIZES |= {"delay": 90.0, "turned": 4.0}
_SENSOR_FAULTS = (
    "frozen", "missing", "swapped", "scale", "offset", "sunlit", "delay", "wrong-column",
)  # fmt: skip
# What a sensor in the plane reads if another is mapped in its place.
MISTAKEN_FOR = {"g_hem": "ghi", "g_diffuse": "dhi", "g_beam": "dni"}


class Fault(Settings):
    kind: FaultKind
    """The first five act on the collector, the others on what is logged."""
    day: str | None = None
    """A name from `[days]`; by default every day."""
    after: float = Field(default=0, ge=0)
    """Minutes from the start of the day's run."""
    minutes: float | None = Field(default=None, gt=0)
    """How long it lasts; by default to the end of the run."""
    every: float | None = Field(default=None, gt=0)
    """Minutes after which it comes again."""
    size: Value | None = None
    """Its unit and default depend on the kind; see docs/simulation.md."""
    signals: list[str] = Field(default_factory=list)
    """The sensors at fault, or the two that are `swapped`."""

    @property
    def amount(self) -> float:
        return _USUAL_SIZES[self.kind] if self.size is None else self.size

    @model_validator(mode="after")
    def _suits_its_kind(self) -> Self:
        if self.size is not None and self.kind not in _USUAL_SIZES:
            raise ValueError(f"'{self.kind}' has no size. Remove it.")
        if self.signals and self.kind not in _SENSOR_FAULTS:
            raise ValueError(f"'{self.kind}' takes no signals. Remove them.")
        if self.kind == "swapped" and not len(self.signals) == len(set(self.signals)) == 2:
            raise ValueError('a swap needs two sensors. Write signals = ["t_in", "t_out"].')
        if self.kind in _SENSOR_FAULTS and not self.signals:
            raise ValueError(f"'{self.kind}' needs its sensors. Write signals = [\"g_hem\"].")
        if self.kind == "flow-drop" and not 0 < self.amount <= 1:
            raise ValueError("the share of the flow lost lies between 0 and 1. Correct 'size'.")
        if self.kind in ("gain", "loss", "scale") and self.amount < -1:
            raise ValueError("a loss cannot exceed 100 %. Give a 'size' of -1 or more.")
        if self.kind == "wrong-column" and not set(self.signals) <= MISTAKEN_FOR.keys():
            raise ValueError(f"a wrong column is one of {', '.join(MISTAKEN_FOR)}. Name those.")
        if self.every and (self.minutes or self.every) >= self.every:
            raise ValueError("it must end before it comes again. Give 'minutes' below 'every'.")
        if self.kind == "wind" and self.amount < 0:
            raise ValueError("a wind speed cannot be negative. Correct 'size'.")
        return self


class Sensor(Instrument):
    """An instrument as test.toml declares it, with the errors that the lab does not know."""

    gain: float = Field(default=1, gt=0, le=1e6)
    """The reading is the true value times this."""
    offset: float = 0
    """Added to the reading, in the unit of its column."""
    lag: float = Field(default=0, ge=0, le=3600)
    """s, the time constant with which it follows the true value."""
    cosine_error: float = Field(default=0, ge=-0.2, le=0.2)
    """Of g_hem and g_beam: the share by which the beam reads high at 60° of incidence."""
    decimals: int | None = Field(default=None, ge=0, le=12)
    """Digits after the point in the log; by default a usual logger's."""


class Loop(Settings):
    flow: float = Field(default=0.02, gt=0, le=1)
    """kg/(s m²) of gross area."""
    flow_drift: float = Field(default=0.003, ge=0, lt=1)
    """The flow wanders within this share of its set point."""
    inlet_drift: float = Field(default=0.1, ge=0, le=50)
    """K; the inlet temperature wanders within this of its set point."""


class Disturbance(Settings):
    """Heat gained or lost that no model explains; it makes residuals serially correlated."""

    power: float = Field(ge=0, le=200)
    """W/m², the standard deviation."""
    correlation_time: float = Field(default=600, gt=0)
    """s, in which the autocorrelation falls to 1/e."""


class Bench(Settings):
    """The settings of a simulated test, as in a bench file."""

    model: Literal["one-node", "five-node"] = "one-node"
    """The collector equation with `parameters`, or a physical model of `construction`."""
    seed: int = Field(default=0, ge=0)
    """Seeds weather, drifts, disturbance and sensor errors."""
    standard: str = "ISO 9806:2017"
    """The edition that `parameters` refer to and test.toml names."""
    method: Literal["quasi-dynamic", "steady-state", "in-situ"] = "quasi-dynamic"
    """The method that test.toml names."""
    light: Literal["sun", "simulator"] = "sun"
    """Under a `simulator`, `site` only sets the clock, and each day has its `lamp`."""
    collector: CollectorSettings
    """As `[collector]` in test.toml."""
    site: Site
    """As `[site]` in test.toml."""
    mounting: Mounting
    """As `[mounting]` in test.toml."""
    utc_offset: float | None = Field(default=None, ge=-12, le=14, multiple_of=0.25)
    """Hours that the logger's clock is ahead of UTC; by default from the longitude."""
    iam: str | BiaxialIam = "b0"
    """The IAM of test.toml and of the one-node model: a built-in one, or a biaxial pair."""
    signed: list[Literal["longitudinal", "transversal"]] = Field(default_factory=list)
    """The factors with separate parameters for negative angles."""
    parameters: dict[str, Value | list[Value]] = Field(default_factory=dict)
    """The truth, named as in result.json; `k_b`, `k_l`, `k_t` list K at 0°, 10° … 90°."""
    parts: int = Field(default=1, ge=1, le=100)
    """More than one: well-mixed parts in series, each of which obeys the equation."""
    construction: Construction | None = None
    """The parts of the five-node collector."""
    weather: WeatherFile | None = None
    """A file of measurements; by default the weather is synthetic."""
    fluid: Liquid = Liquid()
    """The liquid in the loop."""
    loop: Loop = Loop()
    """The flow, and how far it and the inlet temperature wander."""
    days: dict[str, Day] = Field(min_length=1)
    """The runs by name; each becomes a file day-NAME.csv."""
    log_step: int = Field(default=10, ge=1, le=3600)
    """s between logged samples."""
    step: float = Field(default=2, ge=0.05, le=600)
    """s, the longest step of the integration."""
    sensors: dict[str, Sensor]
    """Each signal to log; also `gross_area`, `density` and `heat_capacity`."""
    draw_systematic: bool = False
    """Give each sensor one calibration error, drawn as its `systematic` declares."""
    disturbance: Disturbance | None = None
    """A slow random power that the collector equation does not explain."""
    faults: list[Fault] = Field(default_factory=list)
    """Mistakes planted in the test."""
    test: dict[str, Any] = Field(default_factory=dict)
    """Settings added to test.toml as they are, such as `[test.report]`."""

    @property
    def edition(self) -> Edition:
        return editions()[designated(self.standard)]

    @property
    def logged(self) -> list[str]:
        paired = "t_rise" if "t_out" in self.sensors else None
        return [name for name in SIGNAL_UNITS if name in self.sensors and name != paired]

    @property
    def clock_lead(self) -> float:
        """s that the logger's clock is ahead of UTC."""
        nautical = round(self.site.longitude / 15)
        return 3600 * (nautical if self.utc_offset is None else self.utc_offset)

    @field_validator("standard")
    @classmethod
    def _edition_is_offered(cls, name: str) -> str:
        if designated(name) not in editions():
            raise ValueError(f"the edition '{name}' is not offered. Use {' or '.join(editions())}.")
        return name

    @field_validator("sensors")
    @classmethod
    def _sensors_exist(cls, sensors: dict[str, Sensor]) -> dict[str, Sensor]:
        check_instruments(dict(sensors))
        if "time" in sensors:
            raise ValueError("the simulated clock has no error. Declare it in [test.instruments].")
        pair = sensors.get("t_rise") if "t_out" in sensors else None
        if pair and (pair.gain != 1 or pair.offset or pair.random):
            raise ValueError("beside t_out, t_rise is not logged. Give it only `systematic`.")
        for name, sensor in sensors.items():
            if absent := sorted(set(sensor.correlation) - (set(sensors) - {name})):
                raise ValueError(f"{name} is correlated with {absent[0]}. Name another sensor.")
            if name in ("gross_area", "density", "heat_capacity") and sensor.offset:
                raise ValueError(f"{name} takes no offset. Give it a gain.")
        return sensors

    @field_validator("days")
    @classmethod
    def _days_follow_each_other(cls, days: dict[str, Day]) -> dict[str, Day]:
        for name in days:
            if not re.fullmatch("[a-z0-9_-]{1,40}", name):
                raise ValueError(f"{name!r} cannot name a file. Use a to z, digits, - and _.")
        ordered = sorted(days.items(), key=lambda item: (item[1].date, item[1].hours))
        for (first, earlier), (second, later) in pairwise(ordered):
            gap = 24 * (later.date - earlier.date).days + later.hours[0] - earlier.hours[1]
            if gap < 0.05:
                raise ValueError(f"{first} and {second} overlap. Leave some minutes between them.")
        if sum(day.covered > 0 for day in days.values()) > 1:
            raise ValueError("a test has one cover-removal run. Keep 'covered' on one day.")
        return dict(ordered)

    @model_validator(mode="after")
    def _suits_the_model(self) -> Self:
        if self.model == "one-node":
            if self.construction:
                raise ValueError("the one-node model has no construction. Add --model five-node.")
            return self
        if self.parts > 1:
            raise ValueError("the five-node model has no parts. Set construction.segments.")
        if self.parameters:
            raise ValueError("the five-node model has no parameters. Describe its construction.")
        if self.collector.kind != "flat-plate":
            raise ValueError("the five-node model is a glazed flat plate. Use one-node.")
        if (self.construction or Construction()).area > self.collector.gross_area * (1 + 1e-9):
            raise ValueError(
                "the absorber is larger than collector.gross_area. Set construction.length and "
                "construction.width."
            )
        return self

    @model_validator(mode="after")
    def _fits_in_memory(self) -> Self:
        seconds = 60 * sum(day.minutes for day in self.days.values())
        if seconds / min(self.step, self.log_step) > _MOST_STEPS:
            raise ValueError(f"this takes over {_MOST_STEPS:,} steps. Lengthen 'step'.")
        for name, day in self.days.items():
            if 60 * day.minutes < self.log_step:
                raise ValueError(f"days.{name} is shorter than log_step. Lengthen its hours.")
        return self

    @model_validator(mode="after")
    def _geometry_is_known(self) -> Self:
        logged = set(self.logged)
        projected = {"theta_l", "theta_t"}
        angles_logged = logged >= projected or ("theta" in logged and isinstance(self.iam, str))
        for name, day in self.days.items():
            mounting = day.mounting or self.mounting
            stated, actual = _orientation(self.mounting), _orientation(mounting)
            if day.incidence is None and None in actual.values():
                raise ValueError(f"days.{name} has no complete mounting. Give tilt and azimuth.")
            moved = {a for a in stated if day.incidence is not None or stated[a] != actual[a]}
            if (unlogged := sorted(moved - logged)) and not angles_logged:
                raise ValueError(
                    f"days.{name} changes the {unlogged[0]}, which is not logged. "
                    f"Add sensors.{unlogged[0]} = {{}}."
                )
            if mounting.tubes != self.mounting.tubes and not angles_logged:
                raise ValueError(f"days.{name} turns the tubes. Log theta_l and theta_t.")
        return self

    @model_validator(mode="after")
    def _faults_can_happen(self) -> Self:
        for number, fault in enumerate(self.faults, start=1):
            if fault.day is not None and fault.day not in self.days:
                remedy = suggestion(fault.day, self.days)
                raise ValueError(f"fault {number} is on an unknown day. {remedy}")
            days = [self.days[fault.day]] if fault.day else self.days.values()
            if all(fault.after >= day.minutes for day in days):
                raise ValueError(f"fault {number} starts after the run's end. Lower 'after'.")
            for signal in fault.signals:
                if signal not in self.logged:
                    remedy = suggestion(signal, self.logged)
                    raise ValueError(f"{signal} of fault {number} is not logged. {remedy}")
            if fault.kind == "lost-shade" and not {"g_diffuse", "dhi"} & set(self.logged):
                raise ValueError(f"fault {number} needs a shaded sensor. Log g_diffuse or dhi.")
        return self


def _orientation(mounting: Mounting) -> dict[str, object]:
    """What sets tilt and azimuth: a number, the sun, or None if it is left open."""
    fixed: dict[str, object] = {"tilt": mounting.tilt, "azimuth": mounting.azimuth}
    if mounting.tracking == "single-axis":
        return {name: None if v is None else ("axis", v) for name, v in fixed.items()}
    tracked = {"fixed": (), "azimuth": ("azimuth",), "two-axis": ("tilt", "azimuth")}
    return fixed | dict.fromkeys(tracked[mounting.tracking], "sun")
