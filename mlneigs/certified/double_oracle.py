"""The double oracle, in stages that give the police more and more freedom."""

from collections.abc import Iterator

import numpy as np

from mlneigs.certified.arena import Arena
from mlneigs.certified.incumbent import Incumbent
from mlneigs.certified.patrols import Patrols
from mlneigs.certified.police import Police
from mlneigs.certified.posts import chokepoints
from mlneigs.certified.restricted import IMPROVEMENT, Restricted
from mlneigs.compiled import NEVER, Flags
from mlneigs.deadline import Deadline
from mlneigs.master import Equilibrium

_BEAMS = (2, 16, 256, NEVER)


class DoubleOracle:
    def __init__(self, arena: Arena, incumbent: Incumbent, deadline: Deadline) -> None:
        self._arena, self._incumbent, self._deadline = arena, incumbent, deadline
        self._patrols = Patrols(arena)
        self.restricted = Restricted(arena, incumbent)
        self.restricted.add_teams(team for team, _ in incumbent.plans)
        self.restricted.add_trips(trip for trip, _ in incumbent.routes)
        self.work = 0

    def steps(self) -> Iterator[None]:
        arena = self._arena
        posts = arena.game.is_exit.copy()
        for cut in chokepoints(arena):
            posts[cut] = True
            yield
        roaming = Police(arena)
        yield from self.stage(Police(arena, roaming=False), posts)
        yield from self.stage(roaming, posts)
        yield from self.stage(roaming, None)

    def stage(self, police: Police, posts: Flags | None) -> Iterator[None]:
        """Play until neither side can improve, with the police held to `posts`."""
        while equilibrium := self.restricted.master.solve(self._deadline):
            self.value = equilibrium.value
            teams = self._answer(equilibrium, police, posts)
            if not self.restricted.challenge(equilibrium, self._deadline) + teams:
                return
            yield

    def _answer(self, equilibrium: Equilibrium, police: Police, posts: Flags | None) -> int:
        driven = np.flatnonzero(equilibrium.routes)
        trips, probabilities = [self.restricted.trips[route] for route in driven], equilibrium.routes[driven]
        for beam in _BEAMS:
            answer = police.reply(
                trips, probabilities, self._deadline, above=equilibrium.value + IMPROVEMENT, posts=posts, beam=beam
            )
            self.work += answer.work
            if posts is None:
                self._incumbent.offer_routes(answer.upper, trips, probabilities, {})
            if answer.plans or answer.exact or self._deadline.expired:
                break
        return self.restricted.add_teams(map(self._patrols.team, answer.plans))
