"""Share the cores among several searches."""

import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from mlneigs.base import work

_STEP_WORK = 500_000
"""What Python spends on a step beside the operations that count themselves. It also makes every step cost something."""
_GAIN = 0.005
"""Less progress than half a point does not count as getting anywhere."""


class Pace(NamedTuple):
    """The work that a search has had in all, and up to its last gain."""

    work: int = 0
    at_gain: int = 0


class Stepwise(ABC):
    """A search that can be paused."""

    progress = 0.0
    """A probability that rises while the search gets somewhere. It need not be a bound."""
    pace = Pace()
    """The scheduler brings it up to date after each step."""
    delay = 0
    """The work that the others may each do before it begins."""

    @property
    @abstractmethod
    def share(self) -> float:
        """Its present claim on the work, against the others'. With 0, it runs only when nothing else can."""

    @abstractmethod
    def steps(self) -> Iterator[None]:
        """Search, pausing after each short step."""


class _Turn:
    def __init__(self, search: Stepwise) -> None:
        self.search, self._steps, self._progress = search, search.steps(), -math.inf
        self.spent = float(search.delay)
        """The work of its steps, each divided by its share at the time."""

    def step(self) -> bool:
        """Take one step, and say whether there are more."""
        with work.Tally() as step:
            goes_on = next(self._steps, "ended") is None
            work.add(_STEP_WORK)
        search = self.search
        total, at_gain = search.pace.work + step.total, search.pace.at_gain
        if search.progress > self._progress + _GAIN:
            self._progress, at_gain = search.progress, total
        search.pace = Pace(total, at_gain)
        self.spent += step.total / (search.share or 1)
        return goes_on


class Scheduler:
    """Steps whichever search is furthest behind its share. Of equals, the first goes first."""

    def __init__(self, searches: Sequence[Stepwise]) -> None:
        self._waiting = [_Turn(search) for search in searches]
        self._changed = threading.Condition()
        self._running = 0
        self._is_over = False

    def step(self) -> bool:
        """Take one step on this thread. Return False if all searches have ended."""
        if (turn := self._claim(lambda: False)) is None:
            return False
        self._take(turn)
        return True

    def run(self, threads: int, finished: Callable[[], bool]) -> None:
        """Go on until all searches have ended, one fails, or `finished` says so."""
        with ThreadPoolExecutor(threads, thread_name_prefix="mlneigs") as pool:
            others = [pool.submit(self._serve, finished) for _ in range(min(threads, len(self._waiting)) - 1)]
            self._serve(finished)
            for other in others:
                other.result()

    def _serve(self, finished: Callable[[], bool]) -> None:
        try:
            while turn := self._claim(finished):
                self._take(turn)
        finally:
            with self._changed:
                self._is_over = True
                self._changed.notify_all()

    def _take(self, turn: _Turn) -> None:
        goes_on = turn.step()
        with self._changed:
            self._running -= 1
            if goes_on:
                self._waiting.append(turn)
            self._changed.notify_all()

    def _claim(self, finished: Callable[[], bool]) -> _Turn | None:
        """Hand each search to one thread at a time."""
        with self._changed:
            while not (self._is_over or finished()) and (self._waiting or self._running):
                ready = [turn for turn in self._waiting if turn.search.share > 0]
                if ready or not self._running:
                    turn = min(ready or self._waiting, key=lambda turn: turn.spent)
                    self._waiting.remove(turn)
                    self._running += 1
                    return turn
                self._changed.wait()
            return None
