"""Print any document in the style of the test report.

    appearance = choose_appearance()
    with Chart(appearance, "x, K", "y, W") as chart:
        chart.axes.plot(x, y, **line_style(appearance, 0))
    table = Table(["Name", "Value"], [[symbol("a1"), appearance.numbers.matched(3.512, 0.05)]])
    rendered = render_document("study.html", {"plot": chart.svg, "table": table},
                               stem="study", appearance=appearance)
    write_outputs(folder, rendered.files)     # study.html and study.pdf; print `.messages`

The template lies in `iso9806_templates` and fills the blocks `title` and `content`:

    {% extends "base.html" %}
    {% from "macros.html" import facts, figure, banner %}
    {% block title %}Robustness study{% endblock %}
    {% block content %}
      {{ banner("Valid", "All checks passed.", "good") }}      {# or "mixed", "bad" #}
      {{ facts([("Collector", name)]) }}
      <h2>Results</h2> {{ table }} {{ figure(plot, "Caption") }}   {# wide=true for FULL #}
    {% endblock %}

The base gives the masthead, page x of y and the marked end; an optional `marks` (a list of words)
and `identity` (a string) in the context are printed on every page. Everything is escaped.
Templates also see `n` (`Numbers`), `t` (`Wording`), `symbol`, `Table` and `appearance`.
Plots are in `charts`, spreadsheets in `workbook`.
"""

import gc
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, partial
from importlib import metadata
from pathlib import PurePath
from traceback import extract_tb
from types import ModuleType
from typing import Any

from jinja2 import PackageLoader, StrictUndefined, Template, TemplateError, nodes
from jinja2.sandbox import SandboxedEnvironment
from markupsafe import Markup
from pydantic import BaseModel

from iso9806.errors import InputError, suggestion
from iso9806.report.appearance import Appearance, choose_appearance
from iso9806.report.language.notation import as_html, symbol
from iso9806.report.press import fonts, second_core
from iso9806.report.press.pdf import PANGO_MISSING, Attachment, can_write_pdf
from iso9806.report.press.plot_frames import filled, postponed_plots, without_css
from iso9806.report.press.printing import PrintedPdf, lay_out_ahead, print_pdf
from iso9806.report.tables.printed_table import Table

_FONTS_GO_HERE = "/* fonts */"
_OWN_BLOCKS_FOR = ("report.html", "datasheet.html")
_CONTROL_CHARACTERS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_MISTAKES = (TemplateError, TypeError, ValueError, LookupError, ArithmeticError, AttributeError)
_JINJA_FILENAMES = ("<template>", "<unknown>")
_MODEL_METHODS = frozenset(vars(BaseModel))


@dataclass(frozen=True)
class Rendered:
    files: dict[str, bytes]
    """By file name."""
    messages: list[str] = field(default_factory=list)
    """For the terminal."""


