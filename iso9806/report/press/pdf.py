"""HTML to PDF/A-3 with its embedded files and page checksums. WeasyPrint may fetch nothing."""

import contextlib
import datetime
import io
import logging
import re
import sys
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any

from fontTools.ttLib import TTLibError

from iso9806.errors import InputError, OutputError
from iso9806.report.press import fonts
from iso9806.report.press.seal import seal_pages

if TYPE_CHECKING:  # The second core has no need of the numerical libraries.
    from iso9806.inputs import InputFile
    from iso9806.results.result import Result

RESULT_NAME = "result.json"
CONFIDENTIAL_ROLES = ("data", "fluid")
"""The inputs that `report.confidential` leaves out."""

PANGO_MISSING = """\
No PDF was written, because the Pango library could not be loaded. To install it:
  Debian, Ubuntu:  sudo apt install libpango-1.0-0 libpangoft2-1.0-0
  Fedora:          sudo dnf install pango
  macOS:           brew install pango
  Windows:         install MSYS2, run `pacman -S mingw-w64-ucrt-x86_64-pango` in it, and set
                   WEASYPRINT_DLL_DIRECTORIES to C:\\msys64\\ucrt64\\bin"""


@dataclass(frozen=True)
class Attachment:
    name: str
    content: bytes
    description: str
    relationship: str
    """To the document, in the terms of PDF/A-3: `Source` or `Data`."""


def attachment_names(inputs: Sequence["InputFile"]) -> dict[str, str]:
    """Each input's path with its name in the PDF: a plain file name, unique in any letter case."""
    taken, names = {RESULT_NAME}, {}
    for path in dict.fromkeys(file.path for file in inputs):
        plain = re.sub(r"[^A-Za-z0-9._-]", "_", path.rpartition("/")[2])[-100:].strip(".") or "_"
        name, number = plain, 1
        while name.lower() in taken:
            number += 1
            name = f"{number}-{plain}"
        taken.add(name.lower())
        names[path] = name
    return names


def embedded_inputs(
    result: "Result", contents: Mapping[str, bytes], confidential: bool
) -> list[Attachment]:
    files = result.provenance.inputs
    withheld = {file.path for file in files if confidential and file.role in CONFIDENTIAL_ROLES}
    return [
        Attachment(name, contents[path], path, "Source")
        for path, name in attachment_names(files).items()
        if path in contents and path not in withheld
    ]


def embedded_result(result: "Result") -> Attachment:
    return Attachment(RESULT_NAME, result.to_json().encode(), RESULT_NAME, "Data")


def can_write_pdf() -> bool:
    # WeasyPrint prints advice of its own before it raises.
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        try:
            import weasyprint  # noqa: F401
        except (OSError, ImportError):
            return False
    return True


def load_libraries() -> None:
    """Print a tiny PDF, so that everything is loaded before the first document arrives."""
    import pypdf.generic  # noqa: F401
    from PIL import Image

    Image.init()
    PageLayout("<p>0</p>", fonts.font_faces("")).pdf(datetime.date(2000, 1, 1))


class PageLayout:
    """A document broken into pages."""

    def __init__(self, html: str, font_faces: str) -> None:
        import weasyprint

        self._plots: dict[str, str] = {}
        with _nothing_left_out():
            fetcher = _fetcher(self._plots)
            # With a base, a relative address is refused like any other instead of being skipped.
            source = weasyprint.HTML(string=html, base_url="file:///", url_fetcher=fetcher)
            self._document = source.render(_font_configuration(font_faces))

    @property
    def pages(self) -> int:
        return len(self._document.pages)

    @property
    def has_empty_boxes(self) -> bool:
        """After `pdf`: whether a character was in no font. PDF/A forbids the box drawn for it."""
        return any(font.missing for font in self._document.fonts.values())

    def page_of(self, anchor: str) -> int | None:
        """The number of the page on which the element with this id starts."""
        pages = enumerate(self._document.pages, start=1)
        return next((number for number, page in pages if anchor in page.anchors), None)

    def pdf(
        self,
        issued: datetime.date,
        attachments: Sequence[Attachment] = (),
        plots: Mapping[str, str] | None = None,
    ) -> bytes:
        """`plots` holds the SVG for the address in each of the document's frames."""
        import weasyprint

        self._plots.update(plots or {})
        moment = datetime.datetime.combine(issued, datetime.time())
        embedded = [
            weasyprint.Attachment(
                file_obj=io.BytesIO(attachment.content),
                name=attachment.name,
                description=attachment.description,
                relationship=attachment.relationship,
                created=moment,
                modified=moment,
            )
            for attachment in sorted(attachments, key=lambda attachment: attachment.name)
        ]
        result = next((a.content for a in attachments if a.name == RESULT_NAME), None)
        self._document.fonts = _ReproducibleFonts()
        with _nothing_left_out():
            options = {"pdf_variant": "pdf/a-3u", "attachments": embedded}
            return bytes(self._document.write_pdf(finisher=partial(_finish, result), **options))


