"""Routes and plans as arrays of junction numbers, and the way to and from their public form."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mlneigs.base.arrays import Ints
from mlneigs.game import Game
from mlneigs.game.roads import Tree
from mlneigs.strategies import Plan, Route, Spread, Stay, Stop

Tour = Ints
"""One unit's stays: rows of junction, tick in and tick out."""
Team = tuple[Tour, ...]
"""A plan: a tour for each unit."""


class Trip(NamedTuple):
    """A route: rows of junction and tick. With a width above 1, the rows from `first` on share a hidden delay."""

    stops: Ints
    first: int = 0
    width: int = 1

    @classmethod
    def along(cls, tree: Tree, junction: int) -> "Trip":
        """Return the fastest path of `tree` to `junction`."""
        path = tree.path_to(junction)
        return cls(np.column_stack((path, tree.arrival[path])).astype(np.int32))

    @classmethod
    def of(cls, game: Game, route: Route) -> "Trip":
        stops = np.array([(game.numbers[junction], tick) for junction, tick in route.stops], dtype=np.int32)
        return cls(stops, *(route.spread or (0, 1)))

    @property
    def key(self) -> tuple[bytes, int, int]:
        return self.stops.tobytes(), self.first, self.width

    def route(self, game: Game, probability: float = 1.0) -> Route:
        stops = tuple(Stop(game.ids[junction], tick) for junction, tick in self.stops.tolist())
        return Route(stops, float(probability), Spread(int(self.first), int(self.width)) if self.width > 1 else None)


class Trips(NamedTuple):
    """Several trips as the kernels take them: trip `k` has the stops `first[k]` to `first[k + 1]`."""

    first: Ints
    stops: Ints
    spreads: Ints

    @classmethod
    def of(cls, trips: Sequence[Trip]) -> "Trips":
        return cls(*stacked([trip.stops for trip in trips]), np.array([trip[1:] for trip in trips], dtype=np.int32))


def team_of(game: Game, plan: Plan) -> Team:
    """Return a plan's guarding stays at the junctions of the game. No others can matter."""
    rows = (
        [(game.numbers[j], t_in, t_out) for j, t_in, t_out in stays if j in game.numbers] for stays in plan.guarding
    )
    return tuple(np.array(stays, dtype=np.int32).reshape(-1, 3) for stays in rows)


def plan_of(game: Game, team: Team, probability: float = 1.0) -> Plan:
    units = (tuple(Stay(game.ids[j], t_in, t_out) for j, t_in, t_out in tour.tolist()) for tour in team)
    return Plan(tuple(units), float(probability))


def team_key(team: Team) -> tuple[bytes, ...]:
    return tuple(tour.tobytes() for tour in team)


def stays_of(team: Team) -> Ints:
    """Return the stays of all units in one array."""
    return np.concatenate((np.empty((0, 3), dtype=np.int32), *team))


def stacked(parts: Sequence[Ints]) -> tuple[Ints, Ints]:
    """Return where each part begins, with the total last, and all their rows in one array."""
    return np.cumsum([0, *map(len, parts)], dtype=np.int32), np.concatenate(parts)
