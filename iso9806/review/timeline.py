"""The signals over time, for any window of the plot, and the exact values of one sample."""

import contextlib
import math
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, tzinfo
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from iso9806.arrays import Array, Indices, listed, slices
from iso9806.errors import PluginError
from iso9806.fitting.fit import Solution
from iso9806.report.language import names
from iso9806.review.snapshot import Snapshot
from iso9806.review.thinning import extremes, joined_spans, thinned_line
from iso9806.rules.selection.ledger import Ledger
from iso9806.samples.periods import stamp, within

Json = dict[str, Any]

# Seconds over which dTm/dt is taken for the modelled power of a sample; less is mostly noise.
_RATE_SPAN = 60.0
_DAY = 86400
_TICK_STEPS = (
    *(1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10800, 21600, 43200),
    *(days * _DAY for days in (1, 2, 7, 14, 28, 56, 182, 364)),
)
_COLUMNS_PER_TICK = 70
_MOST_NUMBERED = 40


@dataclass(frozen=True)
class PlottedSignal:
    key: str
    label: str
    panel: str
    unit: str
    values: Array


def first_solution(snapshot: Snapshot) -> Solution | None:
    return next(iter(snapshot.result._origin.solutions.values())) if snapshot.result else None


def has_timeline(snapshot: Snapshot) -> bool:
    """A table of averaged points has none."""
    campaign = snapshot.campaign
    return bool(snapshot.samples and campaign and not campaign.description.data.averaged)


def rule_name(rule: str) -> str:
    return names.RULES.get(rule, rule)


