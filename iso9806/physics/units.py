"""The signals, the unit each has inside the program, and conversion from what people write."""

from functools import cache

SIGNAL_UNITS = {
    "t_in": "degC",
    "t_out": "degC",
    "t_rise": "K",
    "t_amb": "degC",
    "mass_flow": "kg/s",
    "volume_flow": "m3/s",
    "g_hem": "W/m2",
    "g_beam": "W/m2",
    "g_diffuse": "W/m2",
    "dni": "W/m2",
    "ghi": "W/m2",
    "dhi": "W/m2",
    "long_wave": "W/m2",
    "wind": "m/s",
    "theta": "deg",
    "theta_l": "deg",
    "theta_t": "deg",
    "tilt": "deg",
    "azimuth": "deg",
}

_SCALES = {
    "degC": {"degC": 1.0, "K": 1.0},
    "K": {"degC": 1.0, "K": 1.0},
    "kg/s": {"kg/s": 1.0, "kg/min": 1 / 60, "kg/h": 1 / 3600},
    "m3/s": {"m3/s": 1.0, "m3/h": 1 / 3600, "l/s": 1e-3, "l/min": 1e-3 / 60, "l/h": 1e-3 / 3600},
    "W/m2": {"W/m2": 1.0},
    "m/s": {"m/s": 1.0},
    "deg": {"deg": 1.0},
    "m2": {"m2": 1.0},
    "kg/m3": {"kg/m3": 1.0},
    "J/(kg K)": {"J/(kg K)": 1.0, "kJ/(kg K)": 1e3},
}


@cache
def conversion(unit: str, target: str) -> tuple[float, float]:
    """Scale and offset that turn a value in `unit` into `target`; differences take the scale alone.

    Raises ValueError if the unit is unknown or measures something else.
    """
    if unit not in _SCALES[target]:
        raise ValueError(f"'{unit}' is not a unit that converts to {target}")
    return _SCALES[target][unit], -273.15 if (unit, target) == ("K", "degC") else 0.0
