"""The log day by day, with the excluded periods shaded by reason."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import numpy as np
from markupsafe import Markup
from matplotlib.colors import to_rgb
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from iso9806.arrays import Array
from iso9806.report import names
from iso9806.report.charts import FAINT, FULL, GREY, INK, Chart, line_style
from iso9806.report.subject import Subject
from iso9806.results.screening_records import LoggedDay

_SHADES = (
    *("#c9d3dd", "#f5cf9e", "#b9dfc9", "#efb9b9", "#d5c4ea", "#e9e49a"),
    *("#a9d9ea", "#d9bfa6", "#f2c1e0", "#c4d69b", "#b3b8ea", "#bdbdbd"),
)
_LANE = 2.4
"""mm for the strip of one reason."""
_GAP = 3.2
_STEPS_PER_PLOT = 400
_OVERVIEW_STEPS = 288


@dataclass(frozen=True)
class Reason:
    letter: str
    shade: str
    name: str


@dataclass(frozen=True)
class DayPlots:
    reasons: dict[str, Reason]
    plots: list[tuple[str, Markup]]
    """Each with its date."""
    overview: Markup | None
    """Of all days, if not all are plotted."""


def day_plots(subject: Subject) -> DayPlots:
    days, excluded = subject.result.days, subject.result.samples.excluded
    rules = sorted(
        {span.rule for day in days for span in day.excluded},
        key=lambda rule: (-excluded.get(rule, 0), rule),
    )
    reasons = {
        rule: Reason(
            chr(ord("A") + i), _SHADES[i % len(_SHADES)], subject.t.name(names.RULES, rule)
        )
        for i, rule in enumerate(rules)
    }
    used: Counter[str] = Counter()
    for sequence in subject.result.sequences:
        used[(sequence.start or "")[:10]] += sequence.samples
    chosen = sorted(days, key=lambda day: -used[day.date])[: subject.appearance.report.day_plots]
    chosen.sort(key=lambda day: day.date)
    return DayPlots(
        reasons,
        [(day.date, _day(subject, day, reasons)) for day in chosen],
        _overview(subject, days, reasons) if len(chosen) < len(days) else None,
    )


def _day(subject: Subject, day: LoggedDay, reasons: dict[str, Reason]) -> Markup:
    """Three panels and a strip per reason. They share one Axes, in mm, which is much quicker."""
    present = [rule for rule in reasons if any(span.rule == rule for span in day.excluded)]
    panels = [
        ("kg/s", 7, [(day.mass_flow, 0)]),
        ("°C", 16, [(day.t_out, 0), (day.t_in, 1), (day.t_amb, 2)]),
        ("W/m²", 16, [(day.g_hem, 0), (day.g_diffuse, 1)]),
    ]
    top = sum(height + _GAP for _, height, _ in panels)
    height = top + _LANE * len(present)
    start = min([*day.hour, *(span.start for span in day.excluded)])
    end = max([*day.hour, *(span.end for span in day.excluded), start + 0.1])
    with Chart(subject.appearance, height=height + 6, margins=(12, 5, 4, 1)) as chart:
        axes, bottom, lines, floors = chart.axes, 0.0, [], []
        beside: dict[str, Any] = {
            "transform": axes.get_yaxis_transform(),
            "size": 6.5,
            "color": GREY,
        }
        for unit, size, signals in panels:
            values = np.array([series for series, _ in signals], float)
            ticks = _ticks(values, from_zero=unit != "°C", steps=1 if size < 10 else 3)
            heights = bottom + size * (ticks - ticks[0]) / (ticks[-1] - ticks[0])
            for row, (_, style) in zip(values, signals, strict=True):
                y = np.interp(row, ticks, heights)
                axes.plot(day.hour, y, linewidth=0.7, **line_style(subject.appearance, style))
            for tick, y in zip(ticks, heights, strict=True):
                axes.text(-0.015, y - 0.7, subject.n.plain(tick), ha="right", **beside)
            axes.text(-0.13, bottom + size / 2, unit, **_UPRIGHT, **beside)
            lines += heights.tolist()
            floors.append(bottom)
            bottom += size + _GAP
        gaps = np.tile([start, end, np.nan], len(lines))
        axes.plot(gaps, np.repeat(lines, 3), color=FAINT, linewidth=0.5, zorder=1.5)
        axes.plot(gaps[:9], np.repeat(floors, 3), color=GREY, linewidth=0.5, zorder=1.6)
        for lane, rule in enumerate(present):
            spans, y = _merged(day, rule, (end - start) / _STEPS_PER_PLOT), top + _LANE * lane
            _boxes(chart, spans, 0, y + _LANE, reasons[rule].shade, 0.6)
            _boxes(chart, spans, y + 0.7, y + _LANE - 0.7, INK, 1)
            axes.text(-0.015, y + 0.4, reasons[rule].letter, ha="right", **beside)
        axes.set(xlim=(start, end), ylim=(0, height))
        axes.yaxis.set_visible(False)
        axes.spines.left.set_visible(False)
        _clock(chart, start, end)
    return chart.svg


_UPRIGHT: dict[str, Any] = {"rotation": 90, "rotation_mode": "anchor", "ha": "center"}


def _ticks(values: Array, *, from_zero: bool, steps: int) -> Array:
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
    if from_zero:
        low, high = 0, high if high > 0 else 1
    locator = MaxNLocator(steps, steps=[1, 2, 2.5, 3, 4, 5, 6, 8, 10], min_n_ticks=1)
    return np.asarray(locator.tick_values(low, high if high > low else low + 1), float)


def _clock(chart: Chart, start: float, end: float) -> None:
    step = next(
        m for m in (2, 5, 10, 15, 30, 60, 120, 240) if (end - start) * 60 <= 6.5 * m or m > 120
    )
    minutes = range(int(np.ceil(start * 60 / step)) * step, int(end * 60) + 1, step)
    chart.axes.set_xticks([m / 60 for m in minutes], [f"{m // 60}:{m % 60:02}" for m in minutes])


def _merged(day: LoggedDay, rule: str, resolution: float) -> list[tuple[float, float]]:
    """The spans of one rule, each wide enough to be seen; those that then touch become one."""
    spans: list[tuple[float, float]] = []
    for span in sorted((s for s in day.excluded if s.rule == rule), key=lambda s: s.start):
        end = max(span.end, span.start + resolution)
        if spans and span.start <= spans[-1][1]:
            spans[-1] = (spans[-1][0], max(end, spans[-1][1]))
        else:
            spans.append((span.start, end))
    return spans


def _boxes(
    chart: Chart, spans: list[tuple[float, float]], low: float, high: float, ink: str, alpha: float
) -> None:
    corners = np.array([[(a, low), (b, low), (b, high), (a, high)] for a, b in spans])
    path = Path.make_compound_path_from_polys(corners)
    chart.axes.add_artist(
        PathPatch(path, facecolor=ink, alpha=alpha, linewidth=0, zorder=0.4 if alpha < 1 else 2)
    )


def _overview(subject: Subject, days: Sequence[LoggedDay], reasons: dict[str, Reason]) -> Markup:
    """A column per day, as one image, so that a year costs no more than a month."""
    numbers = [date.fromisoformat(day.date).toordinal() for day in days]
    first, count = min(numbers), max(numbers) - min(numbers) + 1
    hours = (np.arange(_OVERVIEW_STEPS) + 0.5) * 24 / _OVERVIEW_STEPS
    image = np.ones((_OVERVIEW_STEPS, count, 3), np.float32)
    for day, number in zip(days, numbers, strict=True):
        for span in day.excluded:
            rows = slice(*np.searchsorted(hours, [span.start, span.end]))
            image[rows, number - first] = to_rgb(reasons[span.rule].shade)
    # What is used is drawn from the sequences, since the thinned log does not tell it from a gap.
    excluded = (image != 1).any(axis=2)
    clock = np.arange(count) * 24 + hours[:, None]
    for sequence in subject.result.sequences:
        if sequence.start and sequence.end:
            begin, end = (_hours_since(first, time) for time in (sequence.start, sequence.end))
            columns = slice(max(int(begin // 24), 0), int(end // 24) + 1)
            within = (clock[:, columns] >= begin) & (clock[:, columns] <= end)
            image[:, columns][within & ~excluded[:, columns]] = to_rgb(
                subject.appearance.report.colour
            )
    label = subject.t.label("Hour of the day")
    with Chart(
        subject.appearance, "", label, width=FULL, height=56, margins=(11, 5, 8, 2)
    ) as chart:
        extent = (0, count, 0, 24)
        chart.axes.imshow(image, origin="lower", extent=extent, aspect="auto", interpolation="none")
        ticks = range(0, count, -(-count // 7))
        chart.axes.set_xticks(
            [tick + 0.5 for tick in ticks], [str(date.fromordinal(first + tick)) for tick in ticks]
        )
        chart.axes.set_yticks(range(0, 25, 6))
        chart.axes.grid(False)
    return chart.svg


def _hours_since(ordinal: int, time: str) -> float:
    moment = datetime.fromisoformat(time)
    return (moment.toordinal() - ordinal) * 24 + moment.hour + moment.minute / 60
