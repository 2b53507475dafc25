"""A printed table. Cells are escaped, unless they are `Markup`."""

from collections.abc import Sequence
from dataclasses import dataclass

from markupsafe import Markup, escape

from iso9806.report.press.fonts import text_width

_MOST_ROWS_KEPT_TOGETHER = 14
# In em: the page's width, a cell's padding, the gap after numbers, and the longest unbroken word.
_PAGE, _PADDING, _APART, _LONGEST_UNBROKEN = 60.5, 1.0, 0.75, 16


@dataclass(frozen=True)
class Table:
    head: Sequence[object]
    rows: Sequence[Sequence[object]]
    """A row shorter than the others stretches its last cell."""
    align: str = "l"
    """`l` or `r` per column; further columns are right-aligned."""
    caption: object = ""
    groups: Sequence[tuple[object, int]] = ()
    """A row above `head`: each label with the number of columns that it spans."""
    widths: Sequence[float] = ()
    """Per cent of the page, for the first columns; the others share the rest equally."""
    note: object = ""
    dense: bool = False
    """Smaller type, for a table that is only looked up."""
    may_split: bool = False
    """For rows of several lines: kept together, they would leave much of a page empty."""

    def __bool__(self) -> bool:
        return bool(self.rows)

    def __html__(self) -> str:
        if not self.rows:
            return ""
        columns = max(len(self.head), *map(len, self.rows))
        kept = " kept" if len(self.rows) <= _MOST_ROWS_KEPT_TOGETHER and not self.may_split else ""
        parts = [f'<div class="table{kept}{" dense" * self.dense}">']
        if self.caption:
            parts.append(f'<p class="caption">{escape(self.caption)}</p>')
        needed = self._needed(columns)
        scale = min(1, _PAGE / sum(needed))
        style = f' style="font-size:{0.92 * scale:.2f}em"' if scale < 1 else ""
        parts.append(f'<div class="scroll"><table{style}>')
        least = [100 * scale * width / _PAGE for width in needed]
        parts += [f'<col style="width:{width:.2f}%">' for width in self._shares(least)]
        if self.head:
            parts += ["<thead>", self._groups(), self._row(self.head, "th", columns), "</thead>"]
        parts += ["<tbody>", *(self._row(row, "td", columns) for row in self.rows)]
        parts.append("</tbody></table></div>")
        if self.note:
            parts.append(f'<p class="note">{escape(self.note)}</p>')
        return "".join(parts) + "</div>"

    def _needed(self, columns: int) -> list[float]:
        """Per column, in em: the widest number or word, neither of which may be broken.

        Done here because the PDF writer's automatic layout sets every cell three times.
        """
        needed = [0.0] * columns
        for row in (self.head, *self.rows):
            for index, cell in enumerate(row if len(row) == columns else row[:-1]):
                text = cell.striptags() if isinstance(cell, Markup) else str(cell)
                whole = row is not self.head and self.align[index : index + 1] != "l"
                width = max(map(text_width, [text] if whole else text.split()), default=0)
                needed[index] = max(needed[index], min(width, _LONGEST_UNBROKEN))
        return [
            width + _PADDING + _APART * self._is_apart(index) for index, width in enumerate(needed)
        ]

    def _shares(self, least: list[float]) -> list[float]:
        """The wanted widths in %. Columns with room to spare give it to those below `least`."""
        rest = len(least) - len(self.widths)
        wanted = [*self.widths, *[(100 - sum(self.widths)) / max(rest, 1)] * rest]
        spare = [max(want - need, 0) + 1e-9 for want, need in zip(wanted, least, strict=False)]
        granted = max(100 - sum(least), 0) / sum(spare)
        return [need + granted * room for need, room in zip(least, spare, strict=True)]

    def _is_apart(self, index: int) -> bool:
        """Text that follows a column of numbers keeps a distance."""
        return index > 0 and self.align[index - 1 : index + 1] == "rl"

    def _groups(self) -> str:
        cells = "".join(
            f'<th class="{"group" if label else "gap"}" colspan="{span}">{escape(label)}</th>'
            for label, span in self.groups
        )
        return cells and f"<tr>{cells}</tr>"

    def _row(self, cells: Sequence[object], tag: str, columns: int) -> str:
        parts = []
        for index, cell in enumerate(cells):
            attributes = ""
            if self.align[index : index + 1] == "l":
                attributes = ' class="l apart"' if self._is_apart(index) else ' class="l"'
            if index == len(cells) - 1 < columns - 1:
                attributes += f' colspan="{columns - index}"'
            parts.append(f"<{tag}{attributes}>{escape(cell)}</{tag}>")
        return f"<tr>{''.join(parts)}</tr>\n"


def strong(text: object) -> Markup:
    return Markup("<b>{}</b>").format(text)


def muted(text: object) -> Markup:
    return Markup('<span class="muted">{}</span>').format(text)
