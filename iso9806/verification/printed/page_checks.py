"""Whether the pages are as they were issued, with nothing laid over them."""

import hashlib
from collections.abc import Iterator

from iso9806.verification.outcome import Remark
from iso9806.verification.printed.pdf_contents import Page, Printed

CHANGED = "The PDF was changed after it was printed."


def check_seal(printed: Printed, result: bytes | None, *, resources_sealed: bool = True) -> Remark:
    """`resources_sealed` is false for a release whose checksums left out fonts and plots' parts."""
    faults = [
        f"page {page.number} {fault}"
        for page in printed.pages
        for fault in _faults(page, resources_sealed)
    ]
    digest = None if result is None else hashlib.sha256(result).hexdigest()
    if pages := ", ".join(str(p.number) for p in printed.pages if p.sealed_result != digest):
        state = "is missing; it belongs to" if result is None else "does not belong to"
        faults.append(f"the embedded result.json {state} page {pages}")
    if not printed.pages:
        faults.append("there are no pages")
    if faults:
        return Remark("Pages", "differs", CHANGED, faults)
    text = f"The checksums of all {len(printed.pages)} pages agree."
    if not resources_sealed:
        text += " In that release they did not cover fonts, images and the plots' labels."
    return Remark("Pages", "ok", text)


def _faults(page: Page, resources_sealed: bool) -> Iterator[str]:
    if page.sealed_digest is None:
        yield "has no checksum, so iso9806 did not print it"
    elif page.sealed_digest != page.digest:
        yield "was edited or moved, or pages were added or removed"
    elif page.sealed_resources != page.resources and (resources_sealed or page.sealed_resources):
        yield "has other fonts, images or parts of plots than it was printed with"
    # A label that ends in a subscript is printed with an empty part, which the checksum confirms.
    if page.emptied_parts and page.sealed_resources != page.resources:
        yield f"has lost {page.emptied_parts} of its plots' labels or images"
    if page.overlays:
        yield f"has something over it: {', '.join(page.overlays)}"


def check_stamps(printed: Printed) -> Iterator[Remark]:
    """A signer chooses what the stamp shows, so it may stand only where the page is blank."""
    for page in printed.pages:
        for stamp in page.stamps:
            where, count = f"A signature's stamp on page {page.number}", len(stamp.figures)
            if stamp.covers:
                text = f"{where} covers printed text or a plot. It must be in a blank space."
                yield Remark("Stamp", "differs", text, unchecked=count)
            elif count and page.number == 1:
                text = f"{where} shows figures other than a date, which cannot be checked."
                yield Remark("Stamp", "open", text, stamp.figures, unchecked=count)
            else:
                text = f"{where} stands in a blank space. What it shows was not checked."
                summary = (
                    f"The stamp on page {page.number} was added by a signer, and was not checked."
                )
                yield Remark("Stamp", "note", text, summary=summary, unchecked=count)
