"""points.csv and samples.csv."""

import csv
import io
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from iso9806.results.fit_records import FitResult
from iso9806.rules.screening import Screening


def points_csv(fit: FitResult) -> bytes:
    """With every digit, so that a refit elsewhere gives the same coefficients."""
    columns: dict[str, list[object]] = {"time": [*fit.point_times]}
    columns |= {name: [*values] for name, values in fit.point_table.items()}
    columns["sequence"] = [round(number or 0) for number in fit.point_table["sequence"]]
    return _csv(columns)


def samples_csv(screening: Screening) -> bytes:
    context, outcome = screening.context, screening.outcome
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
    numbers = dict(samples.measured)
    for name, values in derived.items():
        numbers.setdefault(name, np.round(values, 7 if name == "mass_flow" else 4))
    columns = {"time": _stamps(screening)}
    for name, values in numbers.items():
        columns[name] = [f"{value:.10g}" if value == value else "" for value in values.tolist()]
    labels = {"sequence": outcome.data.sequence}
    if outcome.coverage:
        labels["day_type"] = outcome.coverage.day_type
    for name, kept in labels.items():
        column = np.zeros(len(samples), np.intp)
        column[ledger.kept] = kept
        columns[name] = [str(number or "") for number in column.tolist()]
    columns["excluded"] = [ledger.rules[code] for code in ledger.codes.tolist()]
    return _csv(columns)


def _csv(columns: Mapping[str, Sequence[object]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*columns.values(), strict=True))
    return text.getvalue().encode()


def _stamps(screening: Screening) -> list[str]:
    """ISO 8601 with offset; pandas' own formatting takes ten times as long."""
    log = screening.context.log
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
