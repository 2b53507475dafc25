"""Limits on the time and the work that an untrusted report can ask of a verification."""

import _thread
import contextlib
import signal
import threading
from collections.abc import Iterator, Mapping
from typing import Any

from iso9806.errors import InputError

MOST_REPEATS = 10_000_000
"""Trials, resamples or any other count among a plugin's options."""
FINEST_STEP = 0.1
"""s, of a simulation: its arrays grow with the number of steps."""
_INTERRUPT_AGAIN = 10.0


class WorkLimit(InputError):
    """The verification was given up; that says nothing about the report."""


def refuse_excess(options: Mapping[str, Any], place: str) -> None:
    for key, value in options.items():
        if isinstance(value, bool) or not isinstance(value, int | float):
            continue
        too_many = isinstance(value, int) and value > MOST_REPEATS and key != "seed"
        if too_many or (key == "step" and value < FINEST_STEP):
            limit = MOST_REPEATS if too_many else FINEST_STEP
            raise WorkLimit(
                f"{place}.{key}",
                f"{value} is beyond the limit of verify, which is {limit}",
                "If you trust the report, save its embedded files and run iso9806 evaluate.",
            )


class _TimeIsUp(KeyboardInterrupt):
    """Passes through every handler that is meant for errors."""


@contextlib.contextmanager
def time_limit(seconds: float, place: str) -> Iterator[None]:
    """Interrupt the block like Ctrl-C, which works on every system and stops worker processes."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    expired, done = threading.Event(), threading.Event()

    def watch() -> None:
        wait = min(seconds, threading.TIMEOUT_MAX)
        # Again and again: an exception raised within a finaliser or a C callback is lost.
        while not done.wait(wait):
            expired.set()
            _thread.interrupt_main()
            wait = _INTERRUPT_AGAIN

    def interrupt(*_: object) -> None:
        if not expired.is_set():
            raise KeyboardInterrupt
        if not done.is_set():
            raise _TimeIsUp

    watcher = threading.Thread(target=watch, daemon=True)
    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        try:
            watcher.start()
            yield
            if expired.is_set():
                raise _TimeIsUp
        finally:
            done.set()
            if watcher.is_alive():
                watcher.join()
    except _TimeIsUp:
        cause = f"the verification took longer than {seconds:g} s"
        raise WorkLimit(place, cause, "Raise --time-limit.") from None
    finally:
        signal.signal(signal.SIGINT, previous)
