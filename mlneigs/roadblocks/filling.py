"""Putting every unit to use, with short drives. Neither step lets any route be caught less often."""

import numpy as np

from mlneigs.attacker.timed import Trip
from mlneigs.base.arrays import NEVER, Ints
from mlneigs.base.assignment import linear_sum_assignment
from mlneigs.base.deadline import Deadline
from mlneigs.roadblocks.driving import detours
from mlneigs.roadblocks.ground import Ground, Lottery
from mlneigs.roadblocks.police import Routes
from mlneigs.roadblocks.sharing import efforts

_ROUTES = 60
_STEEPNESS = 8
"""A route weighs exp(-_STEEPNESS * how often it is caught), so the weakest come first."""
_SLOWER = (1, 1.5, 3, np.inf)
"""A unit that is too late for all these routes is posted against an attacker who takes this many times as long."""


def filled(ground: Ground, lottery: Lottery, rng: np.random.Generator, deadline: Deadline) -> Lottery:
    """Give each unit without a post the one where it adds most to the weakest routes that its plan still misses."""
    posts, shares = lottery.posts.copy(), lottery.shares
    can_help = (ground.ticks.min(axis=0) < NEVER) & (ground.ordered < 0)
    trips: list[Trip] = []
    for plan in posts:
        if not (idle := can_help & (plan < 0)).any():
            continue
        if not trips or not deadline.expired:  # Routes that dodge this plan, and the others as far as they can.
            tolls = ground.tolls(Lottery(np.vstack((posts, plan)), np.append(shares, 1.0)))
            trips = trips[: 2 * _ROUTES] + detours(ground.game, tolls, rng, _ROUTES, below=2.0)
        weights = np.exp(-_STEEPNESS * shares @ Routes.of(ground, trips).catches(posts))
        for slower in _SLOWER:
            routes = Routes.of(ground, [_slowed(ground, trip, slower) for trip in trips] if slower > 1 else trips)
            plan[:] = routes.reply(weights, plan, idle, rng, 0)
            if not (idle := can_help & (plan < 0)).any():
                break
        _post_anywhere_ahead(ground, plan, idle)
    return Lottery(np.array([eased(ground, plan) for plan in posts]), shares)


def eased(ground: Ground, plan: Ints) -> Ints:
    """Let the units swap posts, for shorter drives and more time to spare, where no post is manned too late by it."""
    units = np.flatnonzero((plan >= 0) & (ground.ordered < 0))
    posts = plan[units]
    due = np.maximum(ground.game.earliest[posts], ground.ticks[posts, units])
    rows, columns = linear_sum_assignment(efforts(ground, posts, due)[:, units])
    swapped = plan.copy()
    swapped[units[columns]] = posts[rows]
    return swapped


def _slowed(ground: Ground, trip: Trip, factor: float) -> Trip:
    junctions, ticks = trip.stops.T
    later = np.minimum(np.maximum(ticks, 1e-3) * factor, ground.game.latest[junctions]) * (ticks > 0)
    return Trip(np.column_stack((junctions, later)).astype(np.int32))


def _post_anywhere_ahead(ground: Ground, plan: Ints, idle: np.ndarray) -> None:
    """Send each unit that is left to where it is soon, and furthest ahead of an attacker whom the plan lets through.

    One that is ahead of him nowhere goes where it is least behind, in case he is slower.
    """
    for unit in np.flatnonzero(idle):
        arrival, held = ground.past(plan).arrival, ground.ticks[:, unit]
        if len(usable := np.flatnonzero((arrival < NEVER) & (held <= arrival))):
            plan[unit] = usable[np.argmin(2 * held[usable] - arrival[usable])]
        elif len(usable := np.flatnonzero((arrival < NEVER) & (held < NEVER))):
            plan[unit] = usable[np.argmin(held[usable] - arrival[usable])]
