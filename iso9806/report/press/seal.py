"""Checksums in each page of a PDF, which show an edit whatever template drew the page.

Anyone can compute them, so they do not show who issued it. Never change how they are computed,
since issued reports depend on it. To cover more, add a new key.
"""

import hashlib
import io
import re
from typing import Any

DRAWING_KEY, RESOURCES_KEY, RESULT_KEY = "ISO9806_Drawing", "ISO9806_Resources", "ISO9806_Result"

_NAME = re.compile(rb"/[^\s/\[\]<>()]+")
# How a stream is stored, which changes when another program saves the file.
_STORAGE = ("/Length", "/Filter", "/DecodeParms", "/DL")
_GEOMETRY = ("/MediaBox", "/Group")


def drawing_digest(drawing: bytes, number: int, pages: int) -> str:
    """SHA-256 of a page's content stream and its place in the document."""
    return hashlib.sha256(f"{number}/{pages}\n".encode() + drawing).hexdigest()


def drawing_of(page: Any) -> bytes:
    """The content stream of a page that pypdf has read."""
    contents = page["/Contents"] if "/Contents" in page else []  # noqa: SIM401 (`get` is unresolved)
    parts = contents if isinstance(contents, list) else [contents]
    return b"\n".join(part.get_object().get_data() for part in parts)


def used_resources(owner: Any, drawing: bytes) -> dict[str, dict[str, Any]]:
    """The fonts, images, forms and so on that `drawing` names, by kind; and all colour spaces."""
    names = {name.decode("latin-1") for name in _NAME.findall(drawing)}
    kinds = owner["/Resources"] if "/Resources" in owner else {}  # noqa: SIM401
    used = {
        kind: {name: item for name, item in table.items() if name in names or kind == "/ColorSpace"}
        for kind in kinds
        if isinstance(table := kinds[kind], dict)
    }
    return {kind: table for kind, table in used.items() if table}


class ResourceDigests:
    """SHA-256 of all that a page draws with, however the file numbers or compresses it."""

    def __init__(self) -> None:
        self._known: dict[int, bytes] = {}

    def of_page(self, page: Any) -> str:
        geometry = {key: page[key] for key in _GEOMETRY if key in page}
        return self._digest(geometry | used_resources(page, drawing_of(page))).hex()

    def _digest(self, item: Any) -> bytes:
        from pypdf.generic import IndirectObject, StreamObject

        if isinstance(item, IndirectObject):
            if item.idnum not in self._known:
                self._known[item.idnum] = b"itself"
                self._known[item.idnum] = self._digest(item.get_object())
            return self._known[item.idnum]
        if isinstance(item, StreamObject):
            entries = {key: value for key, value in item.items() if key not in _STORAGE}
            if "/Resources" in entries:
                entries["/Resources"] = used_resources(item, item.get_data())
            content = b"stream" + self._digest(entries) + item.get_data()
        elif isinstance(item, dict):
            pairs = sorted(item.items(), key=lambda pair: pair[0])
            content = b"table" + b"".join(self._digest(part) for pair in pairs for part in pair)
        elif isinstance(item, list):
            content = b"list" + b"".join(map(self._digest, item))
        elif isinstance(item, int | float):
            content = f"number{item + 0.0:.9g}".encode()
        else:
            plain = item if isinstance(item, str | bytes) else getattr(item, "value", None)
            content = b"text" + (plain if isinstance(plain, bytes) else str(plain).encode())
        return hashlib.sha256(content).digest()


class _Unwritten:
    """Lets pypdf read the objects of a `pydyf.PDF`, so that sealing and checking share code."""

    strict = False

    def __init__(self, pdf: Any) -> None:
        self._objects = pdf.objects
        self._read: dict[int, Any] = {}

    def get_object(self, reference: Any) -> Any:
        from pypdf.generic import read_object

        number = reference if isinstance(reference, int) else reference.idnum
        if number not in self._read:
            source: Any = self
            written = io.BytesIO(self._objects[number].data + b"\nendobj\n")
            self._read[number] = read_object(written, source)
        return self._read[number]


def seal_pages(pdf: Any, result: bytes | None) -> None:
    """Stamp the pages of a `pydyf.PDF` with their digests and that of the embedded result."""
    import pydyf

    reader, resources = _Unwritten(pdf), ResourceDigests()
    objects = [int(reference.split()[0]) for reference in pdf.page_references]
    of_result = {} if result is None else {RESULT_KEY: hashlib.sha256(result).hexdigest()}
    for number, index in enumerate(objects, start=1):
        page = reader.get_object(index)
        digests = {
            DRAWING_KEY: drawing_digest(drawing_of(page), number, len(objects)),
            RESOURCES_KEY: resources.of_page(page),
            **of_result,
        }
        pdf.objects[index].update({key: pydyf.String(text) for key, text in digests.items()})
