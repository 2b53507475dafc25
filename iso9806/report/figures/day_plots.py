"""The log day by day, with the excluded periods and those of findings shaded."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial

import numpy as np
from markupsafe import Markup
from matplotlib.colors import to_rgb
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from iso9806.arrays import Array, merged_spans
from iso9806.report.figures.charts import FAINT, FULL, GREY, INK, Chart, line_style
from iso9806.report.figures.fit_plots import point_column, point_residuals
from iso9806.report.language import names
from iso9806.report.subject import Subject
from iso9806.results.screening_records import LoggedDay, Series
from iso9806.rules.findings import Finding

_SHADES = (
    *("#c9d3dd", "#f5cf9e", "#b9dfc9", "#efb9b9", "#d5c4ea", "#e9e49a"),
    *("#a9d9ea", "#d9bfa6", "#f2c1e0", "#c4d69b", "#b3b8ea", "#bdbdbd"),
)
_LANE = 2.4
"""mm for the strip of one reason."""
_GAP = 3.2
_STEPS_PER_PLOT = 400
_OVERVIEW_STEPS = 288
_ALARM = "#a3201a"

_Panel = tuple[str, float, Array, list[tuple[Array, Array]]]
"""Its unit, height in mm and ticks, and each line's hours and values."""


@dataclass(frozen=True)
class Reason:
    letter: str
    shade: str
    name: str


SUSPECT = Reason("!", "#ffe3dd", "")
"""How the periods of findings are marked."""


@dataclass(frozen=True)
class DayPlots:
    reasons: dict[str, Reason]
    plots: list[tuple[str, Markup]]
    """Each with its date."""
    overview: Markup | None
    """Of all days, if not all are plotted."""
    findings: list[str]
    """The names of those whose periods are shaded."""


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
    findings = [finding for finding in subject.result.findings if finding.periods]
    suspect = {day.date: _suspect_spans(findings, day.date) for day in days}
    ranked = sorted(days, key=lambda day: (not suspect[day.date], -used[day.date]))
    chosen = sorted(ranked[: subject.appearance.report.day_plots], key=lambda day: day.date)
    points = _Points(subject)
    plots = [
        (subject.n.date(day.date), _day(subject, day, reasons, points, suspect[day.date]))
        for day in chosen
    ]
    overview = _overview(subject, days, reasons) if len(chosen) < len(days) else None
    shaded = [f for f in findings if any(_suspect_spans([f], day.date) for day in chosen)]
    rule_names = dict.fromkeys(subject.t.name(names.RULES, finding.rule) for finding in shaded)
    return DayPlots(reasons, plots, overview, list(rule_names))


