"""The tables of a result as pandas DataFrames. Each is a copy."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from iso9806.record import Record
from iso9806.results.csv_tables import point_columns, sample_columns
from iso9806.results.fit_records import FitResult, PowerRow
from iso9806.results.screening_records import SequenceSummary

if TYPE_CHECKING:
    from iso9806.results.result import Check

_PARAMETER_NUMBERS = ("u", "u_fit", "t_ratio", "low_95", "high_95")


def parameters(fit: FitResult) -> pd.DataFrame:
    fields = ("value", "unit", "u", "u_fit", "t_ratio", "interval_95", "state", "derived")
    table = _records(list(fit.parameters.values()), (*fields, "on_bound"))
    table.index = pd.Index(list(fit.parameters), name="name")
    return table.astype(dict.fromkeys(_PARAMETER_NUMBERS, float))


def power(fit: FitResult) -> pd.DataFrame:
    return _records(fit.src, list(PowerRow.model_fields))


def iam(fit: FitResult) -> pd.DataFrame:
    """Where only one direction is signed, the other is NaN at negative angles."""
    angles = sorted({int(angle) for table in fit.iam.values() for angle in table})
    columns: dict[str, list[Any]] = {}
    for prefix, tables in (("", fit.iam), ("u_", fit.iam_u)):
        for direction, table in tables.items():
            columns[prefix + direction] = [table.get(str(angle)) for angle in angles]
    for direction, unmeasured in (fit.iam_without_data or fit.iam_interpolated).items():
        columns[f"interpolated_{direction}"] = [angle in unmeasured for angle in angles]
    return pd.DataFrame(columns, pd.Index(angles, dtype=int, name="angle"))


def points(fit: FitResult) -> pd.DataFrame:
    columns = point_columns(fit)
    table = pd.DataFrame({**columns, "time": _times(fit.point_times)})
    return table.astype({name: float for name in columns if name not in ("time", "sequence")})


def findings(checked: "Check") -> pd.DataFrame:
    fields = ("rule", "status", "measured", "relation", "limit", "unit", "source", "kind", "open")
    table = _records(checked.findings, (*fields, "message"))
    return table.astype({"measured": float, "limit": float})


def sequences(checked: "Check") -> pd.DataFrame:
    table = _records(checked.sequences, list(SequenceSummary.model_fields))
    times = _times([*(s.start for s in checked.sequences), *(s.end for s in checked.sequences)])
    return table.assign(start=times[: len(table)], end=times[len(table) :])


def samples(checked: "Check") -> pd.DataFrame:
    screening = checked._origin.require_screening("table 'samples'")
    log = screening.context.log
    time = pd.to_datetime((log.time * 1000).round(), unit="ms", utc=True).tz_convert(log.zone)
    numbers, labels, excluded = sample_columns(screening)
    numbered = {
        name: pd.Series(column, dtype="Int64").mask(column == 0) for name, column in labels.items()
    }
    return pd.DataFrame({"time": time, **numbers, **numbered, "excluded": excluded}, copy=True)


OF_A_FIT: dict[str, Callable[[FitResult], pd.DataFrame]] = {
    table.__name__: table for table in (parameters, power, iam, points)
}
OF_THE_DATA: dict[str, Callable[["Check"], pd.DataFrame]] = {
    table.__name__: table for table in (findings, sequences, samples)
}


def _records(records: Sequence[Record], fields: Sequence[str]) -> pd.DataFrame:
    rows = [record.model_dump(include=set(fields)) for record in records]
    columns: dict[str, list[Any]] = {}
    for name in fields:
        values = [row[name] for row in rows]
        if name == "interval_95":
            for end, heading in enumerate(("low_95", "high_95")):
                columns[heading] = [interval and interval[end] for interval in values]
        else:
            columns[name] = values
    return pd.DataFrame(columns)


def _times(stamps: Sequence[str | None]) -> pd.DatetimeIndex:
    """With the offset of the log, or in UTC if that changes within the test."""
    times = pd.DatetimeIndex(pd.to_datetime(np.array(stamps, object), format="ISO8601", utc=True))
    offsets = {stamp[-6:]: stamp for stamp in stamps if stamp}
    if len(offsets) != 1:
        return times
    return times.tz_convert(pd.Timestamp(offsets.popitem()[1]).tzinfo)
