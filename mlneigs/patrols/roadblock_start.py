"""The first lottery: a patrol can do whatever a roadblock can, and the search for roadblocks is far quicker."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mlneigs.base.arrays import NEVER
from mlneigs.base.deadline import Deadline
from mlneigs.base.observer import SILENT
from mlneigs.base.scheduler import Scheduler
from mlneigs.game import Game
from mlneigs.game.numbered import NO_STAYS, NumberedPlan
from mlneigs.method import ROUNDING
from mlneigs.patrols.best_so_far import Basis, PatrolSearch, PlanLottery
from mlneigs.patrols.driving import Tours
from mlneigs.patrols.restricted import best_escape, legs_between
from mlneigs.patrols.tuning import Pacing
from mlneigs.roadblocks.best_so_far import BestRoadblocks
from mlneigs.roadblocks.lottery import Lottery
from mlneigs.roadblocks.solver import searches
from mlneigs.roadblocks.strengthening import filled
from mlneigs.strategies import Plan, posted_plan


def useful_plan(game: Game) -> Plan:
    """Return a plan that stops some routes, for when there is no guarantee and no time to search."""
    manning = game.as_roadblocks.manning
    lottery = filled(manning, Lottery.certain(manning.ordered), np.random.default_rng(0), Deadline(0))
    return posted_plan(game, lottery.posts[0])


class RoadblockStart(PatrolSearch):
    """Solves the game under roadblocks, and offers each better lottery with its guarantee under patrols.

    That is no lower, since a unit also guards the junctions that it drives through.
    """

    claim = Pacing.start_claim

    def steps(self) -> Iterator[None]:
        """Search until the roadblocks are proven best, or cannot beat the best lottery."""
        best, game, tours = self._best, self._best.game.as_roadblocks, Tours(self._windows)
        found = BestRoadblocks(game, game.manning, replace(best.settings, threads=1, observer=SILENT))
        scheduler = Scheduler(searches(found))
        while not found.closed and found.upper > best.lower + ROUNDING and scheduler.step():
            if found.lower > best.lower + ROUNDING:
                self._offer(found, tours)
            yield

    def _offer(self, found: BestRoadblocks, tours: Tours) -> None:
        best, game, (posts, shares) = self._best, self._best.game, found.lottery.merged()
        held = np.unique(posts[posts >= 0])
        best.roadblock_posts, self.progress = np.union1d(best.roadblock_posts, held), found.lower
        stays = np.stack((posts, found.manning.arrivals(posts), np.full_like(posts, game.last_tick)), axis=2)
        duties: list[NumberedPlan] = [
            tuple(stay[None] if stay[1] < NEVER else NO_STAYS for stay in plan) for plan in stays
        ]
        plans = [tours.complete(plan) for plan in duties]
        if escape := best_escape(game, legs_between(game, held, self._deadline), plans, shares, self._deadline):
            basis = Basis(duties, [escape.route(), *found.upper_proof.routes])
            best.offer_plans(escape.caught, PlanLottery(plans, shares, escape.route()), basis)
