"""What follows a method: its lottery is made fit for use, and advice is added."""

from mlneigs.advice.likely import LikelyShare
from mlneigs.base.deadline import Deadline
from mlneigs.finishing.finisher import Finisher
from mlneigs.finishing.patrols import PatrolFinisher
from mlneigs.finishing.roadblocks import RoadblockFinisher
from mlneigs.method import Search


def finisher_for(likely: LikelyShare, options: Search, deadline: Deadline, *, whole: bool) -> Finisher:
    """Return the finisher of the game of `likely`. `whole` says that its network is not just the neighbourhood."""
    kind = RoadblockFinisher if likely.game.scenario.is_roadblocks else PatrolFinisher
    return kind(likely, options, deadline, whole=whole)
