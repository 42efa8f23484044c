"""ExactAO: the attacker's shortest path through the layers under the weights -log(1 - P(n,t)).

It is exact for the paper's product formula, which treats captures at different states as independent.
"""

import heapq
import math
from collections.abc import Sequence

import numpy as np

from mlneigs.base import work
from mlneigs.base.arrays import Flags, Floats, Ints
from mlneigs.base.compiled import charge, is_due, kernel
from mlneigs.base.deadline import FOREVER, Alarm, Deadline
from mlneigs.game import Game
from mlneigs.game.warming import WarmUp
from mlneigs.generate import grid_game
from mlneigs.layers import Layers, build_layers, log_weights
from mlneigs.strategies import Plan, Route

_UNSEEN = -2


def exact_ao(
    game: Game, plans: Sequence[Plan], layers: Layers | None = None, deadline: Deadline = FOREVER
) -> tuple[Route, float]:
    """Return the route of least weight against a lottery, and the product formula's U_d for it.

    Of equal routes it takes the earliest. `layers` are the corridor unless given. The game must have an escape route.
    Raises TimeoutError at the deadline.
    """
    layers = layers or build_layers(game, "corridor")
    is_exit = np.zeros(len(layers.ids), dtype=bool)
    is_exit[[layers.numbers[game.ids[junction]] for junction in game.exits]] = True
    (start,) = layers.states_of([(game.ids[game.start], 0)])
    graph = layers.first, layers.head, layers.junction, layers.tick, log_weights(layers.presence(plans))
    state, cost, before = _dijkstra(*graph, start, is_exit, game.waits == "roads", deadline.alarm)
    work.add(500_000 + 30 * len(layers))
    if state < 0:
        raise TimeoutError
    path = [state]
    while before[path[-1]] >= 0:
        path.append(int(before[path[-1]]))
    return layers.route_through(path[::-1]), abs(math.expm1(-cost))


@WarmUp
def compile_kernels() -> None:
    """Run every kernel on a tiny game. The first time on a machine, that takes a few seconds."""
    exact_ao(Game.build(*grid_game(2, units=1, exits=1, waits="never")), ())


@kernel
def _dijkstra(
    first: Ints,
    head: Ints,
    junction: Ints,
    tick: Ints,
    weight: Floats,
    start: int,
    is_exit: Flags,
    slow: bool,
    alarm: Alarm,
) -> tuple[int, float, Ints]:
    """All moves into a state weigh the same, so the first to reach it is the best, even at an infinite weight.

    If roads may be driven `slow`, a move also reaches the later states of its junction, which are numbered next.
    """
    before = np.full(len(weight), _UNSEEN, dtype=np.int32)
    before[start] = -1
    heap = [(weight[start], tick[start], np.int32(start))]
    while heap and not is_due(alarm):
        cost, _, state = heapq.heappop(heap)
        charge(alarm, 200)
        if is_exit[junction[state]]:
            return int(state), cost, before
        for move in range(first[state], first[state + 1]):
            for onward in range(head[move], len(weight) if slow else head[move] + 1):
                if before[onward] != _UNSEEN or junction[onward] != junction[head[move]]:
                    break
                before[onward] = state
                heapq.heappush(heap, (cost + weight[onward], tick[onward], np.int32(onward)))
    return -1, 0.0, before
