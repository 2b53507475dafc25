"""points.csv and samples.csv."""

import csv
import io

import numpy as np
import pandas as pd

from iso9806.results.fit_records import FitResult
from iso9806.rules.screening import Screening


def points_csv(fit: FitResult) -> bytes:
    """With every digit, so that a refit elsewhere gives the same coefficients."""
    columns: dict[str, list[object]] = {"time": [*fit.point_times]}
    columns |= {name: [*values] for name, values in fit.point_table.items()}
    columns["sequence"] = [round(number or 0) for number in fit.point_table["sequence"]]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([columns, *zip(*columns.values(), strict=True)])
    return text.getvalue().encode()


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
    table = pd.DataFrame({"time": _stamps(screening), **samples.measured})
    for name, values in derived.items():
        if name not in table:
            table[name] = np.round(values, 7 if name == "mass_flow" else 4)
    labels = {"sequence": outcome.data.sequence}
    if outcome.coverage:
        labels["day_type"] = outcome.coverage.day_type
    for name, numbers in labels.items():
        column = np.zeros(len(samples), np.intp)
        column[ledger.kept] = numbers
        table[name] = np.where(column > 0, column.astype(str), "")
    table["excluded"] = np.array(ledger.rules)[ledger.codes]
    return table.to_csv(index=False, lineterminator="\n", float_format="%.10g").encode()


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
