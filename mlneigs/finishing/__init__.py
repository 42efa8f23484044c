"""What follows a method: its lottery is made fit for use, and advice is added."""

from mlneigs.base.deadline import Deadline
from mlneigs.finishing.finisher import Finisher
from mlneigs.finishing.patrols import PatrolFinisher
from mlneigs.finishing.roadblocks import RoadblockFinisher
from mlneigs.game import Game
from mlneigs.method import Search


def finisher_for(game: Game, options: Search, deadline: Deadline, *, whole: bool) -> Finisher:
    """Return the finisher of a game's tactic. `whole` says that its network is not just the neighbourhood."""
    kind = RoadblockFinisher if game.scenario.is_roadblocks else PatrolFinisher
    return kind(game, options, deadline, whole=whole)
