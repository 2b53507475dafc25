"""Run trials in fixed chunks, each with its own seed, so that the cores do not matter."""

import contextlib
import time
import warnings
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from iso9806.plugin import Array, FitError, phrase, progress

Sampler = Callable[[np.random.Generator, int], Array]
"""So many trials, as columns; NaN in one that failed."""

MOST_FAILED = 0.05
QUICK_CHUNK = 10_000
"""Trials per chunk where they are solved together."""
# Seconds of work that are not worth starting processes for.
_BRIEF = 3.0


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
    began = time.perf_counter()
    first = _run(*tasks[0])
    is_brief = (time.perf_counter() - began) * (len(tasks) - 1) < _BRIEF
    yield first
    if len(tasks) == 1 or (is_brief and not plan.threads):
        yield from (_run(*task) for task in tasks[1:])
        return
    from joblib import Parallel, delayed, parallel_config

    # Threads are not left to a configured back end: sending a chunk costs more than solving it.
    with parallel_config("threading") if plan.threads else contextlib.nullcontext():
        parallel = Parallel(n_jobs=-1, return_as="generator", batch_size=1)
    job = delayed(_run if plan.threads else _run_in_worker)
    with (
        contextlib.closing(parallel(job(*task) for task in tasks[1:])) as results,
        progress(f"{plan.trials:,} trials", len(tasks) - 1) as advance,
    ):
        for chunk in results:
            advance()
            yield chunk


def _run(sampler: Sampler, seed: np.random.SeedSequence, count: int) -> Array:
    return sampler(np.random.default_rng(seed), count)


def _run_in_worker(sampler: Sampler, seed: np.random.SeedSequence, count: int) -> Array:
    with threadpool_limits(1):
        return _run(sampler, seed, count)
