"""A progress bar for work that turns out to be long."""

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator

# Seconds that nobody minds waiting.
_PATIENCE = 2.0
# Work within work leaves the terminal to the bar that is there.
_TERMINAL = threading.Lock()


@contextlib.contextmanager
def progress(label: str, steps: int) -> Iterator[Callable[[], None]]:
    """Call what it gives after each step. If all would take over 2 s, a terminal shows a bar."""
    if not (sys.stderr and sys.stderr.isatty() and _TERMINAL.acquire(blocking=False)):
        yield lambda: None
        return
    with contextlib.ExitStack() as stack:
        stack.callback(_TERMINAL.release)
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
        task, began = bar.add_task(escape(label), total=steps), time.perf_counter()

        def advance() -> None:
            bar.advance(task)
            done = bar.tasks[0].completed
            if not bar.live.is_started and (time.perf_counter() - began) * steps > _PATIENCE * done:
                stack.enter_context(bar)

        yield advance
