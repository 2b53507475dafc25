"""What the report calls the identifiers in a result. Each text is a key of the catalogue."""

VERDICTS = {
    "compliant": "Compliant",
    "compliant-with-deviations": "Compliant with deviations",
    "not-compliant": "Not compliant",
}
STATUSES = {
    "pass": "met",
    "fail": "not met",
    "deviation": "deviation",
    "warning": "warning",
    "not-applicable": "not applicable",
}
METHODS = {
    "quasi-dynamic": "quasi-dynamic method",
    "steady-state": "steady-state method",
    "in-situ": "evaluation of field data",
}
KINDS = {
    "flat-plate": "Flat-plate collector",
    "evacuated-tube": "Evacuated-tube collector",
    "wisc": "Wind and infrared sensitive collector (WISC)",
    "concentrating": "Concentrating collector",
}
TRACKING = {
    "fixed": "fixed",
    "azimuth": "tracked in azimuth",
    "single-axis": "tracked on one axis",
    "two-axis": "tracked on two axes",
}
FLUIDS = {
    "water": "water",
    "propylene-glycol": "propylene glycol",
    "ethylene-glycol": "ethylene glycol",
}
SKIES = {"blue": "Blue sky", "hazy": "Hazy sky", "grey": "Grey sky"}
WEATHER = {"clear": "clear", "changing": "changing", "overcast": "overcast"}
DAY_TYPES = {
    "1": "Clear sky, near ambient temperature",
    "2": "Changing cloud",
    "3": "Intermediate temperatures",
    "4": "High temperature",
}
DIRECTIONS = {
    "uniaxial": "All directions",
    "longitudinal": "Longitudinal",
    "transversal": "Transversal",
}
IAM_MODELS = {
    "b0": "*K* = 1 − *b*~0~ (1/cos *θ* − 1), not below 0",
    "ambrosetti": "*K* = 1 − tan(*θ*/2) to the power *κ*",
    "piecewise": "Linear between nodes, 1 at 0° and 0 at 90°",
    "bins": "One value per interval of the angle",
}
FOOTINGS = {"aperture": "Aperture area", "absorber": "Absorber area"}
DISTRIBUTIONS = {"normal": "normal", "rectangular": "rectangular", "triangular": "triangular"}
ROLES = {
    "description": "description",
    "include": "shared settings",
    "fluid": "fluid table",
}
PARAMETERS = {
    "eta0_b": "Peak efficiency, beam",
    "eta0_hem": "Peak efficiency, hemispherical",
    "k_d": "Modifier for diffuse irradiance",
    "b0": "Incidence angle coefficient",
    "kappa": "Incidence angle exponent",
    "a1": "Heat loss coefficient",
    "a2": "Temperature dependence of heat loss",
    "a3": "Wind dependence of heat loss",
    "a4": "Sky dependence of heat loss",
    "a5": "Effective thermal capacity",
    "a6": "Wind dependence of peak efficiency",
    "a7": "Wind dependence of sky loss",
    "a8": "Radiation loss",
}
TRANSIENTS = {
    "time_constant": "Time constant",
    "a5_cover_removal": "Thermal capacity, cover removal",
    "a5_weighted_masses": "Thermal capacity, weighted masses",
}
QUANTITIES = {
    "t_in": "Inlet temperature",
    "t_out": "Outlet temperature",
    "t_rise": "Temperature rise",
    "t_amb": "Air temperature",
    "mass_flow": "Mass flow",
    "volume_flow": "Volume flow",
    "g_hem": "Hemispherical irradiance",
    "g_beam": "Beam irradiance",
    "g_diffuse": "Diffuse irradiance",
    "dni": "Direct normal irradiance",
    "ghi": "Global horizontal irradiance",
    "dhi": "Diffuse horizontal irradiance",
    "long_wave": "Long-wave irradiance",
    "wind": "Wind speed",
    "theta": "Angle of incidence",
    "theta_l": "Longitudinal angle",
    "theta_t": "Transversal angle",
    "tilt": "Tilt",
    "azimuth": "Azimuth",
    "gross_area": "Gross area",
    "density": "Density",
    "heat_capacity": "Heat capacity",
    "time": "Time base",
    "temperature_pair": "Temperature pair",
    "correlation": "Correlations",
    "scatter": "Scatter of the fit",
    "eliminated": "Eliminated terms",
}
STATISTICS = {
    "trials": "Trials",
    "failed_trials": "Failed trials",
    "chi_square": "Chi-square",
    "chi_square_probability": "Probability of a larger chi-square",
    "degrees_of_freedom": "Degrees of freedom",
    "blocks": "Blocks",
    "starts": "Starting points",
    "starts_agreeing": "Starting points that reached this minimum",
}
SOURCES = {
    "P": "stated in a published paper",
    "S": "taken from a secondary source",
    "U": "commonly quoted, but unconfirmed",
    "C": "the software's own choice, where the standard is not known to give a number",
}
RULES = {
    "dates": "Order of the dates",
    "fixed-parameters": "Parameters held fixed",
    "missing": "Missing values",
    "implausible": "Implausible values",
    "frozen": "Frozen signal",
    "diffuse-above-global": "Diffuse above global",
    "incidence": "Angle of incidence",
    "no-flow": "No flow",
    "operator": "Excluded by the operator",
    "inlet-stability": "Inlet stability",
    "flow-stability": "Flow stability",
    "wind": "Wind speed",
    "temperature-rise": "Temperature rise",
    "irradiance": "Irradiance",
    "settling": "Settling",
    "sequence-length": "Sequence length",
    "sampling-interval": "Sampling interval",
    "averaging-interval": "Averaging interval",
    "flow-between-sequences": "Flow between sequences",
    "day-type-1": "Day type 1",
    "day-type-2": "Day type 2",
    "day-type-3": "Day type 3",
    "day-type-4": "Day type 4",
    "declared-day-types": "Declared day types",
    "incidence-angles": "Range of angles",
    "noon-balance": "Balance about noon",
    "wind-range": "Range of wind speeds",
    "dynamics": "Dynamics",
    "instruments": "Instruments",
    "calibration": "Calibration",
    "significance": "Significance",
    "fit": "Soundness of the fit",
    "method": "Method",
    "irradiance-in-plane": "Irradiance in the plane",
    "fluid-range": "Range of fluid data",
    "idle-exclusion": "Exclusion without effect",
    "steady-conditions": "Test conditions",
    "steadiness": "Steadiness",
    "inconsistent-point": "Inconsistent point",
    "steady-points": "Number of points",
    "near-ambient": "Level near ambient",
    "cover-removal": "Cover-removal run",
    "outliers": "Outliers",
    "misfit": "Unexplained power",
    "odd-period": "Odd period",
    "odd-day": "Odd day",
    "pyranometer-alignment": "Alignment of the pyranometer",
    "logger-lag": "Lag between loggers",
    "temperature-offset": "Offset of the temperature rise",
    "air-sensor": "Air sensor in the sun",
    "irradiance-column": "Meaning of an irradiance column",
    "iam-shape": "Shape of the IAM",
    "tilt": "Tilt",
    "implausible-result": "Implausible result",
    "idle-acknowledgement": "Acknowledgement without effect",
    "clock": "Clock against the sun",
    "latitude-sign": "Sign of the latitude",
    "longitude-sign": "Sign of the longitude",
    "azimuth": "Azimuth",
    "unused-samples": "Unused samples",
    "swapped-sensors": "Swapped sensors",
    "flow-unit": "Unit of the flow",
    "lost-shade": "Shade of the diffuse sensor",
    "time-stamps": "Time stamps",
    "file-layout": "File layout",
    "unread-data": "Unread data",
    "joined-loggers": "Joined loggers",
    "redundant-sensors": "Redundant sensors",
}
DROPPED_ROWS = {
    "duplicate": "repeated",
    "conflict": "conflicting",
    "field-count": "with too many or too few fields",
    "cut-off": "cut off",
    "no-time": "without a time",
    "other-header": "under other headings",
    "ambiguous-hour": "in a repeated hour",
    "other-logger": "from a further logger",
}

UNITS = {"degC": "°C", "W/m2": "W/m²", "m3/s": "m³/s", "m2": "m²", "deg": "°"}
"""Not translated: the printed form of units as test.toml spells them."""
