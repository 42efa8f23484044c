"""Compile the kernels of roadblocks and of the advice, or load them from disk, before any clock starts."""

import numpy as np
import pulp

from mlneigs.base.deadline import FOREVER
from mlneigs.game.warming import WarmUp, tiny_game
from mlneigs.roadblocks.choices import Choices
from mlneigs.roadblocks.cuts import Cutter
from mlneigs.roadblocks.driving import detours, paths_to
from mlneigs.roadblocks.ground import Ground, Lottery
from mlneigs.roadblocks.police import Routes


@WarmUp
def compile_kernels() -> None:
    """Run every kernel on a tiny game."""
    game, rng = tiny_game(), np.random.default_rng(0)
    ground, lottery = Ground.of(game), Lottery.certain(game.exits[:1])
    Cutter(ground).cheapest()
    trips = ground.weakest(lottery, FOREVER).trips + detours(game, ground.tolls(lottery), rng, 1, below=1)
    routes = Routes.of(ground, trips + paths_to(game.attacker_tree, game.exits))
    weights = routes.catches(lottery.posts)[0]
    routes.gains(weights)
    routes.reply(weights, ground.ordered, ground.ordered < 0, rng, 1)
    Choices(pulp.LpProblem(), ground, routes)
