"""A clock that counts work. Unlike time, work is the same in every run, however busy the machine is.

Each basic operation adds about the nanoseconds that it takes on an idle core: a search for fastest paths, a flow, a
reply, a linear program. Every thread has its own count. The counts share out the cores among searches, and they are
the time that passes under `--effort`.
"""

import threading

import numpy as np

from mlneigs.base.arrays import Longs

SECOND = 10**9


class _Count(threading.local):
    def __init__(self) -> None:
        self.total = np.zeros(1, dtype=np.int64)


_count = _Count()


def add(amount: float) -> None:
    _count.total[0] += int(amount)


def done() -> int:
    """Return all the work that this thread has done."""
    return int(_count.total[0])


def counter() -> Longs:
    """Return this thread's count as an array of one entry, to which a kernel can add."""
    return _count.total


class Tally:
    """Adds up the work that is done inside its `with` blocks. A block must not pause, or it may change its thread."""

    def __init__(self) -> None:
        self.total = 0

    def __enter__(self) -> "Tally":
        self._before = done()
        return self

    def __exit__(self, *_: object) -> None:
        self.total += done() - self._before
