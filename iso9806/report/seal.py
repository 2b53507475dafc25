"""Checksums in each page of a PDF, which show an edit whatever template drew the page.

Anyone can compute them, so they say nothing of who issued it.
"""

import hashlib
from typing import Any

DRAWING_KEY, RESULT_KEY = "ISO9806_Drawing", "ISO9806_Result"


def drawing_digest(drawing: bytes, number: int, pages: int) -> str:
    """SHA-256 of a page's content stream and its place in the document."""
    return hashlib.sha256(f"{number}/{pages}\n".encode() + drawing).hexdigest()


def seal_pages(pdf: Any, result: bytes) -> None:
    """Stamp the pages of a `pydyf.PDF` with their own digest and that of the embedded result."""
    import pydyf

    def resolved(reference: bytes) -> Any:
        return pdf.objects[int(reference.split()[0])]

    pages = [resolved(reference) for reference in pdf.page_references]
    result_digest = hashlib.sha256(result).hexdigest()
    for number, page in enumerate(pages, start=1):
        written = pydyf.Stream(resolved(page["Contents"]).stream).data
        drawing = written.partition(b"\nstream\n")[2].removesuffix(b"\nendstream")
        page[DRAWING_KEY] = pydyf.String(drawing_digest(drawing, number, len(pages)))
        page[RESULT_KEY] = pydyf.String(result_digest)