class Timeline:
    """Times are seconds since 1970, so that the axis runs evenly through a change of the clock."""

    def __init__(self, snapshot: Snapshot) -> None:
        assert snapshot.campaign and snapshot.log and snapshot.samples
        self.snapshot, self.samples = snapshot, snapshot.samples
        self.description = snapshot.campaign.description
        self.time, self.zone = snapshot.samples.time, snapshot.log.zone
        self.ledger = snapshot.ledger or Ledger(self.time)
        self.solution = first_solution(snapshot)

    @cached_property
    def signals(self) -> list[PlottedSignal]:
        samples = self.samples
        with np.errstate(all="ignore"):
            conditions, modelled = samples.conditions, self._modelled()
            is_split = samples.irradiance_signals != ("g_hem",)
            rows = [
                ("g_hem", "G", "irradiance", "W/m²", conditions.g_hem),
                *[("g_diffuse", "Gd", "irradiance", "W/m²", conditions.g_diffuse)] * is_split,
                ("t_out", "Outlet", "temperature", "°C", samples.t_out),
                ("t_in", "Inlet", "temperature", "°C", samples.t_in),
                ("t_amb", "Air", "temperature", "°C", samples.t_amb),
                ("mass_flow", "Flow", "flow", "kg/s", samples.mass_flow),
                ("wind", "Wind", "wind", "m/s", conditions.wind),
                ("measured", "Measured", "power", "W/m²", samples.power),
                ("modelled", "Modelled", "power", "W/m²", modelled),
                ("residual", "Residual", "residual", "W/m²", samples.power - modelled),
            ]
        if self.snapshot.is_sketch:
            rows = [row for row in rows if row[2] != "power"]
        return [PlottedSignal(*row) for row in rows if np.isfinite(row[-1]).any()]

    def _modelled(self) -> Array:
        """The fitted equation at each used sample, and at those under an `[[exclude]]`."""
        samples, time, solution = self.samples, self.time, self.solution
        power = np.full(len(time), np.nan)
        if not solution:
            return power
        inputs = samples.t_mean + samples.conditions.g_hem
        is_judged = self.ledger.kept
        for exclusion in self.description.exclude:
            is_judged = is_judged | within(exclusion, time, self.zone)
        rows = np.flatnonzero(is_judged & np.isfinite(inputs) & (samples.conditions.theta < 90))
        chosen = replace(
            samples.conditions, **{k: v[rows] for k, v in vars(samples.conditions).items()}
        )
        # The two ends of each difference lie in the sample's own unbroken run.
        starts = ~self.ledger.follows(rows)
        run, first = np.cumsum(starts) - 1, np.flatnonzero(starts)
        last, index = np.append(first[1:], len(rows)) - 1, np.arange(len(rows))
        reach = np.maximum(_RATE_SPAN / 2 // np.maximum(self.ledger.step[rows], 1e-3), 1)
        before = rows[np.maximum(index - reach.astype(np.intp), first[run])]
        after = rows[np.minimum(index + reach.astype(np.intp), last[run])]
        rate = (samples.t_mean[after] - samples.t_mean[before]) / (time[after] - time[before])
        stored = solution.values.get("a5", 0.0) * np.nan_to_num(rate)
        with contextlib.suppress(PluginError):  # An IAM plugin refuses an excluded sample's angle.
            power[rows] = solution.model.power(solution.values, chosen) - stored
        return power

    @cached_property
    def _labels(self) -> tuple[Indices, Indices]:
        """Per sample, its sequence and its day type; 0 for none."""
        sequence, day_type = np.zeros((2, len(self.time)), np.intp)
        if prepared := self.snapshot.prepared:
            outcome = prepared.screening.outcome
            sequence[self.ledger.kept] = outcome.data.sequence
            if outcome.coverage:
                day_type[self.ledger.kept] = outcome.coverage.day_type
        return sequence, day_type

    def days(self) -> list[Json]:
        local = pd.to_datetime(self.time, unit="s", utc=True).tz_convert(self.zone)
        dates = local.tz_localize(None).to_numpy().astype("datetime64[D]")
        return [
            {
                "date": str(dates[rows.start]),
                "start": self.time[rows.start],
                "end": self.time[rows.stop - 1],
            }
            for rows in slices(dates)
        ]

    def window(self, start: float, end: float, columns: int) -> Json:
        """What is drawn from `start` to `end` on a plot that is `columns` wide."""
        first, stop = np.searchsorted(self.time, [start, end]).tolist()
        rows, column = slice(max(first - 1, 0), stop + 1), (end - start) / columns
        time, step = self.time[rows], self.ledger.step[rows]
        lines = []
        for signal in self.signals:
            x, y, alone = thinned_line(time, signal.values[rows], step, column)
            described = {"key": signal.key, "label": signal.label, "panel": signal.panel}
            drawn = {"x": listed(x, 6), "y": listed(y, 6), "alone": alone.tolist()}
            lines.append(described | drawn)
        return {
            "start": start,
            "end": end,
            "samples": stop - first,
            "lines": lines,
            "points": self._points(start, end, column),
            **self._spans(rows, column),
            "ticks": ticks(start, end, self.zone, max(columns // _COLUMNS_PER_TICK, 2)),
        }

    def _points(self, start: float, end: float, column: float) -> Json:
        """The residuals of the averages that were fitted."""
        if not self.solution:
            return {"x": [], "y": []}
        points = self.solution.points
        middle = (points.data.time[points.first] + points.data.time[points.last]) / 2
        residuals = np.where((middle >= start) & (middle <= end), self.solution.residuals, np.nan)
        rows = extremes(middle, residuals, 4 * column)
        return {"x": listed(middle[rows], 6), "y": listed(residuals[rows], 6)}

    def _spans(self, rows: slice, column: float) -> Json:
        ledger, (sequence, day_type) = self.ledger, self._labels
        every = np.arange(len(self.time))[rows]
        labels = np.stack((ledger.codes[rows], sequence[rows], day_type[rows]))
        changes = ~ledger.follows(every) | np.diff(labels, prepend=-1).any(axis=0)
        first = every[changes]
        last = np.append(first[1:], every[-1] + 1) - 1
        starts = self.time[first] - ledger.step[first] / 2
        ends = self.time[last] + ledger.step[last] / 2

        def spans(chosen: Any) -> list[list[float]]:
            return joined_spans(starts[chosen], ends[chosen], column)

        code, is_used = ledger.codes[first], sequence[first] > 0
        numbers = np.unique(sequence[first][is_used])
        return {
            "excluded": [
                {
                    "rule": ledger.rules[n],
                    "label": rule_name(ledger.rules[n]),
                    "spans": spans(code == n),
                }
                for n in np.unique(code[code > 0]).tolist()
            ],
            "used": [
                {"day_type": n, "spans": spans(is_used & (day_type[first] == n))}
                for n in np.unique(day_type[first][is_used]).tolist()
            ],
            "sequences": [
                {"number": n, "start": starts[of_it][0], "end": ends[of_it][-1]}
                for n in (numbers.tolist() if len(numbers) <= _MOST_NUMBERED else [])
                for of_it in [sequence[first] == n]
            ],
        }

    def sample(self, near: float, offset: int = 0) -> Json:
        """The sample nearest to a time, or the one `offset` samples from it."""
        after = int(np.searchsorted(self.time, near))
        rows = np.clip([after - 1, after], 0, len(self.time) - 1)
        nearest = int(rows[np.abs(self.time[rows] - near).argmin()])
        row = min(max(nearest + offset, 0), len(self.time) - 1)
        return {
            "time": self.time[row],
            "stamp": stamp(self.time[row], self.zone),
            "fate": self._fate(row),
            "values": {s.key: _figure(s.values[row], s.unit, s.panel) for s in self.signals},
        }

    def period(self, start: float, end: float) -> Json:
        """The first and last sample under a drag, or the nearest if there is none."""
        first, stop = np.searchsorted(self.time, [start, end + 1e-6]).tolist()
        if first == stop:
            return {"period": [self.sample((start + end) / 2)["stamp"]] * 2}
        return {"period": [stamp(self.time[row], self.zone) for row in (first, stop - 1)]}

    def _fate(self, row: int) -> str:
        """Whether the sample is used, or why not."""
        sequence, day_type = (int(labels[row]) for labels in self._labels)
        if rule := self.ledger.rules[self.ledger.codes[row]]:
            if rule != "operator":
                return f"Excluded: {rule_name(rule)}"
            time = self.time[row : row + 1]
            reasons = [e.reason for e in self.description.exclude if within(e, time, self.zone)[0]]
            return f"{rule_name(rule)}: {'; '.join(reasons) or 'the log marks it as not valid'}"
        if not sequence:
            return "The rules have not been applied"
        kind = "point" if self.description.method == "steady-state" else "sequence"
        return f"Used: {kind} {sequence}" + f", day type {day_type}" * bool(day_type)


def ticks(start: float, end: float, zone: tzinfo, most: int) -> Json:
    """Round times on the test's clock, with the date wherever it changes."""
    step = next((s for s in _TICK_STEPS if (end - start) / s <= most), (end - start) // most)
    clock = datetime.fromtimestamp(start, zone).replace(tzinfo=None)
    midnight = datetime.combine(clock.date(), datetime.min.time())
    passed = (clock - midnight).total_seconds() // step
    marks = {}
    for n in range(-most - 2, 2 * most + 2):
        for fold in (0, 1):
            moment = midnight + timedelta(seconds=(passed + n) * step)
            if start <= (at := moment.replace(tzinfo=zone, fold=fold).timestamp()) <= end:
                marks[at] = datetime.fromtimestamp(at, zone)
    values, labels, shown = sorted(marks), [], None
    for moment in (marks[at] for at in values):
        time = [] if step >= _DAY else [f"{moment:%H:%M}" if step >= 60 else f"{moment:%H:%M:%S}"]
        labels.append(time + [str(moment.date())] * (moment.date() != shown))
        shown = moment.date()
    return {"values": values, "labels": labels}


def _figure(value: float, unit: str, panel: str) -> str:
    """Logged values with all their digits; powers to 0.1 W/m²."""
    if not math.isfinite(value):
        return "–"
    return f"{value:z.1f} {unit}" if panel in ("power", "residual") else f"{value:z.7g} {unit}"
