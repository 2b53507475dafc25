"""The names in a round: measurands with their spellings and units, labs and collectors."""

import os
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from iso9806.model import NODE, is_node
from iso9806.physics.conversions import AREA_BOUND
from iso9806.physics.equation import PARAMETER_UNITS
from iso9806.physics.reporting import Sky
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
YIELDS = {f"annual_yield_{temperature}": temperature for temperature in (25, 50, 75)}
"""In kWh per m² of gross area, each with its mean fluid temperature in °C."""
AREAS = ("gross_area", "aperture_area", "absorber_area")
NODE_ANGLES = tuple(range(10, 90, 10))

_PARAMETERS = ("eta0", "eta0_b", "eta0_hem", "k_d", LOSS, *PARAMETER_UNITS, "b0", "kappa")
_POWER = re.compile(r"power_(blue|hazy|grey)_(\d+)")
# As German, Spanish, French and Italian reports head them, squeezed.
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
    **{name.replace("_", ""): name for name in (*_PARAMETERS, *AREAS)},
    **{f"c{number}": f"a{number}" for number in range(1, 7)},
    **dict.fromkeys(("kthetad", "kdiffuse", "kdif"), "k_d"),
    **dict.fromkeys(("agross", "areagross"), "gross_area"),
    "ceff": "a5",
    **{word: area for area, words in _AREA_HEADINGS.items() for word in words.split()},
}
# Half of the last digit that a data sheet prints.
_ROUNDING = {LOSS: 0.03, "a2": 0.0005, "a5": 50.0, "a6": 0.0005, "a8": 5e-10, "kappa": 0.05}
# kWh/m²: what rounding Kd alone can do.
_YIELD_ROUNDING = 2.5

_SEPARATORS = re.compile(r"[\s_.,–-]")
_GENERIC = re.compile(
    r"(results?|reports?|tests?|out(puts?)?|eval(uations?)?|raw|(raw)?data)?"
    r"|(run|rep(licate)?|result|report)\d\d?"
)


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


def is_output(name: str) -> bool:
    """A power or a yield, in which the parameters meet."""
    return name in YIELDS or power_conditions(name) is not None


def is_per_area(name: str) -> bool:
    return name in (*AREA_BOUND, "eta0", LOSS) or is_output(name)


def unit_of(name: str) -> str | None:
    """None for a measurand that is not a collector's."""
    if power_conditions(name):
        return "W/m²"
    if name in YIELDS:
        return "kWh/m²"
    if name in AREAS:
        return "m²"
    if name in _PARAMETERS or is_node(name):
        return PARAMETER_UNITS.get("a1" if name == LOSS else name, "")
    return None


def rounding(name: str) -> float:
    """How far printing it on a data sheet can move a value."""
    if power := power_conditions(name):
        return 0.5 + _ROUNDING["a2"] * power[1] ** 2
    if name in YIELDS:
        return _YIELD_ROUNDING
    return _ROUNDING.get(name, 0.0005 if name.startswith("eta0") else 0.005)


def rank(name: str) -> tuple[int, str, int]:
    """Sorts yields and powers first, then parameters, IAM nodes, and the rest as given."""
    if power := power_conditions(name):
        return 0, str([str(sky) for sky in _STEPS].index(power[0])), power[1]
    if name in YIELDS:
        return 0, "", YIELDS[name]
    if node := NODE.fullmatch(name):
        return 2, node[1], round(float(node[2])) * (-1 if node[4] else 1)
    return (1, "", _PARAMETERS.index(name)) if name in _PARAMETERS else (3, "", 0)


def unit_scale(unit: str, target: str) -> float | None:
    """The factor from `unit` to `target`; None if there is none."""
    if unit == target:
        return 1.0
    # People write W/(m² K) as W/m2K, W/m²/K or W m-2 K-1, which no algebra reads alike.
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


def key(name: str) -> str:
    """The same for `Lab 1`, `lab-1` and `LAB01`, but not for `1.1` and `11`."""
    parts = re.findall(r"\d+|\D+", unicodedata.normalize("NFKC", name).casefold())
    words = [
        part.lstrip("0") + "#" if part.isdigit() else _SEPARATORS.sub("", part) for part in parts
    ]
    return "".join(words) or name


def names_by_path(paths: Sequence[Path], not_labs: Iterable[str] = ()) -> list[str]:
    """For files of one kind: the file or folder name that best tells them apart.

    `a/out/result.json` belongs to `a`, and so does `a/march/result.json` if the other labs have a
    folder `march` too.
    """
    skipped = set(map(key, not_labs))
    candidates = []
    for path in map(Path, map(os.path.abspath, paths)):
        parts = [path.stem, *(parent.name for parent in path.parents)]
        telling = [
            p for p in parts if not _GENERIC.fullmatch(squeezed(p)) and key(p) not in skipped
        ]
        candidates.append(telling or [path.stem])
    levels = range(min(map(len, candidates), default=1))
    best = max(levels, key=lambda level: len({names[level] for names in candidates}))
    # Files in run1, run2 … of one folder may be the only thing that differs.
    if len(paths) > 1 and len({names[best] for names in candidates}) == 1:
        for names in ([path.stem for path in paths], [path.parent.name for path in paths]):
            if len(names) == len(set(names)):
                return names
    return [names[best] for names in candidates]


def first_spellings(names: Iterable[str]) -> Mapping[str, str]:
    """Each name with the first one that differs from it only in case, spaces or punctuation."""
    first: dict[str, str] = {}
    return {name: first.setdefault(key(name), name) for name in names}


def natural(name: str) -> list[tuple[str, int]]:
    """Sorts `lab 2` before `lab 10`."""
    pairs = re.findall(r"([^0-9]*)([0-9]{0,18})", name.casefold())
    return [(text, int(digits or -1)) for text, digits in pairs]
