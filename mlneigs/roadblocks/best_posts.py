"""The police's exact reply to a lottery over routes: the most weight that one post for each unit can catch."""

from typing import Any, NamedTuple

import numpy as np
import pulp

from mlneigs.base import work
from mlneigs.base.arrays import NEVER, Floats, Ints, Words
from mlneigs.base.bitsets import include, is_subset
from mlneigs.base.compiled import kernel, long, ordered
from mlneigs.base.deadline import Deadline
from mlneigs.game import Manning
from mlneigs.game.capture import in_time
from mlneigs.lp.pulp_compat import Problem, minimise, weighted_sum
from mlneigs.roadblocks.route_index import RouteIndex

_SCALE = 1000
"""Keeps the lightest routes above the solver's tolerances."""


class Choices:
    """A MILP's variables for the posts worth having: none where the same unit could catch more of the routes."""

    def __init__(self, problem: Problem, manning: Manning, routes: RouteIndex) -> None:
        self._ordered = manning.ordered
        self.taken: dict[tuple[int, int], Any] = {}
        """Is 1 if the unit holds the junction."""
        self.catchers: list[list[Any]] = [[] for _ in routes.first[1:]]
        """For each route, the variables of the choices that catch it."""
        for unit in range(len(manning.ordered)):
            sites, sets = _largest_sets(routes, unit)
            own = [problem.add_variable(f"taken{unit}_{site}", 0, 1, pulp.LpInteger) for site in sites.tolist()]
            self.taken |= {(unit, post): v for post, v in zip(routes.junction[sites].tolist(), own, strict=True)}
            if own:
                problem += weighted_sum((variable, 1) for variable in own) <= 1
            for choice, route in np.argwhere(np.unpackbits(sets.view(np.uint8), axis=1, bitorder="little")).tolist():
                self.catchers[route].append(own[choice])
        self.sent = [variable for (unit, _), variable in self.taken.items() if manning.ordered[unit] < 0]
        """The variables of the units that have no order yet."""
        if manning.most < NEVER and self.sent:
            problem += weighted_sum((variable, 1) for variable in self.sent) <= manning.most
        work.add(len(manning.ordered) * (50_000 + 10 * len(routes.site)) + 2_000 * sum(map(len, self.catchers)))

    def meetings(self, route: int) -> Any:
        return weighted_sum((variable, 1) for variable in self.catchers[route])

    def plan(self) -> Ints:
        """Return the posts of a solved problem."""
        posts = self._ordered.copy()
        for (unit, post), variable in self.taken.items():
            if variable.value() > 0.5:
                posts[unit] = post
        return posts


class BestPosts(NamedTuple):
    posts: Ints | None
    bound: float
    """No plan catches more. It is what `posts` catches, unless time ran out."""


def best_posts(
    manning: Manning, routes: RouteIndex, weights: Floats, deadline: Deadline, least: float = 0.0
) -> BestPosts:
    """Solve the maximum coverage problem.

    maximise   the sum of weight[route] * caught[route], less `least` for each unit that is sent
    such that  caught[route] <= 1, and <= the sum of taken[unit, post] over the posts that are manned when he passes
               the sum over posts of taken[unit, post] <= 1 for each unit, and each is 0 or 1
               the sum of all taken[unit, post] leaves the reserve free
    """
    problem = pulp.LpProblem("best_posts", pulp.LpMinimize)
    choices, weights = Choices(problem, manning, routes), routes.by_level(weights)
    if not choices.taken:
        return BestPosts(manning.ordered, 0.0)
    caught = [problem.add_variable(f"caught{route}", 0, 1) for route in range(len(weights))]
    costs = [(variable, _SCALE * least) for variable in choices.sent if least]
    problem += weighted_sum([*zip(caught, (-_SCALE * weights).tolist(), strict=True), *costs])
    for route, variable in enumerate(caught):
        problem += variable <= choices.meetings(route)
    solved = minimise(problem, deadline=deadline)
    return BestPosts(choices.plan() if solved.has_solution else None, min(1.0, -solved.bound / _SCALE))


@kernel
def _largest_sets(routes: RouteIndex, unit: int) -> tuple[Ints, Words]:
    """Return the sites whose set of caught routes lies within no other's, of equals the nearest, and those sets."""
    count = len(routes.junction)
    sets = np.zeros((count, (len(routes.first) + 62) // 64), dtype=np.uint64)
    caught = np.zeros(count, dtype=np.int64)
    for stop, site in enumerate(routes.site):
        if in_time(routes.ticks[site, unit], routes.tick[stop]):
            include(sets, long(site), long(routes.route[stop]))
            caught[site] += 1
    keys = np.empty(count, dtype=np.int64)  # The most routes first, and then the soonest.
    for site in range(count):
        keys[site] = routes.ticks[site, unit] - caught[site] * 2**32
    sites, kept, size = np.empty(count, dtype=np.int32), np.empty_like(sets), 0
    for site in ordered(keys):
        if not caught[site]:
            break
        other = 0
        while other < size and not is_subset(sets, site, kept, long(other)):
            other += 1
        if other == size:
            for word in range(sets.shape[1]):
                kept[size, word] = sets[site, word]
            sites[size], size = site, size + 1
    return sites[:size], kept[:size]
