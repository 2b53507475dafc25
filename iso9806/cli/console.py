"""Printing for the terminal. Users' text is printed as text, never read as markup."""

import re
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: object, *, style: str = "", stderr: bool = False) -> None:
    """Print one line without breaking it, so that paths stay whole."""
    _console(stderr=stderr).print(styled(text, style), soft_wrap=True)


def warn(text: object) -> None:
    """On the error stream, so that the output of `check --json` stays JSON."""
    say(f"Warning: {text}", style="yellow", stderr=True)


def say_written(folder: Path, names: Iterable[str], messages: Iterable[str] = ()) -> None:
    """The files that a command wrote, after any `messages` about them."""
    for message in messages:
        say(message, style="yellow")
    say(f"Written to {folder}: {', '.join(names)}")


def styled(text: object, style: str = "") -> Text:
    """Control characters are made visible rather than obeyed."""
    return Text(_CONTROL.sub(lambda match: f"\\x{ord(match[0]):02x}", str(text)), style)


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], *, left: Collection[str] = ()
) -> None:
    """The first column and those named in `left` are aligned left, the others right."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for position, heading in enumerate(header):
        is_text = position == 0 or heading in left
        table.add_column(styled(heading), justify="left" if is_text else "right", overflow="fold")
    for row in rows:
        table.add_row(*(cell if isinstance(cell, Text) else styled(cell) for cell in row))
    _console().print(table)
    say("")


def _console(*, stderr: bool = False) -> Console:
    terminal = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not terminal.is_terminal:
        terminal.width = max(terminal.width, 120)
    return terminal
