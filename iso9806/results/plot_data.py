"""The data behind the report's plots of the campaign."""

import numpy as np
import pandas as pd

from iso9806.arrays import Array, listed, slices
from iso9806.errors import FitError
from iso9806.results.screening_records import Day, ExcludedSpan, Variability
from iso9806.rules.screening import Screening

# Keeps result.json to a few megabytes for a log of any length.
_MOST_POINTS = 6000
_MOST_PER_DAY = 360
_FEWEST_PER_DAY = 24


def variability(screening: Screening) -> Variability:
    data, coverage = screening.outcome.data, screening.outcome.coverage
    try:
        points = data.points()
    except FitError:  # Every stretch is shorter than the usual averaging.
        points = data.points(1e-3)
    shown = slice(None, None, -(-len(points) // _MOST_POINTS))
    conditions = data.conditions

    def column(per_sample: Array) -> list[float]:
        return list(np.round(points.mean(per_sample)[shown], 2).tolist())

    side = np.where(points.mean(data.geometry.hour_angle) < 0, -1, 1)
    day_type = coverage.day_type if coverage else np.zeros(len(data), np.intp)
    return Variability(
        day_type=day_type[points.first][shown].tolist(),
        delta_t=column(conditions.delta_t),
        g_hem=column(conditions.g_hem),
        g_beam=column(conditions.g_beam),
        g_diffuse=column(conditions.g_diffuse),
        signed_theta=np.round(side * points.mean(conditions.theta), 2)[shown].tolist(),
        wind=listed(points.mean(conditions.wind)[shown], 2),
    )


def days(screening: Screening) -> list[Day]:
    context = screening.context
    samples, ledger = context.samples, context.ledger
    if context.description.data.averaged:
        return []
    local = pd.to_datetime(samples.time, unit="s", utc=True).tz_convert(context.log.zone)
    date = local.tz_localize(None).to_numpy().astype("datetime64[D]")
    hour = (local.tz_localize(None).to_numpy() - date) / np.timedelta64(1, "h")
    unreadable = ledger.charged_to("implausible")
    series = {
        "g_hem": (samples.conditions.g_hem, 1),
        "g_diffuse": (samples.conditions.g_diffuse, 1),
        "t_in": (samples.t_in, 2),
        "t_out": (samples.t_out, 2),
        "t_amb": (samples.t_amb, 2),
        "mass_flow": (samples.mass_flow, 5),
    }
    calendar = slices(date)
    budget = int(np.clip(_MOST_POINTS // len(calendar), _FEWEST_PER_DAY, _MOST_PER_DAY))
    found = []
    for rows in calendar:
        picked = np.arange(rows.start, rows.stop, -(-(rows.stop - rows.start) // budget))
        # An empty point after each gap keeps the plot from drawing a line across it.
        unbroken = np.cumsum(~ledger.follows(np.arange(rows.start, rows.stop), gap=600))
        gaps = np.flatnonzero(np.diff(unbroken[picked - rows.start])) + 1
        columns = {
            name: listed(
                np.insert(np.where(unreadable[picked], np.nan, values[picked]), gaps, np.nan),
                digits,
            )
            for name, (values, digits) in series.items()
        }
        hours = np.round(np.insert(hour[picked], gaps, hour[picked][gaps]), 4)
        excluded = [
            ExcludedSpan(
                start=round(hour[first], 4),
                end=round(min(hour[last] + ledger.step[last] / 3600, 24), 4),
                rule=rule,
            )
            for first, last, rule in ledger.spans(rows)
        ]
        found.append(
            Day(date=str(date[rows.start]), hour=hours.tolist(), excluded=excluded, **columns)
        )
    return found
