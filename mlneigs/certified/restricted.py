"""The plans and routes found so far, as a game of their own."""

from collections.abc import Iterable

import numpy as np

from mlneigs.certified import attacker
from mlneigs.certified.arena import Arena
from mlneigs.certified.incumbent import Incumbent
from mlneigs.certified.payoff import shares
from mlneigs.certified.timed import Team, Trip, stays_of
from mlneigs.compiled import NEVER, Ints
from mlneigs.deadline import Deadline
from mlneigs.master import Equilibrium, Master

IMPROVEMENT = 2e-7
"""How much better than the restricted game's value a strategy must be to enter it."""

_ESCAPES = 16
_BEAM = 24


class Restricted:
    """Distinct plans and routes, with the master that mixes them."""

    def __init__(self, arena: Arena, incumbent: Incumbent) -> None:
        self._arena, self._incumbent = arena, incumbent
        self.master = Master()
        self.teams: list[Team] = []
        self.trips: list[Trip] = []
        self._stays: list[Ints] = []
        self._known: set[object] = set()
        self.work = 0

    def add_teams(self, teams: Iterable[Team]) -> int:
        """Add the plans that are new, and return their number."""
        new = [team for team in teams if self._is_new(tuple(patrol.tobytes() for patrol in team))]
        if new:
            self.teams += new
            self._stays += map(stays_of, new)
            self.master.add_plans(shares(self._stays[-len(new) :], self.trips, len(self._arena.game.ids)))
        return len(new)

    def add_trips(self, trips: Iterable[Trip]) -> int:
        """Add the routes that are new, and return their number."""
        new = [trip for trip in trips if self._is_new(trip.key)]
        if new:
            self.trips += new
            self.master.add_routes(shares(self._stays, new, len(self._arena.game.ids)))
        return len(new)

    def challenge(self, equilibrium: Equilibrium, deadline: Deadline) -> int:
        """Add routes that beat the police's lottery, and offer it as a bound if the reply was exact."""
        played = np.flatnonzero(equilibrium.plans)
        spells = attacker.spells_of(self._arena, [self.teams[plan] for plan in played])
        for beam in (_BEAM, NEVER):
            reply = attacker.reply(
                self._arena, spells, equilibrium.plans[played], deadline, wanted=_ESCAPES, beam=beam,
                below=equilibrium.value + IMPROVEMENT,
            )  # fmt: skip
            self.work += reply.work + 4 * len(spells.begin)
            better = [escape for escape in reply.escapes if escape.caught < equilibrium.value - IMPROVEMENT]
            if reply.exact and reply.escapes:
                best = reply.escapes[0]
                self._incumbent.offer_plans(best.caught, self.teams, equilibrium.plans, best.trip())
            if reply.exact or (better and better[0].caught < self._incumbent.lower + 0.01):
                break
        return self.add_trips(escape.trip(lateness) for escape in better for lateness in (0, 1))

    def _is_new(self, key: object) -> bool:
        known = len(self._known)
        self._known.add(key)
        return len(self._known) > known
