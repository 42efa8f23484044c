"""Compile the kernels, or load them from disk, before any clock starts."""

from itertools import islice

from mlneigs.attacker.arena import Arena
from mlneigs.certified.deployment import Deployment
from mlneigs.certified.distances import Distances, drive
from mlneigs.certified.double_oracle import DoubleOracle
from mlneigs.certified.replies import single_plan
from mlneigs.certified.solver import solve_game
from mlneigs.certified.spread.search import SpreadSearch
from mlneigs.game.warming import WarmUp, tiny_game
from mlneigs.method import Settings
from mlneigs.strategies import standing_plan

_STEPS = 13


@WarmUp
def compile_kernels() -> None:
    """Play a tiny game that uses every kernel."""
    game, settings = tiny_game(), Settings()
    solve_game(game, settings)
    arena = Arena.of(game)
    incumbent = single_plan(arena, standing_plan(game), settings)
    for search in (
        SpreadSearch(arena, incumbent, settings),
        Deployment(arena, incumbent, settings, lambda: game.exits),
    ):
        list(islice(search.steps(), _STEPS))
    next(DoubleOracle(arena, incumbent, settings).steps(), None)
    drive(Distances.of(arena, arena.fleets[0]), game.start, game.start)
