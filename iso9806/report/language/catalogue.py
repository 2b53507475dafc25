"""Fixed wording in the report's language. The English text is the key; it is also the fallback."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib import resources
from string import Formatter

from markupsafe import Markup, escape

from iso9806.report.language import names
from iso9806.report.language.migration import SentenceMatcher
from iso9806.report.language.notation import (
    SUBSCRIPT_MARK,
    Numbers,
    as_html,
    as_text,
    notation_of,
    symbol,
)
from iso9806.wording import Filled, parts_of

Entries = Mapping[str, Mapping[str, str]]
"""Per English text, its translation per language."""

MACHINE_TRANSLATED = ("de", "es")

_VERBATIM = re.compile(r"(.*_)?(files?|columns?|place|reason|path|text|plugin|zone)")
_QUANTITY = re.compile(r"[-+±−]?\d[^\n]*")
_DATE = re.compile(r"(?<![\w./-])\d{4}-(?:0[1-9]|1[0-2])-[0-3]\d(?![\w/-]|\.\w)")
_NUMBER = re.compile(r"(?<![\w.:/-])-?\d+(?:\.\d+)?(?:e[-+]?\d+)?(?![\d:-]|\.\d)")


@cache
def built_in_entries() -> Entries:
    files = sorted((resources.files("iso9806_templates") / "catalogue").iterdir(), key=str)
    tables = [tomllib.loads(file.read_text(encoding="utf-8")) for file in files]
    return {english: entry for table in tables for english, entry in table.items()}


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

    def limit(self, key: str) -> str:
        """What a key of `[limits]` is called. A rule's main limit has the rule's name."""
        return self.name(names.LIMITS if key in names.LIMITS else names.RULES, key)

    def message(self, message: str) -> Markup:
        """Sentences stored in a result, in this language. Those of no known template are kept."""
        return Markup(" ").join(map(self._sentence, self._parts(message)))

    def _translated(self, english: str) -> str:
        return self.entries.get(english, {}).get(self.language, english)

    def _parts(self, message: str) -> Iterator[Filled]:
        for part in parts_of(message):
            yield from self._matcher.recover(str(part)) if part.template is None else [part]

    def _sentence(self, part: Filled) -> Markup:
        english = part.template
        if english is None or english not in self.entries:
            return escape(str(part))
        values = {
            key: escape(value) if _is_verbatim(key, english) else self._value(key, value, english)
            for key, value in part.values.items()
        }
        translated = self._translated(english)
        sentence = Markup("").join(
            as_html(_NUMBER.sub(self._number, literal)) + values.get(key or "", "")
            for literal, key, _, _ in Formatter().parse(translated)
        )
        opens_with_signal = translated.startswith("{signal")
        return sentence[:1].upper() + sentence[1:] if opens_with_signal else sentence

    def _value(self, key: str, value: str, template: str) -> Markup:
        """A placeholder's value: keys get their printed names, numbers and dates are localised."""
        items = value.split(", ")
        named = [self._named(key, item, template) for item in items]
        if any(named):
            return Markup(", ").join(name or item for name, item in zip(named, items, strict=True))
        if _QUANTITY.fullmatch(value):
            # "42, 64 °C" would be one temperature to a reader who is used to decimal commas.
            between = "; " if self.numbers.decimal_comma or self.language != "en" else ", "
            value = between.join(_NUMBER.sub(self._number, item) for item in items)
        return escape(_DATE.sub(self._date, names.UNITS.get(value, value)))

    def _named(self, key: str, item: str, template: str) -> str:
        """The printed name if `item` is a parameter, signal, fitter, rule or limit; else empty."""
        if notation_of(item):
            return symbol(item)
        is_limit = key == "name" and "limit" in template
        is_signal = key in ("signal", "signals", "name", "names", "axis") or "_" in item
        nouns: Mapping[str, str] = names.QUANTITIES if is_signal and not is_limit else {}
        if key == "keys" and "settings" not in template:
            nouns = names.STATED
        if item in nouns:
            noun = self.name(nouns, item)
            return noun if self.language == "de" else noun[:1].lower() + noun[1:]
        if key == "fitter" and item in names.FITTERS:
            return self.name(names.FITTERS, item)
        if key in ("name", "limit", "rule") and (item in names.LIMITS or item in names.RULES):
            name = self.name(names.RULES, item) if key == "rule" else self.limit(item)
            return Markup("<i>{}</i>").format(name)
        return ""

    def _date(self, match: re.Match[str]) -> str:
        with suppress(ValueError):
            return self.numbers.date(match[0])
        return match[0]

    def _number(self, match: re.Match[str]) -> str:
        return self.numbers.localised(match[0])

    @cached_property
    def _matcher(self) -> SentenceMatcher:
        return SentenceMatcher(self.entries)
