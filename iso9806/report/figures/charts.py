"""Plots in the report's style, as inline SVG whose text stays text.

Series differ in dash or shape as well as in colour, so that a grey print loses nothing.
"""

import hashlib
import io
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any, Self

import matplotlib
import numpy as np
from markupsafe import Markup
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.ticker import ScalarFormatter
from matplotlib.transforms import IdentityTransform
from numpy.typing import ArrayLike

from iso9806.report.appearance import Appearance
from iso9806.report.language.notation import SUBSCRIPT_MARK
from iso9806.report.press import fonts
from iso9806.report.press.plot_frames import plot_or_frame

HALF, FULL = 84.0, 174.0
"""Widths in mm: two plots side by side, or one across the page."""
INK, GREY, FAINT = "#1d242b", "#66717c", "#e3e7eb"

_MM = 1 / 25.4
_AXIS_LABEL = 6.0
"""mm beside the tick labels."""
_DASHES = ("-", (0, (4, 1.6)), (0, (1, 1.4)), (0, (5, 1.4, 1, 1.4)), (0, (8, 2)))
_SHAPES = (("D", True), ("^", False), ("x", False), ("s", False), ("+", False), ("v", True))
_STYLE: dict[Any, Any] = {
    "font.family": [fonts.FAMILY, fonts.FALLBACK],
    "font.size": 7,
    "text.color": INK,
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "iso9806",
    "figure.facecolor": "none",
    "axes.facecolor": "none",
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 7.5,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-6, 9),
    "grid.color": FAINT,
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.2,
    "lines.markersize": 3,
    "legend.frameon": False,
    "legend.columnspacing": 1.1,
    "legend.handletextpad": 0.4,
    **{f"{axis}tick.major.size": 0 for axis in "xy"},
    **{f"{axis}tick.labelcolor": GREY for axis in "xy"},
}


def colour(appearance: Appearance, series: int) -> str:
    report = appearance.report
    palette = (report.colour, report.accent_colour, "#4d5760", "#2a8c7c", "#9c3d6b")
    return palette[series % len(palette)]


def line_style(appearance: Appearance, series: int) -> dict[str, Any]:
    """Keywords for `Axes.plot` that tell the `series`-th line from the others."""
    return {"color": colour(appearance, series), "linestyle": _DASHES[series % len(_DASHES)]}


