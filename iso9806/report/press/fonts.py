"""The bundled font, with matplotlib's DejaVu Sans for the characters that it lacks."""

import io
import unicodedata
from collections.abc import Iterable
from functools import cache
from importlib import resources
from pathlib import Path

from fontTools.ttLib import TTFont

from iso9806.report.press.images import data_url

FAMILY = "Inter Report"
FALLBACK = "DejaVu Sans"
_FACES = {"Regular": (400, "normal"), "SemiBold": (600, "normal"), "Italic": (400, "italic")}


def font_file(face: str = "Regular") -> Path:
    return Path(str(resources.files("iso9806_templates") / "fonts" / f"InterReport-{face}.ttf"))


def font_faces(text: str) -> str:
    """The @font-face rules that `text` needs, with the fonts inside them."""
    rules = [_rule(FAMILY, font_file(face).read_bytes(), *_FACES[face]) for face in _FACES]
    if foreign := _not_in(font_file(), text):
        rules.append(_rule(FALLBACK, _subset(_fallback_file(), foreign), 400, "normal"))
    return "\n".join(rules)


def lacking(text: str) -> str:
    """The characters of `text` that neither font has."""
    foreign = _not_in(font_file(), text)
    return foreign and _not_in(_fallback_file(), foreign)


def text_width(text: str) -> float:
    """In em, set in the bold face with figures of equal width: never less than in a table."""
    widths = _widths()
    return sum(widths.get(ord("0" if sign.isdecimal() else sign), 1) for sign in text)


def with_glyphs(font: bytes, index: int, glyphs: Iterable[int], *, notdef: bool) -> bytes:
    """Face `index` of `font` for a PDF: only these glyphs, under their old numbers.

    `notdef` keeps the box that stands for a missing character.
    """
    from fontTools import subset

    options = subset.Options(
        retain_gids=True,
        passthrough_tables=True,
        ignore_missing_glyphs=True,
        hinting=False,
        desubroutinize=True,
        notdef_outline=notdef,
    )
    subsetter = subset.Subsetter(options)
    subsetter.populate(gids=glyphs)
    with TTFont(io.BytesIO(font), fontNumber=index, recalcTimestamp=False) as opened:
        # Given these in `drop_tables`, the subsetter would read them first, which takes longest.
        for table in ("GSUB", "GPOS", "SVG "):
            if table in opened:
                del opened[table]
        subsetter.subset(opened)
        return _saved(opened)


def undated(font: bytes) -> bytes:
    """`font` with its date of creation in place of the time at which it was last saved."""
    with TTFont(io.BytesIO(font), recalcTimestamp=False, recalcBBoxes=False) as opened:
        opened["head"].modified = opened["head"].created
        return _saved(opened)


def _saved(font: TTFont) -> bytes:
    font.save(stream := io.BytesIO())
    return stream.getvalue()


def _rule(family: str, font: bytes, weight: int, style: str) -> str:
    return (
        f'@font-face {{ font-family: "{family}"; font-weight: {weight}; font-style: {style}; '
        f'src: url("{data_url(font, "font/ttf")}"); }}'
    )


def _not_in(font: Path, text: str) -> str:
    absent = (character for character in set(text) if ord(character) not in _codes(font))
    return "".join(sorted(c for c in absent if unicodedata.category(c) not in ("Cc", "Cf")))


@cache
def _codes(font: Path) -> frozenset[int]:

    with TTFont(font, lazy=True) as opened:
        return frozenset(opened.getBestCmap())


@cache
def _widths() -> dict[int, float]:

    with TTFont(font_file("SemiBold"), lazy=True) as font:
        metrics, em = font["hmtx"], font["head"].unitsPerEm
        return {code: metrics[glyph][0] / em for code, glyph in font.getBestCmap().items()}


def _fallback_file() -> Path:
    import matplotlib

    return Path(matplotlib.get_data_path()) / "fonts" / "ttf" / "DejaVuSans.ttf"


def _subset(font: Path, text: str) -> bytes:
    from fontTools import subset

    options = subset.Options(hinting=False, notdef_outline=True)
    options.drop_tables += ["FFTM", "MATH"]
    subsetter = subset.Subsetter(options)
    subsetter.populate(text=text + " ")
    with TTFont(font, recalcTimestamp=False) as opened:
        subsetter.subset(opened)
        return _saved(opened)
