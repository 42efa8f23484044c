"""ApproxDO: plans that cover the routes' colours greedily."""

from collections.abc import Sequence

import numpy as np

from mlneigs.base.arrays import Flags
from mlneigs.base.deadline import FOREVER, Deadline
from mlneigs.game import Game
from mlneigs.game.roads import fastest
from mlneigs.paper.colors import Colored
from mlneigs.strategies import Plan, Route, drive


def approx_do(game: Game, routes: Sequence[Route], deadline: Deadline = FOREVER) -> list[Plan]:
    """Return the greedy plan, then further plans for the colours left, until no unit can reach any of those.

    Every route counts the same, whatever its probability. Raises TimeoutError at the deadline.
    """
    states, uncovered, plans = Colored.by(game, routes), np.ones(len(routes), dtype=bool), []
    while any(calls := _greedy_calls(game, states, uncovered, deadline)):
        plans.append(Plan(tuple(drive(game, unit, own) for unit, own in enumerate(calls))))
    return plans


def _greedy_calls(game: Game, states: Colored, uncovered: Flags, deadline: Deadline) -> list[list[tuple[int, int]]]:
    """Send a unit to the nearest state with an `uncovered` colour, strike its colours off, and repeat.

    Nearest is earliest: in the layers, with waiting, a path is as long as the ticks that it spans. Of the units that
    can get there, the one that would arrive first goes.
    """
    calls: list[list[tuple[int, int]]] = [[] for _ in game.units]
    arrival = np.array([tree.arrival[states.junction] for tree in game.unit_trees])
    while True:
        if deadline.expired:
            raise TimeoutError
        reachable = np.flatnonzero(arrival.min(axis=0) <= states.tick)
        wanted = reachable[states.colors[reachable] @ uncovered]
        if not len(wanted):
            return calls
        state, unit = wanted[0], arrival[:, wanted[0]].argmin()
        junction, tick = int(states.junction[state]), int(states.tick[state])
        calls[unit].append((junction, tick))
        uncovered &= ~states.colors[state]
        onward = fastest(game.units[unit].roads, [junction], leave=tick, until=game.last_tick)
        arrival[unit] = onward.arrival[states.junction]
