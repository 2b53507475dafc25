"""The measurands of a round: their names, spellings, units and order."""

import math
import re
import unicodedata

import numpy as np

from iso9806.model import NODE, is_node
from iso9806.physics.conversions import AREA_BOUND
from iso9806.physics.equation import PARAMETER_UNITS, Values
from iso9806.physics.reporting import WIND, Sky, reported_power
from iso9806.physics.units import conversion

LOSS = "a1_50a2"
"""a1 + 50 K · a2, the heat loss coefficient at ΔT = 50 K."""
LOSS_DELTA_T = 50

_STEPS: dict[Sky, tuple[int, ...]] = {
    "blue": (0, 10, 30, 50, 70),
    "hazy": (0, 30, 50),
    "grey": (0, 30),
}
POWERS: dict[str, tuple[Sky, int]] = {
    f"power_{sky}_{delta_t}": (sky, delta_t) for sky, steps in _STEPS.items() for delta_t in steps
}
"""The powers that are derived from every lab's parameters, in W/m² of gross area."""
PEAK = "power_blue_0"
PER_COLLECTOR = "_w"
"""Follows the name of a power that a lab gives in W, until it is divided by the gross area."""
YIELDS = {f"annual_yield_{temperature}": temperature for temperature in (25, 50, 75)}
"""In kWh per m² of gross area, each with its mean fluid temperature in °C."""
AREAS = ("gross_area", "aperture_area", "absorber_area")

PARAMETERS = ("eta0", "eta0_b", "eta0_hem", "k_d", LOSS, *PARAMETER_UNITS, "b0", "kappa")
_POWER = re.compile(r"power_(blue|hazy|grey)_(\d+)")
# The headings of German, Spanish, French and Italian reports, after `squeezed`.
_AREA_HEADINGS = {
    "gross_area": "grosscollectorarea bruttofläche bruttoflaeche bruttokollektorfläche "
    "kollektorbruttofläche áreabruta areabruta áreatotal areatotal superficiebruta "
    "superficietotal surfacebrute surfacehorstout superficiehorstout superficielorda arealorda",
    "aperture_area": "aperturfläche aperturflaeche áreadeapertura areadeapertura "
    "superficiedeapertura surfacedentrée superficiedentrée superficiediapertura areadiapertura",
    "absorber_area": "absorberfläche absorberflaeche áreadelabsorbedor areadelabsorbedor "
    "áreadeabsorbedor superficiedelabsorbedor surfacedelabsorbeur surfacedabsorbeur",
}
_SPELLINGS = {
    **{name.replace("_", ""): name for name in (*PARAMETERS, *AREAS)},
    **{f"c{number}": f"a{number}" for number in range(1, 7)},
    **dict.fromkeys(("kthetad", "kdiffuse", "kdif"), "k_d"),
    **dict.fromkeys(("agross", "areagross"), "gross_area"),
    "ceff": "a5",
    **{word: area for area, words in _AREA_HEADINGS.items() for word in words.split()},
}
# Half of the last digit that a data sheet prints.
_ROUNDING = {LOSS: 0.03, "a2": 0.0005, "a5": 50.0, "a6": 0.0005, "a8": 5e-10, "kappa": 0.05}
# kWh/m²: the effect of rounding Kd alone.
_YIELD_ROUNDING = 2.5


def squeezed(text: str) -> str:
    """Letters and digits only, in lower case: what is left of a name however it is typed."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


def canonical(name: str) -> str:
    """Our name for `η0,b`, `Kd`, `c1` or `K(50°)`. A name of another field stays as it is."""
    short = squeezed(name).replace("η", "eta").replace("θ", "theta").replace("κ", "kappa")
    if power := re.fullmatch(r"(?:power|p|q)(blue|hazy|gr[ae]y)(\d+)k?", short):
        return f"power_{power[1].replace('gray', 'grey')}_{int(power[2])}"
    if node := re.fullmatch(r"(?:k|iam)(?:theta)?([blt]?)([1-9]0)(?:deg)?(neg)?", short):
        negative = node[3] or re.search(r"[(_ ][-−]\d", name)
        return f"k_{node[1] or 'b'}_{node[2]}{'_neg' if negative else ''}"
    return "gross_area" if name in ("AG", "A_G") else _SPELLINGS.get(short, name.strip())


def power_conditions(name: str) -> tuple[str, int] | None:
    """The sky and ΔT of a power."""
    match = _POWER.fullmatch(name)
    return (match[1], int(match[2])) if match else None


def power_of(name: str, values: Values, wind_reference: float, wind: float = math.nan) -> float:
    """One of `POWERS` in W/m². If the `wind` in m/s is NaN, that of the reporting conditions."""
    sky, delta_t = POWERS[name]
    wind = WIND if math.isnan(wind) else wind
    return reported_power(values, sky, np.array([float(delta_t)]), wind_reference, wind).item()


def is_output(name: str) -> bool:
    """Whether it is a power or an annual yield."""
    return name in YIELDS or power_conditions(name) is not None


def is_per_area(name: str) -> bool:
    return name in (*AREA_BOUND, "eta0", LOSS) or is_output(name)


def unit_of(name: str) -> str | None:
    """None for a measurand that is not a collector's, such as mercury."""
    if power_conditions(name):
        return "W/m²"
    if name in YIELDS:
        return "kWh/m²"
    if name in AREAS:
        return "m²"
    if name in PARAMETERS or is_node(name):
        return PARAMETER_UNITS.get("a1" if name == LOSS else name, "")
    return None


def rounding(name: str) -> float:
    """How far printing it on a data sheet can move a value."""
    if power := power_conditions(name):
        return 0.5 + _ROUNDING["a2"] * power[1] ** 2
    if name in YIELDS:
        return _YIELD_ROUNDING
    return _ROUNDING.get(name, 0.0005 if name.startswith("eta0") else 0.005)


def rank(name: str) -> tuple[int, int, int]:
    """A sort key: yields, powers, parameters, IAM nodes, then the rest as given."""
    if power := power_conditions(name):
        return 1, [*map(str, _STEPS)].index(power[0]), power[1]
    if name in YIELDS:
        return 0, 0, YIELDS[name]
    if node := NODE.fullmatch(name):
        return 3, "blt".index(node[1]), round(float(node[2])) * (-1 if node[4] else 1)
    return (2, 0, PARAMETERS.index(name)) if name in PARAMETERS else (4, 0, 0)


def unit_scale(unit: str, target: str) -> float | None:
    """The factor from `unit` to `target`; None if there is none."""
    if unit == target:
        return 1.0
    # People write W/(m² K) as W/m2K, W/m²/K or W m-2 K-1, so only letters and digits count.
    given, wanted = (squeezed(re.sub("[-−⁻][1¹]", "", text)) for text in (unit, target))
    if wanted.startswith(("wm2", "jm")):
        multiples = {wanted: 1.0, f"k{wanted}": 1e3}
        if wanted.startswith("j"):
            multiples |= {f"ws{wanted[1:]}": 1.0, f"wh{wanted[1:]}": 3600.0}
        return multiples.get(given.replace("c", "k"))
    try:
        return conversion(unit, target.replace("²", "2"))[0]
    except ValueError:
        return None
