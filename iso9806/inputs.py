"""A user's file: its size limit, its encoding, and the record of it in a result."""

import codecs
import contextlib
import hashlib
import os
import re
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict

from iso9806.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

MAX_BYTES = 2_000_000_000
MAX_ROWS = 20_000_000
MAX_COLUMNS = 2_000
MAX_SHEET_CELLS = 100_000_000
# A file with no more rows than this may have been begun only just now, and be unreadable.
FEW_ROWS = 5
# Bytes of peak memory, at least: for each sample read, and in addition for each sample used.
_BYTES_READ, _BYTES_USED = 200, 450

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp850", "mac_roman"),
    *("gb18030", "cp932", "cp949", "cp950"),
)
_SAMPLE = 200_000
_LETTERS = "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ"
# What Western European text never has: other characters, three accents in a row, or a symbol
# inside a word. Each is the sign of another code page read as cp1252.
_NOT_WESTERN = re.compile(
    rf"[^\x00-\x7f{_LETTERS}°²³µºª·×±§€©®™«»¿¡–—‘’“”„…•´\xa0]|[{_LETTERS}]{{3}}"
    rf"|[^\x00-\x7f]{{4}}|[a-z][³¿¡±][a-z]",
    re.IGNORECASE,
)

FRAME = "<DataFrame>"
"""The path recorded for data that were handed over in memory."""
MAPPING = "<mapping>"
"""The path recorded for a description that was handed over in memory."""

Role = Literal["description", "include", "data", "fluid", "weather"]


def refuse_past(limit: int, count: int, what: str, place: str) -> None:
    if count > limit:
        raise InputError(
            place,
            f"{count:,} {what} are more than the limit of {limit:,}",
            "Export only the days and channels of the test.",
        )


def require_memory(read: int, used: int, place: str) -> None:
    """Refuse a test that is too large, before the system kills the process without a message."""
    needed, installed = read * _BYTES_READ + used * _BYTES_USED, _installed_memory()
    if installed and needed > installed:
        raise InputError(
            place,
            f"{read:,} samples, of which {used:,} are used, need at least {needed / 1e9:.1f} GB of "
            f"memory, and this computer has {installed / 1e9:.1f} GB",
            "Evaluate fewer days, or use a computer with more memory.",
        )


def _installed_memory() -> int | None:
    """Bytes; None where the system does not say, as on Windows."""
    try:
        return max(os.sysconf("SC_PHYS_PAGES"), 0) * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, OSError, ValueError):
        return None


