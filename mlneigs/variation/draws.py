"""Drawn travel times, and what both sides do in a draw: the attacker's exact reply, and the units' drives.

A road's time is multiplied by a lognormal factor with mean 1, the same for both sides. Half of the variance of its
logarithm is common to the city, and half is the road's own.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np

from mlneigs.attacker.replies import RouteSearch
from mlneigs.base import work
from mlneigs.base.arrays import NEVER, Floats, Ints, Longs
from mlneigs.base.deadline import Deadline
from mlneigs.game import Course, Game
from mlneigs.game.changing import driven
from mlneigs.game.model import part_of
from mlneigs.game.numbered import NO_STAYS, stacked
from mlneigs.game.roads import Roads, fastest
from mlneigs.game.travel_times import TravelTimes
from mlneigs.scenario.posts import detection_at

COMMON = 0.5
"""The city's part of the variance."""

_Item = TypeVar("_Item")
_Found = TypeVar("_Found")


class Varying(NamedTuple):
    """Some entries of a side's roads, each with its pair of junctions and the deviation of its factor's logarithm."""

    times: TravelTimes
    pair: Longs
    sigma: Floats

    def only(self, first: Ints, head: Ints, entries: Longs) -> "Varying":
        return Varying(self.times.only(first, head, entries), self.pair[entries], self.sigma[entries])


class Draws:
    """The source of a game's draws. In a draw he may get further, so its junctions are all between crime and exits."""

    def __init__(self, game: Game, variation: float) -> None:
        self.variation, self.stated, size = variation, game, len(game.network.junctions)
        his, theirs = (TravelTimes.of(game.network, game.scenario, side) for side in ("attacker", "police"))
        his_pairs, self._police_pairs = (
            np.repeat(np.arange(size), np.diff(times.first)) * size + times.head for times in (his, theirs)
        )
        pairs = np.union1d(his_pairs, self._police_pairs)
        self.pairs = len(pairs)
        self.police = Varying(theirs, np.searchsorted(pairs, self._police_pairs), self._sigma(theirs))
        start, exits = game.rows[game.start], game.rows[game.exits]
        links = Roads(his.first, his.head, np.ones_like(his.head)).ending_at(exits)
        is_kept = (fastest(links, [start]).arrival < NEVER) & (fastest(links.reversed(), exits).arrival < NEVER)
        is_kept[start] = is_kept[exits] = True
        self.rows = rows = np.flatnonzero(is_kept).astype(np.int32)
        """The junctions of a draw, by their positions in the network."""
        self.number = np.where(is_kept, np.cumsum(is_kept) - 1, -1).astype(np.int32)
        """Of each junction of the network in a draw, or -1."""
        self.chance = detection_at(game.network, game.scenario)[rows]
        first, head, entries = part_of(his.first, his.head, np.setdiff1d(rows, exits), self.number, his.head >= 0)
        self.attacker = Varying(his, np.searchsorted(pairs, his_pairs), self._sigma(his)).only(first, head, entries)
        self.backwards = Roads(first, head, np.arange(len(head), dtype=np.int32)).reversed()
        """His roads turned round, each with its entry in place of its ticks."""

    @property
    def vary(self) -> bool:
        return bool(self.attacker.sigma.any() or self.police.sigma.any())

    def draw(self, *seed: int) -> "Draw":
        """Return the draw of a seed. Without one, it is the stated times."""
        if not seed:
            return Draw(self, None)
        rng = np.random.default_rng(seed)
        work.add(100_000 + 15 * self.pairs)
        return Draw(self, (float(rng.standard_normal()), rng.standard_normal(self.pairs, dtype=np.float32)))

    def police_entries(self, tails: Ints, heads: Ints) -> Longs:
        """Return the entries of the roads between these junctions of the network."""
        return np.searchsorted(self._police_pairs, tails.astype(np.int64) * len(self.number) + heads)

    def _sigma(self, times: TravelTimes) -> Floats:
        spread = np.full(len(times.head), np.nan) if times.spread is None else times.spread
        return np.asarray(np.sqrt(np.log1p(np.nan_to_num(spread, nan=self.variation).clip(max=10) ** 2)))


