"""The words on the pages against the words that the result gives, wherever the pages break."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from difflib import SequenceMatcher

from iso9806.verification.outcome import shortened
from iso9806.verification.printed import PageText

_FIGURE = re.compile(r"\d+(?:[.,]\d+)?")
_SIGNS = ("−", "-", "+")
# Words on each side that must read the same for two figures to be the same entry.
_SURROUNDINGS = 6
_QUOTED = 4


@dataclass(frozen=True)
class Departure:
    page: int
    before: list[str]
    printed: list[str]
    expected: list[str]
    is_changed_figure: bool
    """The same entry with another value, as opposed to other wording or layout."""

    def __str__(self) -> str:
        before, printed, expected = (
            shortened(" ".join(part), 60) for part in (self.before, self.printed, self.expected)
        )
        where = f"page {self.page}, after '{before}'" if before else f"page {self.page}"
        if not expected:
            return f"{where}: '{printed}' does not come from the result"
        if not printed:
            return f"{where}: '{expected}' is missing"
        return f"{where}: '{printed}' is printed, the result gives '{expected}'"


def figures(words: Sequence[str]) -> list[str]:
    return [word for word in words if _FIGURE.fullmatch(word)]


def body_departures(
    printed: Sequence[PageText], expected: Sequence[PageText]
) -> Iterator[Departure]:
    found, wanted = _Flow(printed), _Flow(expected)
    if found.words == wanted.words:
        return
    matcher = SequenceMatcher(None, found.words, wanted.words, autojunk=False)
    for tag, start, stop, wanted_start, wanted_stop in matcher.get_opcodes():
        one, other = found.words[start:stop], wanted.words[wanted_start:wanted_stop]
        if tag == "equal" or _is_broken_word(one, other):
            continue
        if (not other and found.repeats_heading(start, stop)) or (
            not one and wanted.repeats_heading(wanted_start, wanted_stop)
        ):
            continue
        same_entry = _same_but_for_figures(
            found.around(start, stop), wanted.around(wanted_start, wanted_stop)
        )
        yield Departure(
            found.page_at(start),
            found.words[max(start - _QUOTED, 0) : start],
            one,
            other,
            same_entry and not _is_rounded(one, other),
        )


def margin_departures(printed: Sequence[PageText], expected: Sequence[PageText]) -> Iterator[str]:
    """The running heads are alike on every page, but for its number."""
    wanted = Counter(expected[0].margins) - Counter(["1", str(len(expected))])
    for number, page in enumerate(printed, start=1):
        if Counter(page.margins) != wanted + Counter([str(number), str(len(printed))]):
            yield f"page {number}: the margins read '{shortened(' '.join(page.margins))}'"


class _Flow:
    """The words of all pages in a row."""

    def __init__(self, pages: Sequence[PageText]) -> None:
        self.words: list[str] = []
        self._starts = []
        for page in pages:
            self._starts.append(len(self.words))
            self.words += page.body

    def page_at(self, position: int) -> int:
        return sum(start <= position for start in self._starts)

    def around(self, start: int, stop: int) -> list[str]:
        return self.words[max(start - _SURROUNDINGS, 0) : stop + _SURROUNDINGS]

    def repeats_heading(self, start: int, stop: int) -> bool:
        """Whether these words repeat, at the top of a page, the head of a table that runs on."""
        for top in self._starts[1:]:
            if start <= top <= stop:
                heading = self.words[top : top + stop - start]
                if f" {' '.join(heading)} " in f" {' '.join(self.words[:top])} ":
                    return True
        return False


def _is_broken_word(one: list[str], other: list[str]) -> bool:
    """A long word such as a hash breaks wherever the line ends; figures never run together."""
    return "".join(one) == "".join(other) and any(len(figures(side)) == 0 for side in (one, other))


def _same_but_for_figures(one: list[str], other: list[str]) -> bool:
    def masked(words: list[str]) -> list[str]:
        return ["#" if _FIGURE.fullmatch(word) else word for word in words if word not in _SIGNS]

    return masked(one) == masked(other)


def _is_rounded(one: list[str], other: list[str]) -> bool:
    """Whether the figures are the same but for their number of decimals or their decimal mark."""
    if not len(one) == len(other) == len(figures(one)) == len(figures(other)):
        return False
    for pair in zip(one, other, strict=True):
        first, second = (Decimal(word.replace(",", ".")) for word in pair)
        exponents = [int(value.as_tuple().exponent) for value in (first, second)]
        allowed = Decimal(10) ** max(exponents) / 2 if exponents[0] != exponents[1] else 0
        if abs(first - second) > allowed:
            return False
    return True
