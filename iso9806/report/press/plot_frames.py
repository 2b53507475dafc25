"""Empty frames that stand for a template's plots until these are drawn.

Pages can then be laid out while the plots are drawn, and WeasyPrint reads each plot once, as an
image, instead of matching its every element against the page's style sheet.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

_FRAME = re.compile(r'<svg role="img"[^<>]*><image href="(plot:\d+)"[^<>]*/></svg>')
_STYLED = re.compile(r'(<(?:path|text|use)\b[^<>]*?) style="([^"]*)"')
_ATTRIBUTES = ("fill", "stroke", "font-", "text-anchor", "opacity")
"""How the CSS properties begin that SVG also has as attributes."""
_waiting: ContextVar[dict[str, Callable[[], str]] | None] = ContextVar("plots", default=None)


@contextmanager
def postponed_plots() -> Iterator[dict[str, Callable[[], str]]]:
    """What draws each plot that is made inside the block, by the address in its frame."""
    waiting: dict[str, Callable[[], str]] = {}
    token = _waiting.set(waiting)
    try:
        yield waiting
    finally:
        _waiting.reset(token)


def plot_or_frame(draw: Callable[[], str], width: float, height: float) -> str:
    """The frame inside `postponed_plots`, and elsewhere the plot itself. Sizes are in points."""
    waiting = _waiting.get()
    if waiting is None:
        return draw()
    address = f"plot:{len(waiting)}"
    waiting[address] = draw
    return (
        f'<svg role="img" width="{width:f}pt" height="{height:f}pt" '
        f'viewBox="0 0 {width:f} {height:f}">'
        f'<image href="{address}" width="{width:f}" height="{height:f}"/></svg>'
    )


def without_css(plot: str) -> str:
    """With attributes in place of each `style`, which WeasyPrint is slow to parse."""

    def attributes(tag: re.Match[str]) -> str:
        rules = [rule.partition(": ") for rule in tag[2].split("; ")]
        if not all(name.startswith(_ATTRIBUTES) for name, _, _ in rules):
            return tag[0]
        return tag[1] + "".join(f' {name}="{value}"' for name, _, value in rules)

    return _STYLED.sub(attributes, plot)


def filled(html: str, plots: Mapping[str, str]) -> str:
    """`html` with each plot in place of its frame."""
    return _FRAME.sub(lambda frame: plots.get(frame[1], frame[0]), html)