def _finish(result: bytes | None, _document: Any, pdf: Any) -> None:
    import pydyf

    # pydyf would join and compress a stream whenever it is read: to seal, write and identify it.
    for item in pdf.objects:
        if isinstance(item, pydyf.Stream) and item.compress:
            plain = pydyf.Stream(item.stream).data
            content = plain[plain.index(b"stream\n") + 7 : -len(b"\nendstream")]
            item.stream, item.compress = [zlib.compress(content)], False
            item.extra["Filter"] = "/FlateDecode"
    seal_pages(pdf, result)


class _ReproducibleFonts(dict[Any, Any]):
    """WeasyPrint's table of a document's fonts, each of which is then cut down by `_cut_down`.

    WeasyPrint itself uses HarfBuzz-Subset where that is installed, and otherwise fontTools with
    the time of day, so the PDF's bytes would depend on the computer and on the clock.
    """

    def __setitem__(self, key: Any, font: Any) -> None:
        font.clean = partial(_cut_down, font)
        super().__setitem__(key, font)


def _cut_down(font: Any, glyphs: Mapping[int, str], hinting: bool) -> None:
    # A font of this computer that fontTools cannot read is embedded whole.
    with contextlib.suppress(TTLibError):
        if glyphs:
            font.file_content = fonts.with_glyphs(
                font.file_content, font.index, glyphs, notdef=bool(font.missing)
            )
    cut = font.file_content
    # Given no glyphs, WeasyPrint only converts variable and colour fonts, which dates them.
    type(font).clean(font, {}, hinting)
    if font.file_content != cut:
        font.file_content = fonts.undated(font.file_content)


class _Failures(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self.found: list[tuple[str, BaseException | None]] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.found.append((record.getMessage(), sys.exception()))


@contextlib.contextmanager
def _nothing_left_out() -> Iterator[None]:
    """WeasyPrint only logs an image that it fails to draw, even when the cause is Ctrl-C."""
    from weasyprint.urls import FatalURLFetchingError

    failures, logger = _Failures(), logging.getLogger("weasyprint")
    logger.addHandler(failures)
    try:
        yield
    except FatalURLFetchingError as error:
        failures.found.insert(0, ("", error))
    finally:
        logger.removeHandler(failures)
    for message, cause in failures.found:
        if isinstance(cause, KeyboardInterrupt):
            raise cause
        if isinstance(cause, FatalURLFetchingError):
            raise InputError(
                "report.templates or report.logo",
                f"refers to another file or a web address, which is never fetched ({cause!s:.200})",
                "In a template, copy the image into the template folder and write "
                "image('name.png'). In an SVG logo, embed the image.",
            )
        raise OutputError(
            "the PDF",
            f"a part of it could not be drawn ({message[:100]}; {cause!r:.100})",
            "Check report.logo and report.templates, if they are set.",
        )


def _fetcher(plots: Mapping[str, str]) -> Any:
    from weasyprint.urls import URLFetcher, URLFetcherResponse

    class Fetcher(URLFetcher):  # type: ignore[misc]
        def fetch(self, url: str, headers: Any = None) -> Any:
            if url in plots:
                return URLFetcherResponse(url, plots[url])
            return super().fetch(url, headers)

    return Fetcher(allowed_protocols={"data"}, fail_on_errors=True)


@lru_cache(maxsize=2)
def _font_configuration(font_faces: str) -> Any:
    import weasyprint
    from weasyprint.text.fonts import FontConfiguration

    configuration = FontConfiguration()
    weasyprint.CSS(string=font_faces, font_config=configuration, url_fetcher=_fetcher({}))
    return configuration
