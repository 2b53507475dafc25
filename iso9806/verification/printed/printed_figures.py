"""Whether the pages print what the embedded result says.

Whichever release, templates or logo a PDF claims, each figure on page one must be accounted for.
"""

import re
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import metadata
from itertools import pairwise
from pathlib import Path
from typing import Any

from iso9806.errors import InputError
from iso9806.report.appearance import Appearance, choose_appearance
from iso9806.report.language import names
from iso9806.report.language.notation import Numbers
from iso9806.report.rendering import render_report
from iso9806.report.subject import Described
from iso9806.results.result import Result
from iso9806.verification.earlier.layouts import ReleasedLayout, released_layout
from iso9806.verification.outcome import Remark, shortened
from iso9806.verification.printed.pdf_contents import (
    PageText,
    Printed,
    read_headings,
    read_pages,
    read_text,
    words,
)
from iso9806.verification.printed.text_comparison import (
    body_departures,
    count_figures,
    figures,
    margin_departures,
    numerals,
    run_together,
    without_numbering,
)

_TOPIC = "Printed figures"
_TAGS = re.compile(r"<[^>]*>|\{[%{#].*?[%}#]\}")
"""Of HTML and of Jinja."""
_DISAGREE = "The pages do not agree with the embedded result."


@dataclass(frozen=True)
class _Reading:
    """A report's pages, with what its result says of them."""

    pages: Sequence[PageText]
    pictures: int
    """On page one."""
    verdict: str
    appearance: Appearance


def check_figures(
    content: bytes,
    place: str,
    printed: Printed,
    result: Result,
    stored: Mapping[str, Any],
    embedded: Mapping[str, bytes],
    templates: Path | None,
) -> list[Remark]:
    """`stored` is the embedded JSON as it stands, and `templates` the user's own folder."""
    if not printed.pages:
        return []
    appearance, pages = _appearance_of(result, printed, templates), read_text(content, place)
    found = _Reading(pages, printed.pages[0].pictures, result.verdict, appearance)
    try:
        if layout := released_layout(stored):
            own = tomllib.loads(appearance.own_text("catalogue.toml"))
            return list(_against_layout(found, layout(stored, appearance.issued, own)))
        again = render_report(result, appearance, embedded).files.get("report.pdf")
    except (LookupError, ValueError, TypeError, ArithmeticError, AttributeError) as error:
        text = "No report can be printed from the embedded result."
        return [Remark(_TOPIC, "differs", text, [f"{type(error).__name__}: {error}"])]
    if again is None:
        text = "Comparing them needs the Pango library, as printing does."
        return [Remark(_TOPIC, "open", text, unchecked=count_figures(pages))]
    if again == content:
        return [Remark(_TOPIC, "ok", "Printing the result again gives exactly this file.")]
    release = result.provenance.versions.get("iso9806", "unknown")
    return list(_against_reprint(found, printed, again, place, release))


def _appearance_of(result: Result, printed: Printed, templates: Path | None) -> Appearance:
    """The report's language, paper and date, and none of the files that it names."""
    report = Described.of(result).report
    issued = report.date or printed.issued
    if templates is None:
        appearance = choose_appearance(report, issued=issued)
        if printed.language != report.language:
            return appearance
        # Without the lab's catalogue its own language gets English words, but keeps its dates.
        numbers = Numbers.of_language(report.language, report.decimal_comma)
        return replace(appearance, wording=replace(appearance.wording, numbers=numbers))
    if not report.templates:
        cause = "the report was printed without templates of its own"
        raise InputError(f"--templates {templates}", cause, "Leave this option out.")
    own = report.model_copy(update={"logo": None, "templates": str(templates)})
    return choose_appearance(own, folder=Path(), issued=issued)


def _against_reprint(
    found: _Reading, printed: Printed, again: bytes, place: str, release: str
) -> Iterator[Remark]:
    """For a report that today's templates print; `again` is what they give."""
    appearance = found.appearance
    expected, drawn = read_text(again, place), read_pages(again, place)
    faults = [*map(str, body_departures(found.pages, expected))]
    faults += margin_departures(found.pages, expected)
    alike = [page.digest for page in printed.pages] == [page.digest for page in drawn.pages]
    if alike:
        faults += [
            f"page {number}: the plots have other labels"
            for number, (one, other) in enumerate(zip(found.pages, expected, strict=True), start=1)
            if (one.drawn, one.masthead) != (other.drawn, other.masthead)
        ]
    if not faults:
        count = count_figures(found.pages)
        yield Remark(_TOPIC, "ok", f"Every word and all {count} figures follow from the result.")
    elif _may_print_other_words(appearance):
        headings = read_headings(again, place)
        pages, wanted = (without_numbering(p, headings) for p in (found.pages, expected))
        departures = list(body_departures(pages, wanted))
        if changed := [str(d) for d in departures if d.is_changed_figure]:
            yield Remark(_TOPIC, "differs", _DISAGREE, changed)
            return
        verdicts = {key: appearance.wording.name(names.VERDICTS, key) for key in names.VERDICTS}
        yield _among_own_blocks(found, expected[0], verdicts)
        if count := sum(len(figures(d.printed)) for d in departures if d.page > 1):
            text = f"{count} figures in the laboratory's own text were not checked."
            yield Remark("Further pages", "note", f"{text} {_remedy(appearance)}", unchecked=count)
    elif release != metadata.version("iso9806"):
        text = (
            f"They are not what this release prints. If iso9806 {release} printed them, verify "
            "with that release: its layout is not known here."
        )
        yield Remark(_TOPIC, "open", text, faults, unchecked=count_figures(found.pages))
    else:
        yield Remark(_TOPIC, "differs", _DISAGREE, faults)
    yield from _drawings_on_page_one(found, expected[0], drawn.pages[0].pictures)
    if not alike:
        text = "They were not checked, because printing again gives a slightly different layout."
        yield Remark("Plots", "note", text)


