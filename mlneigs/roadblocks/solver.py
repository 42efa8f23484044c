"""The method: searches that share the best bounds."""

import numpy as np

from mlneigs.base.turns import Turn, take_turns
from mlneigs.game import Game
from mlneigs.method import Outcome, Settings
from mlneigs.roadblocks.bound import BoundSearch
from mlneigs.roadblocks.cut_search import CutSearch
from mlneigs.roadblocks.double_oracle import DoubleOracle
from mlneigs.roadblocks.ground import Ground
from mlneigs.roadblocks.incumbent import Incumbent
from mlneigs.roadblocks.leg_search import LegSearch


def solve_game(game: Game, settings: Settings) -> Outcome:
    """Narrow both bounds until they meet or time runs out."""
    game.drive_units(settings.threads)
    ground = Ground.of(game)
    incumbent = Incumbent(ground, settings)
    if free := ground.way_out(ground.free):
        incumbent.offer_routes(0.0, [free], np.ones(1), "posts")

    def finished() -> bool:
        return incumbent.closed or settings.deadline.expired

    if not (incumbent.closed or settings.deadline.interrupted) and settings.deadline.limit > 0:
        cuts, *others = searches(incumbent, settings)
        cuts.step()  # However late it is: without one cut, no unit has an order.
        take_turns([cuts, *others], settings.threads, finished)
    return incumbent.outcome()


def searches(incumbent: Incumbent, settings: Settings) -> list[Turn]:
    """Cuts come first. Cores beyond the first four each get another double oracle, with a seed of its own."""
    seeds = np.random.default_rng(settings.seed).spawn(max(4, settings.threads))
    cuts, bound = CutSearch(incumbent, seeds[0]), BoundSearch(incumbent, seeds[1])
    oracles = [DoubleOracle(incumbent, rng, lambda: bound.played) for rng in seeds[3:]]
    legs = LegSearch(incumbent, seeds[2], lambda: np.concatenate((cuts.posts(), bound.held, oracles[0].held)))
    return [
        Turn(cuts, lambda: cuts.share),
        Turn(legs, lambda: float(cuts.is_settled)),
        Turn(bound, lambda: 1.0 if cuts.is_settled else 0.2 * (cuts.rounds > 2)),
        *(Turn(oracle, lambda: 0.4 * cuts.is_settled) for oracle in oracles),
    ]
