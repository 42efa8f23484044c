"""One measure of progress for the whole search, whose number of solves is known only at its end."""

from collections.abc import Sequence

from mlneigs.base.observer import Observer

_LABEL = "Solves (estimated total)"


class Progress:
    """`expected` is the number of solves foreseen for one unit, for two, and so on."""

    def __init__(self, observer: Observer, expected: Sequence[int]) -> None:
        self._observer, self._expected = observer, expected
        self._units = self._done = self._waiting = self._met = 0
        self._open = 1.0

    def begin(self, units: int, games: int, unsettled: int) -> None:
        """Of `games` new games with this many units, `unsettled` are about to be solved. Fewer units win the rest."""
        self._met = games + (self._met if units == self._units else 0)
        self._units, self._waiting = units, unsettled
        self._open = unsettled / games if games else self._open
        self.solved(0)

    def solved(self, games: int) -> None:
        self._done, self._waiting = self._done + games, self._waiting - games
        later = max(0, self._expected[self._units - 1] - self._met) + sum(self._expected[self._units :])
        self._observer.step(_LABEL, self._done, self._done + self._waiting + round(later * self._open))

    def finish(self) -> None:
        self._observer.step(_LABEL, self._done, self._done)