def _may_print_other_words(appearance: Appearance) -> bool:
    """Whether the lab's templates were not given, or have a style sheet, which can move text."""
    if appearance.templates:
        return bool(appearance.own_text("style.css"))
    return bool(appearance.report.templates)


def _against_layout(found: _Reading, layout: ReleasedLayout) -> Iterator[Remark]:
    """For a report of an earlier release, which today's templates cannot print again."""
    front, first = PageText(words(layout.front()), words(layout.margins())), found.pages[0]
    text = run_together([word for page in found.pages for word in page.body])
    wanted, own = run_together(front.body), bool(found.appearance.report.templates)
    # A long front runs on to page two.
    exact = text.startswith(wanted) and len(run_together(first.body)) <= len(wanted)
    position = len(wanted) if exact else 0
    checked = len(figures(front.body if exact else first.body))
    faults = []
    for row in map(words, layout.rows()):
        if (at := text.find(run_together(row), position)) < 0:
            faults.append(f"this row is not printed: {shortened(' '.join(row))}")
        else:
            position, checked = at + len(run_together(row)), checked + len(figures(row))
    faults += margin_departures(found.pages, [front])
    if not exact and not own:
        faults[:0] = [*map(str, body_departures([first], [front]))] or ["page 1 has other words"]
    if faults and not own:
        yield Remark(_TOPIC, "differs", _DISAGREE, faults)
        return
    if exact:
        said = f"Every word of page one, and {checked} figures in all, follow from the result."
        yield Remark(_TOPIC, "ok", said)
    else:
        yield _among_own_blocks(found, front, layout.verdicts)
    yield from _drawings_on_page_one(found, PageText([], []), 0)
    count = max(count_figures(found.pages) - checked, 0)
    said = (
        f"Their wording, their plots and {count} figures outside the main tables were not compared "
        f"with the result. iso9806 {layout.release}, which printed them, can do so."
    )
    yield Remark("Further pages", "note", said, faults, unchecked=count)


def _among_own_blocks(found: _Reading, front: PageText, verdicts: Mapping[str, str]) -> Remark:
    """Page one may have other wording, but no figure without its built-in label.

    Only a figure that stands in the supplied blocks, beside the same word, needs none.
    """
    first, appearance = found.pages[0], found.appearance
    departures = list(body_departures([first], [front]))
    faults = [str(departure) for departure in departures if departure.is_changed_figure]
    named = _verdicts_named(first, verdicts)
    if wrong := sorted(named - _verdicts_named(front, verdicts)):
        faults.insert(0, f"page 1: the verdict reads {wrong[0]}, the result is {found.verdict}")
    if faults:
        return Remark(_TOPIC, "differs", _DISAGREE, faults)
    literal = set(pairwise(words(_TAGS.sub(" ", appearance.own_text("blocks.html")))))
    unknown = []
    for departure in departures:
        passage = [*departure.before[-1:], *departure.printed, *departure.after[:1]]
        known = {word for pair in pairwise(passage) if pair in literal for word in pair}
        unknown += [word for word in numerals(departure.printed) if word not in known]
        unknown += numerals(departure.after)
    lacking = [f"page 1: {' '.join(unknown[:30])}"] if unknown else []
    if found.verdict not in named:
        lacking.append(f"the verdict, which should be {found.verdict}")
    if lacking:
        text = f"These were not checked against the result. {_remedy(appearance)}"
        return Remark(_TOPIC, "open", text, lacking, unchecked=len(unknown))
    text = "The verdict and every figure on page one agree. The lab's own text was not checked."
    return Remark(_TOPIC, "ok", text)


def _remedy(appearance: Appearance) -> str:
    if appearance.templates:
        return "Verify with the release that printed it, and with the templates used then."
    return "The laboratory used its own templates. Give their folder with --templates DIR."


def _verdicts_named(page: PageText, verdicts: Mapping[str, str]) -> set[str]:
    text, named = f" {' '.join(page.body)} ", set()
    # The longest first, since "Compliant" is part of another.
    for key, wording in sorted(verdicts.items(), key=lambda item: -len(item[1])):
        for spelling in (wording, wording.upper()):
            if (phrase := f" {' '.join(words(spelling))} ") in text:
                text = text.replace(phrase, " ")
                named.add(key)
    return named


def _drawings_on_page_one(found: _Reading, expected: PageText, pictures: int) -> Iterator[Remark]:
    """Text at another scale, or an image, could lie over a figure."""
    first, report = found.pages[0], found.appearance.report
    has_own_images = bool(report.logo or report.templates)

    def drawn(page: PageText) -> Counter[str]:
        return Counter(numerals(page.drawn + ([] if has_own_images else page.masthead)))

    if strange := list((drawn(first) - drawn(expected)).elements()):
        text = "Page one has figures in a drawing that does not come from the result."
        yield Remark(_TOPIC, "open", text, [" ".join(strange[:30])], unchecked=len(strange))
    elif found.pictures > pictures and not has_own_images:
        yield Remark(_TOPIC, "open", "Page one has an image that does not come from the result.")