class Chart:
    """Draw on `axes` inside the `with` block, then take `svg`.

    Sizes are in mm. `margins` (left, bottom, right, top) save the time of an automatic layout.
    """

    svg: Markup

    def __init__(
        self,
        appearance: Appearance,
        x_label: str = "",
        y_label: str = "",
        *,
        width: float = HALF,
        height: float = 58,
        margins: tuple[float, float, float, float] | None = None,
    ) -> None:
        self.appearance = appearance
        self._labels = x_label, y_label
        self._size = width, height
        self._margins = margins
        self._settings = ExitStack()

    def __enter__(self) -> Self:
        self._settings.enter_context(_house_style())
        width, height = self._size
        layout = None if self._margins else ConstrainedLayoutEngine()
        self.figure = Figure((width * _MM, height * _MM), dpi=72, layout=layout)
        FigureCanvasSVG(self.figure)
        if self._margins:
            left, bottom, right, top = self._margins
            self.figure.subplots_adjust(
                left / width, bottom / height, 1 - right / width, 1 - top / height
            )
        self.axes = self.figure.subplots()
        self.axes.set(xlabel=self._labels[0], ylabel=self._labels[1])
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        self._settings.close()
        if error is None:
            width, height = (size * _MM * 72 for size in self._size)
            self.svg = Markup(plot_or_frame(_house_style()(self._drawn), width, height))

    def points(self, x: ArrayLike, y: ArrayLike, series: int = 0, label: str = "") -> None:
        """A scatter plot that stays small and quick however many points it has."""
        data = np.column_stack([np.asarray(x, float), np.asarray(y, float)])
        data = data[np.isfinite(data).all(axis=1)]
        if not len(data):
            return
        shape, filled = _SHAPES[series % len(_SHAPES)]
        self._markers([], [], series, label)
        self.axes.add_artist(_Marks(data, shape, colour(self.appearance, series), filled))
        self.axes.update_datalim(data)
        self.axes.autoscale_view()

    def _markers(self, x: ArrayLike, y: ArrayLike, series: int, label: str) -> Line2D:
        shape, filled = _SHAPES[series % len(_SHAPES)]
        ink = colour(self.appearance, series)
        face = ink if filled else "none"
        return self.axes.plot(x, y, shape, color=ink, mfc=face, mew=0.6, label=label)[0]

    def legend(self, columns: int = 3, handles: Sequence[Line2D] | None = None) -> None:
        """Above the plot, where it hides nothing."""
        # Matplotlib calls a line without a label `_child0`, `_child1` and so on.
        named = [one for one in self.axes.lines if not str(one.get_label()).startswith("_child")]
        handles = handles or named
        labels = [str(handle.get_label()) for handle in handles]
        length = 2 if any(handle.get_linestyle() != "None" for handle in handles) else 0.8
        row = sum(sorted(fonts.text_width(label) + length + 1.2 for label in labels)[-columns:])
        room = self.axes.get_position().width * self._size[0] * _MM * 72
        self.axes.legend(
            handles,
            labels,
            fontsize=float(np.clip(room / max(row, 1), 5, _STYLE["font.size"])),
            ncols=columns,
            loc="lower left",
            bbox_to_anchor=(0, 1),
            borderaxespad=0.2,
            borderpad=0.1,
            handlelength=length,
        )

    def _make_room_for_ticks(self, left: float) -> None:
        axis = self.axes.yaxis
        labels = axis.get_major_formatter().format_ticks(list(axis.get_majorticklocs()))
        widest = max(map(fonts.text_width, labels), default=0) * _STYLE["font.size"] / 72 / _MM
        self.figure.subplots_adjust(left=max(left, widest + _AXIS_LABEL) / self._size[0])

    def _drawn(self) -> str:
        for axes in self.figure.axes:
            for axis in (axes.xaxis, axes.yaxis):
                if type(axis.get_major_formatter()) is ScalarFormatter:
                    axis.set_major_formatter(_TickNumbers(self.appearance))
        if self._margins and self.axes.axison and self.axes.yaxis.get_visible():
            self._make_room_for_ticks(self._margins[0])
        stream = io.StringIO()
        canvas: Any = self.figure.canvas
        canvas.print_svg(stream, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
        return _inline(stream.getvalue())


class BorrowedChart(Chart):
    """Draws on a user's axes, whose size and style stay theirs. Its `svg` is empty."""

    svg = Markup()

    def __init__(self, appearance: Appearance, x_label: str, y_label: str, axes: Axes) -> None:
        super().__init__(appearance, x_label, y_label)
        self.axes = axes

    def __enter__(self) -> Self:
        x_label, y_label = (label.replace(SUBSCRIPT_MARK, "") for label in self._labels)
        self.axes.set(xlabel=x_label, ylabel=y_label)
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        pass

    def points(self, x: ArrayLike, y: ArrayLike, series: int = 0, label: str = "") -> None:
        self._markers(x, y, series, label).set_markersize(3)

    def legend(self, columns: int = 3, handles: Sequence[Line2D] | None = None) -> None:
        self.axes.legend(handles=handles)


class _TickNumbers(ScalarFormatter):
    def __init__(self, appearance: Appearance) -> None:
        super().__init__()
        self._numbers = appearance.numbers

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._numbers.localised(super().__call__(x, pos))


class _Marks(Artist):
    """All markers as one path, without those that others would hide."""

    zorder = 3

    def __init__(self, data: Any, shape: str, ink: str, filled: bool) -> None:
        super().__init__()
        self._data, self._ink, self._filled = data, ink, filled
        self._marker = MarkerStyle(shape)

    def draw(self, renderer: RendererBase) -> None:
        centres = self.get_transform().transform(self._data)
        size = 3.6 if len(centres) < 40 else 2.4
        cell = 0.5 if len(centres) < 1000 else 1.5
        _, first = np.unique(np.round(centres / cell), axis=0, return_index=True)
        outline = self._marker.get_path().transformed(self._marker.get_transform())
        corners = np.asarray(outline.vertices) * size * (0.7 if self._filled else 1)
        vertices = np.round(centres[first, None] + corners, 2).reshape(-1, 2)
        context = renderer.new_gc()
        context.set_foreground(self._ink)
        context.set_linewidth(0.45)
        face = matplotlib.colors.to_rgba(self._ink) if self._filled else None
        path = Path(vertices, np.tile(np.asarray(outline.codes), len(first)))
        renderer.draw_path(context, path, IdentityTransform(), face)


@contextmanager
def _house_style() -> Iterator[None]:
    with matplotlib.rc_context(_style()), warnings.catch_warnings():
        # The document reports the characters that the fonts lack, once.
        warnings.filterwarnings("ignore", message="Glyph .* missing")
        yield


@cache
def _style() -> dict[Any, Any]:
    """On matplotlib's defaults, so that a user's matplotlibrc cannot change a report."""
    font_manager.fontManager.addfont(fonts.font_file())
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    return defaults | _STYLE


def _inline(svg: str) -> str:
    """Matplotlib's file as an element of a page, without needless parts that slow the PDF."""
    svg = svg[svg.index("<svg") :]
    svg = re.sub(r"<defs>\s*<style.*?</style>\s*</defs>", "", svg, count=1, flags=re.DOTALL)
    svg = svg.replace("<svg ", '<svg role="img" stroke-linejoin="round" ', 1)
    svg = re.sub(r' d="[^"]*"', _short_path, _without_bare_groups(svg))
    svg = re.sub(r' transform="rotate\(-?0 [^"]*\)"', "", svg)
    svg = re.sub(
        f"{SUBSCRIPT_MARK}([^<{SUBSCRIPT_MARK}]*){SUBSCRIPT_MARK}([^<{SUBSCRIPT_MARK}]*)",
        r'<tspan dy="1.4" font-size="5.2">\1</tspan><tspan dy="-1.4">\2</tspan>',
        svg,
    )
    # Several plots share one page, and so one space of ids.
    prefix = hashlib.sha256(svg.encode()).hexdigest()[:6]
    return re.sub(
        "<[^>]*>", lambda tag: re.sub(r'( id="|url\(#|href="#)', rf"\1s{prefix}", tag[0]), svg
    )


def _short_path(match: re.Match[str]) -> str:
    return " " + " ".join(re.sub(r"(\.\d\d)\d+", r"\1", match[0]).split())


def _without_bare_groups(svg: str) -> str:
    kept: list[bool] = []

    def keep(tag: re.Match[str]) -> str:
        if tag[1] == "</g>":
            return tag[1] if kept.pop() else ""
        bare = re.fullmatch(r'<g id="[^"]*"/?>', tag[1])
        if not tag[1].endswith("/>"):
            kept.append(not bare)
        return "" if bare else tag[1]

    return re.sub(r"\s*(<g [^>]*>|<g>|</g>)", keep, svg)