class _Points:
    """The fitted points' wind and residual. All days share their scales, to compare them."""

    def __init__(self, subject: Subject) -> None:
        fit = subject.fit
        self.wind, self.residual = point_column(subject, "wind"), point_residuals(subject)
        logged = [speed for day in subject.result.days for speed in day.wind]
        self.winds = np.array([*self.wind, *logged], float)
        self.wind_ticks = _ticks(self.winds, from_zero=True, steps=1)
        largest = _ticks(np.abs(self.residual), from_zero=True, steps=1)[-1]
        self.residual_ticks = np.array([-largest, 0, largest])
        self._times = [time or "" for time in fit.point_times]
        self._dates = np.array([time[:10] for time in self._times])
        longest = max(sequence.hours for sequence in subject.result.sequences)
        self._hours = fit.averaging / 3600 if fit.averaging else longest * subject.is_steady_state

    def on(self, day: str, values: Array) -> tuple[Array, Array]:
        """A level line for each point, joined to its neighbour where no time lies between them."""
        rows = np.flatnonzero(self._dates == day)
        stride = max(-(-len(rows) // _STEPS_PER_PLOT), 1)
        rows = rows[::stride]
        start = np.array([_hour(self._times[row]) for row in rows])
        step = self._hours * stride or (np.median(np.diff(start)) if len(rows) > 1 else 0.02)
        gaps = 2 * (np.flatnonzero(np.diff(start) > 1.5 * step) + 1)
        hours = np.column_stack([start, start + step]).ravel()
        return np.insert(hours, gaps, np.nan), np.insert(np.repeat(values[rows], 2), gaps, np.nan)


def _hour(time: str) -> float:
    moment = datetime.fromisoformat(time)
    return moment.hour + moment.minute / 60 + moment.second / 3600


def _suspect_spans(findings: Sequence[Finding], day: str) -> list[tuple[float, float]]:
    """The hours of this day in which a finding's suspected mistake acted."""
    return [
        (_hour(p.start) if p.start[:10] == day else 0, _hour(p.end) if p.end[:10] == day else 24)
        for finding in findings
        for p in finding.periods
        if p.start[:10] <= day <= p.end[:10]
    ]


def _panels(subject: Subject, day: LoggedDay, points: _Points) -> list[_Panel]:
    """The panels of one day, from the bottom up."""

    def logged(unit: str, height: float, *series: Series) -> _Panel:
        values = np.array(series, float)
        ticks = _ticks(values, from_zero=unit != "°C", steps=1 if height < 10 else 2)
        return unit, height, ticks, [(np.array(day.hour), row) for row in values]

    # A result of 0.1.0 holds the wind only for the fitted points.
    speeds = np.array(day.hour), np.array(day.wind, float)
    line = speeds if day.wind else points.on(day.date, points.wind)
    wind: _Panel = "m/s", 5, points.wind_ticks, [line]
    return [
        ("ΔW/m²", 9, points.residual_ticks, [points.on(day.date, points.residual)]),
        *([wind] if np.isfinite(points.winds).any() else []),
        logged("kg/s", 5, day.mass_flow),
        logged("°C", 13, day.t_out, day.t_in, day.t_amb),
        logged("W/m²", 13, day.g_hem, *([day.g_diffuse] if subject.has_diffuse else [])),
    ]


def _day(
    subject: Subject,
    day: LoggedDay,
    reasons: dict[str, Reason],
    points: _Points,
    suspect: list[tuple[float, float]],
) -> Markup:
    """The panels and a strip per reason. They share one Axes, in mm, which is much quicker."""
    start = min([*day.hour, *(span.start for span in day.excluded)])
    end = max([*day.hour, *(span.end for span in day.excluded), start + 0.1])
    resolution = (end - start) / _STEPS_PER_PLOT
    lanes = [
        (reason.letter, reason.shade, INK, _visible(spans, resolution))
        for rule, reason in reasons.items()
        if (spans := [(span.start, span.end) for span in day.excluded if span.rule == rule])
    ]
    if suspect:
        lanes.append((SUSPECT.letter, SUSPECT.shade, _ALARM, _visible(suspect, resolution)))
    panels = _panels(subject, day, points)
    top = sum(height + _GAP for _, height, _, _ in panels)
    height = top + _LANE * len(lanes)
    with Chart(subject.appearance, height=height + 6, margins=(12, 5, 4, 1)) as chart:
        axes, bottom, lines, floors = chart.axes, 0.0, [], []
        label = partial(axes.text, transform=axes.get_yaxis_transform(), size=6.5, color=GREY)
        for unit, size, ticks, signals in panels:
            heights = bottom + size * (ticks - ticks[0]) / (ticks[-1] - ticks[0])
            for style, (hours, values) in enumerate(signals):
                y = np.interp(values, ticks, heights)
                axes.plot(hours, y, linewidth=0.7, **line_style(subject.appearance, style))
            for tick, y in zip(ticks, heights, strict=True):
                label(-0.015, y - 0.7, subject.n.plain(tick), ha="right")
            label(-0.13, bottom + size / 2, unit, rotation=90, rotation_mode="anchor", ha="center")
            lines += heights.tolist()
            floors.append(bottom)
            bottom += size + _GAP
        gaps = np.tile([start, end, np.nan], len(lines))
        axes.plot(gaps, np.repeat(lines, 3), color=FAINT, linewidth=0.5, zorder=1.5)
        axes.plot(gaps[: 3 * len(floors)], np.repeat(floors, 3), color=GREY, lw=0.5, zorder=1.6)
        for lane, (letter, shade, ink, spans) in enumerate(lanes):
            y = top + _LANE * lane
            _boxes(chart, spans, 0, y + _LANE, shade, 0.6)
            _boxes(chart, spans, y + 0.7, y + _LANE - 0.7, ink, 1)
            label(-0.015, y + 0.4, letter, ha="right")
        axes.set(xlim=(start, end), ylim=(0, height))
        axes.yaxis.set_visible(False)
        axes.spines.left.set_visible(False)
        _clock(chart, start, end)
    return chart.svg


def _ticks(values: Array, *, from_zero: bool, steps: int) -> Array:
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
    if from_zero:
        low, high = 0, high if high > 0 else 1
    locator = MaxNLocator(steps, steps=[1, 2, 2.5, 3, 4, 5, 6, 8, 10], min_n_ticks=1)
    return np.asarray(locator.tick_values(low, high if high > low else low + 1), float)


def _clock(chart: Chart, start: float, end: float) -> None:
    """Label the time axis at round minutes, seven times at most."""
    step = next((m for m in (2, 5, 10, 15, 30, 60, 120) if (end - start) * 60 <= 6.5 * m), 240)
    minutes = range(int(np.ceil(start * 60 / step)) * step, int(end * 60) + 1, step)
    chart.axes.set_xticks([m / 60 for m in minutes], [f"{m // 60}:{m % 60:02}" for m in minutes])


def _visible(spans: list[tuple[float, float]], resolution: float) -> list[tuple[float, float]]:
    """Each wide enough to be seen; those that then touch become one."""
    return merged_spans(((start, max(end, start + resolution)) for start, end in spans), gap=0)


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
    appearance = subject.appearance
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
            image[:, columns][within & ~excluded[:, columns]] = to_rgb(appearance.report.colour)
    label = subject.t.label("Hour of the day")
    with Chart(appearance, "", label, width=FULL, height=56, margins=(11, 5, 8, 2)) as chart:
        extent = (0, count, 0, 24)
        chart.axes.imshow(image, origin="lower", extent=extent, aspect="auto", interpolation="none")
        ticks = range(0, count, -(-count // 7))
        chart.axes.set_xticks(
            [tick + 0.5 for tick in ticks],
            [subject.n.date(date.fromordinal(first + tick)) for tick in ticks],
        )
        chart.axes.set_yticks(range(0, 25, 6))
        chart.axes.grid(False)
    return chart.svg


def _hours_since(ordinal: int, time: str) -> float:
    moment = datetime.fromisoformat(time)
    return (moment.toordinal() - ordinal) * 24 + moment.hour + moment.minute / 60
