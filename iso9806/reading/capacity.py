"""How much the reader takes on. A year at 10 s is 3.2 million rows."""

from pathlib import Path

import numpy as np

from iso9806.errors import InputError

MAX_BYTES = 2_000_000_000
MAX_ROWS = 20_000_000
MAX_COLUMNS = 2_000
MAX_SHEET_CELLS = 100_000_000
# No more lines than these may be all that a logger has written of a header and its first row.
FEW_ROWS = 5


def refuse_past(limit: int, count: int, what: str, place: str) -> None:
    if count > limit:
        raise InputError(
            place,
            f"{count:,} {what} are more than the limit of {limit:,}",
            "Export only the days and channels of the test.",
        )


def refuse_many_lines(text: bytes, place: str) -> None:
    if len(text) > MAX_ROWS:
        blocks = np.array_split(np.frombuffer(text, np.uint8), 1 + len(text) // 2**18)
        lines = sum(int(np.count_nonzero(block == ord("\n"))) for block in blocks)
        refuse_past(MAX_ROWS, lines, "lines", place)


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    """A regular file's content; one that is too large is refused unread."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(str(path), "this is not a file", "Name a file.")
        refuse_past(limit, path.stat().st_size, "bytes", str(path))
        return path.read_bytes()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(str(path), f"cannot be read ({reason})", "Check the path.") from None
