"""Taking turns between commands."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from mlneigs.base.observer import Observer

_PATIENCE_SECONDS = 1.0


@contextmanager
def exclusive(path: Path, observer: Observer, waiting: str) -> Iterator[None]:
    """Hold the lock file `path`, which a killed process gives up. Say `waiting` if the turn is slow to come."""
    lock = FileLock(path)
    try:
        held = lock.acquire(timeout=_PATIENCE_SECONDS)
    except Timeout:
        observer.note(waiting)
        held = lock.acquire()
    with held:
        yield
