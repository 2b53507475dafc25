"""The words on the pages against the words that the result gives, wherever the pages break."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from difflib import SequenceMatcher

from iso9806.verification.outcome import shortened
from iso9806.verification.printed.pdf_contents import PageText

_FIGURE = re.compile(r"\d+(?:[.,]\d+)?")
_SIGNS = ("−", "-", "+")
# Words on each side that must read the same for two figures to be the same entry.
_SURROUNDINGS = 6
_QUOTED = 4
_LABELLED = 2
_LONGEST_HEAD = 120
# Words on each side of a page break by which it is found in the other document.
_SEAM = 3


@dataclass(frozen=True)
class Departure:
    page: int
    before: list[str]
    printed: list[str]
    expected: list[str]
    is_changed_figure: bool
    """The same entry with another value, as opposed to other wording or layout."""
    after: Sequence[str] = ()
    """The next words, which may have lost their label by it."""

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


def count_figures(pages: Sequence[PageText]) -> int:
    return sum(len(figures(page.body)) for page in pages)


def numerals(words: Sequence[str]) -> list[str]:
    """The figures, and words such as `1964W` that hold one."""
    return [word for word in words if _FIGURE.search(word)]


def run_together(words: Sequence[str]) -> str:
    """Without spaces, since a line may break within a word. Marks keep the figures apart."""
    return _FIGURE.sub("\n\\g<0>\t", " ".join(words)).replace(" ", "")


def body_departures(
    printed: Sequence[PageText], expected: Sequence[PageText]
) -> Iterator[Departure]:
    found, wanted = _Flow(printed, expected), _Flow(expected, printed)
    if found.words == wanted.words:
        return
    matcher = SequenceMatcher(None, found.words, wanted.words, autojunk=False)
    for tag, start, stop, wanted_start, wanted_stop in matcher.get_opcodes():
        one, other = found.words[start:stop], wanted.words[wanted_start:wanted_stop]
        if tag == "equal" or _is_broken_word(one, other):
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
            found.words[stop : stop + _LABELLED],
        )


def margin_departures(printed: Sequence[PageText], expected: Sequence[PageText]) -> Iterator[str]:
    """The running heads are alike on every page, but for its number."""
    wanted = Counter(expected[0].margins) - Counter(["1", str(len(expected))])
    for number, page in enumerate(printed, start=1):
        if Counter(page.margins) != wanted + Counter([str(number), str(len(printed))]):
            yield f"page {number}: the margins read '{shortened(' '.join(page.margins))}'"


def without_numbering(pages: Sequence[PageText], headings: Sequence[list[str]]) -> list[PageText]:
    """Sections are numbered anew when a laboratory leaves one out."""

    def is_numbering(body: list[str], index: int) -> bool:
        return body[index].isdigit() and any(
            body[index + 1 : index + 1 + len(heading)] == heading for heading in headings
        )

    bodies = ([w for i, w in enumerate(p.body) if not is_numbering(p.body, i)] for p in pages)
    return [PageText(body, page.margins) for body, page in zip(bodies, pages, strict=True)]


class _Flow:
    """The words of all pages in a row, without table heads that only these page breaks repeat."""

    def __init__(self, pages: Sequence[PageText], other: Sequence[PageText]) -> None:
        other_text = _spaced([word for page in other for word in page.body])
        self.words: list[str] = []
        self._starts = []
        for page in pages:
            self._starts.append(len(self.words))
            self.words += page.body[self._repeated_head(page.body, other_text) :]

    def page_at(self, position: int) -> int:
        return sum(start <= position for start in self._starts)

    def around(self, start: int, stop: int) -> list[str]:
        return self.words[max(start - _SURROUNDINGS, 0) : stop + _SURROUNDINGS]

    def _repeated_head(self, page: list[str], other_text: str) -> int:
        """How many words at the top are a table head that the other document does not repeat."""
        so_far = _spaced(self.words)
        for length in range(min(len(page), _LONGEST_HEAD)):
            if length and _spaced(page[:length]) not in so_far:
                break
            if _spaced(self.words[-_SEAM:] + page[length : length + _SEAM]) in other_text:
                return length
        return 0


def _spaced(words: Sequence[str]) -> str:
    return f" {' '.join(words)} "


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
