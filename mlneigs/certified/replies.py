"""The police's best reply, for callers that speak in plans and routes."""

from collections.abc import Sequence

import numpy as np

from mlneigs.attacker.arena import Arena
from mlneigs.attacker.replies import reply_to_one
from mlneigs.attacker.timed import Trip, plan_of, team_of
from mlneigs.base.arrays import NEVER
from mlneigs.base.deadline import FOREVER, Deadline
from mlneigs.certified.incumbent import Basis, Incumbent
from mlneigs.certified.police import Police
from mlneigs.certified.tours import Tours
from mlneigs.game import Game
from mlneigs.method import Settings
from mlneigs.strategies import Plan, Route

_QUICK_BEAM = 16


def best_plan(
    game: Game, routes: Sequence[Route], deadline: Deadline = FOREVER, *, quick: bool = False
) -> tuple[Plan, float]:
    """Return the best plan against a lottery over exactly timed routes, and a bound on what any plan catches.

    The bound is what the plan catches, unless time or memory ran out. A `quick` search settles for a good plan.
    """
    arena = Arena.of(game)
    trips, probabilities = [Trip.of(game, route) for route in routes], np.array([r.probability for r in routes])
    answer = Police(arena).reply(trips, probabilities, deadline, beam=_QUICK_BEAM if quick else NEVER)
    return plan_of(game, Tours(arena).complete(answer.teams[0])), answer.upper


def single_plan(arena: Arena, plan: Plan, settings: Settings) -> Incumbent:
    """Start a search from one plan and its guarantee."""
    route, lower = reply_to_one(arena.game, plan)
    team, trip = team_of(arena.game, plan), Trip.of(arena.game, route)
    incumbent = Incumbent(arena, settings, trip)
    incumbent.offer_plans(lower, [team], np.ones(1), trip, Basis([team], [trip]))
    return incumbent
