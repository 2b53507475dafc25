"""Periods that the lab names in test.toml, as masks over the samples."""

from datetime import datetime, tzinfo

import numpy as np

from iso9806.arrays import Array, Mask
from iso9806.description.evaluation import Period

# Loggers stamp a few milliseconds late; the second that the lab wrote down still means that row.
_JITTER = 0.5


def instants(period: Period, zone: tzinfo) -> tuple[float, float]:
    """Its ends in seconds since 1970. In an hour that the clock repeats, the wider span."""

    def seconds(moment: datetime, fold: int) -> float:
        return (moment if moment.tzinfo else moment.replace(tzinfo=zone, fold=fold)).timestamp()

    return seconds(period.start, 0), seconds(period.end, 1)


def within(period: Period, time: Array, zone: tzinfo) -> Mask:
    start, end = instants(period, zone)
    return np.asarray((time >= start - _JITTER) & (time < end + _JITTER))


def stamp(seconds: float, zone: tzinfo) -> str | None:
    """ISO 8601 with offset, or None for a point without a time."""
    if np.isnan(seconds):
        return None
    return datetime.fromtimestamp(round(seconds), zone).isoformat()
