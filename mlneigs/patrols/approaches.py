"""Posts before an exit: the few junctions at which standing still cuts it off."""

import numpy as np

from mlneigs.base import work
from mlneigs.base.arrays import NEVER, Ints
from mlneigs.base.flow import UNLIMITED, FlowGraph
from mlneigs.game import Game
from mlneigs.game.capture import in_time
from mlneigs.game.roads import fastest
from mlneigs.patrols.tuning import LotteryTuning


def approaches(game: Game, exit_: int, widest: int) -> Ints:
    """Return ever wider and earlier cuts of the ways to one exit, of at most `widest` junctions each.

    A unit that guards such a cut is done sooner than at the exit, and may then guard another. The flow runs backwards,
    from the exit to the free paths. Each junction is two nodes, with its width on the arc between them.
    """
    roads, tail, is_free = game.attacker_roads, game.attacker_roads.tail, game.manning.free.arrival < NEVER
    latest = game.last_tick - fastest(game.attacker_roads_in, [exit_], until=game.last_tick - game.earliest).arrival
    junctions = np.flatnonzero((game.earliest <= latest) & ~is_free).astype(np.int32)
    if is_free[exit_]:
        return junctions[:0]
    nodes, sink = 2 * np.arange(len(junctions)), 2 * len(junctions)
    node = np.full(game.size, sink)
    node[junctions] = nodes
    used = (game.earliest[tail] + roads.ticks <= latest[roads.head]) & ~is_free[roads.head]
    tails, heads = np.append(nodes, node[roads.head[used]] + 1), np.append(nodes + 1, node[tail[used]])
    graph, capacity = FlowGraph.of(sink + 1, tails, heads), np.full(len(tails), UNLIMITED)
    is_timely = in_time(game.manning.soonest[junctions], game.earliest[junctions])
    capacity[: len(nodes)] = np.where(is_timely, 1, LotteryTuning.late_width)
    supply = np.zeros(sink + 1, dtype=np.int64)
    supply[node[exit_]] = widest + 1
    work.add(100_000 + 20 * len(tail))
    is_post = np.zeros(len(junctions), dtype=bool)
    near, far = graph.sides(supply, capacity)
    while near.any():  # Else all the supply has passed, and no cut is narrow enough.
        for side in (near, far):
            is_post |= side[nodes] & ~side[nodes + 1]
        capacity[np.flatnonzero(far[nodes])] = UNLIMITED
        near, far = graph.sides(supply, capacity)
    return junctions[is_post]
