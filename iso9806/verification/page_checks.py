"""Whether the pages are as they were issued, and print what the embedded result says."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from importlib import metadata
from pathlib import Path

from iso9806.errors import InputError, Iso9806Error
from iso9806.report import names
from iso9806.report.appearance import Appearance, choose_appearance
from iso9806.report.rendering import render_report
from iso9806.report.subject import Described
from iso9806.results.result import Result
from iso9806.verification.outcome import Remark
from iso9806.verification.pdf_contents import (
    PageText,
    Printed,
    read_headings,
    read_pages,
    read_text,
    words,
)
from iso9806.verification.text_comparison import (
    body_departures,
    figures,
    margin_departures,
    without_numbering,
)

_TOPIC = "Printed figures"


def check_seal(printed: Printed, result: bytes) -> Remark:
    faults = []
    for page in printed.pages:
        if page.sealed_digest is None:
            faults.append(f"page {page.number} has no checksum, so iso9806 did not print it")
        elif page.sealed_digest != page.digest:
            faults.append(f"page {page.number} was edited or moved, or pages were added or removed")
        if page.overlays:
            faults.append(f"page {page.number} has something over it: {', '.join(page.overlays)}")
    digest = hashlib.sha256(result).hexdigest()
    if strangers := [str(p.number) for p in printed.pages if p.sealed_result not in (digest, None)]:
        faults.append(f"the embedded result.json is not that of page {', '.join(strangers)}")
    if not printed.pages:
        faults.append("there are no pages")
    if faults:
        return Remark("Pages", "differs", "The PDF was changed after it was printed.", faults)
    return Remark("Pages", "ok", f"The checksums of all {len(printed.pages)} pages agree.")


def check_figures(
    content: bytes,
    place: str,
    printed: Printed,
    result: Result,
    embedded: Mapping[str, bytes],
    templates: Path | None,
) -> Iterator[Remark]:
    """Print the embedded result afresh and compare. `templates` is the user's own folder."""
    appearance = _look(result, printed, templates)
    try:
        again = render_report(result, appearance, embedded).files.get("report.pdf")
    except Iso9806Error:
        raise
    except (LookupError, ValueError, TypeError, ArithmeticError, AttributeError) as error:
        text = "No report can be printed from the embedded result."
        yield Remark(_TOPIC, "differs", text, [f"{type(error).__name__}: {error}"])
        return
    if again is None:
        yield Remark(_TOPIC, "open", "Comparing them needs the Pango library, as printing does.")
        return
    if again == content:
        yield Remark(_TOPIC, "ok", "Printing the result again gives this very file.")
        return
    found, expected = read_text(content, place), read_text(again, place)
    drawings = [[page.digest for page in pdf.pages] for pdf in (printed, read_pages(again, place))]
    if reason := _why_layout_may_differ(result, printed, appearance):
        headings = read_headings(again, place)
        found, expected = (without_numbering(pages, headings) for pages in (found, expected))
        yield from _compare_figures(found, expected, result, appearance, reason)
    else:
        yield _compare_words(found, expected)
    if drawings[0] != drawings[1]:
        text = (
            "They were not compared with the result, since the pages are not drawn exactly alike."
        )
        yield Remark("Plots", "note", text)


def _look(result: Result, printed: Printed, templates: Path | None) -> Appearance:
    """The report's language, paper and date, and none of the files that it names."""
    report = Described.of(result).report
    if templates is None:
        return choose_appearance(report, issued=printed.issued)
    if not report.templates:
        cause = "the report was printed without templates of its own"
        raise InputError(f"--templates {templates}", cause, "Leave this option out.")
    own = report.model_copy(update={"logo": None, "templates": str(templates)})
    return choose_appearance(own, folder=Path(), issued=printed.issued)


def _why_layout_may_differ(result: Result, printed: Printed, appearance: Appearance) -> str | None:
    if printed.version != metadata.version("iso9806"):
        return f"It was printed by another version of iso9806 ({printed.version})."
    if appearance.report.templates and not appearance.templates:
        return "It has the laboratory's own templates, which you can supply with --templates DIR."
    if appearance.own_text("style.css"):
        return "It has the laboratory's own style sheet."
    return None


def _compare_words(found: Sequence[PageText], expected: Sequence[PageText]) -> Remark:
    faults = [*map(str, body_departures(found, expected)), *margin_departures(found, expected)]
    if faults:
        return Remark(_TOPIC, "differs", "The pages do not say what the result says.", faults)
    count = sum(len(figures(page.body)) for page in found)
    return Remark(_TOPIC, "ok", f"Every word and all {count} figures follow from the result.")


def _compare_figures(
    found: Sequence[PageText],
    expected: Sequence[PageText],
    result: Result,
    appearance: Appearance,
    reason: str,
) -> Iterator[Remark]:
    """Other wording is no fault here; the same entry with another value is."""
    departures = list(body_departures(found, expected))
    faults = [str(departure) for departure in departures if departure.is_changed_figure]
    verdict = _verdict_printed(found, expected, result, appearance)
    if verdict not in (result.verdict, None):
        faults.insert(0, f"page 1: the verdict reads {verdict}, the result is {result.verdict}")
    if faults:
        yield Remark(_TOPIC, "differs", "The pages do not say what the result says.", faults)
        return
    unknown = [departure for departure in departures if figures(departure.printed)]
    count = sum(len(figures(departure.printed)) for departure in unknown)
    agreeing = sum(len(figures(page.body)) for page in found) - count
    yield Remark(
        _TOPIC, "ok" if agreeing else "open", f"{agreeing} figures follow from the result."
    )
    places = [f"page {d.page}: {' '.join(figures(d.printed)[:12])}" for d in unknown]
    if not verdict:
        places.insert(0, f"the verdict, which should be {result.verdict}")
    if departures or places:
        text = f"Wording and {count} further figures were not checked against the result. {reason}"
        yield Remark(_TOPIC, "note", text, places)


def _verdict_printed(
    found: Sequence[PageText], expected: Sequence[PageText], result: Result, appearance: Appearance
) -> str | None:
    """The verdict that page one names, if it names one in the catalogue's words."""

    def named(page: PageText) -> set[str]:
        text, verdicts = f" {' '.join(page.body)} ", set()
        wordings = {key: appearance.wording.name(names.VERDICTS, key) for key in names.VERDICTS}
        # The longest first, since "Compliant" is part of another.
        for key, wording in sorted(wordings.items(), key=lambda item: -len(item[1])):
            for spelling in (wording, wording.upper()):
                if (phrase := f" {' '.join(words(spelling))} ") in text:
                    text = text.replace(phrase, " ")
                    verdicts.add(key)
        return verdicts

    printed = named(found[0]) if found else set()
    if result.verdict in printed:
        return result.verdict
    return min(printed - named(expected[0]), default=None)
