"""Feeding cases to Dask workers. Many cases take milliseconds, so a task is a batch of them."""

import queue
import time
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from itertools import islice
from typing import Any

from distributed import Client, Future, KilledWorker

from mlneigs.errors import MlneigsError
from mlneigs.observer import Observer
from mlneigs.sweep.cases import Case
from mlneigs.sweep.cluster import answer_batch, unfit
from mlneigs.sweep.job import Answer

_BATCH_SECONDS = 0.5
"""The work that a batch is meant to hold. A worker hands back what is left after twice that."""
_LARGEST_BATCH = 200
_BATCHES_PER_THREAD = 2
_CENSUS_SECONDS = 2.0


class Batches:
    """Keeps a few batches under way for each worker, so that memory does not depend on the number of cases."""

    def __init__(self, client: Client, job: str, observer: Observer) -> None:
        self._client, self._job, self._observer = client, job, observer
        self._seconds_per_case = _BATCH_SECONDS
        self._threads = -1
        self._counted_at = -_CENSUS_SECONDS

    def answers(self, cases: Iterable[Case]) -> Iterator[list[Answer]]:
        """Yield answers as they arrive. Dask itself gives the batches of a lost worker to another."""
        fresh, again = iter(cases), deque[list[Case]]()
        under_way: dict[Future[Any], list[Case]] = {}
        finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        try:
            while True:
                room = max(1, self._census()) * _BATCHES_PER_THREAD
                while len(under_way) < room and (batch := again.popleft() if again else self._next_batch(fresh)):
                    future = self._client.submit(answer_batch, self._job, batch, 2 * _BATCH_SECONDS, pure=False)
                    future.add_done_callback(finished.put)
                    under_way[future] = batch
                if not under_way:
                    return
                arrived = [self._outcome(future, under_way.pop(future), again) for future in _drained(finished)]
                if answers := [answer for some in arrived for answer in some]:
                    yield answers
        except (CancelledError, ConnectionError, TimeoutError) as error:
            raise _lost() from error
        finally:
            for future in under_way:
                future.release()

    def _next_batch(self, cases: Iterator[Case]) -> list[Case]:
        return list(islice(cases, self._batch_size()))

    def _batch_size(self) -> int:
        return max(1, min(_LARGEST_BATCH, int(_BATCH_SECONDS / self._seconds_per_case)))

    def _outcome(self, future: "Future[Any]", batch: list[Case], again: deque[list[Case]]) -> list[Answer]:
        """Return a batch's answers, and put in `again` those of its cases that have none."""
        try:
            answers: list[Answer]
            answers, seconds = future.result()
        except KilledWorker:
            if len(batch) == 1:
                return [Answer.failure(batch[0], "Its worker died each time, perhaps for lack of memory.")]
            again.extend([case] for case in batch)
            return []
        except (CancelledError, OSError) as error:
            raise _lost() from error
        except Exception as error:
            raise unfit(error) from error
        finally:
            future.release()
        self._seconds_per_case = (self._seconds_per_case + seconds / len(answers)) / 2
        rest = iter(batch[len(answers) :])
        again.extend(iter(lambda: self._next_batch(rest), []))
        return answers

    def _census(self) -> int:
        """Count the workers' threads now and then, because a cluster may grow and shrink."""
        if self._client.status != "running":
            raise _lost()
        if time.monotonic() - self._counted_at >= _CENSUS_SECONDS:
            try:
                threads = sum(self._client.nthreads().values())
            except OSError as error:
                raise _lost() from error
            if threads == 0 != self._threads:
                self._observer.note("The scheduler has no workers. Waiting for one; Ctrl-C stops.")
            self._threads, self._counted_at = threads, time.monotonic()
        return self._threads


def _drained(finished: "queue.SimpleQueue[Future[Any]]") -> list["Future[Any]"]:
    try:
        return [finished.get(timeout=_CENSUS_SECONDS), *(finished.get() for _ in range(finished.qsize()))]
    except queue.Empty:
        return []


def _lost() -> MlneigsError:
    return MlneigsError("The connection to the Dask scheduler was lost. Restart it, then run this command again.")
