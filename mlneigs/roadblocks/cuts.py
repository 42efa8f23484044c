"""Cuts between the crime and the exits that the units can share out well.

Every route crosses a cut, and the first of its posts that he reaches, he reaches from inside. So if each post is held
by then with some probability, that is a guarantee.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mlneigs.base.arrays import NEVER, Flags, Floats, Ints
from mlneigs.game.roads import fastest
from mlneigs.roadblocks.flow import UNLIMITED, FlowGraph
from mlneigs.roadblocks.ground import Ground
from mlneigs.roadblocks.sectors import Sector, sectors_of

_FINEST = 2**24
"""The capacity of a junction at the highest price."""
_UNHELD = 2**40
_CHEAPEST = 1e-4
"""No unit's price falls under this part of the highest."""
_SHARPNESS = 6.0
"""A post goes to its able units in proportion to 1 over this power of their prices."""
_SHAKE = 0.1
_COMFORT = 0.02
"""How much dearer a long drive with no time to spare makes a junction."""


class Cut(NamedTuple):
    posts: Ints
    due: Ints
    """The first tick at which he can be at each post without passing another."""
    sectors: list[Sector]

    @classmethod
    def at(cls, ground: Ground, junctions: Ints) -> "Cut":
        """Judge a set of junctions that every route crosses, leaving out those that he cannot reach first."""
        game = ground.game
        due = fastest(game.attacker_roads.ending_at(junctions), [game.start], until=game.latest).arrival[junctions]
        posts, due = junctions[due < NEVER], due[due < NEVER]
        return cls(posts, due, sectors_of(ground.ticks[posts] <= due[:, None]))

    @property
    def share(self) -> Fraction:
        """The guarantee, or more than 1 if there are units to spare."""
        return self.sectors[0].share

    @property
    def rank(self) -> tuple[float, ...]:
        """Higher is better: the guarantee, then how little the posts fall short, with the weakest counting most."""
        short = sum(len(posts) * max(0.0, 1 - len(units) / len(posts)) ** 3 for posts, units in self.sectors)
        return min(1.0, float(self.share)), -round(short, 9)


class Cutter:
    """Prices the units, takes the cheapest cut, and raises the prices of those that the cut overloads.

    The ground must have no free route.
    """

    def __init__(self, ground: Ground, prices: Floats | None = None) -> None:
        self.ground, self.work = ground, 0
        self.prices = np.where(ground.ordered >= 0, _CHEAPEST, 1.0) if prices is None else prices.copy()
        game, roads = ground.game, ground.game.attacker_roads
        is_free, tail = ground.free.arrival < NEVER, roads.tail
        inside = ground.corridor & ~is_free
        self.junctions = np.flatnonzero(inside).astype(np.int32)
        """Where a post can matter. Each is two nodes of the flow graph, with its price on the arc between them."""
        count, node = len(self.junctions), 2 * np.cumsum(inside) - 2
        within, entries = inside[tail] & inside[roads.head], 2 * np.arange(count)
        self._graph = FlowGraph.of(
            2 * count + 1,
            np.concatenate((entries, entries + 1, node[tail[within]] + 1)),
            np.concatenate((entries + 1, np.full(count, 2 * count), node[roads.head[within]])),
        )
        self._roads = np.full(int(within.sum()), UNLIMITED)
        is_first = np.zeros(len(inside), dtype=bool)
        is_first[roads.head[is_free[tail]]] = is_first[game.start] = True
        self._is_first = is_first[self.junctions]
        self.first_line = Cut.at(ground, self.junctions[self._is_first])
        """The first junctions that a unit can reach in time. It is a cut that can always be held."""
        self._seen: dict[bytes, Cut] = {}
        self._expect(game.earliest)

    def _expect(self, ticks: Ints) -> None:
        """Price each junction by the units that can be there by these ticks."""
        due, held = ticks.copy(), self.ground.ticks
        line = self.first_line
        due[line.posts] = np.where(held[line.posts].min(axis=1) > due[line.posts], line.due, due[line.posts])
        due, held = due[self.junctions, None], held[self.junctions]
        strain = np.where(held <= due, 1 + _COMFORT * held / np.maximum(due, 1), np.inf)
        self._strain = np.ascontiguousarray(strain.T, dtype=np.float32)

    def cheapest(self, *, each: float = 0.0, inside: Floats | None = None) -> list[Cut]:
        """Return the cheapest cut that is nearest to the crime, and the one nearest to the exits if it is another.

        A post costs `each` besides its unit, and the junctions that are left to him cost `inside`.
        """
        cost = np.full(len(self.junctions), np.inf, dtype=np.float32)
        for strain, price in zip(self._strain, self.prices.tolist(), strict=True):
            np.minimum(cost, strain * price, out=cost)
        posts = np.minimum((cost.astype(float) + each) * _FINEST, _UNHELD).astype(np.int64)
        lost = np.zeros(len(posts), dtype=np.int64) if inside is None else (inside * _FINEST).astype(np.int64)
        lost[self.ground.game.is_exit[self.junctions]] = UNLIMITED
        supply = np.zeros(2 * len(posts) + 1, dtype=np.int64)
        supply[:-1:2] = (posts + 1) * self._is_first
        *sides, work = self._graph.sides(supply, np.concatenate((posts, lost, self._roads)))
        self.work += work + 300_000 + (50 + len(self.prices)) * len(posts)
        found = {junctions.tobytes(): junctions for junctions in map(self._crossing, sides)}
        for key in found.keys() - self._seen.keys():
            self._seen[key] = Cut.at(self.ground, found[key])
            self.work += 1_000_000 + 50 * len(posts)
        return [self._seen[key] for key in found]

    def load(self, cuts: list[Cut]) -> Floats:
        """Return the posts of the best cut that each unit would get, if each went mostly to its cheapest able unit."""
        cut = max(cuts, key=lambda cut: cut.rank)
        appeal = (self.ground.ticks[cut.posts] <= cut.due[:, None]) * self.prices**-_SHARPNESS
        return np.asarray((appeal / np.maximum(appeal.sum(axis=1, keepdims=True), 1e-99)).sum(axis=0))

    def reprice(self, cuts: list[Cut], step: float) -> None:
        """Make each unit dearer the higher its load."""
        load = self.load(cuts)
        self._scale(np.exp(step * load / (load.max() or 1)))

    def shake(self, cut: Cut, rng: np.random.Generator) -> None:
        """Vary the units' prices and the junctions' at random, and the times at which he is expected.

        Posts delay him elsewhere. So those are his earliest, or all a little later, or those inside the last cut.
        """
        game, ticks = self.ground.game, self.ground.game.earliest
        if (kind := rng.integers(3)) == 1:
            ticks = ticks + np.int32(rng.integers(1 + cut.due.min() // 20))
        elif kind == 2:
            inside = fastest(game.attacker_roads.ending_at(cut.posts), [game.start], until=game.latest).arrival
            ticks = np.where(inside < NEVER, inside, ticks)
        self._expect(ticks)
        self._strain *= rng.lognormal(0, _SHAKE, len(self.junctions)).astype(np.float32)
        self._scale(rng.lognormal(0, _SHAKE, len(self.prices)))
        self.work += 200_000 + 10 * self._strain.size

    def _scale(self, factors: Floats) -> None:
        prices = self.prices * factors
        self.prices = np.maximum(prices / prices.max(), _CHEAPEST)

    def _crossing(self, side: Flags) -> Ints:
        return self.junctions[(side[:-1:2] | self._is_first) & ~side[1::2]]
