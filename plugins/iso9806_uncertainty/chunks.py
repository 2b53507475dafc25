"""Run trials in fixed chunks, each with its own seed, so that the cores do not matter."""

import contextlib
import os
import sys
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from iso9806.plugin import Array, FitError, phrase, progress

Sampler = Callable[[np.random.Generator, int], Array]
"""So many trials, as columns; NaN in one that failed."""
_Task = tuple[Sampler, np.random.SeedSequence, int]

MOST_FAILED = 0.05
QUICK_CHUNK = 10_000
"""Trials per chunk where they are solved together."""
# Seconds of work that are not worth starting processes for.
_BRIEF = 3.0
# A container may see far more cores than it is allowed to use.
_MOST_THREADS = 8


@dataclass(frozen=True)
class Plan:
    trials: int
    chunk: int
    threads: bool
    """The work is in NumPy, which lets threads run side by side."""


class Tally:
    """The count, mean and covariance of the trials so far, in constant memory."""

    def __init__(self, variables: int, place: str) -> None:
        self.solved = self.failed = 0
        self._place = place
        self._sum, self._products = np.zeros(variables), np.zeros((variables, variables))

    def add(self, deviations: Array, planned: int) -> Array:
        """Count a chunk, and return the trials in it that did not fail."""
        solved = np.isfinite(deviations).all(axis=0)
        kept = deviations if solved.all() else deviations[:, solved]
        self.solved += kept.shape[1]
        self.failed += deviations.shape[1] - kept.shape[1]
        self._sum += kept.sum(axis=1)
        self._products += kept @ kept.T
        self.check(planned)
        return kept

    def check(self, planned: int) -> None:
        if self.failed > MOST_FAILED * planned:
            raise FitError(
                self._place,
                f"the fit failed in {self.failed} of {self.solved + self.failed} trials, and more "
                f"than {100 * MOST_FAILED:g} % would distort the result",
                "Hold weak parameters under model.fixed, try a simpler IAM, or use gum.",
            )

    @property
    def mean(self) -> Array:
        return self._sum / self.solved

    @property
    def covariance(self) -> Array:
        return (self._products - np.outer(self._sum, self.mean)) / (self.solved - 1)

    @property
    def statistics(self) -> dict[str, float]:
        return {"trials": self.solved + self.failed, "failed_trials": self.failed}

    @property
    def notes(self) -> tuple[str, ...]:
        notes = [phrase("{count} trials were run.", count=self.solved + self.failed)]
        if self.failed:
            notes.append(
                phrase(
                    "The fit failed in {count} of them; the result rests on the others.",
                    count=self.failed,
                )
            )
        return tuple(notes)


def tally(sampler: Sampler, plan: Plan, seed: list[int], variables: int, place: str) -> Tally:
    counted = Tally(variables, place)
    with run_chunks(sampler, plan, seed) as chunks:
        for chunk in chunks:
            counted.add(chunk, plan.trials)
    return counted


@contextlib.contextmanager
def run_chunks(sampler: Sampler, plan: Plan, seed: list[int]) -> Iterator[Iterator[Array]]:
    """The chunks in order. Leaving early, or Ctrl-C, stops the workers."""
    chunks = _chunks(sampler, plan, seed)
    with warnings.catch_warnings(), contextlib.closing(chunks):
        warnings.filterwarnings("ignore", ".*adjusting the input task iterator", UserWarning)
        yield chunks


def _chunks(sampler: Sampler, plan: Plan, seed: list[int]) -> Generator[Array, None, None]:
    starts = range(0, plan.trials, plan.chunk)
    tasks = [
        (sampler, np.random.SeedSequence(seed, spawn_key=(i,)), min(plan.chunk, plan.trials - at))
        for i, at in enumerate(starts)
    ]
    chunks = _in_threads(tasks) if plan.threads else _in_processes(tasks)
    with contextlib.closing(chunks), progress(f"{plan.trials:,} trials", len(tasks)) as advance:
        for chunk in chunks:
            advance()
            yield chunk


def _in_threads(tasks: list[_Task]) -> Generator[Array, None, None]:
    """Only a few chunks ahead, since a run may end early and each takes memory."""
    cores = _cores()
    with ThreadPoolExecutor(cores) as pool:
        ahead: deque[Future[Array]] = deque()
        for task in tasks:
            ahead.append(pool.submit(_run, *task))
            if len(ahead) > 2 * cores:
                yield ahead.popleft().result()
        yield from (future.result() for future in ahead)


def _in_processes(tasks: list[_Task]) -> Generator[Array, None, None]:
    """Unless the first chunk shows that the work is too brief to pay for starting them."""
    began = time.perf_counter()
    first, rest = _run(*tasks[0]), tasks[1:]
    is_brief = (time.perf_counter() - began) * len(rest) <= _BRIEF
    yield first
    if is_brief:
        yield from (_run(*task) for task in rest)
        return
    from joblib import Parallel, delayed

    parallel = Parallel(n_jobs=-1, return_as="generator", batch_size=1)
    yield from parallel(delayed(_run_in_worker)(*task) for task in rest)


def _cores() -> int:
    """As joblib counts them for its processes; importing it would take longer than many trials."""
    usable = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    allowed = os.environ.get("LOKY_MAX_CPU_COUNT", "")
    return max(min(usable, int(allowed) if allowed.isdecimal() else _MOST_THREADS), 1)


def _run(sampler: Sampler, seed: np.random.SeedSequence, count: int) -> Array:
    return sampler(np.random.default_rng(seed), count)


def _run_in_worker(sampler: Sampler, seed: np.random.SeedSequence, count: int) -> Array:
    with threadpool_limits(1):
        return _run(sampler, seed, count)
