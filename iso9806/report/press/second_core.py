"""A second process that prints PDFs while this one evaluates and draws.

It only saves time: whatever it does not deliver, for any reason, is done here instead, so errors
are raised here too. It is started afresh, not forked, and only by the `iso9806` command; a script
or notebook gets no process that it did not ask for.
"""

import gc
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

T = TypeVar("T")

_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


class _Process:
    def __init__(self, at_end: ExitStack) -> None:
        # WeasyPrint keeps fonts in temporary files, which a killed process would leave behind.
        scratch = at_end.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        self._process = subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "TMPDIR": scratch},
        )
        self._queue = ThreadPoolExecutor(1)
        at_end.callback(self._stop)

    def submit(self, work: Callable[[], T]) -> Future[T]:
        return self._queue.submit(self._ask, work)

    def _ask(self, work: Callable[[], Any]) -> Any:
        requests, answers = self._process.stdin, self._process.stdout
        assert requests is not None
        assert answers is not None
        try:
            pickle.dump(work, requests)
            requests.flush()
            return pickle.load(answers)
        except Exception:
            self._process.kill()  # Half a message may be left in a pipe.
            raise

    def _stop(self) -> None:
        self._process.kill()
        self._queue.shutdown(cancel_futures=True)
        with suppress(OSError), self._process:  # Closes the pipes and waits.
            pass


_at_end: ExitStack | None = None
_process: _Process | None = None


@contextmanager
def permitted() -> Iterator[None]:
    """Only inside this block does `start` act, and its process ends with the block."""
    global _at_end, _process
    try:
        with ExitStack() as _at_end:
            yield
    finally:
        _at_end = _process = None


def start() -> None:
    """Call early, so that the libraries are loaded by the time the first document is ready."""
    global _process
    if _at_end is not None and _process is None and _cores() > 1:
        with suppress(OSError):
            _process = _Process(_at_end)


def prepare(work: Callable[[], None]) -> None:
    """Work that only makes a later `begin` quicker. Without the process it is left undone."""
    if _process:
        _process.submit(work)


def begin(work: Callable[[], T], otherwise: Callable[[], T]) -> Callable[[], T]:
    """Hand over `work`, which must pickle. The function returned waits for its outcome."""
    if _process is None:
        return otherwise
    future = _process.submit(work)
    return lambda: otherwise() if future.exception() else future.result()


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def serve() -> None:
    """The second process. It ends at its first error, or when the first process has gone."""
    gc.disable()  # It lives for two documents at most.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a library prints must not get among the answers.
    from iso9806.report.press.pdf import load_libraries

    load_libraries()
    while True:
        pickle.dump(pickle.load(sys.stdin.buffer)(), answers)
        answers.flush()
