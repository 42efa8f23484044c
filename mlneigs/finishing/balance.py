"""The balanced objective: the double oracle of roadblocks, in which each plan is also worth its likely share.

    maximise   informed * the guarantee + (1 - informed) * the mean worth of the plans

The police reply to the attacker's lottery and to the sample of escapes together.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from mlneigs.advice.likely_posts import LikelyPosts, exact_plans, improved
from mlneigs.base.arrays import Floats, Ints
from mlneigs.base.budget import Budget
from mlneigs.base.deadline import Deadline
from mlneigs.game import Manning
from mlneigs.game.numbered import NumberedRoute, stacked
from mlneigs.lp.master import Equilibrium, Master
from mlneigs.roadblocks.double_oracle import RestrictedPosts
from mlneigs.roadblocks.lottery import Caught, Lottery
from mlneigs.roadblocks.route_index import PostCost, RouteIndex
from mlneigs.roadblocks.tuning import GAIN


class BalanceTuning:
    starts = 2
    """Plans from which the police's local search begins."""
    plans = 12
    """The lottery may have this many plans, or as many as the one for the guarantee has."""


class Candidate(NamedTuple):
    """A lottery with the attacker's exact reply, and the mean worth of its plans."""

    lottery: Lottery
    reply: Caught
    worth: float

    def value(self, informed: float) -> float:
        return informed * self.reply.probability + (1 - informed) * self.worth


def balanced(
    manning: Manning,
    likely: LikelyPosts,
    informed: float,
    starts: Sequence[Candidate],
    routes: Iterable[NumberedRoute],
    max_plans: int | None,
    rng: np.random.Generator,
    deadline: Deadline,
) -> list[Candidate]:
    """Return the lotteries with few plans that were each the best in their turn. `informed` is neither 0 nor 1."""
    most = max_plans or max(BalanceTuning.plans, *(len(start.lottery.shares) for start in starts))
    value = max(start.value(informed) for start in starts)
    search = _Balancing(manning, likely, informed, value, rng)
    search.run(
        (plan for start in starts for plan in start.lottery.posts),
        [*routes, *(s.reply.route for s in starts)],
        deadline.sparing(Budget.few_plans),
    )
    found = [candidate for candidate in search.found if len(candidate.lottery.shares) <= most]
    if search.found and len((longest := search.found[-1].lottery).shares) > most:
        choice = _Choosing(manning, likely, informed, found[-1].value(informed) if found else value, rng)
        choice.run(longest.posts[:most], search.known.routes, deadline)
        found += choice.found
    return found


class _Choosing(RestrictedPosts):
    """Finds the best lottery over the plans that it is given."""

    def __init__(
        self, manning: Manning, likely: LikelyPosts, informed: float, value: float, rng: np.random.Generator
    ) -> None:
        super().__init__(manning, rng, Master(weight=informed))
        self._likely, self._informed, self._value = likely, informed, value
        self.found: list[Candidate] = []

    def run(self, plans: Iterable[Ints], routes: Iterable[NumberedRoute], deadline: Deadline) -> None:
        self._deadline = deadline
        self.add_plans(plans)
        self.add_routes(routes)
        for _ in self.rounds(deadline):
            pass

    def _worth(self, plans: Ints) -> Floats:
        return (1 - self._informed) * self._likely.worth(plans)

    def _may_be_best(self, lottery: Lottery, least: float) -> bool:
        return bool(self._informed * least + lottery.shares @ self._worth(lottery.posts) > self._value + GAIN)

    def _offer(self, lottery: Lottery, reply: Caught) -> None:
        self.found.append(Candidate(lottery.merged(), reply, float(lottery.shares @ self._likely.worth(lottery.posts))))
        self._value = self.found[-1].value(self._informed)

    def _quick_plans(self, mix: Equilibrium) -> tuple[list[Ints], float]:
        return [], 0.0


class _Balancing(_Choosing):
    """Adds the police's replies."""

    def _quick_plans(self, mix: Equilibrium) -> tuple[list[Ints], float]:
        manning, (index, weights, cost) = self._likely.manning, self._both(mix)
        starts = self._posts[self._rng.choice(len(mix.plans), BalanceTuning.starts, p=mix.plans)]
        return self._better(mix, [improved(manning, index, weights, cost, start, self._rng) for start in starts]), 0.0

    def _exact_plans(self, mix: Equilibrium, caught: float, *, is_last: bool) -> list[Ints]:
        return self._better(mix, exact_plans(self._likely.manning, *self._both(mix), self._deadline)) if is_last else []

    def _both(self, mix: Equilibrium) -> tuple[RouteIndex, Floats, PostCost]:
        """Return his lottery and the sample as one set of weighted routes, and what a post costs beside them."""
        (routes, shares), escapes, rest = self.known.routes.played(mix.routes), self._likely.escapes, 1 - self._informed
        first, stops = stacked([route.stops for route in routes])
        first, stops = np.append(first, escapes.first[1:] + first[-1]), np.vstack((stops, escapes.stops))
        weights = np.append(self._informed * shares, rest * escapes.weights)
        return (
            RouteIndex.of_stops(self._likely.manning, first, stops),
            weights,
            PostCost(rest * self._likely.cost.least),
        )

    def _better(self, mix: Equilibrium, plans: list[Ints]) -> list[Ints]:
        tried = np.array([self._posts[mix.plans.argmax()], *plans])
        own, *earned = self._informed * self.known.catches(tried) @ mix.routes + self._worth(tried)
        return [plan for plan, value in zip(plans, earned, strict=True) if value > own + GAIN]
