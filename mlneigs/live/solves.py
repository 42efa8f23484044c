"""The queue of solves, and what a running one has found so far."""

import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property
from typing import Any, NamedTuple

from mlneigs.base.observer import Bounds, Observer
from mlneigs.live import limits
from mlneigs.live.memory import release_soon
from mlneigs.live.refusals import RefusalError
from mlneigs.network import Network
from mlneigs.scenario import Scenario
from mlneigs.scenario.places import resolve

_BRIEF_S = 0.2
"""Work that ends sooner has only checked something, or has solved a small game."""


class Progress(NamedTuple):
    lower: float
    shares: Mapping[str, float]
    """The probability that each junction is a post."""


class Solve(Observer):
    """One request for a solve, from the queue to its answer."""

    future: "Future[Any]"

    def __init__(self, channel: str | None) -> None:
        self.channel = channel
        self.progress: Progress | None = None
        self.subject: tuple[Network, Scenario] | None = None
        """What is being solved, for drawing the progress."""
        self.started = time.monotonic()
        self._lower, self._is_cancelled = 0.0, False

    @cached_property
    def resolved(self) -> tuple[Network, Scenario]:
        """The subject with its places found, which every sketch of the progress needs."""
        assert self.subject
        network, scenario = self.subject
        return network, resolve(network, scenario)[0]

    def bounds(self, bounds: Bounds) -> None:
        self._lower = float(bounds.lower)

    def posts(self, shares: Mapping[str, float]) -> None:
        self._offer(Progress(self._lower, shares))

    def ring(self, radius_m: float, lower: float, shares: Mapping[str, float]) -> None:
        self._offer(Progress(float(lower), shares))

    def is_cancelled(self) -> bool:
        return self._is_cancelled

    def cancel(self) -> None:
        self._is_cancelled = True
        self.future.cancel()

    def check(self) -> None:
        """A solve that was cancelled gives no answer, and leaves no run."""
        if self._is_cancelled:
            raise RefusalError(409, "This solve was cancelled, because a later one on its channel superseded it.")

    def _offer(self, progress: Progress) -> None:
        if progress.lower > (self.progress.lower if self.progress else 0):
            self.progress = progress


class Solves:
    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(limits.SOLVES_AT_ONCE, thread_name_prefix="mlneigs-solve")
        self._open: set[Solve] = set()
        self._lock = threading.RLock()
        self._last_end = -float("inf")

    def __len__(self) -> int:
        return len(self._open)

    @property
    def idle_seconds(self) -> float:
        with self._lock:
            return 0.0 if self._open else time.monotonic() - self._last_end

    def submit(self, work: Callable[[Solve], Any], channel: str | None) -> Solve:
        """Queue a solve, and cancel those that it supersedes."""
        with self._lock:
            for earlier in [solve for solve in self._open if channel is not None and solve.channel == channel]:
                earlier.cancel()
            if len(self._open) >= limits.SOLVES_AT_ONCE + limits.SOLVES_WAITING:
                raise RefusalError(429, f"{limits.SOLVES_WAITING} solves are waiting already. Try again in a moment.")
            solve = Solve(channel)
            solve.future = self._pool.submit(work, solve)
            self._open.add(solve)
            solve.future.add_done_callback(lambda _: self._end(solve))
        return solve

    def close(self) -> None:
        with self._lock:
            for solve in list(self._open):
                solve.cancel()
        self._pool.shutdown()

    def _end(self, solve: Solve) -> None:
        with self._lock:
            self._open.discard(solve)
            if time.monotonic() - solve.started > _BRIEF_S:
                self._last_end = time.monotonic()
                release_soon()
