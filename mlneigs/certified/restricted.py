"""The plans and routes found so far, as a game of their own."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from mlneigs.attacker import search as attacker
from mlneigs.attacker.arena import Arena
from mlneigs.attacker.skeleton import Skeleton
from mlneigs.attacker.timed import Team, Trip, Trips, stays_of, team_key
from mlneigs.base.arrays import Flags, Floats, Ints
from mlneigs.base.deadline import Deadline
from mlneigs.certified.guarantee import best_escape
from mlneigs.certified.incumbent import Basis, Incumbent
from mlneigs.certified.payoff import catches
from mlneigs.certified.police import Police
from mlneigs.certified.tours import Tours
from mlneigs.lp.master import Equilibrium, Master

IMPROVEMENT = 2e-7
"""How much better than the restricted game's value a strategy must be to enter it."""

_ESCAPES = 16
_ROUND_WORK = 400_000
_BEAM = 6


class Restricted:
    """Distinct plans and routes, with the master that mixes them.

    A plan is held as its duties: the stays that it was made for. What its units meet in passing is left out, or the
    master would count on it and the attacker come a tick later.
    """

    def __init__(self, arena: Arena, incumbent: Incumbent, police: Police) -> None:
        self._arena, self._incumbent, self._tours = arena, incumbent, Tours(arena, police.distances)
        self._searching = self._proving = 0
        self.skeleton: Skeleton | None = None
        self._begin(incumbent.basis)

    @property
    def work(self) -> int:
        return self.master.work + self._searching + self._proving

    def restart(self, basis: Basis) -> None:
        """Forget all strategies but these."""
        self._searching += self.master.work
        self._begin(basis)

    def _begin(self, basis: Basis) -> None:
        self.master = Master()
        self.teams: list[Team] = []
        self.trips: list[Trip] = []
        self._trips: Trips | None = None
        self._stays: list[Ints] = []
        self._known: set[object] = set()
        self.adopt(basis)

    def adopt(self, basis: Basis) -> None:
        self.add_trips(basis.trips)
        self.add_teams(basis.teams)

    def keep_to(self, posts: Flags, deadline: Deadline) -> None:
        """Promise that the plans to come stand only at `posts`, which makes the attacker's replies far quicker."""
        posts = posts | self.skeleton.posts if self.skeleton else posts.copy()
        posts[np.concatenate(self._stays)[:, 0]] = True
        if not (self.skeleton and np.array_equal(posts, self.skeleton.posts)):
            self.skeleton = Skeleton.of(self._arena, posts, deadline)
            self._searching += self.skeleton.work if self.skeleton else 0

    def add_teams(self, teams: Iterable[Team]) -> None:
        new = [team for team in teams if self._is_new(team_key(team))]
        if new:
            self.teams += new
            self._stays += map(stays_of, new)
            self.master.add_plans(catches(self._stays[-len(new) :], self._stacked(), len(self._arena.game.ids)))

    def add_trips(self, trips: Iterable[Trip]) -> bool:
        """Add the routes that are new, and say if there were any."""
        new = [trip for trip in trips if self._is_new(trip.key)]
        if new:
            self.trips += new
            self._trips = None
            self.master.add_routes(catches(self._stays, Trips.of(new), len(self._arena.game.ids)))
        return bool(new)

    def basis(self, equilibrium: Equilibrium) -> Basis:
        plans, routes = np.flatnonzero(equilibrium.plans), np.flatnonzero(equilibrium.routes)
        return Basis([self.teams[plan] for plan in plans], [self.trips[route] for route in routes])

    def challenge(self, equilibrium: Equilibrium, deadline: Deadline) -> bool:
        """Add routes that beat the police's lottery, and say if there were any. Offer it if it is the best yet.

        A narrow search comes first. The exact one follows if that found nothing, or at times if `lower` may rise.
        """
        arena, played = self._arena, np.flatnonzero(equilibrium.plans)
        probabilities = equilibrium.plans[played]
        spells = attacker.spells_during(arena, [self._stays[plan] for plan in played])
        search = partial(attacker.reply, arena, spells, probabilities, deadline, skeleton=self.skeleton)
        reply = search(below=equilibrium.value + IMPROVEMENT, wanted=_ESCAPES, beam=_BEAM)
        self._searching += reply.work + 4 * len(spells.begin) + _ROUND_WORK
        escapes, least = reply.escapes, reply.escapes[0].caught if reply.escapes else equilibrium.value
        settled, gains = least >= equilibrium.value - IMPROVEMENT, least > self._incumbent.lower + 1e-10
        if gains and (settled or self._proving <= self._searching):
            if not reply.exact:
                reply = search(below=least + IMPROVEMENT)
                self._proving += reply.work
                escapes = reply.escapes + escapes
            if reply.exact and reply.escapes and reply.escapes[0].caught > self._incumbent.lower + 1e-10:
                self._offer(self.basis(equilibrium), probabilities, reply.escapes[0], deadline)
        better = [escape for escape in escapes if escape.caught < equilibrium.value - IMPROVEMENT]
        return self.add_trips(escape.trip(lateness) for escape in better for lateness in (0, 1))

    def _offer(self, basis: Basis, probabilities: Floats, escape: attacker.Escape, deadline: Deadline) -> None:
        """Offer whole plans. They catch no less than their duties, so an escape that costs no more is still best."""
        teams = [self._tours.complete(team) for team in basis.teams]
        trips = [escape.trip(late) for late in (0, 0.5, 1)]
        caught = probabilities @ catches([stays_of(team) for team in teams], Trips.of(trips), len(self._arena.game.ids))
        lower, best = caught.min(), trips[caught.argmin()]
        self._proving += 2_000 * sum(map(len, teams))
        if lower > escape.caught + 1e-12:
            found, work = best_escape(self._arena, self.skeleton, teams, probabilities, deadline, lower + IMPROVEMENT)
            self._proving += work
            if found is None:
                return
            lower, best = found.caught, found.trip()
        self._incumbent.offer_plans(lower, teams, probabilities, best, basis)

    def _stacked(self) -> Trips:
        if self._trips is None:
            self._trips = Trips.of(self.trips)
        return self._trips

    def _is_new(self, key: object) -> bool:
        known = len(self._known)
        self._known.add(key)
        return len(self._known) > known
