"""Find the steady-state points in a log."""

import math
from collections import Counter

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from iso9806.arrays import Array, Indices, Mask
from iso9806.fitting.samples import Samples
from iso9806.rules.context import Context
from iso9806.rules.edition import ROUNDING, Edition
from iso9806.rules.sequences import exclude_settling, steady_runs
from iso9806.wording import phrase


def condition_signals(samples: Samples) -> dict[str, Array]:
    conditions = samples.conditions
    names = ("g_hem", "g_diffuse", "theta", "wind")
    return {name: getattr(conditions, name) for name in names}


def meets_conditions(means: dict[str, Array], edition: Edition, *, limits_wind: bool) -> Mask:
    """The limits on a point's mean irradiance, diffuse fraction and, where logged, wind."""
    oblique = means["theta"] >= edition["steady-incidence"]
    least = np.where(oblique, edition["steady-irradiance-oblique"], edition["steady-irradiance"])
    met = (means["g_hem"] > least) & (
        means["g_diffuse"] < edition["steady-diffuse"] * means["g_hem"]
    )
    if limits_wind:
        met &= ~(means["wind"] < edition["steady-wind-min"] - ROUNDING)
        met &= ~(means["wind"] > edition["steady-wind-max"] + ROUNDING)
    return np.asarray(met)


def find_points(context: Context) -> list[Indices]:
    """The earliest periods, one after another, that hold every limit."""
    ledger, samples, edition = context.ledger, context.samples, context.edition
    runs = steady_runs(ledger, samples, edition, shortest=edition["steady-period"])
    exclude_settling(ledger, runs, edition)
    points: list[Indices] = []
    breaches: Counter[str] = Counter()
    for run in runs:
        for rows in ledger.unbroken(run[ledger.codes[run] == 0]):
            size = max(
                2, math.ceil(edition["steady-period"] / max(ledger.step[rows[0]], 1e-3) - 0.1)
            )
            free_from = 0
            for start in np.flatnonzero(_steady_starts(context, rows, size, breaches)).tolist():
                if start >= free_from:
                    points.append(rows[start : start + size])
                    free_from = start + size
    unused = np.ones(len(samples), bool)
    for rows in points:
        unused[rows] = False
    fair = meets_conditions(condition_signals(samples), edition, limits_wind=context.limits_wind)
    ledger.exclude("steady-conditions", unused & ~fair)
    detail = ""
    if breaches.total():
        band = breaches.most_common(1)[0][0]
        detail = phrase("The limit broken most often is {limit}.", limit=band)
    ledger.exclude("steadiness", unused, detail)
    return points


def _steady_starts(context: Context, rows: Indices, size: int, breaches: Counter[str]) -> Mask:
    """Whether the `size` samples from each row on make a point; counts `breaches` per band."""
    if len(rows) < size:
        return np.zeros(0, bool)
    samples, edition = context.samples, context.edition

    def windows(values: Array) -> Array:
        return sliding_window_view(values[rows], size)

    signals = condition_signals(samples)
    means = {name: windows(values).mean(axis=1) for name, values in signals.items()}
    fair = meets_conditions(means, edition, limits_wind=context.limits_wind)
    steady = fair.copy()
    banded = {
        "irradiance": signals["g_hem"],
        "ambient": samples.t_amb,
        "flow": samples.mass_flow,
        "inlet": samples.t_in,
        "outlet": samples.t_out,
        "wind": signals["wind"],
    }
    for name, values in banded.items():
        window = windows(values)
        mean = window.mean(axis=1)
        swing = np.maximum(window.max(axis=1) - mean, mean - window.min(axis=1))
        band = edition[f"steady-band-{name}"] * (mean if name == "flow" else 1)
        broken = swing > band + ROUNDING  # Wind that is not logged is judged elsewhere.
        breaches[f"steady-band-{name}"] += int((fair & broken).sum())
        steady &= ~broken
    return steady