class Draw:
    def __init__(self, draws: Draws, normals: tuple[float, np.ndarray] | None) -> None:
        self._draws, self._normals = draws, normals

    @property
    def pace(self) -> float:
        """The factor that is common to the city."""
        variance = COMMON * np.log1p(self._draws.variation**2)
        return float(np.exp(variance**0.5 * self._normals[0] - variance / 2)) if self._normals else 1.0

    def factors(self, sigma: Floats, pair: Longs) -> Floats:
        if self._normals is None:
            return np.ones(len(sigma))
        city, own = self._normals
        return np.asarray(np.exp(sigma * (COMMON**0.5 * city + (1 - COMMON) ** 0.5 * own[pair] - sigma / 2)))

    def roads(self, varying: Varying, speed: float | Floats) -> Roads:
        """Return these entries at their drawn times, for one speed or a speed each."""
        game, factor = self._draws.stated, self.factors(varying.sigma, varying.pair)
        work.add(50_000 + 40 * len(factor))
        return varying.times.roads(1, game.scenario.tick, game.last_tick, factor / speed)

    @cached_property
    def course(self) -> Course:
        draws, stated = self._draws, self._draws.stated
        return _DrawnCourse(
            start=int(draws.number[stated.rows[stated.start]]),
            exits=draws.number[stated.rows[stated.exits]],
            attacker_roads=self.roads(draws.attacker, stated.scenario.attacker.speed),
            last_tick=stated.last_tick,
            tick=stated.tick,
            waits=stated.waits,
            chance=None if stated.chance is None else draws.chance,
            backwards=draws.backwards,
        )

    def reply(self, stays: Sequence[Ints], shares: Floats, deadline: Deadline, wanted: int = 1) -> "Outplay | None":
        """Return his best against plans that are each given as all their stays. None if time or memory ran out."""
        course = self.course
        search = RouteSearch(course, stays, shares)
        if free := course.way_out(search.free):
            return Outplay(0.0, [free.junctions], search.free.arrival)
        if not len(course.reachable_exits):
            return Outplay(1.0, [], search.free.arrival)
        found = search.reply(deadline, wanted=wanted)
        if found.best is None:
            return None
        return Outplay(found.best.caught, [escape.junctions for escape in found.escapes], search.free.arrival)


@dataclass(frozen=True, eq=False, kw_only=True)
class _DrawnCourse(Course):
    """It saves a search and a sort for each draw: `latest` is only an upper bound, and the roads come reversed."""

    backwards: Roads

    @cached_property
    def latest(self) -> Ints:
        return np.full(self.size, self.last_tick, dtype=np.int32)

    @cached_property
    def attacker_roads_in(self) -> Roads:
        return self.attacker_roads.only(*self.backwards).with_changes(backwards=True)


class Outplay(NamedTuple):
    """How often his best route in a draw is caught."""

    caught: float
    paths: list[Ints]
    """That route's junctions, and those of the next best."""
    free: Ints
    """When he can be at each junction without having run any risk."""


def in_turn(job: Callable[[_Item], _Found | None], items: Iterable[_Item], threads: int) -> Iterator[_Found]:
    """Yield what `job` makes of each item, in order and a few at a time, until it gives None."""
    items = iter(items)
    with ThreadPoolExecutor(threads, thread_name_prefix="mlneigs") as pool:
        while batch := list(islice(items, 4 * threads)):
            for found in (pool.map if threads > 1 else map)(job, batch):
                if found is None:
                    return
                yield found


class Drives:
    """Tours, each a unit and its stays as rows of a junction of the network, a tick in and a tick out.

    A unit keeps to its roads. Under roadblocks it drives straight on, and a patrol leaves no junction before its time.
    """

    def __init__(self, draws: Draws, tours: Sequence[tuple[int, Ints]]) -> None:
        game = draws.stated
        self.first, self.planned = stacked([NO_STAYS, *(stays for _, stays in tours)])
        self.first, self._last_tick = self.first[1:], game.last_tick
        self.junction = draws.number[self.planned[:, 0]]
        """Of each stay in a draw, or -1 if the attacker cannot be there."""
        self.unit = np.repeat([unit for unit, _ in tours], np.diff(self.first)).astype(np.int32)
        is_last = np.zeros(len(self.planned), dtype=bool)
        is_last[self.first[1:] - 1] = True
        is_duty = is_last if game.scenario.is_roadblocks else np.ones_like(is_last)
        self.guards = is_duty & (self.junction >= 0)
        """Marks the stays at which he can be caught."""
        self._leave = np.where(is_duty, self.planned[:, 2], np.int32(0))
        moves = np.flatnonzero(~is_last)
        entries = draws.police_entries(self.planned[moves, 0], self.planned[moves + 1, 0])
        self._roads = draws.police.only(self.first, self.junction, entries)
        self._speed = np.array(list(map(game.scenario.planned_speed, game.scenario.units)))[self.unit[moves]]

    def stays(self, draw: Draw) -> Ints:
        """Return the rows (junction, tick in, tick out) in a draw. One that begins after the horizon never does."""
        roads = draw.roads(self._roads, self._speed)
        t_in = driven(roads.ticks, roads.changes, self.first, self.planned[:, 1].copy(), self._leave)
        t_in[t_in > self._last_tick] = NEVER
        return np.column_stack((self.junction, t_in, np.maximum(t_in, self._leave)))
