"""The method: five searches that share the best bounds."""

from itertools import islice

from mlneigs import roadblocks
from mlneigs.attacker.replies import reply_to_one
from mlneigs.base.scheduler import Scheduler
from mlneigs.game import Game
from mlneigs.game.warming import WarmUp, tiny_game
from mlneigs.method import Outcome, Settings, with_plans
from mlneigs.patrols.best_so_far import BestPatrols, PatrolSearch
from mlneigs.patrols.double_oracle import DoubleOracle
from mlneigs.patrols.driving import Distances, drive
from mlneigs.patrols.few_routes import FewRoutes
from mlneigs.patrols.lottery_search import LotterySearch
from mlneigs.patrols.roadblock_start import RoadblockStart, useful_plan
from mlneigs.patrols.spread_search import SpreadSearch

_WARM_UP_STEPS = 13
"""Enough for a search to reach all its kernels."""


def solve_game(game: Game, settings: Settings) -> Outcome:
    """Narrow both bounds until they meet or time runs out."""
    game.force.trees(settings.threads)
    best = BestPatrols(game, settings)
    if not best.is_finished():
        scheduler = Scheduler(searches(best))
        scheduler.step()  # One cut, before any other search begins.
        scheduler.run(settings.threads, best.is_finished)
    outcome = best.outcome()
    if outcome.lower == 0 < outcome.upper:
        plan = useful_plan(game)
        return with_plans(outcome, (plan,), *reply_to_one(game, plan))
    return outcome


def searches(best: BestPatrols) -> list[PatrolSearch]:
    """The lottery comes first. Each core that is left over repeats a random search with another seed."""
    seed = best.settings.seed
    found: list[PatrolSearch] = [RoadblockStart(best, seed), DoubleOracle(best, seed), SpreadSearch(best, seed)]
    for copy in range(max(2, best.settings.threads - len(found))):
        kind = FewRoutes if copy % 2 else LotterySearch
        found.append(kind(best, seed + copy // 2))
    return found


@WarmUp
def compile_kernels() -> None:
    """Run every kernel on a tiny game, before any clock starts."""
    roadblocks.compile_kernels()
    game = tiny_game()
    for kind in (SpreadSearch, LotterySearch, DoubleOracle):
        best = BestPatrols(game, Settings())
        list(islice(kind(best).steps(), _WARM_UP_STEPS))
    drive(Distances.of(best.windows, best.windows.fleets[0]), game.start, game.start)
