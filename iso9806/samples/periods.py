"""Periods that the lab names in test.toml, as masks over the samples."""

from datetime import datetime, tzinfo

import numpy as np

from iso9806.arrays import Array, Mask
from iso9806.description.evaluation import Period

# Loggers stamp a few milliseconds late; the second that the lab wrote down still means that row.
_JITTER = 0.5


def instant(moment: datetime, zone: tzinfo, fold: int = 0) -> float:
    """Seconds since 1970; a moment without an offset is in `zone`."""
    return (moment if moment.tzinfo else moment.replace(tzinfo=zone, fold=fold)).timestamp()


def instants(period: Period, zone: tzinfo) -> tuple[float, float]:
    """Its two ends; in an hour that the clock repeats, the wider span."""
    return instant(period.start, zone), instant(period.end, zone, fold=1)


def within(period: Period, time: Array, zone: tzinfo) -> Mask:
    start, end = instants(period, zone)
    return np.asarray((time >= start - _JITTER) & (time < end + _JITTER))


def stamp(seconds: float, zone: tzinfo) -> str | None:
    """ISO 8601 with offset, or None for a point without a time."""
    if np.isnan(seconds):
        return None
    try:
        return datetime.fromtimestamp(round(seconds), zone).isoformat()
    except (OverflowError, ValueError, OSError):  # The year 1 or 9999, written for an open end.
        return (datetime.min if seconds < 0 else datetime.max).isoformat("T", "seconds") + "+00:00"
