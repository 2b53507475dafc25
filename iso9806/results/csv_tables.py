"""points.csv and samples.csv."""

import codecs
import csv
import io
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from iso9806.arrays import Array, Indices
from iso9806.description.data import RECORDED_UNITS
from iso9806.output import spreadsheet_text
from iso9806.reading.log import Log
from iso9806.results.fit_records import FitResult
from iso9806.rules.context import Context
from iso9806.rules.screening import Screening

_BLOCK = 8192


def points_csv(fit: FitResult) -> bytes:
    """With every digit, so that a refit elsewhere gives the same coefficients."""
    columns = point_columns(fit)
    return spreadsheet_text(_csv([[*columns], *zip(*columns.values(), strict=True)]))


def point_columns(fit: FitResult) -> dict[str, list[object]]:
    columns: dict[str, list[object]] = {"time": [*fit.point_times]}
    columns |= {name: [*values] for name, values in fit.point_table.items()}
    columns["sequence"] = [round(number or 0) for number in fit.point_table["sequence"]]
    return columns


def samples_csv(screening: Screening | Context) -> bytes:
    """Pass the `Context` alone if the rules excluded every sample."""
    return b"".join(samples_csv_blocks(screening))


def samples_csv_blocks(screening: Screening | Context) -> Iterator[bytes]:
    """In pieces: as text, a long log would take more memory than all of its evaluation."""
    context = screening.context if isinstance(screening, Screening) else screening
    numbers, labels, excluded = sample_columns(screening)
    digits = {
        name: 7 if name == "mass_flow" else 4
        for name in numbers
        if name not in context.samples.measured
    }
    endings = {rule: _csv([["", rule]]) for rule in set(excluded)}
    if not all(map(str.isascii, endings)):
        yield codecs.BOM_UTF8
    yield _csv([["time", *numbers, *labels, "excluded"]]).encode()
    line = ",%.10g" * (len(numbers) + len(labels)) + "\n"
    for rows, stamps in _stamps(context.log):
        columns = [
            np.round(values[rows], digits[name]) if name in digits else values[rows]
            for name, values in numbers.items()
        ]
        columns += [np.where(column[rows], column[rows], np.nan) for column in labels.values()]
        text = line * len(stamps) % tuple(np.column_stack(columns).ravel().tolist())
        parts = zip(stamps, text.replace("nan", "").splitlines(), excluded[rows], strict=True)
        yield "".join([stamp + cells + endings[rule] for stamp, cells, rule in parts]).encode()


def sample_columns(
    screening: Screening | Context,
) -> tuple[dict[str, Array], dict[str, Indices], list[str]]:
    """Per sample: the signals, its sequence and day type (0 for none), and the excluding rule."""
    context = screening.context if isinstance(screening, Screening) else screening
    outcome = screening.outcome if isinstance(screening, Screening) else None
    samples, ledger = context.samples, context.ledger
    conditions = samples.conditions
    derived = {
        "t_out": samples.t_out,
        "mass_flow": samples.mass_flow,
        "g_hem": conditions.g_hem,
        "g_beam": conditions.g_beam,
        "g_diffuse": conditions.g_diffuse,
        "theta": conditions.theta,
        "theta_l": conditions.theta_l,
        "theta_t": conditions.theta_t,
        "t_mean": samples.t_mean,
        "power_per_area": samples.power,
    }
    if not samples.has_diffuse:  # An irradiance that was not measured is left empty, not 0.
        unseen = "g_beam" if "g_hem" in samples.measured else "g_hem"
        derived |= dict.fromkeys((unseen, "g_diffuse"), np.full(len(samples), np.nan))
    recorded = {
        name: context.log.signals[name] for name in RECORDED_UNITS if name in context.log.signals
    }
    numbers = {**samples.measured, **recorded}
    for name, values in derived.items():
        numbers.setdefault(name, values)
    of_kept = {"sequence": outcome.data.sequence} if outcome else {}
    if outcome and outcome.coverage:
        of_kept["day_type"] = outcome.coverage.day_type
    labels = {name: np.zeros(len(samples), np.intp) for name in of_kept}
    for name, kept in of_kept.items():
        labels[name][ledger.kept] = kept
    return numbers, labels, [ledger.rules[code] for code in ledger.codes.tolist()]


def _csv(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _stamps(log: Log) -> Iterator[tuple[slice, list[str]]]:
    """Block by block, in ISO 8601 with offset; pandas' own formatting takes ten times as long."""
    blocks = [slice(start, start + _BLOCK) for start in range(0, len(log.time), _BLOCK)]
    if np.isnan(log.time).any():
        yield from ((rows, [""] * len(log.time[rows])) for rows in blocks)
        return
    utc = np.rint(log.time * 1000).astype("datetime64[ms]")
    local = pd.DatetimeIndex(utc, tz="UTC").tz_convert(log.zone).tz_localize(None).to_numpy()
    whole_seconds = not (utc.astype(np.int64) % 1000).any()
    for rows in blocks:
        texts = np.datetime_as_string(local[rows], unit="s" if whole_seconds else "ms").tolist()
        minutes = ((local[rows] - utc[rows]) // np.timedelta64(1, "m")).tolist()
        offsets = {
            m: f"{'-' if m < 0 else '+'}{abs(m) // 60:02d}:{abs(m) % 60:02d}" for m in set(minutes)
        }
        yield rows, [text + offsets[m] for text, m in zip(texts, minutes, strict=True)]
