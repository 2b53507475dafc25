"""What the reading stage hands on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import tzinfo

from iso9806.arrays import Array
from iso9806.inputs import InputFile


@dataclass(frozen=True)
class Notice:
    """Something the reader saw that the engineer should know; it becomes a warning."""

    rule: str
    message: str


@dataclass(frozen=True)
class Log:
    time: Array
    """Seconds since 1970-01-01 UTC, strictly increasing; NaN in an averaged table without times."""
    zone: tzinfo
    """The time zone in which times are shown and periods without an offset are read."""
    signals: Mapping[str, Array]
    """Each mapped signal in the units of `SIGNAL_UNITS`; `valid` and `invalid` as 0 or 1.

    There may also be the quantities of `RECORDED_UNITS` and, for averaged points, of
    `POINT_UNITS`. NaN where a value is missing.
    """
    files: tuple[InputFile, ...] = ()
    dropped_rows: Mapping[str, int] = field(default_factory=dict)
    """Data rows that did not become a sample, by reason."""
    notices: tuple[Notice, ...] = ()
    readers: tuple[str, ...] = ()
    """The names of the plugin readers that read a file."""
    steps: Mapping[str, Array] = field(default_factory=dict)
    """Per signal from a further logger: that logger's own step about each sample, in seconds."""
