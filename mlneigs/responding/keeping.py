"""Keeping as many units on their orders as the guarantee allows.

Units are pinned to their orders in groups, which are halved when they fail. A group holds if the lottery so far, or
a new cut for the other units, still has the guarantee. Every lottery is checked by the attacker's exact search.
"""

from collections.abc import Callable

import numpy as np

from mlneigs.base.arrays import NEVER, Flags, Ints, Longs
from mlneigs.base.assignment import linear_sum_assignment
from mlneigs.base.deadline import Deadline
from mlneigs.game.roads import fastest
from mlneigs.planning.likely import Escapes
from mlneigs.responding.standing import Standing
from mlneigs.roadblocks.cut_search import best_cut
from mlneigs.roadblocks.cuts import Cutter
from mlneigs.roadblocks.ground import ROUNDING, Ground, Lottery
from mlneigs.roadblocks.police import Routes
from mlneigs.roadblocks.sharing import shared_out

_ROUNDS = 4
_LIKELY_LOSS = 0.01
"""With no guarantee, this much of the likely share may go for orders that stay."""


class Keeping:
    """The lottery with the best guarantee so far, and the units that keep their orders in all its plans."""

    def __init__(self, standing: Standing, lottery: Lottery, lower: float, max_plans: int | None) -> None:
        self.standing, self.lottery, self.lower, self._max_plans = standing, lottery, lower, max_plans
        self.kept: Flags = np.zeros(len(standing.posts), dtype=bool)

    def offer(self, kept: Flags, lottery: Lottery, deadline: Deadline, ground: Ground | None = None) -> bool:
        """Take a lottery, with these units pinned to their orders, unless the guarantee falls."""
        pinned = Lottery(np.where(kept, self.standing.posts, lottery.posts), lottery.shares).merged()
        if len(pinned.shares) > (self._max_plans or np.inf):
            return False
        found = (ground or self.standing.ground(kept)).weakest(pinned, deadline)
        if not (found.exact and found.trips and found.caught[0] >= self.lower - ROUNDING):
            return False
        self.kept, self.lottery, self.lower = kept, pinned, found.caught[0]
        return True

    def pin(self, deadline: Deadline, last: Deadline) -> None:
        """Look for new cuts until `deadline`, and after it only try the lottery so far, until `last`."""

        def holds(group: Longs) -> bool:
            kept = self.kept | np.isin(np.arange(len(self.kept)), group)
            ground = self.standing.ground(kept)
            is_kept = self.offer(kept, self.lottery, last, ground)
            if deadline.expired or (is_kept and self.lower >= 1 - ROUNDING):
                return is_kept
            cut = best_cut(ground, _ROUNDS, deadline)
            if cut is None or cut.rank[0] < self.lower + (ROUNDING if is_kept else -ROUNDING):
                return is_kept
            return self.offer(kept, shared_out(ground, cut), last, ground) or is_kept

        for group in self._groups():
            _in_halves(group, holds, last)

    def rematch(self) -> None:
        """Share out each plan's posts anew, so that the most units get the one that they have. The guarantee stays."""
        standing, lottery = self.standing, self.lottery
        ground, is_certain = standing.ground(self.kept), len(lottery.shares) == 1
        ticks = standing.ticks() if is_certain else ground.ticks
        posts = np.array([_rematched(ground, plan, standing.posts, ticks) for plan in lottery.posts])
        if is_certain:
            self.kept = (posts[0] == standing.posts) & (posts[0] >= 0)
        self.lottery = Lottery(np.where(self.kept, standing.posts, posts), lottery.shares).merged()

    def fill(self) -> None:
        """Leave a unit on its post in the plans that have no other use for it, which cannot lower the guarantee."""
        old, is_idle = self.standing.posts, self.lottery.posts < 0
        is_allowed = self.standing.game.post_ticks[old, np.arange(len(old))] < NEVER
        posts = np.where(is_idle & (is_allowed | is_idle.all(axis=0)), old, self.lottery.posts)
        self.lottery = Lottery(posts, self.lottery.shares).merged()
        self.kept = (self.lottery.posts == self.standing.posts).all(axis=0)

    def pin_for_likely(self, rng: np.random.Generator, deadline: Deadline) -> None:
        """Where nothing can be guaranteed, keep the orders that cost next to nothing of the likely share."""
        standing, count = self.standing, len(self.kept)
        escapes = Escapes.drawn(standing.game, rng)
        routes, weights = Routes.of(standing.doubled(), escapes.trips), escapes.counts / escapes.counts.sum()

        def best(kept: Flags, posts: Ints) -> tuple[float, Ints]:
            both = np.concatenate((np.where(kept, -1, posts), np.where(kept, standing.posts, -1))).astype(np.int32)
            both = routes.reply(weights, both, np.concatenate((~kept, np.zeros(count, dtype=bool))), rng, count)
            return float(routes.catches(both[None])[0] @ weights), np.where(kept, standing.posts, both[:count])

        self.kept = np.zeros(count, dtype=bool)
        most, posts = best(self.kept, standing.posts)

        def holds(group: Longs) -> bool:
            nonlocal most, posts
            kept = self.kept | np.isin(np.arange(count), group)
            share, found = best(kept, posts)
            if share >= most - _LIKELY_LOSS:
                most, posts, self.kept = max(most, share), found, kept
            return self.kept is kept

        _in_halves(np.argsort(posts >= 0, kind="stable"), holds, deadline)
        self.lottery = Lottery.certain(posts.astype(np.int32))

    def _groups(self) -> list[Longs]:
        """First the units on a cut that needs few new posts, and then the others, those least fit to move first."""
        standing, ground = self.standing, self.standing.doubled()
        if ground.way_out(ground.free):
            return []
        cut = max(Cutter(ground).cheapest(), key=lambda cut: -len(np.setdiff1d(cut.posts, standing.posts)))
        on_cut, is_new = np.isin(standing.posts, cut.posts), ~np.isin(cut.posts, standing.posts)
        spare = cut.due[is_new, None] - standing.game.post_ticks[cut.posts[is_new]]
        fitness = np.maximum(spare + 1, 0).sum(axis=0)
        order = np.argsort(fitness, kind="stable")
        return [order[on_cut[order]], order[~on_cut[order]]]


def _rematched(ground: Ground, plan: Ints, old: Ints, ticks: Ints) -> Ints:
    """Assign the posts that matter to units that hold them before he can come unstopped, or as soon as now."""
    game, since = ground.game, ground.arrivals(plan)
    posts, since = plan[since < NEVER], since[since < NEVER]
    stops = posts[ground.past(plan).arrival[posts] >= NEVER]
    due = fastest(game.attacker_roads.ending_at(stops), [game.start], until=game.latest).arrival[posts]
    posts, due = posts[due < NEVER], np.maximum(due, since)[due < NEVER]
    rows, units = linear_sum_assignment(np.where(ticks[posts] <= due[:, None], posts[:, None] != old, np.inf))
    matched = np.full_like(plan, -1)
    matched[units] = posts[rows]
    return matched


def _in_halves(group: Longs, holds: Callable[[Longs], bool], deadline: Deadline) -> None:
    if len(group) and not deadline.expired and not holds(group) and len(group) > 1:
        for half in np.array_split(group, 2):
            _in_halves(half, holds, deadline)