@contextmanager
def _garbage_collection_paused() -> Iterator[None]:
    """Laying out pages makes millions of objects that all stay in use; scanning them is waste."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def render_document(
    template: str,
    context: Mapping[str, Any],
    *,
    stem: str,
    appearance: Appearance | None = None,
    attachments: Sequence[Attachment] = (),
) -> Rendered:
    """`stem`.html and, where Pango is installed, `stem`.pdf.

    Where the template has `<div id="end-of-page-one">`, the part with the class `front` is set
    more densely until all before it fits on the first page. `end-of-page-two` does the same for
    the class `back` and the second page.
    """
    appearance = appearance or choose_appearance()
    return begin_document(template, context, stem, appearance, attachments)()


@_garbage_collection_paused()
def begin_document(
    template: str,
    context: Mapping[str, Any],
    stem: str,
    appearance: Appearance,
    attachments: Sequence[Attachment] = (),
) -> Callable[[], Rendered]:
    """As `render_document`, but the PDF is not waited for until the function returned is called."""
    with postponed_plots() as waiting:
        framed = _html(template, context, appearance)
    second_core.prepare(partial(lay_out_ahead, framed, fonts.font_faces(framed)))
    plots = {name: _CONTROL_CHARACTERS.sub("\ufffd", draw()) for name, draw in waiting.items()}
    html = filled(framed, plots)
    faces = fonts.font_faces(html)
    plots = {name: without_css(plot) for name, plot in plots.items()}
    work = partial(print_pdf, framed, faces, plots, appearance.issued, attachments)
    pdf = second_core.begin(work, lambda: work() if can_write_pdf() else None)
    return _garbage_collection_paused()(lambda: _rendered(stem, html, faces, pdf()))


def _rendered(stem: str, html: str, faces: str, pdf: PrintedPdf | None) -> Rendered:
    files = {f"{stem}.html": html.replace(_FONTS_GO_HERE, faces, 1).encode()}
    if pdf:
        files[f"{stem}.pdf"] = pdf.content
    messages = []
    lacking = " ".join(fonts.lacking(html)[:20])
    if pdf and pdf.has_empty_boxes:
        messages.append(
            f"{stem}.pdf is not valid PDF/A: no font has some of the characters {lacking}, and "
            "they are printed as boxes. Install a font that has them, or replace them."
        )
    elif lacking:
        messages.append(
            f"The bundled fonts lack the characters {lacking}. The PDF takes them "
            "from a font of this computer if there is one; check how they are printed."
        )
    return Rendered(files, messages if pdf else [*messages, PANGO_MISSING])


def _html(name: str, context: Mapping[str, Any], appearance: Appearance) -> str:
    everything = {
        "appearance": appearance,
        "look": appearance,  # The name that labs' templates for 0.1.0 may use.
        "report": appearance.report,
        "t": appearance.wording,
        "n": appearance.numbers,
        "image": appearance.image,
        "marks": [],
        "identity": "",
        "machine_translated": appearance.is_machine_translated,
        "own_style": Markup(appearance.own_text("style.css").replace("</", "<\\/")),
        **context,
    }
    own_blocks = appearance.own_text("blocks.html") if name in _OWN_BLOCKS_FOR else ""
    if not own_blocks:
        html = _environment().get_template(name).render(everything)
    else:
        place = f"{appearance.templates}/blocks.html"
        try:
            html = _extended(name, own_blocks, place).render(everything)
        except _MISTAKES as error:
            # Jinja puts the lines of a template that is given as text into the traceback.
            frames = [f for f in extract_tb(error.__traceback__) if f.filename in _JINJA_FILENAMES]
            line = f", line {frames[-1].lineno}" if frames else ""
            raise InputError(place + line, str(error), "Correct the template.") from None
    return _CONTROL_CHARACTERS.sub("\ufffd", html)


def _extended(name: str, own_blocks: str, place: str) -> Template:
    """Jinja ignores a block that the parent lacks, so a misspelt one is refused here."""
    environment = _environment()
    known = [b for n in ("base.html", *_OWN_BLOCKS_FOR) for b in environment.get_template(n).blocks]
    for block in environment.parse(own_blocks).find_all(nodes.Block):
        if block.name not in known:
            cause = f"there is no block '{block.name}'"
            raise InputError(f"{place}, line {block.lineno}", cause, suggestion(block.name, known))
    return environment.from_string(f'{{% extends "{name}" %}}{own_blocks}')


def _css_string(text: object) -> Markup:
    escaped = (c if c.isalnum() else f"\\{ord(c):06x} " for c in re.sub(r"\s", " ", str(text)))
    return Markup(f'"{"".join(escaped)}"')


def _page_counter(text: str) -> Markup:
    """CSS content from a text with {page} and {pages} in it."""
    parts = re.split(r"\{(pages?)\}", text)
    return Markup(" ").join(
        f"counter({part})" if index % 2 else _css_string(part) for index, part in enumerate(parts)
    )


class _Sandbox(SandboxedEnvironment):
    def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
        """A lab's template reaches neither the disk nor the libraries behind the report."""
        if isinstance(obj, ModuleType):
            foreign = not attr.isupper() and getattr(value, "__module__", None) != obj.__name__
        else:
            foreign = isinstance(obj, BaseModel) and attr in _MODEL_METHODS
        unsafe = foreign or isinstance(value, PurePath)
        return not unsafe and super().is_safe_attribute(obj, attr, value)


@cache
def _environment() -> SandboxedEnvironment:
    environment = _Sandbox(
        loader=PackageLoader("iso9806_templates", "."),
        autoescape=True,
        undefined=StrictUndefined,
    )
    environment.globals.update(
        symbol=symbol, notation=as_html, Table=Table, version=metadata.version("iso9806")
    )
    environment.filters.update(css_string=_css_string, page_counter=_page_counter)
    environment.tests["filled"] = lambda text: bool(text.strip())
    return environment
