"""points.csv and samples.csv."""

import csv
import io
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from iso9806.arrays import Array, Indices
from iso9806.description.data import RECORDED_UNITS
from iso9806.output import spreadsheet_text
from iso9806.reading.log import Log
from iso9806.results.fit_records import FitResult
from iso9806.rules.context import Context
from iso9806.rules.screening import Screening


def points_csv(fit: FitResult) -> bytes:
    """With every digit, so that a refit elsewhere gives the same coefficients."""
    return _csv(point_columns(fit))


def point_columns(fit: FitResult) -> dict[str, list[object]]:
    columns: dict[str, list[object]] = {"time": [*fit.point_times]}
    columns |= {name: [*values] for name, values in fit.point_table.items()}
    columns["sequence"] = [round(number or 0) for number in fit.point_table["sequence"]]
    return columns


def samples_csv(screening: Screening | Context) -> bytes:
    """A bare context is a screening that left no sample."""
    context = screening.context if isinstance(screening, Screening) else screening
    numbers, labels, excluded = sample_columns(screening)
    logged = context.samples.measured
    columns = {"time": _stamps(context.log)}
    for name, values in numbers.items():
        shown = values if name in logged else np.round(values, 7 if name == "mass_flow" else 4)
        columns[name] = [f"{value:.10g}" if value == value else "" for value in shown.tolist()]
    for name, column in labels.items():
        columns[name] = [str(number or "") for number in column.tolist()]
    return _csv({**columns, "excluded": excluded})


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
    if not samples.has_diffuse:  # What no sensor saw is not 0.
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


def _csv(columns: Mapping[str, Sequence[object]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*columns.values(), strict=True))
    return spreadsheet_text(text.getvalue())


def _stamps(log: Log) -> list[str]:
    """ISO 8601 with offset; pandas' own formatting takes ten times as long."""
    if np.isnan(log.time).any():
        return [""] * len(log.time)
    utc = np.rint(log.time * 1000).astype("datetime64[ms]")
    local = pd.DatetimeIndex(utc, tz="UTC").tz_convert(log.zone).tz_localize(None).to_numpy()
    whole_seconds = not (utc.astype(np.int64) % 1000).any()
    texts = np.datetime_as_string(local, unit="s" if whole_seconds else "ms").tolist()
    minutes = ((local - utc) // np.timedelta64(1, "m")).tolist()
    offsets = {
        m: f"{'-' if m < 0 else '+'}{abs(m) // 60:02d}:{abs(m) % 60:02d}" for m in set(minutes)
    }
    return [text + offsets[m] for text, m in zip(texts, minutes, strict=True)]
