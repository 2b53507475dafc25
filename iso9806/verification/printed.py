"""What the pages of a PDF hold: their text as words, their checksums, and what lies over them."""

import datetime
import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from iso9806.errors import InputError
from iso9806.report.seal import DRAWING_KEY, RESULT_KEY, drawing_digest
from iso9806.verification.attachments import opened

if TYPE_CHECKING:
    from pypdf import PageObject

MOST_PAGES = 1000

# The report's text is set in CSS pixels; text at another scale belongs to a plot or a logo.
_POINTS_PER_PIXEL = 0.75
# Points from the top and bottom edges in which the running heads stand.
_MARGIN = 17 / 25.4 * 72
_WORD = re.compile(r"\w+(?:[.,]\d+)*|\S")
# The contents' page numbers move with the page breaks.
_LEADER = re.compile(r"\.{5,}\s*\d*")


@dataclass(frozen=True)
class Page:
    number: int
    digest: str
    """Of the drawing as it is now."""
    sealed_digest: str | None
    sealed_result: str | None
    overlays: list[str]
    """The kinds of annotation that a viewer draws over the page."""


@dataclass(frozen=True)
class Printed:
    pages: list[Page]
    issued: datetime.date | None
    version: str
    """Of the iso9806 that printed it."""


@dataclass(frozen=True)
class PageText:
    body: list[str]
    margins: list[str]


def read_pages(content: bytes, place: str) -> Printed:
    with opened(content, place) as reader:
        count = len(reader.pages)
        if count > MOST_PAGES:
            raise InputError(place, f"has more than {MOST_PAGES} pages", "Give a test report.")
        pages = [_page(page, number, count) for number, page in enumerate(reader.pages, start=1)]
        about = dict(reader.metadata or {})
        issued = re.match(r"D:(\d{8})", str(about.get("/CreationDate", "")))
        return Printed(
            pages,
            datetime.date.fromisoformat(issued[1]) if issued else None,
            str(about.get("/Creator", "")).removeprefix("iso9806 "),
        )


def read_text(content: bytes, place: str) -> list[PageText]:
    with opened(content, place) as reader:
        return [_text(page) for page in reader.pages]


def read_headings(content: bytes, place: str) -> list[list[str]]:
    """The numbered sections' titles as words, from the bookmarks."""

    def titles(outline: Any) -> list[str]:
        return [
            t
            for item in outline
            for t in (titles(item) if isinstance(item, list) else [item.title])
        ]

    with opened(content, place) as reader:
        headings = [words(title) for title in titles(reader.outline)]
    return [heading[1:] for heading in headings if len(heading) > 1 and heading[0].isdigit()]


def words(text: str) -> list[str]:
    """Signs and punctuation count as words of their own."""
    return _WORD.findall(_LEADER.sub(" ", unicodedata.normalize("NFC", text)))


def _page(page: "PageObject", number: int, count: int) -> Page:
    contents = page.get_contents()
    drawing = b"" if contents is None else contents.get_data()
    sealed = [page.get(f"/{key}") for key in (DRAWING_KEY, RESULT_KEY)]
    digest, result = (None if value is None else str(value.get_object()) for value in sealed)
    annotations = [annotation.get_object() for annotation in page.annotations or []]
    overlays = [str(found.get("/Subtype"))[1:] for found in annotations if _is_visible(found)]
    if list(page.cropbox) != list(page.mediabox):
        overlays.append("a cropped edge")
    return Page(number, drawing_digest(drawing, number, count), digest, result, overlays)


def _is_visible(annotation: Any) -> bool:
    if annotation.get("/Subtype") == "/Link" and "/AP" not in annotation:
        return False
    left, bottom, right, top = annotation["/Rect"]
    if left == right or bottom == top:
        return False
    field = annotation["/Parent"] if "/FT" not in annotation and "/Parent" in annotation else None
    signed = any(f and f.get("/FT") == "/Sig" and "/V" in f for f in (annotation, field))
    return not signed


def _text(page: "PageObject") -> PageText:
    body: list[str] = []
    margins: list[str] = []
    height = float(page.mediabox.height)

    def visit(text: str, outer: Sequence[float], inner: Sequence[float], *_: object) -> None:
        if math.isclose(outer[0], _POINTS_PER_PIXEL):
            y = inner[4] * outer[1] + inner[5] * outer[3] + outer[5]
            (body if _MARGIN < y < height - _MARGIN else margins).append(text)

    page.extract_text(visitor_text=visit)
    return PageText(words(" ".join(body)), words(" ".join(margins)))
