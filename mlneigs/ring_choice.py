"""A ring of "auto": the smallest that does about as well as any."""

from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mlneigs.advice.likely import Escapes
from mlneigs.base.arrays import NEVER
from mlneigs.base.deadline import Deadline
from mlneigs.base.errors import InputError
from mlneigs.base.observer import Observer
from mlneigs.game import Game
from mlneigs.game.prepared import Prepared
from mlneigs.method import Settings
from mlneigs.result.advice import RingTrial
from mlneigs.roadblocks.cuts import Cut, best_cut
from mlneigs.roadblocks.lottery import Lottery
from mlneigs.scenario.rings import ring_radii


class RingTuning:
    about = 0.02
    """A smaller ring may guarantee this much less. A few rounds of cuts cannot tell rings apart more finely."""
    about_likely = 0.05
    """The same for the likely share, which is an estimate within about that."""


class ChosenRing(NamedTuple):
    prepared: Prepared
    trials: tuple[RingTrial, ...] = ()
    cut: Cut | None = None
    """The best that was found on this ring, for the solve to begin with."""


def chosen_ring(first: Prepared, search: Settings) -> ChosenRing:
    """Try ever larger rings, each with a few cuts, until one is sealed or time runs out.

    They begin with the smallest that he cannot reach ahead of every unit. The largest comes second, since no ring
    can do better. If none guarantees anything, their likely shares decide.
    """
    radii = ring_radii(first.changed, str(first.scenario.attacker.start))
    rings, deadline = _Rings(first, radii, search.threads), search.deadline
    trials = [RingTrial(radius, 0.0) for radius in radii[: bisect_left(radii, True, key=rings.can_be_held)]]
    rest = radii[len(trials) :]
    cuts: dict[float, Cut | None] = {}
    for radius in dict.fromkeys((*rest[:1], *rest[-1:], *rest)):
        if prepared := rings.at(radius):
            game = prepared.game
            cuts[radius] = best_cut(game.manning, deadline) if game.has_escape_route else None
            trials.append(_reported(game, radius, cuts[radius], search.observer))
            is_sealed, is_late = trials[-1].lower >= 1 and radius < rest[-1], deadline.expired and radius > rest[0]
            if is_sealed or deadline.interrupted or (is_late and any(trial.lower for trial in trials)):
                break
    trials.sort()
    if (best := max(trial.lower for trial in trials)) > 0:
        enough = best - RingTuning.about if best < 1 else best
        radius = next(radius for radius, lower, _ in trials if lower and lower >= enough)
        return ChosenRing(rings.at(radius) or first, tuple(trials), cuts[radius])
    shares = {}
    for index in _from_the_middle(len(trials), deadline):
        if prepared := rings.at(trials[index].radius_m):
            shares[trials[index].radius_m] = _quick_likely(prepared, search.seed)
    good = [radius for radius, share in shares.items() if share >= max(shares.values()) - RingTuning.about_likely]
    chosen = rings.at(min(good, default=radii[0])) or first
    return ChosenRing(chosen, tuple(trial._replace(likely=shares.get(trial.radius_m)) for trial in trials))


class _Rings:
    """The scenario with each radius that is asked for. The units' searches are made once, on the widest."""

    def __init__(self, first: Prepared, radii: list[float], threads: int) -> None:
        self._first = first
        self._made: dict[float, Prepared | None] = {}
        self._widest = game = (next(filter(None, map(self._prepared, reversed(radii))), None) or first).game
        game.force.trees(threads)
        self._is_free = np.zeros(len(first.changed.junctions), dtype=bool)
        """By row of the network, whether he can be at a junction ahead of every unit."""
        self._is_free[game.rows] = game.reach(game.post_ticks.min(axis=1)) < NEVER

    def at(self, radius: float) -> Prepared | None:
        """Return None for a ring with more exits than are allowed."""
        if prepared := self._prepared(radius):
            prepared.game = prepared.game.with_force_of(self._widest)
        return prepared

    def can_be_held(self, radius: float) -> bool:
        """A route on which he is ahead of every unit passes each smaller ring too."""
        if (prepared := self._prepared(radius)) is None:
            return True
        exits = prepared.changed.junctions.index.get_indexer(prepared.scenario.exits)  # type: ignore[arg-type]
        return not self._is_free[exits].any()

    def _prepared(self, radius: float) -> Prepared | None:
        if radius not in self._made:
            try:
                self._made[radius] = self._first.on_ring(radius)
            except InputError:
                self._made[radius] = None
        return self._made[radius]


def _from_the_middle(count: int, deadline: Deadline) -> Iterator[int]:
    """Yield the middle ring, and then the others outwards from it while there is time."""
    for index in sorted(range(count), key=lambda index: abs(index - count // 2 - 0.1)):
        yield index
        if deadline.expired:
            return


def _reported(game: Game, radius: float, cut: Cut | None, observer: Observer) -> RingTrial:
    held = [(post, sector.share) for sector in cut.sectors for post in cut.posts[sector.posts]] if cut else []
    lower = cut.guarantee if cut else float(not game.has_escape_route)
    observer.ring(radius, lower, {game.ids[post]: min(1.0, float(share)) for post, share in held})
    return RingTrial(radius, lower)


def _quick_likely(prepared: Prepared, seed: int) -> float:
    game, rng = prepared.game, np.random.default_rng(seed)
    posts = Escapes.drawn(game, rng).best_posts(game, rng)
    return Escapes.drawn(game, rng).likely(game, Lottery.certain(posts).plans(game)).share
