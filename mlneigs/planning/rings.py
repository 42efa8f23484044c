"""A ring of "auto": the smallest that does about as well as any."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mlneigs.base.arrays import NEVER
from mlneigs.base.deadline import Deadline
from mlneigs.base.errors import InputError
from mlneigs.base.observer import Observer
from mlneigs.game import Game
from mlneigs.game.prepared import Prepared
from mlneigs.game.roads import fastest
from mlneigs.method import Settings
from mlneigs.planning.likely import Escapes
from mlneigs.result.advice import RingTrial
from mlneigs.roadblocks.cut_search import best_cut
from mlneigs.roadblocks.ground import Ground, Lottery
from mlneigs.scenario import Ring
from mlneigs.scenario.rings import ring_radii

_ABOUT = 0.02
_ABOUT_LIKELY = 0.05
_ROUNDS = 4


def chosen_ring(first: Prepared, search: Settings) -> tuple[Prepared, tuple[RingTrial, ...]]:
    """Try ever larger rings, each with a few cuts, until one is sealed or time runs out.

    They begin with the smallest that he cannot reach ahead of every unit. The largest comes second, since no ring
    can do better. If none guarantees anything, their likely shares decide.
    """
    radii = ring_radii(first.changed, str(first.scenario.attacker.start))
    rings, deadline = _Rings(first, radii, search.threads), search.deadline
    trials = [RingTrial(radius, 0.0) for radius in radii[: bisect_left(radii, True, key=rings.can_be_held)]]
    rest = radii[len(trials) :]
    for radius in dict.fromkeys((*rest[:1], *rest[-1:], *rest)):
        if prepared := rings.at(radius):
            trials.append(RingTrial(radius, _quick_guarantee(prepared.game, radius, deadline, search.observer)))
            is_sealed, is_late = trials[-1].lower >= 1 and radius < rest[-1], deadline.expired and radius > rest[0]
            if is_sealed or deadline.interrupted or (is_late and any(trial.lower for trial in trials)):
                break
    trials.sort()
    if (best := max(trial.lower for trial in trials)) > 0:
        radius = next(radius for radius, lower, _ in trials if lower and lower >= best - _ABOUT * (best < 1))
        return rings.at(radius) or first, tuple(trials)
    shares = {}
    for index in _from_the_middle(len(trials), deadline):
        if prepared := rings.at(trials[index].radius_m):
            shares[trials[index].radius_m] = _quick_likely(prepared, search.seed)
    good = [radius for radius, share in shares.items() if share >= max(shares.values()) - _ABOUT_LIKELY]
    chosen = rings.at(min(good, default=radii[0])) or first
    return chosen, tuple(trial._replace(likely=shares.get(trial.radius_m)) for trial in trials)


class _Rings:
    """The scenario with each radius that is asked for. The units' searches are made once, on the widest."""

    def __init__(self, first: Prepared, radii: list[float], threads: int) -> None:
        self._first = first
        self._made: dict[float, Prepared | None] = {}
        self._widest = game = (next(filter(None, map(self._prepared, reversed(radii))), None) or first).game
        game.drive_units(threads)
        until = np.minimum(game.post_ticks.min(axis=1) - 1, game.last_tick)
        self._is_free = np.zeros(len(first.changed.junctions), dtype=bool)
        """By row of the network, whether he can be at a junction ahead of every unit."""
        self._is_free[game.rows] = fastest(game.attacker_roads, [game.start], until=until).arrival < NEVER

    def at(self, radius: float) -> Prepared | None:
        """Return None for a ring with more exits than are allowed."""
        if prepared := self._prepared(radius):
            prepared.game.share_police_with(self._widest)
        return prepared

    def can_be_held(self, radius: float) -> bool:
        """A route on which he is ahead of every unit passes each smaller ring too."""
        if (prepared := self._prepared(radius)) is None:
            return True
        exits = prepared.changed.junctions.index.get_indexer(prepared.scenario.exits)  # type: ignore[arg-type]
        return not self._is_free[exits].any()

    def _prepared(self, radius: float) -> Prepared | None:
        first = self._first
        if radius not in self._made:
            try:
                prepared = self._made[radius] = Prepared(first.network, replace(first.scenario, exits=Ring(radius)))
                prepared.notes = (*(note for note in first.notes if not note.startswith("Exits:")), *prepared.notes)
            except InputError:
                self._made[radius] = None
        return self._made[radius]


def _from_the_middle(count: int, deadline: Deadline) -> Iterator[int]:
    """Yield the middle ring, and then the others outwards from it while there is time."""
    for index in sorted(range(count), key=lambda index: abs(index - count // 2 - 0.1)):
        yield index
        if deadline.expired:
            return


def _quick_guarantee(game: Game, radius: float, deadline: Deadline, observer: Observer) -> float:
    cut = best_cut(Ground.of(game), _ROUNDS, deadline) if game.has_escape_route else None
    held = [(post, sector.share) for sector in cut.sectors for post in cut.posts[sector.posts]] if cut else []
    lower = cut.rank[0] if cut else float(not game.has_escape_route)
    observer.ring(radius, lower, {game.ids[post]: min(1.0, float(share)) for post, share in held})
    return lower


def _quick_likely(prepared: Prepared, seed: int) -> float:
    game, rng = prepared.game, np.random.default_rng(seed)
    posts = Escapes.drawn(game, rng).best_posts(game, rng)
    return Escapes.drawn(game, rng).likely(game, Lottery.certain(posts).plans(game)).share
