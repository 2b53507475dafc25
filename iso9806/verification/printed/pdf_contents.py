"""Open a PDF that is not trusted, and read its files and pages within fixed limits."""

import contextlib
import datetime
import io
import logging
import math
import re
import unicodedata
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from iso9806.errors import InputError, Iso9806Error
from iso9806.report.press.pdf import RESULT_NAME
from iso9806.report.press.seal import (
    DRAWING_KEY,
    RESOURCES_KEY,
    RESULT_KEY,
    ResourceDigests,
    drawing_digest,
    drawing_of,
    used_resources,
)
from iso9806.verification.outcome import ASK_FOR_ORIGINAL
from iso9806.verification.printed.overlays import (
    POINTS_PER_PIXEL,
    Stamp,
    emptied_parts,
    overlays,
    pictures,
    stamps,
)

if TYPE_CHECKING:
    from pypdf import PageObject, PdfReader

MOST_PDF_BYTES = 250_000_000
MOST_PAGES = 1000
MOST_FILES = 1000
MOST_UNPACKED_BYTES = 500_000_000
"""Of all embedded files together."""


# Points from the top and bottom edges in which the running heads stand.
_MARGIN = 17 / 25.4 * 72
# Points from the top edge in which a logo stands.
_MASTHEAD = 33 / 25.4 * 72
# Other scripts than Latin, Greek and Cyrillic are read letter by letter: their fonts, and so the
# breaks within their words, differ between computers.
_WORD = re.compile(r"[^\W\u0530-\u1cff\u2c00-\U0010ffff]+(?:[.,]\d+)*|\S")
# The contents' page numbers move with the page breaks.
_LEADER = re.compile(r"\.{5,}\s*\d*")


class RepeatedName(InputError):
    """Two embedded files have one name, so one of them was added after printing."""


def read_limited(path: Path) -> bytes:
    """A PDF, key or certificate. It may come through a pipe."""
    try:
        with path.open("rb") as stream:
            content = stream.read(MOST_PDF_BYTES + 1)
    except OSError as error:
        cause = f"cannot be read ({error.strerror})"
        raise InputError(str(path), cause, "Check the path.") from None
    if len(content) > MOST_PDF_BYTES:
        raise InputError(
            str(path), f"is larger than {MOST_PDF_BYTES / 1e6:g} MB", "Check the path."
        )
    return content


def read_pdf(path: Path) -> bytes:
    content = read_limited(path)
    if b"%PDF-" not in content[:1024]:
        raise InputError(str(path), "is not a PDF", "Give the report.pdf of an evaluation.")
    return content


@contextlib.contextmanager
def opened(content: bytes, place: str) -> Iterator["PdfReader"]:
    """pypdf parses lazily, so any failure inside the block is reported as a damaged PDF."""
    from pypdf import PdfReader, apply_configuration
    from pypdf.errors import LimitReachedError

    limits = apply_configuration(
        maximum_declared_stream_length=MOST_PDF_BYTES,
        embedded_files_maximum_count=MOST_FILES,
        jbig2dec_binary=None,
    )
    try:
        with limits, silenced("pypdf"):
            reader = PdfReader(io.BytesIO(content))
            if reader.is_encrypted:
                raise InputError(
                    place, "is encrypted, but iso9806 never encrypts", ASK_FOR_ORIGINAL
                )
            yield reader
    except Iso9806Error:
        raise
    except LimitReachedError as error:
        raise InputError(place, f"exceeds a size limit ({error})", ASK_FOR_ORIGINAL) from None
    except Exception as error:
        raise InputError(place, f"is a damaged PDF ({error})", ASK_FOR_ORIGINAL) from None


def embedded_files(
    content: bytes, place: str, only: Collection[str] | None = None
) -> dict[str, bytes]:
    """The embedded files by name, or those named in `only`. A name is a key, never a path."""
    from pypdf import apply_configuration

    files: dict[str, bytes] = {}
    room = MOST_UNPACKED_BYTES
    with opened(content, place) as reader:
        for attachment in reader.attachment_list:
            # The file's own name is the one that a viewer shows and saves.
            name = str(attachment.alternative_name or attachment.name)
            if only is not None and name not in only:
                continue
            if name in files:
                raise RepeatedName(place, f"holds two files named '{name}'", ASK_FOR_ORIGINAL)
            with apply_configuration(
                zlib_maximum_output_length=room + 1,
                stream_decoding_work_maximum_length=room + MOST_PDF_BYTES,
            ):
                files[name] = attachment.content
            room -= len(files[name])
            if room < 0:
                cause = f"its embedded files exceed {MOST_UNPACKED_BYTES / 1e6:g} MB"
                raise InputError(place, cause, ASK_FOR_ORIGINAL)
    return files


def embedded_file(path: Path) -> bytes:
    """The result.json in the report at `path`."""
    return result_among(embedded_files(read_pdf(path), str(path), only=[RESULT_NAME]), str(path))


