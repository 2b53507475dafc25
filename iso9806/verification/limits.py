"""Limits on the work that a stranger's description can ask for."""

import _thread
import contextlib
import signal
import threading
from collections.abc import Iterator, Mapping
from typing import Any

from iso9806.errors import InputError

TIME_LIMIT = 600.0
"""s."""
MOST_REPEATS = 10_000_000
"""Trials, resamples or any other count among a plugin's options."""
FINEST_STEP = 0.1
"""s, of a simulation: its arrays grow with the number of steps."""


class WorkLimit(InputError):
    """The verification was given up; that says nothing about the report."""


def refuse_excess(options: Mapping[str, Any], place: str) -> None:
    for key, value in options.items():
        if isinstance(value, bool) or not isinstance(value, int | float):
            continue
        too_many = isinstance(value, int) and value > MOST_REPEATS and key != "seed"
        if too_many or (key == "step" and value < FINEST_STEP):
            raise WorkLimit(
                f"{place}.{key}",
                f"{value} asks for more work than a verification takes on",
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
    expired = threading.Event()

    def expire() -> None:
        expired.set()
        _thread.interrupt_main()

    def interrupt(*_: object) -> None:
        raise _TimeIsUp if expired.is_set() else KeyboardInterrupt

    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), expire)
    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        try:
            timer.start()
            yield
        finally:
            timer.cancel()
    except _TimeIsUp:
        cause = f"the verification took longer than {seconds:g} s"
        raise WorkLimit(place, cause, "Raise --time-limit.") from None
    finally:
        signal.signal(signal.SIGINT, previous)
