"""Time limits and Ctrl-C, for Python code and compiled kernels alike."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from mlneigs.base.observer import SILENT, Observer

_Result = TypeVar("_Result")
_POLL_SECONDS = 0.01


@dataclass(frozen=True, eq=False)
class Deadline:
    """The moment, `limit` seconds after `started`, at which work must end. The default never comes.

    Kernels cannot read the time, so `run_until` keeps it in `clock[0]` for them. Ctrl-C sets that to infinity.
    """

    limit: float = math.inf
    started: float = field(default_factory=time.perf_counter)
    clock: NDArray[np.float64] = field(default_factory=lambda: np.zeros(1))

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    @property
    def interrupted(self) -> bool:
        return math.isinf(self.clock[0])

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self.limit - self.elapsed)

    @property
    def expired(self) -> bool:
        return self.remaining == 0.0

    @property
    def for_kernels(self) -> tuple[NDArray[np.float64], float]:
        """The clock and the limit, always of the same types, so that a kernel is compiled once."""
        return self.clock, float(self.limit)

    def within(self, seconds: float) -> "Deadline":
        """Return the deadline `seconds` from now, or this one if it comes sooner."""
        return replace(self, limit=min(self.limit, self.elapsed + seconds))


FOREVER = Deadline()


def run_until(time_limit: float, work: Callable[[Deadline], _Result], observer: Observer = SILENT) -> _Result:
    """Run `work` on another thread while this one keeps the clock and turns Ctrl-C into an expired deadline.

    So does an observer that cancels. A second Ctrl-C is raised as usual.
    """
    deadline = Deadline(time_limit)
    pool = ThreadPoolExecutor(1, thread_name_prefix="mlneigs")
    try:
        future = pool.submit(work, deadline)
        try:
            while not wait([future], _POLL_SECONDS).done:
                deadline.clock[0] = math.inf if deadline.interrupted or observer.is_cancelled() else deadline.elapsed
        except KeyboardInterrupt:
            deadline.clock[0] = math.inf
        return future.result()
    finally:
        deadline.clock[0] = math.inf
        pool.shutdown(wait=False)
