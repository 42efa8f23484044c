"""Games for the tests of the certified method."""

from mlneigs.attacker.arena import Arena
from mlneigs.certified.replies import single_plan
from mlneigs.game import Game
from mlneigs.method import Settings
from mlneigs.strategies import standing_plan
from tests.tiny_games import tiny_game


def playable(seeds):
    """Yield the seed, network, scenario and game of each tiny game that has an escape route."""
    for seed in seeds:
        network, scenario = tiny_game(seed)
        game = Game.build(network, scenario)
        if game.has_escape_route:
            yield seed, network, scenario, game


def contested(seeds):
    """Like `playable`, for the games that no free route and no unit at the crime decides."""
    for case in playable(seeds):
        arena = Arena.of(case[-1])
        if not arena.is_decided and (arena.free.arrival[case[-1].exits] > case[-1].last_tick).all():
            yield case


def begin(game):
    """Return what a single search is built from."""
    arena, settings = Arena.of(game), Settings()
    return arena, single_plan(arena, standing_plan(game), settings), settings
