"""The search for the cut with the highest guarantee. It gives the first answer."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from mlneigs.base.arrays import Ints
from mlneigs.base.deadline import Deadline
from mlneigs.roadblocks.cuts import Cut, Cutter
from mlneigs.roadblocks.ground import ROUNDING, Ground, Lottery
from mlneigs.roadblocks.incumbent import Incumbent
from mlneigs.roadblocks.legs import Legs
from mlneigs.roadblocks.sharing import shared_out

_SETTLING = 12
"""Rounds in which prices only settle. Later ones also shake them."""
_CYCLES, _ON_ROADS, _ON_LEGS = 20, 20, 120
"""A cycle has so many rounds on the roads, and then so many on the legs between the posts that those have found."""
_MOST_POSTS = 400


class CutSearch:
    def __init__(self, incumbent: Incumbent, rng: np.random.Generator) -> None:
        self._incumbent, self._ground, self._rng = incumbent, incumbent.ground, rng
        self._cuts: dict[bytes, Cut] = {}
        self._cutter = Cutter(self._ground)
        posts = self._ground.good_posts
        self._best = self._cutter.first_line if posts is None else Cut.at(self._ground, posts)
        self.work = self.rounds = self._work_at_gain = 0

    @property
    def is_settled(self) -> bool:
        return self.rounds >= _SETTLING

    @property
    def share(self) -> float:
        """Its claim on the cores, which fades while it finds no better cut."""
        return (self._work_at_gain + 1) / (self.work + 1) + 0.5

    def posts(self) -> Ints:
        """Return the posts of the best cuts so far."""
        return _posts_of(sorted(self._cuts.copy().values(), key=lambda cut: cut.rank, reverse=True))

    def steps(self) -> Iterator[None]:
        for _ in range(_CYCLES):
            found: list[Cut] = []
            for cuts in self._rounds(self._cutter, range(self.rounds + 1, self.rounds + _ON_ROADS + 1)):
                self.rounds, found = self.rounds + 1, cuts + found
                self._offer(cuts)
                yield
            posts = _posts_of([self._best, *found])
            if legs := Legs.of(self._ground.game, posts, self._incumbent.settings.deadline):
                self.work += legs.work
                for cuts in self._rounds(Cutter(self._ground.on(legs)), range(1, _ON_LEGS + 1)):
                    self._offer([cut._replace(posts=legs.outward(cut.posts)) for cut in cuts])
                    yield

    def _rounds(self, cutter: Cutter, rounds: range) -> Iterator[list[Cut]]:
        for round_ in rounds:
            before, cuts = cutter.work, cutter.cheapest()
            cutter.reprice(cuts, max(0.2, round_**-0.5))
            if round_ >= _SETTLING:
                cutter.shake(cuts[-1], self._rng)
            self.work += cutter.work - before
            yield cuts

    def _offer(self, cuts: list[Cut]) -> None:
        self._cuts |= {cut.posts.tobytes(): cut for cut in cuts}
        self._best = max([self._best, *cuts], key=lambda cut: cut.rank)
        if self._best.rank[0] > self._incumbent.lower + ROUNDING:
            self._work_at_gain = self.work
            self.work += self._incumbent.try_plans(shared_out(self._ground, self._best))


def _posts_of(cuts: Iterable[Cut]) -> Ints:
    """Return the posts of the first cuts, until there are enough."""
    posts = np.zeros(0, dtype=np.int32)
    for cut in cuts:
        if len(posts := np.union1d(posts, cut.posts)) >= _MOST_POSTS:
            break
    return posts


def best_cut(ground: Ground, rounds: int, deadline: Deadline) -> Cut | None:
    """Return the best cut of a few rounds, at least one. There is none if the attacker has a free route."""
    if best := max(_some_cuts(ground, rounds, deadline), key=lambda cut: cut.rank, default=None):
        ground.good_posts = best.posts
    return best


def few_plans(ground: Ground, most: int, deadline: Deadline) -> Lottery:
    """Return the best lottery over at most `most` equally likely plans that some cut gives."""
    cut = best_cut(ground, _SETTLING, deadline)
    if cut is None:
        return Lottery.certain(ground.ordered)
    counts = range(1, min(most, len(cut.posts)) + 1)
    return shared_out(
        ground, cut, plans=max(counts, key=lambda count: Fraction(min(int(cut.share * count), count), count))
    )


def _some_cuts(ground: Ground, rounds: int, deadline: Deadline) -> Iterator[Cut]:
    if ground.way_out(ground.free):
        return
    cutter = Cutter(ground)
    yield cutter.first_line
    for round_ in range(1, rounds + 1):
        yield from (cuts := cutter.cheapest())
        if deadline.expired or any(cut.share >= 1 for cut in cuts):
            return
        cutter.reprice(cuts, 1 / round_**0.5)
