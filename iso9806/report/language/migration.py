"""Wording from earlier releases: reworded keys, and sentences stored without their template.

Release 0.1.0 stored finished English alone, and so does a plugin that does not use `phrase`.
"""

import re
from collections.abc import Iterable, Iterator
from string import Formatter

from iso9806.wording import Filled

SUCCESSORS = {
    "Traceability": "Files and software",
    "All limits in force": "Limits of the standard, as applied",
}
"""A lab's wording for a key of the catalogue passes to the key that has replaced it."""

_FEWEST_WORDS = 3
"""Shorter entries are labels, which no stored sentence is made from."""
_MOST_SENTENCES = 4
_SENTENCE_END = re.compile(r"(?<=[.!?]) +")


class SentenceMatcher:
    def __init__(self, templates: Iterable[str]) -> None:
        self._patterns: dict[int, list[tuple[str, str, str]]] = {}
        """By number of sentences: each template, its longest literal and its regular expression."""
        # The most specific come first, so that a short template cannot swallow a longer one.
        for english in sorted(templates, key=lambda key: -len(re.sub("{.*?}", "", key))):
            pattern, seen, literals = "", set(), []
            for literal, key, _, _ in Formatter().parse(english):
                literals.append(literal)
                pattern += re.escape(literal)
                if key:
                    pattern += f"(?P={key})" if key in seen else f"(?P<{key}>.*?)"
                    seen.add(key)
            if len("".join(literals).split()) >= _FEWEST_WORDS or english.endswith("."):
                entry = english, max(literals, key=len), pattern
                self._patterns.setdefault(len(_SENTENCE_END.split(english)), []).append(entry)

    def recover(self, text: str) -> Iterator[Filled]:
        pieces = _SENTENCE_END.split(text)
        start = 0
        while start < len(pieces):
            # A template can span sentences, and a value can hold a full stop.
            for end in range(start + 1, min(start + _MOST_SENTENCES, len(pieces)) + 1):
                if known := self._known(" ".join(pieces[start:end]), end - start):
                    yield known
                    break
            else:
                end = start + 1
                yield Filled(None, {"text": pieces[start]})
            start = end

    def _known(self, text: str, sentences: int) -> Filled | None:
        for english, longest, pattern in self._patterns.get(sentences, []):
            if longest in text and (match := re.fullmatch(pattern, text, re.DOTALL)):
                return Filled(english, match.groupdict())
        return None
