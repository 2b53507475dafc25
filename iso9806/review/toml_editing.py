"""Change one setting of a TOML file, and leave every other line as it is, byte for byte."""

import codecs
import contextlib
import copy
import difflib
import re
import tomllib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from iso9806.description.toml_text import decode_toml, table_of
from iso9806.errors import InputError
from iso9806.inputs import is_unicode

Table = dict[str, Any]

_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_LINE = re.compile(r"[^\r\n]*(?:\r\r\n|\r\n|\r|\n)|[^\r\n]+")


def with_value(content: bytes, place: str, path: Sequence[str], value: Any) -> bytes:
    """With the key at `path` set to `value`."""
    expected = table_of(content, place)
    _put(expected, path, value)

    def attempts(sections: list[str]) -> Iterator[list[str]]:
        for number, section in enumerate(sections):
            header = _header(section) if number else ()
            has_next_key = _holds(tomllib.loads(section), path[: len(header) + 1])
            if header == tuple(path[:-1]) or (
                header == tuple(path[: len(header)]) and has_next_key
            ):
                yield _edited(sections, number, lambda document: _put(document, path, value))
        table: Table = {}
        _put(table, path, value)
        yield _appended(sections, tomlkit.dumps(table))

    return _first_right(content, place, ".".join(path), expected, attempts)


def with_entry(content: bytes, place: str, key: str, entry: Table) -> bytes:
    """With one more `[[key]]`, after the others or else at the end of the file."""
    expected = table_of(content, place)
    expected[key] = [*expected.get(key, []), entry]

    def attempts(sections: list[str]) -> Iterator[list[str]]:
        if key in tomllib.loads(sections[0]):
            yield _edited(sections, 0, lambda document: document[key].append(entry))
        after = max(_entries(sections, key), default=len(sections) - 1) + 1
        head, rest = sections[:after], sections[after:]
        body, comments = _split_off_comments(head[-1]) if rest else (head[-1], "")
        yield [*_appended([*head[:-1], body], tomlkit.dumps({key: [entry]})), comments, *rest]

    return _first_right(content, place, key, expected, attempts)


def without_entry(content: bytes, place: str, key: str, index: int) -> bytes:
    """Without that `[[key]]`. The comments above and below it stay."""
    expected = table_of(content, place)
    del expected[key][index]
    is_inline = key in tomllib.loads(_sections(decode_toml(content, place))[0])
    if not expected[key] and not is_inline:
        del expected[key]

    def attempts(sections: list[str]) -> Iterator[list[str]]:
        if is_inline:
            yield _edited(sections, 0, lambda document: document[key].pop(index))
        else:
            number = _entries(sections, key)[index]
            before = "".join(sections[:number])
            before = before[:-1] if before.endswith("\n\n") else before
            yield [before, _split_off_comments(sections[number])[1], *sections[number + 1 :]]

    return _first_right(content, place, key, expected, attempts)


def _first_right(
    content: bytes,
    place: str,
    key: str,
    expected: Table,
    attempts: Callable[[list[str]], Iterator[list[str]]],
) -> bytes:
    """An edit counts only if the file then reads back as exactly the table that was meant."""
    text = decode_toml(content, place)
    for sections in attempts(_sections(text)):
        with contextlib.suppress(InputError):
            edited = _transferred(content, text, "".join(sections))
            if table_of(edited, place) == expected:
                return edited
    cause = "it is written in a form that the page cannot change safely"
    raise InputError(f"{place}, key {key}", cause, "Make this change in a text editor.")


def _sections(text: str) -> list[str]:
    """The keys before the first header, then each header with its keys.

    tomlkit is given one at a time, because it regroups tables that stand apart in a whole file.
    """
    sections, start = [], 0
    for header in re.finditer(r"(?m)^[ \t]*\[", text):
        with contextlib.suppress(tomllib.TOMLDecodeError):  # The bracket is inside a value.
            tomllib.loads(text[start : header.start()])
            sections.append(text[start : header.start()])
            start = header.start()
    return [*sections, text[start:]]


def _header(section: str) -> tuple[str, ...]:
    table, names = tomllib.loads(section.partition("\n")[0]), []
    while isinstance(table, dict) and table:
        name, table = table.popitem()
        names.append(name)
    return tuple(names)


def _entries(sections: list[str], key: str) -> list[int]:
    return [n for n, section in enumerate(sections) if n and _header(section) == (key,)]


def _split_off_comments(section: str) -> tuple[str, str]:
    """Blank lines and comments at a section's end usually belong to the next header."""
    lines = _LINE.findall(section)
    end = max((n + 1 for n, line in enumerate(lines) if line.strip()[:1] not in "#"), default=0)
    return "".join(lines[:end]), "".join(lines[end:])


def _edited(sections: list[str], number: int, change: Callable[[Any], object]) -> list[str]:
    body, comments = _split_off_comments(sections[number])
    try:
        document = tomlkit.parse(body)
        change(document)
    except TOMLKitError:
        return sections
    return [*sections[:number], tomlkit.dumps(document), comments, *sections[number + 1 :]]


def _appended(sections: list[str], new: str) -> list[str]:
    text = "".join(sections)
    return [text, "\n" * (2 - min(len(text) - len(text.rstrip("\n")), 2)), new]


def _holds(table: Any, path: Sequence[str]) -> bool:
    return not path or (
        isinstance(table, dict) and path[0] in table and _holds(table[path[0]], path[1:])
    )


def _put(table: Any, path: Sequence[str], value: Any) -> None:
    if len(path) > 1 and isinstance(table.get(path[0]), dict):
        _put(table[path[0]], path[1:], value)
        return
    for name in reversed(path[1:]):
        value = {name: value}
    table[path[0]] = copy.deepcopy(value)


def _transferred(content: bytes, old: str, new: str) -> bytes:
    """The change from `old` to `new`, made in the file's own encoding and line ends.

    `old` is the file as the program reads it, which has the same lines but not the same bytes.
    """
    codec = next((name for name in _WIDE if content.startswith("\ufeff".encode(name))), "utf-8")
    mark = "\ufeff".encode(codec) if codec in _WIDE else codecs.BOM_UTF8
    mark = mark if content.startswith(mark) else b""
    errors = "surrogatepass" if codec in _WIDE else "surrogateescape"
    original = _LINE.findall(content[len(mark) :].decode(codec, errors))
    ending = "\r\n" if original and original[0].endswith("\r\n") else "\n"
    after, lines = _LINE.findall(new), []
    matcher = difflib.SequenceMatcher(None, _LINE.findall(old), after, autojunk=False)
    for change, first, last, start, stop in matcher.get_opcodes():
        if change == "equal":
            lines += original[first:last]
        else:
            added = "".join(after[start:stop]).replace("\n", ending)
            lines.append(added if is_unicode(content) else _escaped(added))
    return mark + "".join(lines).encode(codec, errors)


def _escaped(text: str) -> str:
    """A file in a code page gets other characters as TOML's escapes."""

    def escape(match: re.Match[str]) -> str:
        code = ord(match[0])
        return f"\\u{code:04x}" if code < 0x10000 else f"\\U{code:08x}"

    return re.sub(r"[^\x00-\x7f]", escape, text)
