"""Feeding cases to Dask workers. Many cases take milliseconds, so a task is a batch of them."""

import math
import queue
import time
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from itertools import islice
from typing import Any, NamedTuple

from distributed import Client, Future, KilledWorker

from mlneigs.base.errors import MlneigsError
from mlneigs.base.observer import Observer
from mlneigs.result.sweep_cases import SweepCase
from mlneigs.sweep.cluster import answer_batch, unfit
from mlneigs.sweep.job import CaseAnswer

_BATCH_SECONDS = 0.5
"""The work that a batch is meant to hold. A worker hands back what is left after twice that."""
_LARGEST_BATCH = 200
_BATCHES_PER_THREAD = 2
_CENSUS_SECONDS = 2.0
_SLOW_START_SECONDS = 20.0


class _Batch(NamedTuple):
    cases: list[SweepCase]
    on_trial: bool = False
    """Whether it is one case, run while nothing else is, to see if it is the one that kills workers."""


class Batches:
    """Keeps a few batches under way for each worker, so that memory does not depend on the number of cases."""

    def __init__(self, client: Client, job: str, observer: Observer) -> None:
        self._client, self._job, self._observer = client, job, observer
        self._under_way: dict[Future[Any], _Batch] = {}
        self._finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        self._handed_back: deque[SweepCase] = deque()
        self._suspects: deque[SweepCase] = deque()
        self._seconds_per_case = _BATCH_SECONDS
        self._threads = -1
        self._count_at = 0.0
        self._explain_at = time.monotonic() + _SLOW_START_SECONDS

    def answers(self, cases: Iterable[SweepCase]) -> Iterator[list[CaseAnswer]]:
        """Yield answers as they arrive. Dask itself gives the batches of a lost worker to another."""
        fresh = iter(cases)
        try:
            while self._send(fresh):
                if answers := [answer for future in self._arrivals() for answer in self._outcome(future)]:
                    self._explain_at = math.inf
                    yield answers
                elif self._threads and time.monotonic() > self._explain_at:
                    self._explain_at = math.inf
                    self._observer.note("No answer yet. A worker's first solve may have to compile, for a minute.")
        except (CancelledError, OSError) as error:
            raise _lost() from error
        finally:
            while self._under_way:
                self._under_way.popitem()[0].release()

    def _send(self, fresh: Iterator[SweepCase]) -> bool:
        """Submit what there is room for, and say whether anything is under way."""
        room = max(1, self._census()) * _BATCHES_PER_THREAD
        while len(self._under_way) < room and (batch := self._next_batch(fresh)).cases:
            future = self._client.submit(answer_batch, self._job, batch.cases, 2 * _BATCH_SECONDS, pure=False)
            future.add_done_callback(self._finished.put)
            self._under_way[future] = batch
        return bool(self._under_way)

    def _next_batch(self, fresh: Iterator[SweepCase]) -> _Batch:
        if self._suspects or any(batch.on_trial for batch in self._under_way.values()):
            return _Batch([] if self._under_way else [self._suspects.popleft()], on_trial=True)
        size = max(1, min(_LARGEST_BATCH, int(_BATCH_SECONDS / self._seconds_per_case)))
        cases = [self._handed_back.popleft() for _ in range(min(size, len(self._handed_back)))]
        return _Batch([*cases, *islice(fresh, size - len(cases))])

    def _arrivals(self) -> list["Future[Any]"]:
        try:
            first = self._finished.get(timeout=_CENSUS_SECONDS)
        except queue.Empty:
            return []
        return [first, *(self._finished.get() for _ in range(self._finished.qsize()))]

    def _outcome(self, future: "Future[Any]") -> list[CaseAnswer]:
        cases, on_trial = self._under_way.pop(future)
        try:
            answers, seconds = future.result()
        except KilledWorker:  # Dask blames every batch that the dead workers had been given.
            if on_trial:
                return [CaseAnswer.failure(cases[0], "Its worker died each time, perhaps for lack of memory.")]
            self._suspects.extend(cases)
            return []
        except (CancelledError, OSError):
            raise
        except Exception as error:
            raise unfit(self._client, error) from error
        finally:
            future.release()
        self._seconds_per_case = (self._seconds_per_case + seconds / len(answers)) / 2
        self._handed_back.extend(cases[len(answers) :])
        return list(answers)

    def _census(self) -> int:
        """Count the workers' threads now and then, because a cluster may grow and shrink."""
        if self._client.status != "running":
            raise _lost()
        if time.monotonic() >= self._count_at:
            threads = sum(self._client.nthreads().values())
            if threads == 0 and self._threads != 0:
                self._observer.note("The scheduler has no workers. Waiting for one; Ctrl-C stops.")
            self._threads, self._count_at = threads, time.monotonic() + _CENSUS_SECONDS
        return self._threads


def _lost() -> MlneigsError:
    return MlneigsError("The connection to the Dask scheduler was lost. Restart it, then run this command again.")
