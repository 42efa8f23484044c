"""bestDo: the police's exact best reply, as a MILP on the states of the routes.

    maximise    sum over routes A of  y_A c_A
    subject to  (flow out of a unit's start) <= 1
                (flow out of s) <= (flow into s)               for every state s
                c_A <= (flow into A's states from elsewhere)   for every route A
                0 <= c <= 1,  flow whole

An arc joins two states if a unit can drive from one to the other in time and no third state fits between them. Units
of one speed share one flow, and states that none of them can reach are left out.
"""

from collections.abc import Sequence

import numpy as np
import pulp

from mlneigs.base.arrays import Flags
from mlneigs.base.deadline import FOREVER, Deadline
from mlneigs.game import Game
from mlneigs.game.roads import fastest
from mlneigs.lp.pulp_compat import Problem, Solver, add_constraint, minimise, weighted_sum
from mlneigs.paper.colors import Colored
from mlneigs.paper.flows import Flow, check_arcs
from mlneigs.strategies import Plan, Route, drive


def best_do(
    game: Game, routes: Sequence[Route], solver: Solver | None = None, deadline: Deadline = FOREVER
) -> tuple[Plan, float]:
    """Return the plan that catches most of a lottery over routes, and a proven bound on what any plan catches.

    The bound is the plan's own catch unless the solver ran out of time. Raises TimeoutError if the deadline passes
    before the solver starts. The routes must not be spread.
    """
    colored = Colored.by(game, routes)
    problem = pulp.LpProblem("bestDo", pulp.LpMinimize)
    speeds = [unit.speed for unit in game.scenario.units]
    groups = [[unit for unit, own in enumerate(speeds) if own == speed] for speed in dict.fromkeys(speeds)]
    fleets = [_Fleet(problem, game, units, colored, deadline) for units in groups]
    catches = [problem.add_variable(f"c{color}", cat="Binary") for color in range(len(routes))]
    problem.setObjective(weighted_sum((c, -route.probability) for c, route in zip(catches, routes, strict=True)))
    for color, c in enumerate(catches):
        add_constraint(problem, c <= weighted_sum((arc, 1) for fleet in fleets for arc in fleet.entering(color)))
    solved = minimise(problem, solver, deadline)
    calls = {unit: own for fleet in fleets for unit, own in fleet.calls().items()} if solved.has_solution else {}
    plan = Plan(tuple(drive(game, unit, calls.get(unit, ())) for unit in range(len(game.units))))
    catch = sum(route.probability * plan.catches(route) for route in routes)
    return plan, min(1.0, max(catch, -solved.bound))


class _Fleet:
    """The flow of the units of one speed. A state is a node by its row, and the start of unit u is node -1 - u."""

    def __init__(self, problem: Problem, game: Game, units: list[int], colored: Colored, deadline: Deadline) -> None:
        reaches = np.array([game.unit_trees[unit].arrival[colored.junction] <= colored.tick for unit in units])
        reachable = np.asarray(reaches.any(axis=0))
        self._units, self._states = units, colored.only(reachable)
        earlier = _earlier_states(game, units[0], self._states, deadline)
        arcs = []
        for state, before in enumerate(earlier):
            while before:
                arcs.append((latest := before.bit_length() - 1, state))
                before &= ~(earlier[latest] | 1 << latest)
            check_arcs(len(arcs))
        for unit, reached in zip(units, reaches[:, reachable], strict=True):
            mask = _bits(reached)
            arcs += [(-1 - unit, state) for state in np.flatnonzero(reached).tolist() if not earlier[state] & mask]
        self._flow = Flow(problem, f"f{units[0]}", arcs, len(units), "Integer", deadline)
        for node in list(self._flow.out_of):
            add_constraint(problem, self._flow.gain(node) >= (-1 if node < 0 else 0))

    def entering(self, color: int) -> list[object]:
        """Return the variables of the arcs from elsewhere to the states of one route."""
        on_route = self._states.colors[:, color]
        arcs = (arc for state in np.flatnonzero(on_route).tolist() for arc in self._flow.into[state])
        return [variable for tail, variable in arcs if tail < 0 or not on_route[tail]]

    def calls(self) -> dict[int, list[tuple[int, int]]]:
        """Split the solved flow into each unit's calls, leaving out those that add no colour."""
        out_of = self._flow.out_of
        left = {node: [head for head, arc in arcs for _ in range(round(arc.varValue))] for node, arcs in out_of.items()}
        calls: dict[int, list[tuple[int, int]]] = {unit: [] for unit in self._units}
        for unit, own in calls.items():
            node, seen = -1 - unit, np.zeros(self._states.colors.shape[1], dtype=bool)
            while left.get(node):
                node = left[node].pop()
                if (self._states.colors[node] & ~seen).any():
                    own.append((int(self._states.junction[node]), int(self._states.tick[node])))
                    seen |= self._states.colors[node]
        return calls


def _earlier_states(game: Game, unit: int, states: Colored, deadline: Deadline) -> list[int]:
    """Return for each state the bits of the states from which `unit` can reach it in time."""
    check_arcs(len(states.tick))
    backwards, earlier = game.units[unit].roads.reversed(), [0] * len(states.tick)
    for junction in np.unique(states.junction).tolist():
        if deadline.expired:
            raise TimeoutError
        here = np.flatnonzero(states.junction == junction).tolist()
        span = int(states.tick[here[-1]] - states.tick[0])
        arrival = states.tick + fastest(backwards, [junction], until=span).arrival[states.junction]
        for state in here:
            earlier[state] = _bits(arrival[:state] <= states.tick[state])
    return earlier


def _bits(flags: Flags) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")
