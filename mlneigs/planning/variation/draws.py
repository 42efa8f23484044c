"""Drawn travel times, and the attacker's exact reply in one draw.

A road's time is multiplied by a lognormal factor with mean 1, the same for both sides. Half of the variance of its
logarithm is common to the city, and half is the road's own.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np

from mlneigs.attacker import search
from mlneigs.attacker.arena import Arena
from mlneigs.base.arrays import NEVER, Floats, Ints, Longs
from mlneigs.base.deadline import Deadline
from mlneigs.game import Game
from mlneigs.game.model import part_of
from mlneigs.game.roads import Roads, fastest
from mlneigs.game.timing import Timing

COMMON = 0.5
"""The city's part of the variance."""

_Item = TypeVar("_Item")
_Found = TypeVar("_Found")


class Varying(NamedTuple):
    """Some entries of a side's roads, each with its pair of junctions and the deviation of its factor's logarithm."""

    timing: Timing
    pair: Longs
    sigma: Floats

    def only(self, first: Ints, head: Ints, entries: Longs) -> "Varying":
        return Varying(self.timing.only(first, head, entries), self.pair[entries], self.sigma[entries])


class Draws:
    """The source of a game's draws. In a draw he may get further, so its junctions are all between crime and exits."""

    def __init__(self, game: Game, variation: float) -> None:
        self.variation, self.stated, size = variation, game, len(game.network.junctions)
        his, theirs = (Timing.of(game.network, game.scenario, side) for side in ("attacker", "police"))
        his_pairs, self._police_pairs = (
            np.repeat(np.arange(size), np.diff(timing.first)) * size + timing.head for timing in (his, theirs)
        )
        pairs = np.union1d(his_pairs, self._police_pairs)
        self.pairs = len(pairs)
        self.police = Varying(theirs, np.searchsorted(pairs, self._police_pairs), self._sigma(theirs))
        start, exits = game.rows[game.start], game.rows[game.exits]
        links = Roads(his.first, his.head, np.ones_like(his.head)).ending_at(exits)
        is_kept = (fastest(links, [start]).arrival < NEVER) & (fastest(links.reversed(), exits).arrival < NEVER)
        is_kept[start] = is_kept[exits] = True
        rows = np.flatnonzero(is_kept).astype(np.int32)
        self.number = np.where(is_kept, np.cumsum(is_kept) - 1, -1).astype(np.int32)
        """Of each junction of the network in a draw, or -1."""
        first, head, entries = part_of(his.first, his.head, np.setdiff1d(rows, exits), self.number, his.head >= 0)
        self.attacker = Varying(his, np.searchsorted(pairs, his_pairs), self._sigma(his)).only(first, head, entries)
        self.backwards = Roads(first, head, np.arange(len(head), dtype=np.int32)).reversed()
        """His roads turned round, each with its entry in place of its ticks."""
        ids, start, exits = game.network.junctions.index[rows].tolist(), self.number[start], self.number[exits]
        self.outline = replace(game, ids=ids, rows=rows, start=int(start), exits=exits, units=())

    @property
    def vary(self) -> bool:
        return bool(self.attacker.sigma.any() or self.police.sigma.any())

    def draw(self, *seed: int) -> "Draw":
        """Return the draw of a seed. Without one, it is the stated times."""
        if not seed:
            return Draw(self, None)
        rng = np.random.default_rng(seed)
        return Draw(self, (float(rng.standard_normal()), rng.standard_normal(self.pairs, dtype=np.float32)))

    def police_entries(self, tails: Ints, heads: Ints) -> Longs:
        """Return the entries of the roads between these junctions of the network."""
        return np.searchsorted(self._police_pairs, tails.astype(np.int64) * len(self.number) + heads)

    def _sigma(self, timing: Timing) -> Floats:
        spread = np.full(len(timing.head), np.nan) if timing.spread is None else timing.spread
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
        return varying.timing.roads(1, game.scenario.tick, game.last_tick, factor / speed)

    @cached_property
    def game(self) -> Game:
        """The attacker's side. Its `latest` is only an upper bound, which saves a search."""
        draws = self._draws
        roads = self.roads(draws.attacker, draws.stated.scenario.attacker.speed)
        game = replace(draws.outline, attacker_roads=roads)
        latest = np.full(len(game.ids), game.last_tick, dtype=np.int32)
        vars(game).update(latest=latest, attacker_roads_in=roads.only(*draws.backwards).with_changes(backwards=True))
        return game

    def reply(self, stays: Sequence[Ints], shares: Floats, deadline: Deadline, wanted: int = 1) -> "Outplay | None":
        """Return his best against plans that are each given as all their stays. None if time or memory ran out."""
        game = self.game
        guarded, every = np.full(len(game.ids), NEVER, dtype=np.int32), np.concatenate(stays)
        np.minimum.at(guarded, every[:, 0], every[:, 1])
        arena = Arena(game, guarded)
        free, exits = arena.free, game.exits
        if guarded[game.start] > 0 and free.arrival[nearest := exits[free.arrival[exits].argmin()]] < NEVER:
            return Outplay(0.0, [np.array(free.path_to(nearest), dtype=np.int32)], free.arrival)
        if game.earliest[exits].min() >= NEVER:
            return Outplay(1.0, [], free.arrival)
        found = search.reply(arena, search.spells_during(arena, stays), shares, deadline, wanted=wanted)
        if not (found.exact and found.escapes):
            return None
        caught = min(1.0, round(found.escapes[0].caught, 12))
        return Outplay(caught, [escape.junctions for escape in found.escapes], free.arrival)


class Outplay(NamedTuple):
    """How often his best route in a draw is caught."""

    caught: float
    paths: list[Ints]
    """That route's junctions, and those of the next best."""
    free: Ints
    """When he can be at each junction without having run any risk."""


def in_turn(work: Callable[[_Item], _Found | None], items: Iterable[_Item], threads: int) -> Iterator[_Found]:
    """Yield what `work` makes of each item, in order and a few at a time, until it gives None."""
    items = iter(items)
    with ThreadPoolExecutor(threads, thread_name_prefix="mlneigs") as pool:
        while batch := list(islice(items, 4 * threads)):
            for found in (pool.map if threads > 1 else map)(work, batch):
                if found is None:
                    return
                yield found
