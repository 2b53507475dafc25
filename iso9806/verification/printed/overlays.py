"""What a viewer shows on a page besides, or instead of, the drawing that was sealed."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from iso9806.report.press.seal import drawing_of, used_resources

# The report's text is set in CSS pixels; anything at another scale belongs to a plot or a logo.
POINTS_PER_PIXEL = 0.75

Box = tuple[float, float, float, float]

_CLEARANCE = 2.0
"""Points between a stamp and what is printed."""
_PAINTS = re.compile(rb"(?:^|[\s\])>])(?:T[Jj]|Do|sh|BI|[fFBbSs]\*?)(?=\s|$)")
_FORM = re.compile(rb"(/[^\s/]+)\s+Do\b")
_MOMENT = re.compile(
    r"\d{4}[-./]\d\d[-./]\d\d|\d\d?[-./]\d\d?[-./]\d{4}"
    r"|\d\d?:\d\d(:\d\d)?(\s*[-+]\d\d['’:]?\d\d'?)?"
)


@dataclass(frozen=True)
class Stamp:
    """The visible part of a signature."""

    covers: bool
    """Whether it touches the page's text or a plot."""
    figures: list[str]
    """In its text, other than dates and times."""


def overlays(page: Any) -> Iterator[str]:
    """All but signatures' stamps."""
    for annotation in _visible(page):
        if not _is_signature(annotation):
            yield str(annotation.get("/Subtype"))[1:]
    if list(page.cropbox) != list(page.mediabox):
        yield "a cropped edge"
    if page.rotation % 360 or page.user_unit != 1:
        yield "a rotation or another scale"


def stamps(page: Any) -> list[Stamp]:
    signatures = [annotation for annotation in _visible(page) if _is_signature(annotation)]
    printed = _printed_boxes(page) if signatures else []
    return [
        Stamp(
            any(_touch(_box(signature), box) for box in printed),
            re.findall(r"\d+(?:[.,]\d+)*", _MOMENT.sub(" ", _stamp_text(page, signature))),
        )
        for signature in signatures
    ]


def pictures(page: Any) -> int:
    """How many images and forms the page draws."""
    drawing = drawing_of(page)
    return len(_FORM.findall(drawing)) + len(re.findall(rb"\sBI\s", drawing))


def emptied_parts(owner: Any, drawing: bytes, seen: set[int]) -> int:
    """How many of the forms and images that `drawing` calls are missing or draw nothing."""
    available, count = used_resources(owner, drawing).get("/XObject", {}), 0
    for name in set(_FORM.findall(drawing)):
        reference = available.get(name.decode("latin-1"))
        part = None if reference is None else reference.get_object()
        if part is None or not hasattr(part, "get_data") or "/OC" in part:
            count += 1
        elif part.get("/Subtype") == "/Form" and id(part) not in seen:
            seen.add(id(part))
            inner = part.get_data()
            count += emptied_parts(part, inner, seen) if _PAINTS.search(inner) else 1
    return count


def _visible(page: Any) -> Iterator[Any]:
    for reference in page.annotations or []:
        annotation = reference.get_object()
        left, bottom, right, top = _box(annotation)
        if left != right and bottom != top and not _is_plain_link(annotation):
            yield annotation


def _is_plain_link(annotation: Any) -> bool:
    if annotation.get("/Subtype") != "/Link" or "/AP" in annotation:
        return False
    if "/BS" in annotation:
        return bool(annotation["/BS"].get("/W") == 0)
    return "/Border" in annotation and list(annotation["/Border"])[2:3] == [0]


def _is_signature(annotation: Any) -> bool:
    field = annotation["/Parent"] if "/FT" not in annotation and "/Parent" in annotation else None
    signed = any(f and f.get("/FT") == "/Sig" and "/V" in f for f in (annotation, field))
    return signed and annotation.get("/Subtype") == "/Widget"


def _box(annotation: Any) -> Box:
    x1, y1, x2, y2 = map(float, annotation["/Rect"])
    return min(x1, x2), min(y1, y2), max(x1, x2), max(y1, y2)


def _touch(one: Box, other: Box) -> bool:
    return all(
        one[axis] - _CLEARANCE < other[axis + 2] and other[axis] - _CLEARANCE < one[axis + 2]
        for axis in (0, 1)
    )


def _printed_boxes(page: Any) -> list[Box]:
    """Around each run of text, and each straight stroke of a plot."""
    boxes: list[Box] = []
    fonts = used_resources(page, drawing_of(page)).get("/Font", {})
    widths = {name: _glyph_widths(font.get_object()) for name, font in fonts.items()}
    font, size, last = "", 0.0, (0.0, 0.0)

    def visit(operator: bytes, operands: Any, outer: Sequence[float], inner: Any) -> None:
        nonlocal font, size, last

        def placed(x: float, y: float) -> tuple[float, float]:
            return x * outer[0] + y * outer[2] + outer[4], x * outer[1] + y * outer[3] + outer[5]

        if operator == b"Tf":
            font, size = operands[0], float(operands[1])
        elif operator == b"TJ":
            length = sum(_advance(part, widths.get(font, {})) for part in operands[0]) / 1000
            (x, y), em = placed(inner[4], inner[5]), size * abs(outer[0])
            boxes.append((x, y - 0.25 * em, x + length * em, y + 0.8 * em))
        elif operator in (b"m", b"l") and abs(outer[0] - POINTS_PER_PIXEL) > 1e-6:
            (x1, y1), (x2, y2) = last, (last := placed(*map(float, operands)))
            if operator == b"l":
                boxes.append((min(x1, x2), min(y1, y2), max(x1, x2), max(y1, y2)))

    page.extract_text(visitor_operand_before=visit)
    return boxes


def _glyph_widths(font: Any) -> dict[int, float]:
    """In thousandths of an em. WeasyPrint writes pairs of a first glyph and a list of widths."""
    if "/DescendantFonts" not in font:
        return {}
    listed = font["/DescendantFonts"][0].get_object().get("/W")
    entries = [] if listed is None else listed.get_object()
    return {
        first + offset: float(width)
        for first, run in pairwise(entries)
        if isinstance(run, list)
        for offset, width in enumerate(run)
    }


def _advance(part: Any, widths: dict[int, float]) -> float:
    if not isinstance(part, str | bytes):
        return -float(part)
    codes = getattr(part, "original_bytes", b"")
    return sum(widths.get(int.from_bytes(codes[i : i + 2]), 1000) for i in range(0, len(codes), 2))


def _stamp_text(page: Any, annotation: Any) -> str:
    look = annotation["/AP"]["/N"] if "/AP" in annotation else {}
    if "/Resources" not in look:
        return ""
    return str(page.extract_xform_text(look))
