"""The attacker's best replies, for callers that speak in plans and routes."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from mlneigs.attacker import search as attacker
from mlneigs.attacker.arena import Arena
from mlneigs.attacker.search import Reply
from mlneigs.attacker.timed import Trip, team_of
from mlneigs.base.arrays import NEVER, Floats, Ints
from mlneigs.base.deadline import FOREVER, Deadline
from mlneigs.base.errors import InputError
from mlneigs.game import Game
from mlneigs.strategies import Plan, Route, caught, fastest_route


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


def reply_to_one(game: Game, plan: Plan) -> tuple[Route, float]:
    """Return the best route against one plan, and the plan's guarantee, which is 0 or 1."""
    plans, route = [Plan(plan.units)], fastest_route(game)
    found = best_route(game, plans) if caught(plans, route) else (route, 0.0)
    if found is None:
        raise InputError("The attacker has too many ways to go to check even one plan. Use a longer tick.")
    return found


def searcher(game: Game, stays: Sequence[Ints], shares: Floats, deadline: Deadline) -> Callable[..., Reply]:
    """Return the exact search against any plans, each given as all its stays. It takes the options of `reply`."""
    guarded, every = np.full(len(game.ids), NEVER, dtype=np.int32), np.concatenate(stays)
    np.minimum.at(guarded, every[:, 0], every[:, 1])
    arena = Arena(game, guarded)
    return partial(attacker.reply, arena, attacker.spells_during(arena, stays), shares, deadline)


def guarantee_of(game: Game, stays: Sequence[Ints], shares: Floats, deadline: Deadline) -> float | None:
    """Return what such plans guarantee, or None if time or memory ran out."""
    if not game.has_escape_route:
        return 1.0
    found = searcher(game, stays, shares, deadline)()
    return min(1.0, round(found.escapes[0].caught, 12)) if found.exact and found.escapes else None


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
