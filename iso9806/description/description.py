"""The whole of test.toml, and the checks that span its tables."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from iso9806.description.bench import CollectorSettings, FluidSettings, Mounting, Site
from iso9806.description.data import Data
from iso9806.description.evaluation import (
    Acknowledgement,
    CoverRemoval,
    DeclaredSequence,
    Deviation,
    EvaluationSettings,
    Exclusion,
    ModelSettings,
)
from iso9806.description.family import YieldSettings
from iso9806.description.instruments import Instrument, check_instruments
from iso9806.description.limits import Confirmation, LimitEntry
from iso9806.description.report import Report
from iso9806.description.side_measurements import (
    PressureDropSettings,
    SeparateMeasurement,
    SimulatorSettings,
    check_separate,
)
from iso9806.settings import Settings

PluginOptions = dict[str, dict[str, Any]]
Irradiance = Literal["split", "global", "beam"]

# The angles that each kind of tracker sets.
_TRACKED = {"azimuth": ("azimuth",), "two-axis": ("azimuth", "tilt")}
_PYRANOMETERS = {"g_hem", "g_diffuse"}


class Description(Settings):
    format: Literal[1]
    """The version of this file's format."""
    standard: str
    """`ISO 9806:2025`, `ISO 9806:2017` or `EN 12975-2:2006`; `EN ISO …` means the same."""
    method: Literal["quasi-dynamic", "steady-state", "in-situ"]
    """`in-situ` is for field data and is never compliant."""
    light: Literal["sun", "simulator"] = "sun"
    """`simulator` is an indoor steady-state test; it needs no site and no diffuse sensor."""
    include: list[str] = Field(default_factory=list)
    """TOML files with settings shared between tests. This file's own settings win, and its lists
    replace theirs."""
    collector: CollectorSettings
    site: Site | None = None
    mounting: Mounting = Mounting()
    simulator: SimulatorSettings | None = None
    """The solar simulator of an indoor test, for the report."""
    fluid: FluidSettings
    data: Data
    model: ModelSettings = ModelSettings()
    evaluation: EvaluationSettings = EvaluationSettings()
    instruments: Annotated[dict[str, Instrument], AfterValidator(check_instruments)] = Field(
        default_factory=dict
    )
    """Uncertainties of each signal and of `gross_area`, `density`, `heat_capacity` and `time`."""
    exclude: list[Exclusion] = Field(default_factory=list)
    sequences: list[DeclaredSequence] = Field(default_factory=list)
    cover_removal: CoverRemoval | None = None
    """A steady-state test's run from the covered to the uncovered steady state."""
    measured_separately: Annotated[
        dict[str, SeparateMeasurement], AfterValidator(check_separate)
    ] = Field(default_factory=dict)
    """`a5`, `time_constant` or a modifier such as `k_b_50`, from another measurement."""
    pressure_drop: PressureDropSettings | None = None
    """Measured points, to which Δp = a·flow + b·flow² is fitted."""
    deviations: list[Deviation] = Field(default_factory=list)
    acknowledged: list[Acknowledgement] = Field(default_factory=list)
    limits: dict[str, LimitEntry] = Field(default_factory=dict)
    """Limits that the lab confirms or changes, by name. A plain number is the `value`."""
    confirmation: Confirmation | None = None
    """The laboratory has checked the limits in force against its copy of the standard."""
    report: Report = Report()
    annual_yield: YieldSettings = Field(default=YieldSettings(), alias="yield")
    """The sites for which the report and the data sheet state the annual output."""
    fitter: PluginOptions = Field(default_factory=dict)
    """Options per fitter."""
    uncertainty: PluginOptions = Field(default_factory=dict)
    """Options per uncertainty method."""
    iam: PluginOptions = Field(default_factory=dict)
    """Options per IAM model."""
    reader: PluginOptions = Field(default_factory=dict)
    """Options per reader plugin."""
    rule: PluginOptions = Field(default_factory=dict)
    """Options per extra rule."""
    section: PluginOptions = Field(default_factory=dict)
    """Options per extra report section."""
    exporter: PluginOptions = Field(default_factory=dict)
    """Options per exporter."""

    @property
    def irradiance(self) -> Irradiance:
        """What the sensors tell: beam and diffuse apart, only their sum, or only the beam."""
        logged = set(self.data.columns.signals)
        in_plane = len(logged & {"g_hem", "g_beam", "g_diffuse"})
        horizontal = len(logged & {"dni", "ghi", "dhi"})
        if in_plane >= 2 or horizontal >= 2 or ("dni" in logged and logged & _PYRANOMETERS):
            return "split"
        return "global" if "g_hem" in logged else "beam"

    @model_validator(mode="after")
    def _light_suits(self) -> Self:
        if self.light == "sun":
            if self.simulator:
                raise ValueError('[simulator] needs light = "simulator". Set that, or remove it.')
            return self
        if self.method != "steady-state":
            raise ValueError(
                'light = "simulator" needs method = "steady-state". Change one of the two.'
            )
        for key, is_set in (
            ("data.columns.ghi", self.data.columns.ghi),
            ("data.columns.dhi", self.data.columns.dhi),
            ("data.shadow_band", self.data.shadow_band),
            ("mounting.tracking", self.mounting.tracking != "fixed"),
        ):
            if is_set:
                raise ValueError(f"{key} has no meaning under a simulator. Remove it.")
        return self

    @model_validator(mode="after")
    def _yield_angles_are_free(self) -> Self:
        tracking = self.annual_yield.tracking_of(self.collector.kind, self.mounting.tracking)
        for angle in _TRACKED.get(tracking, ()):
            if getattr(self.annual_yield, angle) is not None:
                raise ValueError(
                    f"the tracker '{tracking}' sets yield.{angle}. Remove the angle, or set "
                    'yield.tracking = "fixed".'
                )
        return self

    @model_validator(mode="after")
    def _signals_suffice(self) -> Self:
        columns = self.data.columns
        logged = set(columns.signals)
        for choices in (("t_in",), ("t_out", "t_rise"), ("t_amb",), ("mass_flow", "volume_flow")):
            found = logged.intersection(choices)
            stands_in = "mass_flow" in choices and (columns.power or columns.efficiency)
            if not found and not (stands_in and self.data.averaged):
                raise ValueError(f"data.columns has no {' or '.join(choices)}. Add its column.")
            if len(found) > 1:
                raise ValueError(f"data.columns has both {' and '.join(choices)}. Keep one.")
        if self.irradiance == "beam" and not logged & {"dni", "g_beam"}:
            raise ValueError(
                "data.columns does not give the irradiance on the collector. Map g_hem, if "
                "possible with g_diffuse or dni; or two of dni, ghi and dhi; or, for a "
                "concentrator, dni."
            )
        if "volume_flow" in logged:
            if self.fluid.flow_meter is None:
                raise ValueError(
                    'a volume flow needs the place of its meter. Set fluid.flow_meter = "inlet" '
                    'or "outlet".'
                )
            if self.fluid.built_in is None and self.fluid.density is None:
                raise ValueError("a volume flow needs the fluid's density. Add fluid.density.")
        return self

    @model_validator(mode="after")
    def _geometry_suffices(self) -> Self:
        steady_only = {"data.averaged": self.data.averaged, "cover_removal": self.cover_removal}
        for key, value in steady_only.items():
            if value and self.method != "steady-state":
                raise ValueError(f'{key} needs method = "steady-state". Change or remove one.')
        logged = set(self.data.columns.signals)
        if self.data.columns.rotation and self.mounting.tracking != "single-axis":
            raise ValueError(
                'data.columns.rotation needs mounting.tracking = "single-axis". Set that, or '
                "remove the column."
            )
        if self.data.columns.rotation and logged & {"tilt", "azimuth"}:
            raise ValueError(
                "data.columns has both rotation and a tilt or azimuth. Keep one of the two."
            )
        needs_no_sun = not logged & {"ghi", "dhi"} and not self.data.columns.rotation
        if self.light == "simulator" or (self.data.averaged and needs_no_sun):
            return self
        if self.data.columns.rotation and not self.data.columns.time:
            raise ValueError("data.columns.rotation needs the sun's position. Map the time too.")
        if self.site is None:
            raise ValueError(
                "the sun's position needs [site]. Add latitude and longitude, or, indoors, set "
                'light = "simulator".'
            )
        if "theta" in logged or logged >= {"theta_l", "theta_t"}:
            return self
        for angle in ("tilt", "azimuth"):
            known = logged.union(_TRACKED.get(self.mounting.tracking, ()))
            if angle not in known and getattr(self.mounting, angle) is None:
                raise ValueError(
                    f"the collector's {angle} is unknown. Set mounting.{angle}, or log it as "
                    f"data.columns.{angle}."
                )
        return self
