"""A ring of "auto": the smallest that does about as well as any."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from mlneigs.advice.likely import LikelyShare
from mlneigs.base.arrays import NEVER
from mlneigs.base.errors import InputError
from mlneigs.base.observer import Observer
from mlneigs.game import Game, Manning
from mlneigs.game.prepared import Prepared
from mlneigs.method import Search, Settings
from mlneigs.result.advice import RingTrial
from mlneigs.roadblocks.cuts import Cut, best_cut
from mlneigs.scenario.rings import ring_radii


class RingTuning:
    about = 0.02
    """A smaller ring may guarantee this much less. A few rounds of cuts cannot tell rings apart more finely."""


class ChosenRing(NamedTuple):
    prepared: Prepared
    trials: tuple[RingTrial, ...] = ()
    cut: Cut | None = None
    """The best that was found on this ring, for the solve to begin with."""
    likely: LikelyShare | None = None
    """The escapes, if the choice has drawn them."""

    def likely_share(self, options: Search) -> LikelyShare:
        return self.likely.on(self.prepared.game) if self.likely else LikelyShare(self.prepared, options)


def chosen_ring(first: Prepared, options: Search, search: Settings, least_m: float = 0) -> ChosenRing:
    """Try ever larger rings, each with a few cuts, until one does about as well as any can, or time runs out.

    They begin with the smallest that he cannot reach ahead of every unit. The largest costs most, and no ring can do
    better, so it is tried once a larger ring has gained nothing. If none guarantees anything, the ring is the smallest
    around the posts for the likely share. None is under `least_m`, as far as the map allows.
    """
    radii = ring_radii(first.changed, str(first.scenario.attacker.start))
    radii = radii[min(bisect_left(radii, least_m), len(radii) - 1) :]
    rings, deadline = _Rings(first, radii, search.threads), search.deadline
    trials = [RingTrial(radius, 0.0) for radius in radii[: bisect_left(radii, True, key=rings.can_be_held)]]
    rest = radii[len(trials) :]
    cuts: dict[float, Cut | None] = {}
    begun, of_smaller, has_gained, of_widest = None, 0.0, True, 1.0
    while rest:
        radius = rest.pop(-1 if not has_gained and rest[-1] == radii[-1] else 0)
        if prepared := rings.at(radius):
            game = prepared.game
            cuts[radius] = best_cut(game.manning, deadline) if game.has_escape_route else None
            trials.append(_reported(game, radius, cuts[radius], search.observer))
            if begun is None and trials[-1].lower and options.escapes is None and rings.widest.game.has_escape_route:
                begun = LikelyShare(rings.widest, options).begin(search)
            if radius == radii[-1]:
                of_widest = trials[-1].lower
            else:
                has_gained = trials[-1].lower > of_smaller + RingTuning.about
                of_smaller = max(of_smaller, trials[-1].lower)
            is_late = deadline.expired and len(cuts) > 1 and any(trial.lower for trial in trials)
            if (
                is_late
                or deadline.interrupted
                or _is_about(of_smaller, of_widest)
                or _is_about(of_smaller, rings.ceiling)
            ):
                break
    trials.sort()
    if (best := max(trial.lower for trial in trials)) > 0:
        radius = next(radius for radius, lower, _ in trials if _is_about(lower, best))
        return ChosenRing(rings.at(radius) or first, tuple(trials), cuts[radius], begun)
    if not rings.widest.game.has_escape_route:
        return ChosenRing(rings.widest, tuple(trials))
    (likely := LikelyShare(rings.widest, options)).begin(search)
    game, posts = rings.widest.game, likely.best_plan(deadline.at_least(deadline.grace))
    farthest = np.nan_to_num(np.hypot(*game.offsets_m[posts[posts >= 0]].T)).max(initial=0)
    around = (rings.at(radius) for radius in radii if radius >= farthest)
    return ChosenRing(next(filter(None, around), rings.widest), tuple(trials), likely=likely)


def _is_about(lower: float, best: float) -> bool:
    """Say whether a guarantee is near enough to the best. Only a seal is near a seal, and 0 is near nothing."""
    return lower > 0 and lower >= (best - RingTuning.about if best < 1 else best)


class _Rings:
    """The scenario with each radius that is asked for. The units' searches are made once, on the widest."""

    def __init__(self, first: Prepared, radii: list[float], threads: int) -> None:
        self._first = first
        self._made: dict[float, Prepared | None] = {}
        self.widest = next(filter(None, map(self._prepared, reversed(radii))), None) or first
        game = self.widest.game
        game.force.trees(threads)
        self._is_free = np.zeros(len(first.changed.junctions), dtype=bool)
        """By row of the network, whether he can be at a junction ahead of every unit."""
        self._is_free[game.rows] = (
            game.reach(Manning(game, game.post_ticks, game.force.ordered, anywhere=True).soonest) < NEVER
        )

    @property
    def ceiling(self) -> float:
        """What posts that may miss him allow any ring to guarantee."""
        game = self.widest.game
        return unsure[1] if game.has_escape_route and (unsure := game.manning.unsure_route) else 1.0

    def at(self, radius: float) -> Prepared | None:
        """Return None for a ring with more exits than are allowed."""
        if (prepared := self._prepared(radius)) and "game" not in vars(prepared):
            prepared.game = self.widest.game.with_exits_of(prepared.scenario)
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


def _reported(game: Game, radius: float, cut: Cut | None, observer: Observer) -> RingTrial:
    held = [(post, sector.share) for sector in cut.sectors for post in cut.posts[sector.posts]] if cut else []
    lower = cut.guarantee if cut else float(not game.has_escape_route)
    observer.ring(radius, lower, {game.ids[post]: min(1.0, float(share)) for post, share in held})
    return RingTrial(radius, lower)
