"""Open a PDF that nobody vouches for, and read its embedded files within fixed limits."""

import contextlib
import io
import logging
import warnings
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from iso9806.errors import InputError, Iso9806Error

if TYPE_CHECKING:
    from pypdf import PdfReader

MOST_PDF_BYTES = 250_000_000
MOST_FILES = 1000
MOST_UNPACKED_BYTES = 500_000_000
"""Of all embedded files together."""

_AS_ISSUED = "Ask the laboratory for the report as it was issued."


class RepeatedName(InputError):
    """No report is printed so: a file was added beside the one that it is to pass for."""


def read_pdf(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            content = stream.read(MOST_PDF_BYTES + 1)
    except OSError as error:
        cause = f"cannot be read ({error.strerror})"
        raise InputError(str(path), cause, "Check the path.") from None
    if len(content) > MOST_PDF_BYTES:
        raise InputError(str(path), f"is larger than {MOST_PDF_BYTES / 1e6:g} MB", _AS_ISSUED)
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
                raise InputError(place, "is encrypted, which no report is", _AS_ISSUED)
            yield reader
    except Iso9806Error:
        raise
    except LimitReachedError as error:
        raise InputError(place, f"exceeds a size limit ({error})", _AS_ISSUED) from None
    except Exception as error:
        raise InputError(place, f"is a damaged PDF ({error})", _AS_ISSUED) from None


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
                raise RepeatedName(place, f"holds two files named '{name}'", _AS_ISSUED)
            with apply_configuration(
                zlib_maximum_output_length=room + 1,
                stream_decoding_work_maximum_length=room + MOST_PDF_BYTES,
            ):
                files[name] = attachment.content
            room -= len(files[name])
            if room < 0:
                cause = f"its embedded files exceed {MOST_UNPACKED_BYTES / 1e6:g} MB"
                raise InputError(place, cause, _AS_ISSUED)
    return files


def embedded_file(path: Path, name: str = "result.json") -> bytes:
    """One embedded file of the report at `path`."""
    return required(embedded_files(read_pdf(path), str(path), only=[name]), name, str(path))


def required(files: dict[str, bytes], name: str, place: str) -> bytes:
    if name not in files:
        raise InputError(
            place,
            f"has no embedded {name}",
            "Give the report.pdf that iso9806 evaluate wrote; printing or scanning a report "
            "drops its embedded files.",
        )
    return files[name]


@contextlib.contextmanager
def silenced(*loggers: str) -> Iterator[None]:
    """Keep a library from printing a stranger's bytes, a traceback or its deprecations."""
    levels = {name: logging.getLogger(name).level for name in loggers}
    for name in loggers:
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        for name, level in levels.items():
            logging.getLogger(name).setLevel(level)
