"""A simple practice to set beside a solution: the nearest units go to the nearest exits."""

from mlneigs.certified import best_route
from mlneigs.deadline import Deadline
from mlneigs.game import Game
from mlneigs.planning.advice import Practice
from mlneigs.strategies import Plan, drive


def simple_practice(game: Game, deadline: Deadline) -> Practice | None:
    """Give each exit, in the order that the attacker can reach them, the free unit that can be there first."""
    free = {unit: tree.arrival for unit, tree in enumerate(game.unit_trees)}
    calls: dict[int, list[tuple[int, int]]] = {}
    for exit_ in sorted(game.exits.tolist(), key=lambda junction: game.earliest[junction]):
        if not free or game.earliest[exit_] > game.last_tick:
            break
        arrival, unit = min((free[unit][exit_], unit) for unit in free)
        if arrival <= game.last_tick:
            calls[unit] = [(exit_, game.last_tick)]
            del free[unit]
    plan = Plan(tuple(drive(game, unit, calls.get(unit, ())) for unit in range(len(game.units))))
    reply = best_route(game, [plan], deadline)
    return reply and Practice(plan, reply[1], reply[0])
