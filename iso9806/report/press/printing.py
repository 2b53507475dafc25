"""From a document's HTML to its PDF, with the pages that must not overflow set more densely."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from iso9806.report.press.pdf import Attachment, PageLayout

# The mark at each page's end, and the class that sets its density.
_PAGES_TO_FIT = (("end-of-page-one", "density"), ("end-of-page-two", "back density"))
_MOST_DENSITY = 2

_ahead: dict[tuple[str, str], PageLayout] = {}


@dataclass(frozen=True)
class PrintedPdf:
    content: bytes
    has_empty_boxes: bool


def lay_out_ahead(html: str, faces: str) -> None:
    """Do the part of `print_pdf` that needs no plots."""
    _ahead[html, faces] = _laid_out(html, faces)


def print_pdf(
    html: str,
    faces: str,
    plots: Mapping[str, str],
    issued: datetime.date,
    attachments: Sequence[Attachment],
) -> PrintedPdf:
    layout = _ahead.pop((html, faces), None) or _laid_out(html, faces)
    return PrintedPdf(layout.pdf(issued, attachments, plots), layout.has_empty_boxes)


def _laid_out(html: str, faces: str) -> PageLayout:
    """A long document is laid out once: the densities are tried on its first pages alone."""
    marks = (f'<div id="{end}"></div>' for end, _ in _PAGES_TO_FIT)
    cut = max((html.find(mark) + len(mark) for mark in marks if mark in html), default=len(html))
    first, rest = html[:cut], html[cut:]
    if rest.count("<") < first.count("<"):
        return _fitted(html, faces)[1]
    return PageLayout(_fitted(first, faces)[0] + rest, faces)


def _fitted(html: str, faces: str) -> tuple[str, PageLayout]:
    layout = PageLayout(html, faces)
    for page, (end, name) in enumerate(_PAGES_TO_FIT, start=1):
        if layout.page_of(end) in (page, None):
            continue
        for density in range(1, _MOST_DENSITY + 1):
            dense = html.replace(f'class="{name}-0"', f'class="{name}-{density}"', 1)
            if PageLayout(dense.partition(f'<div id="{end}">')[0], faces).pages == page:
                break
        html, layout = dense, PageLayout(dense, faces)
    return html, layout
