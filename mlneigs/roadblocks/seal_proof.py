"""The exact search for the best seal: ask for a better plan that stops all known routes, and learn those that pass it.

    minimise   nothing (soonest: only posts that are manned before the best seal's last are offered),
               the sum of taken[unit, post] (fewest), or the sum of road[junction] * reached[junction] (tightest)
    such that  the sum of taken[unit, post] over the posts that stop a known route is >= 1
               the same for a known path to a junction is >= 1 - reached[junction] (tightest)
               the sum over posts of taken[unit, post] <= 1 for each unit, and each is 0 or 1

Every seal meets these constraints, so if they allow no better plan, there is none.
"""

from typing import Any

import numpy as np
import pulp

from mlneigs.attacker.timed import Trip
from mlneigs.base.arrays import NEVER, Ints
from mlneigs.base.deadline import Deadline
from mlneigs.lp.pulp_compat import Problem, minimise, weighted_sum
from mlneigs.roadblocks.choices import Choices
from mlneigs.roadblocks.driving import detours
from mlneigs.roadblocks.ground import Ground, Lottery
from mlneigs.roadblocks.police import Routes
from mlneigs.roadblocks.seals import Seals

_ROUTES_PER_ROUND = 40
_MOST_ROUTES = 1500


def prove(seals: Seals, rng: np.random.Generator, deadline: Deadline) -> bool:
    """Improve the seal, and say whether it is now proven to be the best."""
    trips: dict[bytes, Trip] = {}
    ground, posts = _for_better(seals), seals.ground.ordered
    while not (seals.measures.fewest == (seals.ground.ordered >= 0).sum() and seals.prefer != "tightest"):
        if seals.prefer == "soonest" and (seals.best == 0 or ground.way_out(ground.free)):
            return True
        if deadline.expired or len(trips) > _MOST_ROUTES:
            return False
        trips |= {trip.stops.tobytes(): trip for trip in _passing(seals, ground, posts, rng)}
        found, bound = _best_against(seals, ground, list(trips.values()), posts, rng, deadline)
        if found is not None and seals.offer(found):
            seals.trim()
            ground = _for_better(seals)
        if bound > seals.best - 1 + 1e-6:
            return True
        if found is None:
            return False
        posts = found
    return True


def _for_better(seals: Seals) -> Ground:
    return seals.manned_by(seals.best - 1) if seals.prefer == "soonest" else seals.ground


def _passing(seals: Seals, ground: Ground, posts: Ints, rng: np.random.Generator) -> list[Trip]:
    """Return routes that a plan does not stop, or if it stops all, paths to junctions that it leaves to him."""
    tree, game = ground.past(posts), ground.game
    if way_out := ground.way_out(tree):
        tolls = ground.tolls(Lottery.certain(posts))
        return [way_out, *detours(game, tolls, rng, _ROUTES_PER_ROUND, below=0.9, haste=0.1)]
    fastest = ground.way_out(game.attacker_tree)
    left = rng.permutation(np.flatnonzero((tree.arrival < NEVER) & (ground.free.arrival >= NEVER)))
    return [*filter(None, [fastest]), *(Trip.along(tree, junction) for junction in left[: 5 * _ROUTES_PER_ROUND])]


def _best_against(
    seals: Seals, ground: Ground, trips: list[Trip], posts: Ints, rng: np.random.Generator, deadline: Deadline
) -> tuple[Ints | None, float]:
    """Return a plan that stops these routes, and a bound on the preferred measure of any such plan."""
    routes = Routes.of(ground, trips)
    if seals.prefer == "soonest":
        quick = routes.reply(np.ones(len(trips)), posts, ground.ordered < 0, rng, 10 * len(posts))
        if routes.meetings(quick[None]).all():
            return quick, -np.inf
    problem = pulp.LpProblem("seal", pulp.LpMinimize)
    choices, ends = Choices(problem, ground, routes), [int(trip.stops[-1, 0]) for trip in trips]
    reached = {end: problem.add_variable(f"reached{end}", 0, 1) for end in set(ends) if not ground.game.is_exit[end]}
    for route, end in enumerate(ends):
        if end in reached:
            problem += choices.meetings(route) + reached[end] >= 1
        elif choices.catchers[route]:
            problem += choices.meetings(route) >= 1
        else:
            return None, np.inf
    constant = _set_objective(problem, seals, choices, reached)
    solved = minimise(problem, deadline=deadline)
    bound = solved.bound + constant if seals.prefer != "soonest" or solved.bound == np.inf else -np.inf
    return choices.plan() if solved.has_solution else None, bound


def _set_objective(problem: Problem, seals: Seals, choices: Choices, reached: dict[int, Any]) -> float:
    """Return the part of the measure that no choice changes."""
    ground = seals.ground
    if seals.prefer == "tightest":
        terms = [(variable, seals.road[junction]) for junction, variable in reached.items()]
        problem += weighted_sum([*terms, *((variable, 0) for variable in choices.taken.values())])
        return float(seals.road[ground.free.arrival < NEVER].sum())
    counts = (seals.prefer == "fewest") * (ground.ordered < 0)
    problem += weighted_sum((variable, int(counts[unit])) for (unit, _), variable in choices.taken.items())
    return float((ground.ordered >= 0).sum())
