"""A few lines on a result, for the Python prompt and for notebooks."""

import abc
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import escape
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from iso9806.results.fit_records import FitResult
    from iso9806.results.result import Check, Result

_MOST_PARAMETERS = 14
_MOST_CHARACTERS = 300
_STATUSES = {"fail": "Failed", "deviation": "Deviations", "warning": "Warnings"}


@dataclass(frozen=True)
class Synopsis:
    title: str
    lines: list[str]
    rows: list[tuple[str, ...]] = field(default_factory=list)
    """A table; the first row is its header."""

    def text(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.rows, strict=True)]
        table = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in self.rows]
        lines = [self.title, *map(_shortened, self.lines), *table]
        return "\n".join(map(printable, lines))

    def html(self) -> str:
        lines = "".join(f"<br>{escape(_shortened(line))}" for line in self.lines)
        rows = ""
        for row in self.rows:
            tag = "td" if rows else "th"
            rows += f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in row)}</tr>"
        table = f"<table>{rows}</table>" if rows else ""
        # Jupyter would take a $ in a user's text for the start of a formula.
        plain = 'class="tex2jax_ignore mathjax_ignore"'
        return f"<div {plain}><p><strong>{escape(self.title)}</strong>{lines}</p>{table}</div>"


class Displayed(abc.ABC):
    """For a record too large to print whole, which shows its synopsis instead."""

    @abc.abstractmethod
    def _synopsis(self) -> Synopsis: ...

    def __repr__(self) -> str:
        return self._synopsis().text()

    __str__ = __repr__

    def __rich_repr__(self) -> Iterator[Any]:
        """rich would otherwise print every field."""
        yield from [self._synopsis().title, *self._synopsis().lines]

    def _repr_html_(self) -> str:
        return self._synopsis().html()


def of_check(checked: "Check") -> Synopsis:
    lines = [f"{checked.samples.used:,} of {checked.samples.read:,} samples used"]
    for status, heading in _STATUSES.items():
        if rules := dict.fromkeys(f.rule for f in checked.findings if f.status == status):
            lines.append(f"{heading}: {', '.join(rules)}")
    if checked.open_questions:
        lines.append(f"Open questions: {', '.join(checked.open_questions)}")
    lines += [f"Still to measure: {line}" for line in checked.still_to_measure]
    title = f"{type(checked).__name__}: {checked.verdict} ({checked.standard}, {checked.method})"
    return Synopsis(title, lines)


def of_result(result: "Result") -> Synopsis:
    judged, (fitter, *others) = of_check(result), result.fits
    name = result.provenance.settings.get("collector", {}).get("name", "")
    fitted = of_fit(result.fit)
    beside = [f"Also fitted by {', '.join(others)}"] if others else []
    lines = [str(name), *judged.lines, *beside, f"Fitted by {fitter}: {fitted.lines[0]}"]
    return Synopsis(judged.title, [*lines, *fitted.lines[1:]], fitted.rows)


def of_fit(fit: "FitResult") -> Synopsis:
    shown = {name: p for name, p in fit.parameters.items() if p.value or p.state != "fixed"}
    peak = fit.peak_power
    lines = [
        f"{fit.points:,} points, RMSE {fit.rmse:.1f} W/m², u by {fit.uncertainty.method}",
        f"Peak power {peak.power:.0f} W, u = {_significant(peak.u, 2)} W",
    ]
    if len(shown) > _MOST_PARAMETERS:
        nodes = [name for name in shown if name.startswith(("k_b_", "k_l_", "k_t_"))]
        shown = {name: p for name, p in shown.items() if name not in nodes}
        if nodes:
            lines.append(f"{len(nodes)} IAM nodes are not shown")
    rows = [
        (name, _significant(p.value, 4), p.state if p.u is None else _significant(p.u, 2), p.unit)
        for name, p in shown.items()
    ]
    return Synopsis("Fit", lines, [("Parameter", "Value", "u", "Unit"), *rows])


def printable(text: str) -> str:
    """With a space in place of each line break or control character."""
    return "".join(character if character.isprintable() else " " for character in text)


def _significant(number: float, digits: int) -> str:
    return f"{float(f'{number:.{digits}g}'):g}"


def _shortened(line: str) -> str:
    return line if len(line) <= _MOST_CHARACTERS else line[:_MOST_CHARACTERS] + "…"
