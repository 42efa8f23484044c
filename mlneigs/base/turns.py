"""Share the cores among several searches."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Protocol

_STEP_WORK = 1000


class Search(Protocol):
    @property
    def work(self) -> int:
        """The operations spent so far. Unlike a clock, it is the same in every run."""

    def steps(self) -> Iterator[None]:
        """Search, pausing after each short step."""


@dataclass(eq=False)
class Turn:
    """A search, and a function that gives its present share of the work: 0 while it must wait."""

    search: Search
    share: Callable[[], float]
    spent: float = 0.0
    _steps: Iterator[None] = field(init=False)

    def __post_init__(self) -> None:
        self._steps = self.search.steps()

    def step(self) -> bool:
        """Take one step, and say whether there are more."""
        before = self.search.work
        goes_on = next(self._steps, "ended") is None
        self.spent += (self.search.work - before + _STEP_WORK) / (self.share() or 1)
        return goes_on


def take_turns(turns: Sequence[Turn], threads: int, finished: Callable[[], bool]) -> None:
    """Step whichever search is furthest behind its share, until all have ended, one fails, or `finished` says so."""
    queue = _Queue(turns, finished)
    with ThreadPoolExecutor(len(turns), thread_name_prefix="mlneigs") as pool:
        others = [pool.submit(queue.serve) for _ in range(min(threads, len(turns)) - 1)]
        queue.serve()
        for other in others:
            other.result()


class _Queue:
    """Hands each search to one thread at a time."""

    def __init__(self, turns: Sequence[Turn], finished: Callable[[], bool]) -> None:
        self._waiting, self._finished = list(turns), finished
        self._changed = threading.Condition()
        self._running = 0
        self._over = False

    def serve(self) -> None:
        try:
            while turn := self._claim():
                goes_on = turn.step()
                with self._changed:
                    self._running -= 1
                    self._waiting += [turn] * goes_on
                    self._changed.notify_all()
        finally:
            with self._changed:
                self._over = True
                self._changed.notify_all()

    def _claim(self) -> Turn | None:
        with self._changed:
            while not (self._over or self._finished()) and (self._waiting or self._running):
                ready = [turn for turn in self._waiting if turn.share() > 0]
                if ready or not self._running:
                    turn = min(ready or self._waiting, key=lambda turn: turn.spent)
                    self._waiting.remove(turn)
                    self._running += 1
                    return turn
                self._changed.wait()
            return None
