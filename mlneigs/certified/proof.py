"""The search for an exact proof: the double oracle with no limit on the police."""

from collections.abc import Iterator

from mlneigs.certified.arena import Arena
from mlneigs.certified.double_oracle import DoubleOracle
from mlneigs.certified.incumbent import Incumbent
from mlneigs.method import Settings

_HASTY_WORK = 15_000_000


class Proof:
    """Given time this search solves a game alone. It takes over each better lottery that another one finds."""

    def __init__(self, arena: Arena, incumbent: Incumbent, settings: Settings, hasty_work: float = _HASTY_WORK) -> None:
        self._arena, self._incumbent, self._settings = arena, incumbent, settings
        self._hasty_work = hasty_work
        self.work, self.upper = 0, 1.0

    def steps(self) -> Iterator[None]:
        adopted = self._incumbent.basis
        oracle = DoubleOracle(self._arena, self._incumbent, self._settings, self._hasty_work)
        for _ in oracle.rounds():
            self.work, self.upper = oracle.work, oracle.upper
            yield
            if self._incumbent.basis is not adopted:
                adopted = self._incumbent.basis
                oracle.restricted.adopt(adopted)
