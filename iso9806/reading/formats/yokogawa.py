"""The text files of Yokogawa's GX, GP and GM recorders."""

from collections import Counter
from dataclasses import replace

from iso9806.errors import InputError
from iso9806.reading.capacity import refuse_many_lines
from iso9806.reading.formats.delimited import read_fields
from iso9806.reading.formats.fields import Fields
from iso9806.reading.table import Hints, Table

YOKOGAWA_MARK = b"YREC"


def read_yokogawa(text: bytes, source: str, hints: Hints) -> list[Table]:
    """Columns are `Time`, then each channel's tag or number, with `Min` or `Max` if it has both.

    The header's time zone is not used: recorders are commonly left at the factory's.
    """
    refuse_many_lines(text, source)
    head, found, body = text.partition(b"\nSampling Data")
    rows = [[cell.strip() for cell in line.split(b"\t")] for line in head.split(b"\n")]
    tags = {row[0]: row[1:] for row in rows}
    if not found or b"Ch" not in tags:
        raise InputError(
            source,
            "this Yokogawa file has no lines 'Ch' and 'Sampling Data'",
            "Save display or event data as text.",
        )
    channels = tags[b"Ch"]
    tag, kind, unit = (
        tags.get(key, []) + [b""] * len(channels) for key in (b"Tag", b"Kind", b"Unit")
    )
    names = [tag[position] or channel for position, channel in enumerate(channels)]
    uses = Counter(names)
    names = [b"%b %b" % (name, kind[p]) if uses[name] > 1 else name for p, name in enumerate(names)]
    # Blank lines stand in for the header, so that the rows keep their line numbers.
    rows_only = b"\n" * len(rows) + body[body.find(b"\n") :] * (b"\n" in body)
    tables = read_fields(Fields(rows_only, b"\t"), source, replace(hints, names=()))

    def titled(first: bytes, cells: list[bytes], width: int) -> tuple[str, ...]:
        padded = [first, *cells[: len(channels)], *[b""] * width]
        return tuple(cell.decode(errors="replace").strip() for cell in padded[:width])

    return [
        replace(
            table,
            names=titled(b"Time", names, len(table.names) if len(table) else len(names) + 1),
            unit_row=titled(b"", unit, len(table.names)),
        )
        for table in tables
    ]
