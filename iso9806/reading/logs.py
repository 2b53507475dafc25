"""Logger files to one log."""

import io
from collections.abc import Sequence
from datetime import datetime
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

import numpy as np

from iso9806.errors import InputError
from iso9806.physics.units import SIGNAL_UNITS, conversion
from iso9806.reading.campaign import Campaign
from iso9806.reading.inputs import record
from iso9806.reading.log import Log
from iso9806.reading.reader import Reader

if TYPE_CHECKING:
    import pandas as pd


def read_log(
    campaign: Campaign, readers: Sequence[Reader] = (), frame: "pd.DataFrame | None" = None
) -> Log:
    import pandas as pd

    data = campaign.description.data
    name = data.timezone or "UTC"
    zone = datetime.strptime(name, "%z").tzinfo if name[0] in "+-" else ZoneInfo(name)
    assert zone is not None
    files, frames = [], []
    for pattern in data.files if frame is None else ():
        for path in sorted(campaign.folder.glob(pattern)):
            content = path.read_bytes()
            files.append(record(path, content, campaign.folder, "data"))
            frames.append(pd.read_csv(io.BytesIO(content), sep=";" if b";" in content else ","))
    if frame is None and not frames:
        raise InputError(campaign.place("data.files"), "no file matches", "Check the pattern.")
    table = pd.concat(frames, ignore_index=True) if frame is None else frame
    time, order = np.full(len(table), np.nan), np.arange(len(table))
    if not data.averaged:
        stamps = pd.DatetimeIndex(table[data.columns.time])
        stamps = stamps if stamps.tz else stamps.tz_localize(zone)
        time, order = np.unique(stamps.as_unit("us").astype("int64") / 1e6, return_index=True)
    signals = {}
    for signal in data.columns.signals:
        column = data.columns.sensors[signal][0]
        scale, offset = conversion(column.unit, SIGNAL_UNITS[signal])
        signals[signal] = table[column.name].to_numpy(float)[order] * scale + offset
    for flag in ("valid", "invalid"):
        if getattr(data.columns, flag):
            signals[flag] = table[getattr(data.columns, flag)].to_numpy(float)[order]
    return Log(time, zone, signals, tuple(files))
