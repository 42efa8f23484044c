"""The one rule by which the searches share the work: one that has stopped getting anywhere rests."""

from collections.abc import Iterator
from typing import Protocol

from mlneigs.base.turns import Search, Turn

_TRIAL_WORK = 100_000_000
"""What a search may spend without a gain, beyond as much again as it had spent at its last. About half a second."""
_GAIN = 0.005
_RESTING = 0.15


class Advancing(Search, Protocol):
    @property
    def progress(self) -> float:
        """A probability that rises while the search gets somewhere. It need not be a bound."""


def paced(search: Advancing, share: float = 1, trials: float = 1) -> Turn:
    """Return a turn that has its `share` while the search gains, and a small one after `trials` without."""
    watch = _Watch(search, trials * _TRIAL_WORK)
    return Turn(watch, lambda: share if search.work < watch.allowed else _RESTING)


class _Watch:
    def __init__(self, search: Advancing, trial: float) -> None:
        self._search, self._trial, self.allowed = search, trial, trial

    @property
    def work(self) -> int:
        return self._search.work

    def steps(self) -> Iterator[None]:
        best = -float("inf")
        for _ in self._search.steps():
            if self._search.progress > best + _GAIN:
                best, self.allowed = self._search.progress, 2 * self.work + self._trial
            yield