def refuse_many_lines(text: bytes, place: str) -> None:
    if len(text) > MAX_ROWS:
        blocks = np.array_split(np.frombuffer(text, np.uint8), 1 + len(text) // 2**18)
        lines = sum(int(np.count_nonzero(block == ord("\n"))) for block in blocks)
        refuse_past(MAX_ROWS, lines, "lines", place)


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    """A regular file's content; one that is too large is refused unread."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(str(path), "this is not a file", "Give the path of a file.")
        refuse_past(limit, path.stat().st_size, "bytes", str(path))
        return path.read_bytes()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(str(path), f"cannot be read ({reason})", "Check the path.") from None


def to_utf8(
    content: bytes, place: str, encoding: str | None = None, expected: Collection[str] = ()
) -> bytes:
    """The text in UTF-8 with plain line ends. `expected` words help to detect a code page."""
    if wide := _wide_encoding(content):
        # "replace", because a file that is still being written may end inside a character.
        content = content.decode(wide, "replace").encode()
    if not content.isascii():
        content = content.replace(codecs.BOM_UTF8, b"")
        if not _is_utf8(content):
            content = _from_code_page(content, encoding, expected).encode(errors="replace")
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", content[:4096])) > 2:
        raise InputError(
            place,
            "this is neither text nor a known binary format",
            "Unpack it or export it as text, or add a reader plugin for it.",
        )
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\0" in content:  # Left by a power cut. Inside a line they must spoil the cell.
        content = re.sub(rb"\0+", b"~", re.sub(rb"(?m)^\0+", b"", content))
    return content.removesuffix(b"\x1a")


def _is_utf8(content: bytes) -> bool:
    try:
        content.decode()
    except UnicodeDecodeError:
        return False
    return True


def is_unicode(content: bytes) -> bool:
    return _wide_encoding(content) is not None or _is_utf8(content)


def western(content: bytes) -> str | None:
    """The text as cp1252, or as UTF-8 with stray cp1252 bytes, if that reads plausibly."""
    text = _mended(content)
    return None if _NOT_WESTERN.search(text[:_SAMPLE]) else text


def _mended(content: bytes) -> str:
    def as_cp1252(stray: re.Match[str]) -> str:
        return stray[0].encode(errors="surrogateescape").decode("cp1252", "replace")

    return re.sub("[\udc80-\udcff]+", as_cp1252, content.decode(errors="surrogateescape"))


def _wide_encoding(content: bytes) -> str | None:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    even, odd = content[0:400:2], content[1:400:2]
    for zeros, others, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.6 * len(zeros) and others.count(0) < 0.1 * len(others):
            return name
    return None


def _from_code_page(content: bytes, encoding: str | None, expected: Collection[str]) -> str:
    if encoding:
        with contextlib.suppress(UnicodeError):
            return content.decode(encoding, "replace")
    head = content[:_SAMPLE]
    if words := [word.casefold() for word in expected if not word.isascii()]:
        texts = {page: head.decode(page, "replace").casefold() for page in _CODE_PAGES}
        hits = {page: sum(word in text for word in words) for page, text in texts.items()}
        if max(hits.values()):
            return content.decode(max(hits, key=hits.__getitem__), "replace")
    if (text := western(content)) is not None:
        return text
    from charset_normalizer import from_bytes

    telling = b"\n".join(line for line in head.splitlines() if not line.isascii())
    best = from_bytes(telling, cp_isolation=list(_CODE_PAGES)).best()
    return content.decode(best.encoding, "replace") if best else _mended(content)


class InputFile(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)

    path: str
    """Relative to the folder of test.toml, with forward slashes."""
    role: Role
    sha256: str
    bytes: int


def relative_name(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # Another drive, on Windows.
        return path.absolute().as_posix()


def record(path: Path, content: bytes, folder: Path, role: Role) -> InputFile:
    """Hash the very bytes that were parsed: a logger may still be appending to the file."""
    digest = hashlib.sha256(content).hexdigest()
    return InputFile(path=relative_name(path, folder), role=role, sha256=digest, bytes=len(content))


def record_frame(frame: "pd.DataFrame") -> InputFile:
    """Hash a DataFrame's headings, index and values."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        cause = f"the data are a {type(frame).__name__}"
        raise InputError(FRAME, cause, "Pass a pandas DataFrame.")
    digest = hashlib.sha256(repr([*frame.columns, *map(str, frame.dtypes)]).encode())
    hashable = frame.apply(lambda column: column.map(repr) if column.dtype == object else column)
    digest.update(pd.util.hash_pandas_object(hashable).to_numpy("<u8").tobytes())
    size = int(frame.memory_usage().sum())
    return InputFile(path=FRAME, role="data", sha256=digest.hexdigest(), bytes=size)


def on_disk(inputs: Iterable[InputFile]) -> list[InputFile]:
    """Without what was handed over in memory."""
    return [file for file in inputs if file.path not in (FRAME, MAPPING)]


def contents(inputs: Iterable[InputFile], folder: Path) -> dict[str, bytes]:
    """Exactly what was evaluated from disk: rows that a logger has appended since are left off."""
    found = {}
    for file in on_disk(inputs):
        try:
            with (folder / file.path).open("rb") as stream:
                found[file.path] = stream.read(file.bytes)
        except OSError:
            found[file.path] = b""
        if hashlib.sha256(found[file.path]).hexdigest() != file.sha256:
            cause = "this file changed or was removed after it was read"
            raise InputError(str(folder / file.path), cause, "Evaluate again.")
    return found
