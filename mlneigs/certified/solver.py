"""The certified method."""

import numpy as np

from mlneigs.certified.arena import Arena
from mlneigs.certified.double_oracle import DoubleOracle
from mlneigs.certified.replies import single_plan
from mlneigs.certified.timed import Trip
from mlneigs.compiled import NEVER
from mlneigs.game import Game
from mlneigs.method import Outcome, Settings
from mlneigs.strategies import standing_plan


def solve_game(game: Game, settings: Settings) -> Outcome:
    """Narrow both bounds until they meet or time runs out."""
    arena = Arena.of(game)
    incumbent = single_plan(arena, standing_plan(game), settings)
    nearest = game.exits[np.argmin(arena.free.arrival[game.exits])]
    if arena.free.arrival[nearest] < NEVER:
        incumbent.offer_routes(0.0, [Trip.along(arena.free, nearest)], np.ones(1), {})
    if not incumbent.closed:
        for _ in DoubleOracle(arena, incumbent, settings.deadline).steps():
            if incumbent.closed or settings.deadline.expired:
                break
    return incumbent.outcome()
