"""Each side's best reply, for callers that speak in plans and routes."""

from collections.abc import Sequence

import numpy as np

from mlneigs.certified import attacker
from mlneigs.certified.arena import Arena
from mlneigs.certified.incumbent import Basis, Incumbent
from mlneigs.certified.patrols import Patrols
from mlneigs.certified.police import Police
from mlneigs.certified.timed import Trip, plan_of, team_of
from mlneigs.compiled import NEVER, Ints
from mlneigs.deadline import FOREVER, Deadline
from mlneigs.errors import InputError
from mlneigs.game import Game
from mlneigs.method import Settings
from mlneigs.strategies import Plan, Route, caught, fastest_route

_QUICK_BEAM = 16


def best_route(game: Game, plans: Sequence[Plan], deadline: Deadline = FOREVER) -> tuple[Route, float] | None:
    """Return the route least likely to be caught by a lottery, and that probability. None if time or memory ran out."""
    return next(iter(_best_routes(game, plans, [game.exits], deadline)), None)


def weak_routes(game: Game, plans: Sequence[Plan], deadline: Deadline = FOREVER) -> list[tuple[Route, float]]:
    """Return the best route to each exit that the attacker can reach, weakest first, as far as time allows."""
    exits = game.exits[game.earliest[game.exits] <= game.last_tick]
    return sorted(_best_routes(game, plans, list(exits.reshape(-1, 1)), deadline), key=lambda found: found[1])


def free_routes(game: Game) -> dict[int, Route]:
    """Return, for each exit that has one, a route that no unit can reach in time."""
    free = Arena.of(game).free
    return {exit_: Trip.along(free, exit_).route(game) for exit_ in game.exits.tolist() if free.arrival[exit_] < NEVER}


def best_plan(
    game: Game, routes: Sequence[Route], deadline: Deadline = FOREVER, *, quick: bool = False
) -> tuple[Plan, float]:
    """Return the best plan against a lottery over exactly timed routes, and a bound on what any plan catches.

    The bound is what the plan catches, unless time or memory ran out. A `quick` search settles for a good plan.
    """
    arena = Arena.of(game)
    trips, probabilities = [Trip.of(game, route) for route in routes], np.array([r.probability for r in routes])
    answer = Police(arena).reply(trips, probabilities, deadline, beam=_QUICK_BEAM if quick else NEVER)
    return plan_of(game, Patrols(arena).complete(answer.teams[0])), answer.upper


def reply_to_one(game: Game, plan: Plan) -> tuple[Route, float]:
    """Return the best route against one plan, and the plan's guarantee, which is 0 or 1."""
    plans, route = [Plan(plan.units)], fastest_route(game)
    found = best_route(game, plans) if caught(plans, route) else (route, 0.0)
    if found is None:
        raise InputError("The attacker has too many ways to go to check even one plan. Use a longer tick.")
    return found


def single_plan(arena: Arena, plan: Plan, settings: Settings) -> Incumbent:
    """Start a search from one plan and its guarantee."""
    route, lower = reply_to_one(arena.game, plan)
    team, trip = team_of(arena.game, plan), Trip.of(arena.game, route)
    incumbent = Incumbent(arena, settings, trip)
    incumbent.offer_plans(lower, [team], np.ones(1), trip, Basis([team], [trip]))
    return incumbent


def _best_routes(game: Game, plans: Sequence[Plan], goals: list[Ints], deadline: Deadline) -> list[tuple[Route, float]]:
    arena = Arena.of(game)
    if arena.is_decided:
        nearest = (exits[np.argmin(game.earliest[exits])] for exits in goals)
        routes = (Trip.along(game.attacker_tree, exit_).route(game) for exit_ in nearest)
        return [(route, caught(plans, route)) for route in routes]
    spells = attacker.spells_of(arena, [team_of(game, plan) for plan in plans])
    probabilities = np.array([plan.probability for plan in plans])
    replies = (
        attacker.reply(arena, spells, probabilities, deadline, exits=exits) for exits in goals if not deadline.expired
    )
    best = (reply.escapes[0] for reply in replies if reply.exact and reply.escapes)
    return [(escape.trip().route(game), min(1.0, round(escape.caught, 12))) for escape in best]