def result_among(files: Mapping[str, bytes], place: str) -> bytes:
    if RESULT_NAME not in files:
        raise InputError(
            place,
            f"has no embedded {RESULT_NAME}",
            "Give the report.pdf that iso9806 evaluate wrote; printing or scanning a report "
            "drops its embedded files. A data sheet, study or comparison can be verified only "
            "after it is signed.",
        )
    return files[RESULT_NAME]


@contextlib.contextmanager
def silenced(*loggers: str) -> Iterator[None]:
    """Keep a library from printing bytes of the PDF, a traceback or its own warnings."""
    levels = {name: logging.getLogger(name).level for name in loggers}
    for name in loggers:
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        for name, level in levels.items():
            logging.getLogger(name).setLevel(level)


@dataclass(frozen=True)
class Page:
    number: int
    digest: str
    """Of the drawing as it is now."""
    resources: str
    """The digest of its fonts, images and forms as they are now."""
    sealed_digest: str | None
    sealed_resources: str | None
    sealed_result: str | None
    overlays: list[str]
    """The kinds of annotation that a viewer draws over the page."""
    stamps: list[Stamp]
    pictures: int
    emptied_parts: int


@dataclass(frozen=True)
class Printed:
    pages: list[Page]
    issued: datetime.date | None
    language: str


@dataclass(frozen=True)
class PageText:
    """The words of a page, by where they stand."""

    body: list[str]
    margins: list[str]
    drawn: list[str] = field(default_factory=list)
    """In plots and other drawings."""
    masthead: list[str] = field(default_factory=list)
    """In drawings at the height of a logo."""


def read_pages(content: bytes, place: str) -> Printed:
    with opened(content, place) as reader:
        count = len(reader.pages)
        if count > MOST_PAGES:
            raise InputError(place, f"has more than {MOST_PAGES} pages", "Give a test report.")
        digests = ResourceDigests()
        pages = [_page(page, n, count, digests) for n, page in enumerate(reader.pages, start=1)]
        about = dict(reader.metadata or {})
        created = re.match(r"D:(\d{8})", str(about.get("/CreationDate", "")))
        issued = datetime.date.fromisoformat(created[1]) if created else None
        return Printed(pages, issued, str(reader.root_object.get("/Lang", "")))


def read_text(content: bytes, place: str) -> list[PageText]:
    with opened(content, place) as reader:
        return [_text(page) for page in reader.pages]


def read_headings(content: bytes, place: str) -> list[list[str]]:
    """The numbered sections' titles as words, from the bookmarks."""

    def titles(outline: Any) -> Iterator[str]:
        for item in outline:
            yield from titles(item) if isinstance(item, list) else [item.title]

    with opened(content, place) as reader:
        headings = [words(title) for title in titles(reader.outline)]
    return [heading[1:] for heading in headings if len(heading) > 1 and heading[0].isdigit()]


def words(text: str) -> list[str]:
    """Signs and punctuation count as words of their own."""
    return _WORD.findall(_LEADER.sub(" ", unicodedata.normalize("NFC", text)))


def _page(page: "PageObject", number: int, count: int, digests: ResourceDigests) -> Page:
    def sealed(key: str) -> str | None:
        return str(page[f"/{key}"]) if f"/{key}" in page else None

    drawing = drawing_of(page)
    return Page(
        number=number,
        digest=drawing_digest(drawing, number, count),
        resources=digests.of_page(page),
        sealed_digest=sealed(DRAWING_KEY),
        sealed_resources=sealed(RESOURCES_KEY),
        sealed_result=sealed(RESULT_KEY),
        overlays=list(overlays(page)),
        stamps=stamps(page),
        pictures=pictures(page),
        emptied_parts=emptied_parts(page, drawing, set()),
    )


def _plain_encodings(page: "PageObject") -> None:
    """Where no font had a character, WeasyPrint writes an encoding that pypdf misreads."""
    from pypdf.generic import NameObject

    for reference in used_resources(page, drawing_of(page)).get("/Font", {}).values():
        font = reference.get_object()
        if font.get("/Subtype") == "/Type0" and "/ToUnicode" in font:
            font[NameObject("/Encoding")] = NameObject("/Identity-H")


def _text(page: "PageObject") -> PageText:
    body: list[str] = []
    margins: list[str] = []
    drawn: list[str] = []
    masthead: list[str] = []
    height = float(page.mediabox.height)

    def visit(text: str, outer: Sequence[float], inner: Sequence[float], *_: object) -> None:
        y = inner[4] * outer[1] + inner[5] * outer[3] + outer[5]
        if math.isclose(outer[0], POINTS_PER_PIXEL):
            (body if _MARGIN < y < height - _MARGIN else margins).append(text)
        else:
            (masthead if y > height - _MASTHEAD else drawn).append(text)

    _plain_encodings(page)
    page.extract_text(visitor_text=visit)
    return PageText(*(words(" ".join(part)) for part in (body, margins, drawn, masthead)))
