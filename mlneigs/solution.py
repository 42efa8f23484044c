"""The result of a solve."""

import secrets
from dataclasses import dataclass, field

from mlneigs.game import Game
from mlneigs.method import Outcome, Status
from mlneigs.network import Source
from mlneigs.scenario import Scenario


@dataclass(frozen=True, kw_only=True)
class Solution(Outcome):
    """A lottery over plans, what it guarantees, and the proof of how much better any lottery could be."""

    method: str
    status: Status
    seconds: float
    """Solving time, without reading, compiling and storing."""
    scenario: Scenario
    """The scenario with every place resolved to a junction id."""
    source: Source
    """Where the network is, with its fingerprint."""
    run: str = field(default_factory=lambda: secrets.token_hex(6))
    warnings: tuple[str, ...] = ()
    game: Game | None = field(default=None, repr=False, compare=False)
    """The game that was solved; None in a solution read back from a file or a store."""
