"""Who can hold which junction from when, and what the attacker can do about it."""

from functools import cache, cached_property, partial
from typing import NamedTuple, cast

import numpy as np

from mlneigs.attacker.replies import searcher
from mlneigs.attacker.timed import Trip
from mlneigs.base.arrays import NEVER, Floats, Ints
from mlneigs.base.deadline import Deadline
from mlneigs.game import Game
from mlneigs.game.roads import Tree, fastest
from mlneigs.roadblocks.driving import Tolls
from mlneigs.roadblocks.legs import Legs, Reduced
from mlneigs.strategies import Plan, ordered_posts, posted_stays

ROUNDING = 1e-9


class Lottery(NamedTuple):
    """A row of `posts` is a plan: a junction for each unit, or -1 for none."""

    posts: Ints
    shares: Floats

    @classmethod
    def certain(cls, posts: Ints) -> "Lottery":
        return cls(posts[None], np.ones(1))

    @classmethod
    def of(cls, game: Game, plans: "tuple[Plan, ...]") -> "Lottery":
        posts = [[game.numbers.get(stays[-1].junction, -1) if stays else -1 for stays in plan.units] for plan in plans]
        return cls(np.array(posts, dtype=np.int32), np.array([plan.probability for plan in plans]))

    def merged(self) -> "Lottery":
        """Leave out the plans that are never drawn, add up those that are the same, and put the likeliest first."""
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
        units = (tuple(stays(unit, post) for unit, post in enumerate(plan)) for plan in posts.tolist())
        return tuple(Plan(*plan, game.scenario.is_roadblocks) for plan in zip(units, shares.tolist(), strict=True))


class Weakest(NamedTuple):
    """Routes that a lottery catches least, each with at most the probability beside it."""

    trips: list[Trip]
    caught: list[float]
    exact: bool
    """Whether the first is the attacker's best or, with none, whether no route is under the limit."""
    work: int


class Ground:
    """A game under roadblocks. Other `ticks` than the game's own ask what if posts were manned at other times."""

    def __init__(self, game: Game, ticks: Ints | None = None, ordered: Ints | None = None) -> None:
        self.game = game
        self.corridor = game.earliest <= game.latest
        """The junctions on some escape route."""
        ticks = game.post_ticks if ticks is None else ticks
        useful = ticks <= np.where(self.corridor, game.latest, -1)[:, None]
        self.ticks: Ints = np.where(useful, ticks, np.int32(NEVER))
        """When each unit (columns) can hold each junction (rows), wherever that could stop an escape."""
        self.ordered = np.array(ordered_posts(game), dtype=np.int32) if ordered is None else ordered
        """The plan in which only the units that have their orders already hold a post."""
        self.good_posts: Ints | None = None
        """The best cut of an earlier quick search, for a solve to begin with."""

    @classmethod
    def of(cls, game: Game) -> "Ground":
        """Return the game's own ground. The game keeps it, as it does its cached properties."""
        if "ground" not in vars(game):
            vars(game)["ground"] = cls(game)
        return cast(Ground, vars(game)["ground"])

    def on(self, legs: Legs) -> "Ground":
        """Return the ground on which only the sites of these legs can be held."""
        ticks = self.ticks[legs.sites]
        return Ground(legs.game, np.vstack((ticks, np.full_like(ticks, NEVER))), legs.inward(self.ordered))

    @cached_property
    def soonest(self) -> Ints:
        """The first tick at which some unit can hold each junction."""
        return np.asarray(self.ticks.min(axis=1))

    @cached_property
    def free(self) -> Tree:
        """The attacker's fastest paths on which he is everywhere before any unit can be."""
        return self._before(self.soonest)

    def past(self, posts: Ints) -> Tree:
        """Return the attacker's fastest paths that one plan does not stop."""
        manned = np.full(len(self.ticks) + 1, NEVER, dtype=np.int32)
        np.minimum.at(manned, posts, self.arrivals(posts))
        return self._before(manned[:-1])

    def way_out(self, tree: Tree) -> Trip | None:
        """Return a tree's fastest path to an exit, if it has one."""
        nearest = self.game.exits[np.argmin(tree.arrival[self.game.exits])]
        return Trip.along(tree, nearest) if tree.arrival[nearest] < NEVER else None

    def arrivals(self, posts: Ints) -> Ints:
        """Return when the units of one plan, or of each, hold their posts."""
        return np.where(posts >= 0, self.ticks[posts, np.arange(posts.shape[-1])], np.int32(NEVER))

    def tolls(self, lottery: Lottery) -> Tolls:
        """Charge him, at each post, the probability that it is held when he comes."""
        since = self.arrivals(lottery.posts)
        held, shares = since < NEVER, np.broadcast_to(lottery.shares[:, None], since.shape)
        keys, same = np.unique(lottery.posts[held].astype(np.int64) << 32 | since[held], return_inverse=True)
        where, since = (keys >> 32).astype(np.int32), (keys & 0xFFFFFFFF).astype(np.int32)
        return Tolls.of(len(self.ticks), where, since, np.bincount(same, shares[held]).astype(float))

    def weakest(
        self,
        lottery: Lottery,
        deadline: Deadline,
        *,
        exits: Ints | None = None,
        below: float = 2.0,
        wanted: int = 1,
    ) -> Weakest:
        """Run the attacker's exact search, with the options of `search.reply`."""
        game, played = self.game, np.flatnonzero(lottery.shares)
        posts = lottery.posts[played]
        stays = np.stack((posts, self.arrivals(posts), np.full_like(posts, game.last_tick)), axis=2)
        reduced = Reduced(game, [plan[plan[:, 1] < NEVER] for plan in stays], deadline, may=exits is None)
        search = searcher(reduced.game, reduced.stays, lottery.shares[played], deadline)
        found = search(exits=exits, below=below, wanted=wanted)
        trips = [reduced.trip(escape.junctions) for escape in found.escapes]
        caught = [min(1.0, round(escape.caught, 12)) for escape in found.escapes]
        return Weakest(trips, caught, found.exact, reduced.work + 10 * found.work + 100 * len(game.ids))

    def _before(self, manned: Ints) -> Tree:
        return fastest(self.game.attacker_roads, [self.game.start], until=np.minimum(manned - 1, self.game.latest))
