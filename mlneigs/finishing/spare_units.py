"""When capture is certain: the units that it does not need."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from mlneigs.base.deadline import Deadline
from mlneigs.game import Game
from mlneigs.method import ROUNDING
from mlneigs.patrols import best_plan
from mlneigs.strategies import Plan, Route
from mlneigs.tactics import best_route

_ROUNDS = 12
"""New plans tried for the rest before a unit is taken to be needed."""


def spare_units(game: Game, plan: Plan, routes: Sequence[Route], deadline: Deadline) -> tuple[tuple[int, ...], Plan]:
    """Return units that can all be spared from a plan that catches every route, and such a plan without them.

    Each is proven spare. Units are tried one at a time, so another choice may spare more.
    """
    spare: list[int] = []
    known = [route for route in routes if route.spread is None]
    for unit in sorted(range(len(game.units)), key=lambda unit: (-_soonest_meeting(game, unit), -unit)):
        if deadline.expired or len(spare) + 1 == len(game.units):
            break
        if (sure := _certain_without(game, plan, [*spare, unit], known, deadline)) is not None:
            spare, plan = [*spare, unit], sure
    return tuple(sorted(spare)), plan


def _soonest_meeting(game: Game, unit: int) -> int:
    """The first tick at which the unit can be where the attacker can be: the later, the likelier it is spare."""
    return int(game.unit_trees[unit].arrival.clip(min=game.earliest).min())


def _certain_without(
    game: Game, plan: Plan, absent: Collection[int], known: list[Route], deadline: Deadline
) -> Plan | None:
    """Look for a plan of the other units that catches every route, adding those that slip through to `known`."""
    rest = replace(game, force=game.force.without(absent))
    plan = Plan(tuple(() if unit in absent else stays for unit, stays in enumerate(plan.units)))
    for _ in range(_ROUNDS):
        if (reply := best_route(game, [plan], deadline)) is None:
            return None
        if reply[1] >= 1 - ROUNDING:
            return plan
        known.append(reply[0])
        lottery = [replace(route, probability=1 / len(known)) for route in known]
        plan = best_plan(rest, lottery, deadline, quick=True)[0]
        if not all(map(plan.catches, known)):
            return None
    return None
