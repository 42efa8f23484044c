"""bestAo: the attacker's exact best reply, as a MILP on the layers.

    minimise    sum over plans S of  x_S z_S
    subject to  f is one unit of flow from the crime to an exit
                (flow into s) <= z_S     for every state s that plan S occupies
                f >= 0,  z binary

z_S says that he accepts being caught by S. Every path that carries flow then avoids the other plans, so f need not be
whole. Only the corridor is used, and what he can reach or leave without passing a plan is merged into source or sink.
"""

from collections.abc import Sequence

import numpy as np
import pulp
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from mlneigs.base.arrays import Flags, Ints, Longs
from mlneigs.base.deadline import FOREVER, Deadline
from mlneigs.game import Game
from mlneigs.layers import Layers, build_layers
from mlneigs.lp.pulp_compat import Solver, add_constraint, minimise, weighted_sum
from mlneigs.paper.flows import Flow, check_arcs
from mlneigs.strategies import Plan, Route, caught


def best_ao(
    game: Game,
    plans: Sequence[Plan],
    layers: Layers | None = None,
    solver: Solver | None = None,
    deadline: Deadline = FOREVER,
) -> tuple[Route, float]:
    """Return the route that a lottery is least likely to catch, and that probability.

    `layers` must be the corridor of a game that has an escape route. Raises TimeoutError at the deadline.
    """
    layers = layers or build_layers(game, "corridor")
    graph, occupied = _Graph(game, layers), [layers.occupied(plan) for plan in plans]
    problem = pulp.LpProblem("bestAo", pulp.LpMinimize)
    accepts = [problem.add_variable(f"z{number}", cat="Binary") for number in range(len(plans))]
    problem.setObjective(weighted_sum((z, plan.probability) for z, plan in zip(accepts, plans, strict=True)))
    flow = Flow(problem, "f", graph.merged_arcs(graph.without(occupied)), 1, "Continuous", deadline)
    for node in list(flow.into):
        add_constraint(problem, flow.gain(node) == int(node == graph.sink))
    for z, states in zip(accepts, occupied, strict=True):
        for state in filter(flow.into.__contains__, states.tolist()):
            add_constraint(problem, flow.inflow(state) <= z)
    if not minimise(problem, solver, deadline).optimal:
        raise TimeoutError
    avoided = [states for z, states in zip(accepts, occupied, strict=True) if (z.varValue or 0) < 0.5]
    route = layers.route_through([node for node in graph.path(graph.without(avoided)) if node < len(layers)])
    return route, caught(plans, route)


class _Graph:
    """The states, a source and a sink. If roads may take longer, each state also has an unseen node just before it."""

    def __init__(self, game: Game, layers: Layers) -> None:
        states = np.arange(len(layers))
        arcs: list[tuple[Ints | Longs, Ints | Longs]] = [(layers.tail, layers.head)]
        if game.waits == "roads":
            unseen, later = states + len(layers), np.flatnonzero(np.diff(layers.junction) == 0)
            arcs = [(layers.tail, unseen[layers.head]), (unseen, states), (unseen[later], unseen[later + 1])]
        self.source, self.sink, self._nodes = 2 * len(layers), 2 * len(layers) + 1, 2 * len(layers) + 2
        at_exit = np.flatnonzero(game.is_exit[layers.junction])
        ends = [([self.source], layers.states_of([(game.ids[game.start], 0)])), (at_exit, [self.sink] * len(at_exit))]
        self._tail, self._head = (np.concatenate(side).astype(np.int32) for side in zip(*arcs, *ends, strict=True))
        self._tick = layers.tick

    def without(self, occupied: Sequence[Longs]) -> Flags:
        """Mark every node but these states."""
        free = np.ones(self._nodes, dtype=bool)
        for states in occupied:
            free[states] = False
        return free

    def merged_arcs(self, free: Flags) -> list[tuple[int, int]]:
        """Return the arcs that are left when `free` nodes next to the source or the sink are merged into them."""
        name = np.arange(self._nodes, dtype=np.int64)
        name[self._search(self._head, self._tail, free, self.sink)[0]] = self.sink
        name[self._search(self._tail, self._head, free, self.source)[0]] = self.source
        if name[self.sink] == self.source:
            return [(self.source, self.sink)]
        plain = np.flatnonzero(free[: len(self._tick)] & (name[: len(self._tick)] < self.source))
        name[plain + len(self._tick)] = plain  # Where no plan is, to be seen is as good as to be unseen.
        tail, head = name[self._tail], name[self._head]
        useful = (tail != self.sink) & (head != self.source) & (tail != head)
        tail, head, every = tail[useful], head[useful], np.ones(self._nodes, dtype=bool)
        between = np.zeros(self._nodes, dtype=np.int8)
        between[self._search(tail, head, every, self.source)[0]] += 1
        between[self._search(head, tail, every, self.sink)[0]] += 1
        useful = (between[tail] == 2) & (between[head] == 2)
        arcs = np.unique(tail[useful] * self._nodes + head[useful])
        check_arcs(len(arcs))
        return [divmod(arc, self._nodes) for arc in arcs.tolist()]

    def path(self, free: Flags) -> list[int]:
        """Return a path through `free` nodes that reaches an exit as early as possible."""
        before = self._search(self._tail, self._head, free, self.source)[1]
        ends = self._tail[(self._head == self.sink) & (before[self._tail] >= 0)]
        path = [int(ends[self._tick[ends].argmin()])]
        while before[path[-1]] >= 0:
            path.append(int(before[path[-1]]))
        return path[::-1]

    def _search(self, tail: Ints, head: Ints, free: Flags, start: int) -> tuple[Ints, Ints]:
        """Return the nodes reached from `start` through `free` ones, and the node before each."""
        usable = free[tail] & free[head]
        graph = csr_array((np.ones(usable.sum()), (tail[usable], head[usable])), shape=(self._nodes, self._nodes))
        return breadth_first_order(graph, start)
