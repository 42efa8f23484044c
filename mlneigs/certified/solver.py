"""The certified method: five searches that share the best bounds."""

from dataclasses import replace

import numpy as np

from mlneigs.attacker.arena import Arena
from mlneigs.attacker.replies import reply_to_one
from mlneigs.attacker.timed import Trip
from mlneigs.base.arrays import NEVER, Ints
from mlneigs.base.turns import Turn, take_turns
from mlneigs.certified.deployment import Deployment
from mlneigs.certified.double_oracle import DoubleOracle
from mlneigs.certified.handful import Handful
from mlneigs.certified.incumbent import Incumbent
from mlneigs.certified.pace import paced
from mlneigs.certified.replies import single_plan
from mlneigs.certified.spread.search import SpreadSearch
from mlneigs.certified.start import Start, useful_plan
from mlneigs.game import Game
from mlneigs.method import Outcome, Settings
from mlneigs.strategies import standing_plan

_START, _DEPLOYMENT = (12, 1), (4, 6)
"""The share and the trials of the two searches for a lottery. Each search for `upper` has one of each."""
_SPREAD_WAITS = 10_000_000
"""The other searches' head start, in which they close a small game. Unlike spread routes, they round no bound up."""


def solve_game(game: Game, settings: Settings) -> Outcome:
    """Narrow both bounds until they meet or time runs out."""
    arena = Arena.of(game)
    incumbent = single_plan(arena, standing_plan(game), settings)
    nearest = game.exits[np.argmin(arena.free.arrival[game.exits])]
    if arena.free.arrival[nearest] < NEVER:
        incumbent.offer_routes(0.0, [Trip.along(arena.free, nearest)], np.ones(1), "search")

    def finished() -> bool:
        return incumbent.closed or settings.deadline.expired

    if not finished():
        turns = _turns(arena, incumbent, settings)
        turns[0].step()  # One cut, before any other search begins.
        take_turns(turns, settings.threads, finished)
    outcome = incumbent.outcome()
    if outcome.lower == 0 < outcome.upper:
        route, lower = reply_to_one(game, plan := useful_plan(game))
        return replace(outcome, plans=(plan,), best_route=route, lower=lower)
    return outcome


def _turns(arena: Arena, incumbent: Incumbent, settings: Settings) -> list[Turn]:
    """The lottery comes first. Each core that is left over repeats a random search with another seed."""
    start, spread = Start(arena, incumbent, settings), SpreadSearch(arena, incumbent, settings)

    def posts() -> Ints:
        return np.concatenate((start.posts, spread.posts))

    turns = [paced(start, *_START), paced(DoubleOracle(arena, incumbent, settings)), paced(spread)]
    turns[-1].spent = _SPREAD_WAITS
    for copy in range(max(2, settings.threads - len(turns))):
        own = replace(settings, seed=settings.seed + copy // 2)
        if copy % 2:
            turns.append(paced(Handful(arena, incumbent, own)))
        else:
            turns.append(paced(Deployment(arena, incumbent, own, posts), *_DEPLOYMENT))
    return turns
