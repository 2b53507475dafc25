"""The signals, the unit each has inside the program, and conversion from what people write."""

import math
import re
import unicodedata
from functools import cache
from typing import Any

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

_SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0}
_US_GALLON = 3.785411784e-3


def _rates(amounts: dict[str, float]) -> dict[str, float]:
    return {
        f"{amount}/{time}": size / seconds
        for amount, size in amounts.items()
        for time, seconds in _SECONDS.items()
    }


_TEMPERATURES = {"degc": 1.0, "k": 1.0, "degf": 5 / 9}
_CELSIUS_AT_ZERO = {"k": -273.15, "degf": -160 / 9}

# For each target, the factor of every unit that needs no pint, spelt as `_spelling` leaves it.
_SCALES = {
    "degC": _TEMPERATURES,
    "K": _TEMPERATURES | {"mk": 1e-3},
    "kg/s": _rates({"kg": 1.0, "g": 1e-3, "t": 1e3, "lb": 0.45359237}),
    "m3/s": _rates({"m3": 1.0, "l": 1e-3, "dm3": 1e-3, "ml": 1e-6, "cm3": 1e-6, "gal": _US_GALLON}),
    "W/m2": {"w/m2": 1.0, "kw/m2": 1e3, "mw/cm2": 10.0},
    "m/s": {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "kn": 1852 / 3600, "ft/s": 0.3048},
    "deg": {"deg": 1.0, "rad": 180 / math.pi},
    "m2": {"m2": 1.0, "cm2": 1e-4, "mm2": 1e-6},
    "kg/m3": {"kg/m3": 1.0, "g/l": 1.0, "kg/l": 1e3, "kg/dm3": 1e3, "g/cm3": 1e3, "g/ml": 1e3},
    "J/(kg K)": {"j/kgk": 1.0, "kj/kgk": 1e3, "j/gk": 1e3},
    "W": {"w": 1.0, "kw": 1e3},
    "s": _SECONDS | {"ms": 1e-3, "d": 86400.0},
    "": {"": 1.0, "%": 0.01},
}
_EXAMPLES = {
    "degC": "degC, K or degF",
    "kg/s": "kg/s, kg/min or kg/h",
    "m3/s": "l/min, l/h or m3/h",
    "J/(kg K)": "J/(kg K) or kJ/(kg K)",
    "": '"" or %',
}

# pint would choose one meaning of these.
_AMBIGUOUS = {
    "ton|mt": "a ton may be 1000, 907 or 1016 kg. Write t for 1000 kg, or short_ton or long_ton.",
    "gr": "gr may be a gram or a grain. Write g for a gram.",
    "oz|ounce|bbl|barrel|pt|pint|qt|quart|cwt": "its size differs by country and trade. "
    "Give a calibration that converts it to kg or l.",
}

_DEGREE = r"(?:deg(?:rees?)?|grados?|graus?|grad|degres?)"
# Applied in order to the lower-case text.
_RESPELLINGS = (
    (r"\s+(per|pro|por|par)\s+|_per_", "/"),
    (r"[\s_^*·⋅.(){}\[\]]", ""),
    (rf"^(?:{_DEGREE}|o)?(?:c|celsius|centigrade)$", "degc"),
    (rf"^(?:{_DEGREE}|o)?(?:f|fahrenheit)$", "degf"),
    (rf"^{_DEGREE}?(?:k|kelvin)$", "k"),
    (rf"^{_DEGREE}$", "deg"),
    (r"^radians?$", "rad"),
    (r"^(lit(er|re|ro)s?|ltr?s?)(?=/)", "l"),
    (r"watts?", "w"),
    (r"met(er|re)s?", "m"),
    (r"(^|/)(secs?|seconds?|sek|seg|sekunden?|segundos?|secondes?)$", r"\1s"),
    (r"(^|/)(mins|mn|minutes?|minuten|minutos?)$", r"\1min"),
    (r"(^|/)(hrs?|hours?|std|stunden?|horas?|heures?)$", r"\1h"),
    (r"^days?$", "d"),
    (r"^(k?w|kg)m-([23])$", r"\1/m\2"),
    (r"^(kg|g|l|m3|km|m)(s|min|h)-1$", r"\1/\2"),
    (r"^(k?w)/?(m2|qm|sqm)$", r"\1/m2"),
    (r"^(k?j)/?(k?g)(/|-1)?(k|degc|c)(-1)?$", r"\1/\2k"),
    (r"^lp([sh])$", r"l/\1"),
    (r"^lpm$", "l/min"),
    (r"^gpm$", "gal/min"),
    (r"^(kph|kmh)$", "km/h"),
    (r"^(knots?|kts?)$", "kn"),
    (r"^(pct|percent)$", "%"),
    (r"^(1|-)$", ""),
)


@cache
def conversion(unit: str, target: str) -> tuple[float, float]:
    """Scale and offset that turn a value in `unit` into `target`; differences take the scale alone.

    Raises ValueError if the unit is unknown or measures something else.
    """
    spelling = _spelling(unit)
    if spelling in _SCALES.get(target, ()):
        offset = _CELSIUS_AT_ZERO.get(spelling, 0.0) if target == "degC" else 0.0
        return _SCALES[target][spelling], offset
    for names, meaning in _AMBIGUOUS.items():
        if re.search(rf"(?<![a-z_ ])\s*({names})s?(?![a-z_])", unit.strip().lower()):
            raise ValueError(f"'{unit}' is ambiguous: {meaning}")
    # pint would take an angle for a plain number, and a plain number for radians.
    ask_pint = target not in ("deg", "", "degC", "K") and not is_common(unit)
    if ask_pint and (scale := _scale_by_pint(unit, target)):
        return scale, 0.0
    raise ValueError(
        f"'{unit}' is not a unit that converts to {target or 'a plain number'}. "
        f"Write it like {_EXAMPLES.get(target, target)}."
    )


def is_common(unit: str) -> bool:
    """Whether the text is a usual unit of any quantity here. It never loads pint."""
    spelling = _spelling(unit)
    return any(spelling in scales for scales in _SCALES.values())


def _spelling(unit: str) -> str:
    # NFKC turns ² into 2 and ℃ into °C, but would turn º, often typed for °, into o.
    text = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", unit)).strip().lower()
    text = text.replace("°", "deg").replace("−", "-").replace("é", "e")
    for pattern, replacement in _RESPELLINGS:
        text = re.sub(pattern, replacement, text)
    return text


def _scale_by_pint(unit: str, target: str) -> float | None:
    def powers(text: str) -> str:
        return re.sub(r"(?<=[A-Za-z])(-?\d)", r"**\1", text)

    # pint evaluates arithmetic, so a tower of powers would never return.
    if len(unit) > 40 or re.search(r"\d[\s)]*(\d|\^|\*\*)", unit):
        return None
    try:
        return float(_registry().Quantity(1.0, powers(unit)).to(powers(target)).magnitude)
    except Exception:  # pint's parser raises errors of a dozen unrelated types.
        return None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
