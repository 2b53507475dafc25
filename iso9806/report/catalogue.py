"""Fixed wording in the report's language. The English text is the key; it is also the fallback."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib import resources
from string import Formatter

from markupsafe import Markup, escape

from iso9806.report import names
from iso9806.report.notation import SUBSCRIPT_MARK, Numbers, as_html, as_text, notation_of, symbol

Entries = Mapping[str, Mapping[str, str]]
"""Per English text, its translation per language."""

MACHINE_TRANSLATED = ("de", "es")

_VERBATIM = re.compile(r"(.*_)?(files?|columns?|place|reason|path|text|plugin|zone)")
_QUANTITY = re.compile(r"[-+±−]?\d[^\n]*")
_NUMBER = re.compile(r"(?<![\w.:/-])-?\d+(?:\.\d+)?(?:e[-+]?\d+)?(?![\d:-]|\.\d)")
_FEWEST_WORDS = 3
"""Shorter entries are labels, which no stored sentence is made from."""
_SENTENCE_END = re.compile(r"(?<=[.!?]) +")


@cache
def built_in_entries() -> Entries:
    file = resources.files("iso9806_templates") / "catalogue.toml"
    return tomllib.loads(file.read_text(encoding="utf-8"))


def placeholders(template: str) -> set[str]:
    return {name for _, name, _, _ in Formatter().parse(template) if name is not None}


def _is_verbatim(key: str, template: str) -> bool:
    """Whether a placeholder holds the user's own words, which are never altered."""
    return bool(_VERBATIM.fullmatch(key)) or f"'{{{key}}}'" in template


@dataclass(frozen=True)
class Wording:
    language: str = "en"
    numbers: Numbers = field(default_factory=Numbers)
    entries: Entries = field(default_factory=built_in_entries)

    def __call__(self, english: str, /, **values: object) -> Markup:
        """Fixed wording as HTML. The values are escaped, unless they are `Markup`."""
        return as_html(self._translated(english)).format(**values)

    def text(self, english: str, /, **values: object) -> str:
        """Fixed wording without markup, for a workbook or a page margin."""
        return as_text(self._translated(english)).format(**values)

    def label(self, english: str, /, **values: object) -> str:
        """Fixed wording for a `Chart`."""
        return as_text(self._translated(english), SUBSCRIPT_MARK).format(**values)

    def name(self, known: Mapping[str, str], key: str) -> str:
        """What one of the tables in `names` calls `key`; an unknown key stays as it is."""
        return self.text(known[key]) if key in known else key

    def message(self, message: str) -> Markup:
        """Sentences stored in a result, in this language. Those of no known template are kept."""
        return Markup(" ").join(self._sentences(message))

    def _translated(self, english: str) -> str:
        return self.entries.get(english, {}).get(self.language, english)

    def _sentences(self, message: str) -> Iterator[Markup]:
        pieces = _SENTENCE_END.split(message)
        start = 0
        while start < len(pieces):
            # A template can span sentences, and a value can hold a full stop.
            for end in range(start + 1, min(start + 4, len(pieces)) + 1):
                if (known := self._known(" ".join(pieces[start:end]), end - start)) is not None:
                    yield known
                    break
            else:
                end = start + 1
                yield escape(pieces[start])
            start = end

    def _known(self, text: str, sentences: int) -> Markup | None:
        for english, longest, pattern in self._patterns.get(sentences, []):
            if longest in text and (match := re.fullmatch(pattern, text, re.DOTALL)):
                values = {
                    key: escape(value) if _is_verbatim(key, english) else self._value(key, value)
                    for key, value in match.groupdict().items()
                }
                parts = Formatter().parse(self._translated(english))
                return Markup("").join(
                    as_html(_NUMBER.sub(self._number, literal)) + values.get(key or "", "")
                    for literal, key, _, _ in parts
                )
        return None

    def _value(self, key: str, value: str) -> Markup:
        if key == "name" and value in ("density", "heat_capacity"):
            noun = self.name(names.QUANTITIES, value)
            return escape(noun if self.language == "de" else noun.lower())
        items = value.split(", ")
        if all(notation_of(item) for item in items):
            return Markup(", ").join(symbol(item) for item in items)
        if _QUANTITY.fullmatch(value):
            between = "; " if self.numbers.decimal_comma else ", "
            return escape(between.join(_NUMBER.sub(self._number, item) for item in items))
        return escape(names.UNITS.get(value, value))

    def _number(self, match: re.Match[str]) -> str:
        return self.numbers.localised(match[0])

    @cached_property
    def _patterns(self) -> dict[int, list[tuple[str, str, str]]]:
        """By number of sentences: each template, its longest literal and its regular expression.

        The most specific come first, so that a short template cannot swallow a longer one.
        """
        found: dict[int, list[tuple[str, str, str]]] = {}
        for english in sorted(self.entries, key=lambda key: -len(re.sub("{.*?}", "", key))):
            pattern, seen, literals = "", set(), []
            for literal, key, _, _ in Formatter().parse(english):
                literals.append(literal)
                pattern += re.escape(literal)
                if key:
                    pattern += f"(?P={key})" if key in seen else f"(?P<{key}>.*?)"
                    seen.add(key)
            if len("".join(literals).split()) >= _FEWEST_WORDS or english.endswith("."):
                sentences = len(_SENTENCE_END.split(english))
                found.setdefault(sentences, []).append((english, max(literals, key=len), pattern))
        return found
