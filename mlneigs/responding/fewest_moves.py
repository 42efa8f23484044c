"""The seal that changes the fewest orders. A MILP chooses against known routes, and learns those that pass it.

minimise   the sum of moved[unit, post]
such that  the sum of moved[unit, post] and stays[unit] over the posts that stop a known route is >= 1
           stays[unit] + the sum over posts of moved[unit, post] <= 1 for each unit, and each is 0 or 1
"""

import numpy as np
import pulp

from mlneigs.attacker.timed import Trip
from mlneigs.base.arrays import Ints
from mlneigs.base.deadline import Deadline
from mlneigs.lp.pulp_compat import minimise, weighted_sum
from mlneigs.responding.standing import Standing
from mlneigs.roadblocks.choices import Choices
from mlneigs.roadblocks.driving import detours
from mlneigs.roadblocks.ground import Ground, Lottery
from mlneigs.roadblocks.police import Routes

_ROUTES_PER_ROUND = 30


def fewest_moves(standing: Standing, most: int, rng: np.random.Generator, deadline: Deadline) -> Ints | None:
    """Return a seal with at most `most` new orders and as few as any, or None if there is none or time runs out."""
    ground, count = standing.doubled(), len(standing.posts)
    both, trips = ground.ordered, list[Trip]()
    while way_out := ground.way_out(ground.past(both)):
        tolls = ground.tolls(Lottery.certain(both))
        trips += [way_out, *detours(ground.game, tolls, rng, _ROUTES_PER_ROUND, below=0.9, haste=0.1)]
        if (moved := _moves(ground, trips, most, deadline)) is None:
            return None
        both = np.concatenate((moved, np.where(moved < 0, standing.posts, np.int32(-1))))
    return np.maximum(both[:count], both[count:])


def _moves(ground: Ground, trips: list[Trip], most: int, deadline: Deadline) -> Ints | None:
    """Return each unit's new post, or -1, in a plan that stops these routes."""
    problem, count = pulp.LpProblem("fewest_moves", pulp.LpMinimize), len(ground.ordered) // 2
    choices = Choices(problem, ground, Routes.of(ground, trips))
    moved = [(variable, 1) for (unit, _), variable in choices.taken.items() if unit < count]
    if not (moved and all(choices.catchers)):
        return None
    problem += weighted_sum(moved)
    problem += weighted_sum(moved) <= most
    for route in range(len(trips)):
        problem += choices.meetings(route) >= 1
    for unit in range(count):
        if own := [(variable, 1) for (twin, _), variable in choices.taken.items() if twin % count == unit]:
            problem += weighted_sum(own) <= 1
    return choices.plan()[:count] if minimise(problem, deadline=deadline).has_solution else None
