"""Sentences that reach the report from the code, and how quantities are written in them."""

import math
from collections.abc import Iterable, Iterator
from string import Formatter
from typing import NamedTuple, Self


class Filled(NamedTuple):
    template: str | None
    """None for text that was not made from a template; it is then the value `text`."""
    values: dict[str, str]

    def __str__(self) -> str:
        parts = Formatter().parse("{text}" if self.template is None else self.template)
        return "".join(literal + self.values.get(key or "", "") for literal, key, _, _ in parts)


class Phrase(str):
    """English text that remembers the templates and values that it was made from."""

    parts: tuple[Filled, ...]

    @classmethod
    def of(cls, parts: Iterable[Filled]) -> Self:
        kept = tuple(parts)
        text = cls(" ".join(map(str, kept)))
        text.parts = kept
        return text


def phrase(template: str, /, **values: object) -> str:
    """Fill a literal template. The report's catalogue translates sentences by their template."""
    formatter, printed = Formatter(), {}
    for _, key, spec, conversion in formatter.parse(template):
        if key:
            value = formatter.convert_field(formatter.get_field(key, (), values)[0], conversion)
            printed[key] = format(value, formatter.vformat(spec or "", (), values))
    english, filled = template.format(**values), Filled(template, printed)
    # They differ if one value is printed in two formats.
    return Phrase.of([filled]) if str(filled) == english else english


def parts_of(text: str) -> Iterator[Filled]:
    if isinstance(text, Phrase):
        yield from text.parts
    elif text:
        yield Filled(None, {"text": text})


def joined(sentences: Iterable[str]) -> str:
    """As `" ".join` of those that are not empty, but they can still be translated."""
    return Phrase.of(part for sentence in sentences for part in parts_of(sentence))


def duration(seconds: float) -> str:
    """Hours and minutes, rounded up so that a shortfall never reads as nothing."""
    hours, minutes = divmod(math.ceil(seconds / 60 - 1e-9), 60)
    if hours and minutes:
        return f"{hours} h {minutes} min"
    return f"{hours} h" if hours else f"{minutes} min"


def to_uncertainty(value: float, u: float) -> str:
    """To the second digit of the uncertainty, for the terminal and the review page."""
    if u <= 0:
        return f"{value:g}"
    decimals = min(1 - math.floor(math.log10(u)), 12)
    return f"{round(value, decimals):z.{max(decimals, 0)}f}"
