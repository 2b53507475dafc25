"""The uncertainty budget and the Monte Carlo histograms."""

import numpy as np
from markupsafe import Markup
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import blended_transform_factory

from iso9806.model import is_node
from iso9806.report.figures.charts import FAINT, FULL, GREY, INK, Chart, colour
from iso9806.report.language import names
from iso9806.report.language.notation import plot_symbol
from iso9806.report.subject import Subject
from iso9806.results.fit_records import Histogram, Interval

_MOST_COLUMNS = 9
_ROW = 4.6
_SMALLEST_SHARE = 0.005


def budget(subject: Subject) -> list[Markup]:
    """A row per source and a column per quantity. The IAM's nodes are left to the workbook."""
    shares = {k: v for k, v in subject.fit.uncertainty.budget.items() if v and not is_node(k)}
    quantities = list(shares)
    largest: dict[str, float] = {}
    for column in shares.values():
        for source, share in column.items():
            largest[source] = max(largest.get(source, 0), abs(share))
    sources = [source for source, share in largest.items() if share >= _SMALLEST_SHARE]
    sources.sort(key=lambda source: -largest[source])
    charts = -(-len(quantities) // _MOST_COLUMNS)
    batches = np.array_split(np.array(quantities), charts) if sources else []
    return [_budget(subject, {str(q): shares[q] for q in batch}, sources) for batch in batches]


def _budget(subject: Subject, shares: dict[str, dict[str, float]], sources: list[str]) -> Markup:
    t, n, height = subject.t, subject.n, _ROW * (len(sources) + 1.2)
    with Chart(subject.appearance, width=FULL, height=height, margins=(42, 0.5, 0.5, 5.5)) as chart:
        axes, bars, tracks = chart.axes, [], []
        for x, (quantity, column) in enumerate(shares.items()):
            axes.text(x, -0.8, plot_symbol(quantity), size=7.5)
            for y, source in enumerate(sources):
                share = column.get(source, 0)
                tracks.append(_bar(x, y, 1))
                if abs(share) >= _SMALLEST_SHARE:
                    length = float(np.clip(share, 0, 1))
                    bars.append(_bar(x, y, length))
                    inside = length > 0.6
                    start = x + 0.04 + (0 if inside else 0.92 * length)
                    ink = "white" if inside else INK
                    axes.text(start, y + 0.18, n.fixed(100 * share), size=6.5, color=ink)
        beside = blended_transform_factory(chart.figure.transFigure, axes.transData)
        for y, source in enumerate(sources):
            chart.figure.text(0, y + 0.18, t.name(names.QUANTITIES, source), transform=beside)
        for shapes, ink in ((tracks, FAINT), (bars, colour(subject.appearance, 0))):
            axes.add_collection(PolyCollection(shapes, facecolors=ink, linewidths=0))
        axes.set(xlim=(0, len(shares)), ylim=(len(sources) - 0.5, -0.5))
        axes.set_axis_off()
    return chart.svg


def _bar(x: int, y: int, length: float) -> list[tuple[float, float]]:
    end = x + 0.92 * length
    return [(x, y - 0.38), (end, y - 0.38), (end, y + 0.38), (x, y + 0.38)]


def histograms(subject: Subject) -> dict[str, Markup]:
    drawn = subject.fit.uncertainty.histograms
    return {name: _histogram(subject, name, drawn[name]) for name in drawn if not is_node(name)}


def _interval(subject: Subject, name: str) -> Interval | None:
    powers = {f"power_{row.delta_t:.0f}": row for row in subject.fit.src if row.sky == "blue"}
    estimate = subject.fit.parameters.get(name) or powers.get(name)
    return estimate.interval_95 if estimate else None


def _histogram(subject: Subject, name: str, histogram: Histogram) -> Markup:
    with Chart(subject.appearance, width=56, height=28, margins=(3, 5, 3, 1)) as chart:
        axes, ink = chart.axes, colour(subject.appearance, 0)
        axes.stairs(histogram.counts, histogram.edges, fill=True, color=ink)
        for end in _interval(subject, name) or ():
            axes.axvline(end, color=GREY, linewidth=0.6, linestyle="--")
        axes.xaxis.set_major_locator(MaxNLocator(4))
        axes.yaxis.set_visible(False)
        axes.spines.left.set_visible(False)
    return chart.svg
