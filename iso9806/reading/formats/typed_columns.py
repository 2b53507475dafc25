"""Tables that arrive as typed columns: DataFrames, Parquet, and what a reader plugin returns."""

import io
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from iso9806.inputs import MAX_COLUMNS, MAX_ROWS, refuse_past
from iso9806.reading.formats.cells import as_cells, decimal_mark
from iso9806.reading.formats.raw_table import Hints, RawTable

if TYPE_CHECKING:
    import pandas as pd


def read_parquet(content: bytes, source: str, hints: Hints) -> list[RawTable]:
    from pyarrow.parquet import ParquetFile

    file = ParquetFile(io.BytesIO(content))
    refuse_past(MAX_ROWS, file.metadata.num_rows, "rows", source)
    refuse_past(MAX_COLUMNS, file.metadata.num_columns, "columns", source)
    return [from_frame(file.read(use_threads=False).to_pandas(), source, hints)]


def from_frame(frame: "pd.DataFrame", source: str, hints: Hints) -> RawTable:
    """The index comes last, so that the columns keep their numbers."""
    import pandas as pd

    columns: list[tuple[Any, Any]] = list(frame.items())
    is_time = isinstance(frame.index, pd.DatetimeIndex)
    if is_time or frame.index.name is not None:
        name = frame.index.name
        columns.append(("" if name is None or name in frame.columns else name, frame.index))
    return replace(
        from_columns(columns, source, hints), index=len(columns) - 1 if is_time else None
    )


def from_columns(
    columns: Iterable[tuple[Any, Any]], source: str, hints: Hints, units: Sequence[str] = ()
) -> RawTable:
    import pandas as pd

    named = [(str(name).strip(), pd.Series(values)) for name, values in columns]
    series = [values for _, values in named]
    rows = len(series[0]) if series else 0
    refuse_past(MAX_ROWS, rows, "rows", source)
    refuse_past(MAX_COLUMNS, len(series), "columns", source)
    sample = [value for values in series for value in values.iloc[:: 1 + rows // 30]]
    decimal = hints.decimal or text_decimal(sample)
    return RawTable(
        source,
        names=tuple(name for name, _ in named),
        lines=np.arange(1, rows + 1),
        load=lambda position: _array(series[position], decimal),
        unit_row=tuple(units),
        decimal=decimal,
        decimal_is_certain=hints.decimal is not None,
        zones={
            position: values.dtype.tz
            for position, values in enumerate(series)
            if isinstance(values.dtype, pd.DatetimeTZDtype)
        },
    )


def text_decimal(values: Iterable[Any]) -> str | None:
    """The decimal mark of the numbers that are stored as text."""
    return decimal_mark({v.strip().encode(errors="replace") for v in values if isinstance(v, str)})


def as_text(value: Any, decimal: str | None) -> bytes:
    """A value as a cell of delimited text. A number is written so that it has one reading."""
    if isinstance(value, float | np.floating):
        text = str(value).removesuffix(".0")
        text += "0" * (text[-4:-3] == "." and "e" not in text)
        return text.replace(".", decimal or ".").encode()
    if isinstance(value, timedelta) and value >= timedelta(0):
        hours, rest = divmod(value, timedelta(hours=1))
        value = f"{hours:02}{(datetime.min + rest).time().isoformat()[2:]}"
    if isinstance(value, bytes):
        return value
    return b"" if value is None else " ".join(str(value).split()).encode(errors="replace")


def _array(values: "pd.Series[Any]", decimal: str | None) -> NDArray[Any]:
    import pandas as pd

    if isinstance(values.dtype, pd.DatetimeTZDtype):
        values = values.dt.tz_convert(None)
    if values.dtype.kind == "M":
        return values.to_numpy("datetime64[us]")
    if values.dtype.kind in "fiub":
        return values.to_numpy(np.float64, na_value=np.nan)
    if values.dtype.kind == "m":
        return np.asarray(values.dt.total_seconds(), np.float64)
    return as_cells(map(partial(as_text, decimal=decimal), values.tolist()))
