"""Games for the tests of the certified method."""

from mlneigs.base.scheduler import Scheduler
from mlneigs.game import Game
from mlneigs.method import Settings
from mlneigs.patrols.best_so_far import BestPatrols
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
        game = case[-1]
        is_decided = game.is_exit[game.start] or game.manning.soonest[game.start] == 0
        if not (is_decided or game.manning.free_route):
            yield case


def begin(game, threads=1):
    """Return what a single search is built from."""
    return BestPatrols(game, Settings(threads=threads))


def steps_of(search):
    """Yield after each step of one search, run as the solver runs it."""
    scheduler = Scheduler([search])
    while scheduler.step():
        yield
