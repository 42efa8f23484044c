"""When nothing can be guaranteed: the exits that cannot be guarded, and how far each is from it."""

import numpy as np

from mlneigs.base.arrays import NEVER, Floats
from mlneigs.game import Game
from mlneigs.game.numbered import NumberedRoute
from mlneigs.result.advice import OpenExit
from mlneigs.strategies import Route, route_of
from mlneigs.tactics import tactic_of


def open_exits(game: Game) -> tuple[OpenExit, ...]:
    """Return a free route for each exit that has one, fastest first, with the unit that comes closest to it."""
    free = game.manning.free
    exits = game.exits[free.arrival[game.exits] < NEVER]
    routes = [route_of(game, NumberedRoute(free.stops_to(exit_))) for exit_ in exits]
    if not routes:
        return ()
    routes.sort(key=lambda route: (route.stops[-1].tick, route.stops[-1].junction))
    arrivals = np.array([tactic_of(game.scenario).arrivals(game, unit) for unit in range(len(game.units))])
    return tuple(_closest(game, route, arrivals) for route in routes)


def _closest(game: Game, route: Route, arrivals: Floats) -> OpenExit:
    junctions = [game.numbers[junction] for junction, _ in route.stops]
    late = arrivals[:, junctions] - [tick for _, tick in route.stops]
    unit, stop = np.unravel_index(late.argmin(), late.shape)
    if np.isinf(late[unit, stop]):
        return OpenExit(route)
    return OpenExit(
        route, int(unit), route.stops[stop].junction, round(float(late[unit, stop]) * game.scenario.tick, 9)
    )
