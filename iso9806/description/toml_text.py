"""TOML as people type it and editors save it: decoding, hints for mistakes, and line numbers."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

from iso9806.errors import InputError
from iso9806.inputs import is_unicode, to_utf8, western

MAX_TOML_BYTES = 10_000_000

_STRING = r'"""(?s:.*?)"""|\'\'\'(?s:.*?)\'\'\'|"(?:[^"\n])*"|\'[^\'\n]*\''
_STRING_OR_COMMENT = re.compile(rf"{_STRING}|#[^\n]*")
# A key that takes paths, with its value: a string, or a list of strings.
_PATHS = re.compile(
    r"""(?<![\w"'-])(?:files?|include|logo|templates|weather|photographs)[ \t]*=[ \t]*"""
    r"""(?:"[^"\n]*"|\[(?:"[^"\n]*"|'[^'\n]*'|#[^\n]*|[\s,])*+\])"""
)
# A pattern for the line that the parser refused, and the remedy. The first match counts.
_HINTS = (
    ("[“”„‘’«»]", 'Replace the typographic quotes with straight ones (").'),
    (r"^\s*```", "Remove the code fence."),
    (r"=\s*[-+]?\d+,\d+\s*(#|$)", "Write numbers with a decimal point."),
    (r"=\s*[−–]", "Write the minus sign as a hyphen (-)."),
    (r"=\s*[-+]?[\d.]+\s*(°|m²|m2)\s*(#|$)", "Give the number without its unit."),
    (r"=\s*\d+([-./])\d+\1\d", "Write a date and time like 2026-04-20 08:15:00, with seconds."),
    (r"^\s*\w+\s*:", "Write = in place of the colon."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r'"[^"]*\\', "Write a backslash twice, or put the text in single quotes."),
    (r"=\s*(#|$)", "Give the key a value, or remove it."),
    (
        r"=\s*(?!true|false)[^\W\d]|=\s*[-+\d][\d.:]*\s*[%°a-zA-Z]|=\s*[-+]\d+:",
        "Put text in quotes.",
    ),
)


def decode_toml(content: bytes, place: str) -> str:
    """The text for the parser, with the same lines as the file. `place` names it in errors."""
    if not is_unicode(content):
        # The text is printed in a report, so the code page is not guessed.
        uncommented = re.sub(rb"(?m)^[ \t]*#[^\r\n]*", b"", content)
        if western(uncommented) is None:
            lines = uncommented.splitlines()
            number = next((n for n, line in enumerate(lines, 1) if western(line) is None), 1)
            cause = "this text is neither Unicode nor in the Western European code page"
            raise InputError(f"{place}, line {number}", cause, "Save the file as UTF-8.")
        content = (western(content) or western(uncommented) or "").encode()
    text = to_utf8(content, place).decode()
    # No-break spaces come with text copied from a web page; in a string they are the user's.
    text = re.sub(
        rf"({_STRING_OR_COMMENT.pattern})|[\xa0\u2007\u202f\u3000]", lambda m: m[1] or " ", text
    )
    # In "data\today.csv", \t is not meant as a tab.
    return _PATHS.sub(lambda paths: re.sub(r'"[^"\n]*"', _with_slashes, paths[0]), text)


def _with_slashes(string: re.Match[str]) -> str:
    return re.sub(
        r"\\\\|(\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8})|\\", lambda m: m[1] or "/", string[0]
    )


def table_of(content: bytes, place: str) -> dict[str, Any]:
    """The table in a TOML file's bytes."""
    return parse_toml(decode_toml(content, place), place)


def parse_toml(text: str, place: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cause = str(error)
    remedy = "Correct that line."
    if at := re.search(r" \(at line (\d+), column \d+\)", cause):
        line = text.split("\n")[int(at[1]) - 1]
        place, cause = f"{place}, line {at[1]}", cause.replace(at[0], "")
        remedy = next((hint for sign, hint in _HINTS if re.search(sign, line)), remedy)
    if re.search("twice|overwrite", cause):
        remedy = "Keep one of the two."
    raise InputError(place, f"this is not valid TOML ({cause[:200]})", remedy)


def key_lines(text: str) -> dict[str, int]:
    """The line of each dotted key that begins a line, such as `exclude[2].from`."""
    lines: dict[str, int] = {}
    entries: dict[str, int] = {}
    table, depth = "", 0
    bare = _STRING_OR_COMMENT.sub(lambda match: '""' + "\n" * match[0].count("\n"), text)
    for number, line in enumerate(bare.split("\n"), start=1):
        if depth == 0 and (header := re.match(r"\s*(\[\[?)([^\]]*)\]", line)):
            table = header[2].replace(" ", "")
            if header[1] == "[[":
                entries[table] = entries.get(table, 0) + 1
                table += f"[{entries[table]}]"
            table += "."
        elif depth == 0 and (key := re.match(r"\s*([\w. -]+?)\s*=", line)):
            lines[table + key[1].replace(" ", "")] = number
        depth += sum(map(line.count, "[{")) - sum(map(line.count, "]}"))
    return lines


def line_of(key: str, lines: Mapping[str, int]) -> int | None:
    """The line of the key, or of the inline table or list that holds it."""
    while key and key not in lines:
        key = key[: max(key.rfind("."), key.rfind("["), 0)]
    return lines.get(key)
