"""A lottery over plans of posts, and what the attacker can do about it."""

from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from mlneigs.attacker.paths import Tolls, detours
from mlneigs.attacker.replies import RouteSearch, legs_if_quicker
from mlneigs.attacker.search import Reply
from mlneigs.base import work
from mlneigs.base.arrays import NEVER, Floats, Ints
from mlneigs.base.deadline import Deadline
from mlneigs.game import Game, Manning
from mlneigs.game.numbered import NumberedRoute
from mlneigs.method import Outcome, with_plans
from mlneigs.strategies import Plan, posted_stays, route_of, shares_of, with_chances


class Caught(NamedTuple):
    """A route, and at most how often a lottery catches it. For the attacker's best, that is exact."""

    route: NumberedRoute
    probability: float


class Lottery(NamedTuple):
    """A row of `posts` is a plan: a junction for each unit, or -1 for none."""

    posts: Ints
    shares: Floats

    @classmethod
    def certain(cls, posts: Ints) -> "Lottery":
        return cls(posts[None], np.ones(1))

    @classmethod
    def of(cls, game: Game, plans: Sequence[Plan]) -> "Lottery":
        posts = [[game.numbers.get(stays[-1].junction, -1) if stays else -1 for stays in plan.units] for plan in plans]
        return cls(np.array(posts, dtype=np.int32), shares_of(plans))

    def merged(self) -> "Lottery":
        """Leave out the plans that are never drawn, add up those that are the same, and put the likeliest first."""
        work.add(200_000 + 100 * self.posts.size)
        posts, same = np.unique(self.posts[self.shares > 0], axis=0, return_inverse=True)
        shares = np.bincount(same.ravel(), self.shares[self.shares > 0])
        order = np.argsort(-shares.round(9), kind="stable")
        return Lottery(posts[order], shares[order] / shares.sum())

    def held(self) -> dict[int, float]:
        """Return the probability that each post is held."""
        posts = np.sort(self.posts, axis=1)
        counts = (posts >= 0) & (np.diff(posts, axis=1, prepend=-1) > 0) & (self.shares[:, None] > 0)
        junctions, same = np.unique(posts[counts], return_inverse=True)
        return dict(
            zip(junctions.tolist(), np.bincount(same, self.shares[np.nonzero(counts)[0]]).tolist(), strict=True)
        )

    def plans(self, game: Game) -> tuple[Plan, ...]:
        stays, (posts, shares) = cache(partial(posted_stays, game)), self.merged()
        plans = []
        for plan, share in zip(posts.tolist(), shares.tolist(), strict=True):
            units = tuple(stays(unit, post) for unit, post in enumerate(plan))
            plans.append(with_chances(game, Plan(units, share, game.scenario.is_roadblocks)))
        return tuple(plans)

    def stays(self, manned: Ints, last_tick: int) -> list[Ints]:
        """Return each plan as the stays at its posts, which are `manned` from these ticks on."""
        stays = np.stack((self.posts, manned, np.full_like(self.posts, last_tick)), axis=2)
        work.add(20_000 + 5_000 * len(stays))
        return [plan[(plan[:, 0] >= 0) & (plan[:, 1] < NEVER)] for plan in stays]

    def tolls(self, manning: Manning) -> Tolls:
        """Let each post cost him the probability that it is held when he comes."""
        since = manning.arrivals(self.posts)
        held, shares = since < NEVER, self.shares[:, None] * manning.course.chance_at(self.posts)
        keys, same = np.unique(self.posts[held].astype(np.int64) << 32 | since[held], return_inverse=True)
        where, since = (keys >> 32).astype(np.int32), (keys & 0xFFFFFFFF).astype(np.int32)
        return Tolls.of(manning.course.size, where, since, np.bincount(same, shares[held]).astype(float))

    def detours(
        self, manning: Manning, rng: np.random.Generator, count: int, *, below: float, haste: float = 0.05
    ) -> list[NumberedRoute]:
        """Return quickly found routes with low tolls."""
        return detours(manning.course, self.tolls(manning), rng, count, below=below, haste=haste)

    def weakest(
        self,
        manning: Manning,
        deadline: Deadline,
        *,
        exits: Ints | None = None,
        below: float = 2.0,
        wanted: int = 1,
        beam: int = NEVER,
    ) -> Reply[Caught]:
        """Run the attacker's exact search, with the options of `RouteSearch.reply`."""
        course, played = manning.course, Lottery(self.posts[self.shares > 0], self.shares[self.shares > 0])
        plans = played.stays(manning.arrivals(played.posts), course.last_tick)
        legs = legs_if_quicker(course, plans, deadline) if exits is None and beam == NEVER else None
        search = RouteSearch(course, plans, played.shares, legs=legs)
        found = search.reply(deadline, exits=exits, below=below, wanted=wanted, beam=beam)
        return Reply([Caught(search.hurried(escape), escape.caught) for escape in found.escapes], found.exact)

    def put_in(self, outcome: Outcome, game: Game, deadline: Deadline, *, least: float = 0.0) -> Outcome:
        """Return the outcome with this lottery, if its exact guarantee is found and is at least `least`."""
        best = self.weakest(game.manning, deadline).best
        if best is None or best.probability < least:
            return outcome
        return with_plans(outcome, self.plans(game), route_of(game, best.route), best.probability)
