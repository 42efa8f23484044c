"""Choosing among seals: plans that are certain to catch him."""

from typing import NamedTuple

import numpy as np

from mlneigs.base.arrays import NEVER, Floats, Ints
from mlneigs.base.deadline import Deadline
from mlneigs.game.roads import Tree
from mlneigs.method import Preference
from mlneigs.roadblocks.cuts import Cut, Cutter
from mlneigs.roadblocks.ground import Ground
from mlneigs.roadblocks.sharing import soonest_units

_PATIENCE = 24
"""Rounds of cuts without a better seal, after which the exact search takes over."""


class Measures(NamedTuple):
    """Of a seal: when its last post is manned, its units, and the ticks of all the road that is left to him."""

    soonest: int
    fewest: int
    tightest: int


class Seals:
    """The best seal so far. Orders that were given already stand, needed or not."""

    def __init__(self, ground: Ground, posts: Ints, prefer: Preference) -> None:
        self.ground, self.prefer, self.posts = ground, prefer, posts
        roads = ground.game.attacker_roads
        self.road: Floats = np.bincount(roads.tail, roads.ticks, roads.junctions).astype(float)
        """The ticks of the roads out of each junction."""
        self.measures = self._measured(posts, ground.past(posts))
        self.trim()

    @property
    def best(self) -> int:
        return int(getattr(self.measures, self.prefer))

    def offer(self, posts: Ints) -> bool:
        """Keep a plan if it is a seal and no worse. Say whether it is better in what is preferred."""
        if self.ground.way_out(tree := self.ground.past(posts)):
            return False
        before, measures = self.best, self._measured(posts, tree)
        if (getattr(measures, self.prefer), measures.fewest, *measures) <= (
            before,
            self.measures.fewest,
            *self.measures,
        ):
            self.posts, self.measures = posts, measures
        return self.best < before

    def trim(self) -> None:
        """Take back every post that is not needed, the latest first, and send the best units to the others."""
        for unit in np.argsort(-self.ground.arrivals(self.posts), kind="stable"):
            if self.posts[unit] != self.ground.ordered[unit]:
                self.offer(np.where(np.arange(len(self.posts)) == unit, np.int32(-1), self.posts))
        self.offer_cut(Cut.at(self.ground, np.unique(self.posts[self.posts >= 0])))

    def offer_cut(self, cut: Cut) -> bool:
        return cut.share >= 1 and self.offer(soonest_units(self.ground, cut))

    def manned_by(self, tick: int) -> Ground:
        """Return the ground on which no post may be manned later than `tick`, but for those ordered already."""
        ground = self.ground
        return Ground(
            ground.game, np.where((ground.ticks <= tick) | (ground.ordered >= 0), ground.ticks, np.int32(NEVER))
        )

    def try_cuts(self, rng: np.random.Generator, deadline: Deadline) -> None:
        """Press the cuts towards what is preferred while they can be held, and ease off while they cannot."""
        if self.prefer == "soonest":
            self._bisect(deadline)
            return
        cutter, pressure, waited = Cutter(self.ground), 0.05, 0
        while (waited := waited + 1) <= _PATIENCE and not deadline.expired:
            inside = self.road[cutter.junctions] * pressure * self.measures.fewest / max(self.measures.tightest, 1)
            cuts = cutter.cheapest(each=pressure) if self.prefer == "fewest" else cutter.cheapest(inside=inside)
            waited *= not any([self.offer_cut(cut) for cut in cuts])  # noqa: C419 (each cut must be offered)
            is_held = any(cut.share >= 1 for cut in cuts)
            pressure = min(pressure * (2 if is_held else 0.8), 30)
            cutter.reprice(cuts, 0.3 if is_held else 1)
            cutter.shake(cuts[-1], rng)

    def _bisect(self, deadline: Deadline) -> None:
        failed, prices = -1, None
        while failed + 1 < self.best and not deadline.expired:
            tick = (failed + self.best) // 2
            cut, prices = sealing_cut(self.manned_by(tick), deadline, prices)
            if not (cut and self.offer_cut(cut)):
                failed = tick

    def _measured(self, posts: Ints, tree: Tree) -> Measures:
        arrivals = self.ground.arrivals(posts)[self.ground.ordered < 0]
        last = arrivals[arrivals < NEVER].max(initial=0)
        return Measures(int(last), int((posts >= 0).sum()), int(self.road[tree.arrival < NEVER].sum()))


def sealing_cut(ground: Ground, deadline: Deadline, prices: Floats | None = None) -> tuple[Cut | None, Floats | None]:
    """Look briefly for a cut that can be held at once. Return it, and the prices with which to look next time."""
    if ground.way_out(ground.free):
        return None, prices
    cutter = Cutter(ground, prices)
    for round_ in range(1, _PATIENCE // 3 + 1):
        cuts = cutter.cheapest()
        best = max([*cuts, cutter.first_line], key=lambda cut: cut.share)
        if best.share >= 1:
            return best, cutter.prices
        if deadline.expired or (round_ > 2 and best.share < 0.7):
            break
        cutter.reprice(cuts, 1 / round_**0.5)
    return None, prices
