"""When nothing can be guaranteed: the exits that cannot be guarded, and how far each is from it."""

import math

import numpy as np

from mlneigs.attacker.arena import Arena
from mlneigs.base.arrays import NEVER, Floats
from mlneigs.game import Game
from mlneigs.game.roads import fastest
from mlneigs.result.advice import OpenExit
from mlneigs.roadblocks.driving import paths_to
from mlneigs.roadblocks.ground import Ground
from mlneigs.scenario import ROUNDING_SLACK
from mlneigs.strategies import Route


def open_exits(game: Game) -> tuple[OpenExit, ...]:
    """Return a free route for each exit that has one, fastest first, with the unit that comes closest to it."""
    free = Ground.of(game).free if game.scenario.is_roadblocks else Arena.of(game).free
    exits = game.exits[free.arrival[game.exits] < NEVER]
    routes = sorted((trip.route(game) for trip in paths_to(free, exits)), key=lambda route: route.stops[-1][::-1])
    if not routes:
        return ()
    arrivals = np.array([_arrivals(game, unit) for unit in range(len(game.units))])
    return tuple(_closest(game, route, arrivals) for route in routes)


def _arrivals(game: Game, unit: int) -> Floats:
    """The first tick at which a unit can be at each junction: under patrols, however long after the horizon."""
    if game.scenario.is_roadblocks:
        return np.where(game.post_ticks[:, unit] < NEVER, game.post_ticks[:, unit], np.inf)
    (start, _, roads), scenario = game.units[unit], game.scenario
    driving = fastest(roads, [start]).arrival
    delay = math.ceil(min((scenario.units[unit].delay + scenario.margin) / scenario.tick, NEVER) - ROUNDING_SLACK)
    return np.where(driving < NEVER, driving + delay, np.inf)


def _closest(game: Game, route: Route, arrivals: Floats) -> OpenExit:
    junctions = [game.numbers[junction] for junction, _ in route.stops]
    late = arrivals[:, junctions] - [tick for _, tick in route.stops]
    unit, stop = np.unravel_index(late.argmin(), late.shape)
    if np.isinf(late[unit, stop]):
        return OpenExit(route)
    return OpenExit(
        route, int(unit), route.stops[stop].junction, round(float(late[unit, stop]) * game.scenario.tick, 9)
    )
