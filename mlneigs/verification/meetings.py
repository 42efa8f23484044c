"""A bound on what any plan catches: the sum over units of the most meetings that each can expect.

A capture is a meeting, so no plan catches more. The most is found tick by tick, backwards, over the whole network.
"""

from collections.abc import Sequence

import numpy as np

from mlneigs.base.arrays import Floats, Longs
from mlneigs.base.compiled import kernel, now
from mlneigs.base.deadline import Deadline
from mlneigs.strategies import Route
from mlneigs.verification.rules import Rules
from mlneigs.verification.verdict import keep_time


def most_meetings(rules: Rules, routes: Sequence[Route], deadline: Deadline) -> float:
    """Return the bound for a lottery over legal routes."""
    changes, total = _changes(rules, routes), 0.0
    for speed, driver in rules.police.items():
        units = [u for u in rules.scenario.units if u.speed == speed and rules.appears(u) <= rules.last_tick]
        starts = np.array([(rules.numbers[str(u.start)], rules.appears(u)) for u in units], dtype=np.int64).reshape(
            -1, 2
        )
        reached = np.full(len(rules.ids), np.inf)
        for junction, tick in starts:
            reached = np.minimum(reached, tick + driver.ticks_from(junction, rules.last_tick))
        graph = driver.graph
        roads = (np.minimum(graph.data, rules.last_tick + 1), graph.indices, graph.indptr)
        ticks, head, first = (column.astype(np.int64) for column in roads)
        longest = np.ones(len(rules.ids), dtype=np.int64)
        np.maximum.at(longest, head, ticks)
        kept = 2 ** np.ceil(np.log2(longest + 1)).astype(np.int64)
        most = _backwards(first, head, ticks, kept, reached, *changes, starts, rules.last_tick, *deadline.for_kernels)
        keep_time(deadline)
        total += float(np.minimum(most, 1).sum())
    return total


def _changes(rules: Rules, routes: Sequence[Route]) -> tuple[Longs, Longs, Floats]:
    """Return the tick, junction and amount of each change in the attacker's presence, as seen going back in time."""
    changes = []
    for route in routes:
        first, width = route.spread or (0, 1)
        for index, (junction, tick) in enumerate(route.stops):
            ticks = width if index >= first else 1
            changes.append((tick + ticks - 1, rules.numbers[junction], route.probability / ticks))
            changes.append((tick - 1, rules.numbers[junction], -route.probability / ticks))
    table = np.array(sorted(changes, reverse=True))
    return table[:, 0].astype(np.int64), table[:, 1].astype(np.int64), table[:, 2].copy()


@kernel
def _backwards(
    first: Longs, head: Longs, ticks: Longs, kept: Longs, reached: Floats, change_tick: Longs, change_junction: Longs,
    change: Floats, starts: Longs, last_tick: int, clock: Floats, limit: float,
) -> Floats:  # fmt: skip
    """Return the most meetings from each start. A junction keeps its last `kept` values, a power of two, in a ring."""
    ring = np.cumsum(kept) - kept
    value, presence, most = np.zeros(kept.sum()), np.zeros(len(kept)), np.zeros(len(starts))
    applied = 0
    for tick in range(last_tick, -1, -1):
        if now(clock) >= limit:
            break
        while applied < len(change) and change_tick[applied] >= tick:
            presence[change_junction[applied]] += change[applied]
            applied += 1
        for junction in range(len(kept)):
            if reached[junction] <= tick:
                best = value[ring[junction] + (tick + 1 & kept[junction] - 1)]
                for road in range(first[junction], first[junction + 1]):
                    if tick + ticks[road] <= last_tick:
                        best = max(best, value[ring[head[road]] + (tick + ticks[road] & kept[head[road]] - 1)])
                value[ring[junction] + (tick & kept[junction] - 1)] = best + presence[junction]
        for unit in range(len(starts)):
            if starts[unit, 1] == tick:
                most[unit] = value[ring[starts[unit, 0]] + (tick & kept[starts[unit, 0]] - 1)]
    return most
