"""Column headings: finding one by a name as people type it, and the unit it states."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import lru_cache

from iso9806.physics.units import is_common

_RAW = re.compile(r"[mµμu]?(v|volts?) ?(dc|ac)?|m?a ?dc|ma|k?(ohms?|ω)|k?hz|pulses|counts", re.I)
_BRACKETED = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")
_SUFFIX = re.compile(r" in |, *| */ *| +|_")


def is_unit(text: str) -> bool:
    """Whether the text is the unit of a signal, or of a sensor's raw output."""
    text = text.strip("[]() ")
    if text in ("", "-", "1") or len(text) > 24:
        return False
    return is_common(text) or _RAW.fullmatch(text) is not None


def bare_unit(cell: str) -> str:
    """A cell of a units row without the brackets around it."""
    match = _BRACKETED.fullmatch(cell.strip())
    return (match[1] or match[2] or "").strip() if match else cell.strip()


@lru_cache(maxsize=4096)
def split_unit(heading: str) -> tuple[str, str]:
    """`Tin [°C]`, `Flow / l/min` or `g_hem_W_m2` as the name and the unit."""
    if len(heading) > 200:
        return heading, ""
    for match in reversed(list(_BRACKETED.finditer(heading))):
        unit = (match[1] or match[2] or "").strip()
        # G(h) and G(d) are symbols, not hours and days.
        if is_unit(unit) and not (unit in ("h", "d") and heading[: match.start()][-1:] != " "):
            return (heading[: match.start()] + heading[match.end() :]).strip(), unit
    for match in _SUFFIX.finditer(heading, 1):
        suffix = heading[match.end() :]
        for unit in (suffix.replace("_", "/"), suffix):
            # A lone letter is more often an index: T_c, G_d, T_f.
            if is_unit(unit) and (len(unit) > 1 or unit in "CKW%°") and unit.lower() != "min":
                return heading[: match.start()].strip(), unit
    return heading, ""


@lru_cache(maxsize=4096)
def folded(name: str) -> str:
    """A name without letter case, spaces and the differences between look-alike characters."""
    text = unicodedata.normalize("NFKC", name.replace("º", "°")).casefold()
    return re.sub(r"[\s_]+", "", text).lstrip("#")


def label(heading: str) -> str:
    """The heading without its unit; of Keysight's `101 <Tin> (C)` or `101 (C)- Tin`, the name."""
    tagged = re.match(r"\d+ *<(.+)>", heading) or re.match(r"\d+ *\([^()]*\) *- *(.+)", heading)
    return tagged[1] if tagged else split_unit(heading)[0]


def matches(name: str, headings: Sequence[str]) -> list[int]:
    """The positions of the headings that fit `name` most closely."""
    wanted, bare = folded(name), folded(split_unit(name)[0])
    tests: tuple[Callable[[str], bool], ...] = (
        lambda heading: heading == name,
        lambda heading: folded(heading) == wanted,
        lambda heading: wanted in (folded(split_unit(heading)[0]), folded(label(heading))),
        lambda heading: folded(heading) == bare,
    )
    for fits in tests:
        if found := [index for index, heading in enumerate(headings) if heading and fits(heading)]:
            return found
    return []
