"""The names of labs and collectors: their spellings, their order, and names taken from paths."""

import os
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from iso9806.interlab.measurands import squeezed

_SEPARATORS = re.compile(r"[\s_.,–-]")
# Names of files and folders that say nothing about the lab.
_GENERIC = re.compile(
    r"(results?|reports?|tests?|out(puts?)?|eval(uations?)?|raw|(raw)?data)?"
    r"|(run|rep(licate)?|result|report)\d\d?"
)


def spelling_key(name: str) -> str:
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
    skipped = set(map(spelling_key, not_labs))
    candidates = []
    for path in map(Path, map(os.path.abspath, paths)):
        parts = [path.stem, *(parent.name for parent in path.parents)]
        telling = [
            p
            for p in parts
            if not _GENERIC.fullmatch(squeezed(p)) and spelling_key(p) not in skipped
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
    return {name: first.setdefault(spelling_key(name), name) for name in names}


def natural_order(name: str) -> list[tuple[str, int]]:
    """Sorts `lab 2` before `lab 10`."""
    pairs = re.findall(r"([^0-9]*)([0-9]{0,18})", name.casefold())
    return [(text, int(digits or -1)) for text, digits in pairs]
