"""A printed table. Cells are escaped, unless they are `Markup`."""

from collections.abc import Sequence
from dataclasses import dataclass

from markupsafe import Markup, escape

_MOST_ROWS_KEPT_TOGETHER = 32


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

    def __bool__(self) -> bool:
        return bool(self.rows)

    def __html__(self) -> str:
        if not self.rows:
            return ""
        columns = max(len(self.head), *map(len, self.rows))
        kept = " kept" if len(self.rows) <= _MOST_ROWS_KEPT_TOGETHER else ""
        parts = [f'<div class="table{kept}">']
        if self.caption:
            parts.append(f'<p class="caption">{escape(self.caption)}</p>')
        parts.append(f'<div class="scroll"><table class="{"wide" if columns > 4 else "narrow"}">')
        parts += [f'<col style="width:{width:g}%">' for width in self.widths]
        if self.head:
            parts += ["<thead>", self._groups(), self._row(self.head, "th", columns), "</thead>"]
        parts += ["<tbody>", *(self._row(row, "td", columns) for row in self.rows)]
        parts.append("</tbody></table></div>")
        if self.note:
            parts.append(f'<p class="note">{escape(self.note)}</p>')
        return "".join(parts) + "</div>"

    def _groups(self) -> str:
        cells = "".join(
            f'<th class="{"group" if label else "gap"}" colspan="{span}">{escape(label)}</th>'
            for label, span in self.groups
        )
        return cells and f"<tr>{cells}</tr>"

    def _row(self, cells: Sequence[object], tag: str, columns: int) -> str:
        parts = []
        for index, cell in enumerate(cells):
            attributes = ' class="l"' if self.align[index : index + 1] == "l" else ""
            if index == len(cells) - 1 < columns - 1:
                attributes += f' colspan="{columns - index}"'
            parts.append(f"<{tag}{attributes}>{escape(cell)}</{tag}>")
        return f"<tr>{''.join(parts)}</tr>\n"


def strong(text: object) -> Markup:
    return Markup("<b>{}</b>").format(text)


def muted(text: object) -> Markup:
    return Markup('<span class="muted">{}</span>').format(text)
