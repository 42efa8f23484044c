"""The plans and routes found so far, as a game of their own, and each side's quick replies to its equilibrium."""

from collections.abc import Iterable

import numpy as np

from mlneigs.attacker.timed import Trip
from mlneigs.base.arrays import Floats, Ints
from mlneigs.base.deadline import Deadline
from mlneigs.lp.master import Equilibrium, Master
from mlneigs.roadblocks.driving import detours
from mlneigs.roadblocks.ground import Ground, Lottery
from mlneigs.roadblocks.known import Known
from mlneigs.roadblocks.police import Routes

GAIN = 1e-7
"""A reply must beat the equilibrium by this much."""
_DETOURS = 30
_ESCAPES = 8
_LP_WORK = 8
"""What a unit of the master's work costs here, where one of the searches' is about a nanosecond."""
_STARTS = 4
"""Plans from which the police's local search begins."""
_TIE_BREAKERS = 150
"""Of equal replies the police take the one that also catches most of this many other routes."""


class Restricted:
    """With `floors`, the routes to an exit that has one need only be caught that often. The value is the others'."""

    def __init__(self, ground: Ground, rng: np.random.Generator, lower: float, floors: Floats | None = None) -> None:
        self.ground, self.master, self.known = ground, Master(usual=round(lower)), Known(ground)
        self.posts = np.zeros((0, len(ground.ordered)), dtype=np.int32)
        self.floors = np.full(len(ground.ticks), np.nan) if floors is None else floors
        self._rng, self._keys, self._work = rng, set[bytes](), 0

    @property
    def work(self) -> int:
        return self._work + _LP_WORK * self.master.work

    def lottery(self, mix: Equilibrium) -> Lottery:
        played = np.flatnonzero(mix.plans)
        return Lottery(self.posts[played], mix.plans[played])

    def add_plans(self, posts: Iterable[Ints]) -> bool:
        """Add the plans that are new, and say if there were any."""
        if new := {key: plan for plan in posts if (key := plan.tobytes()) not in self._keys}:
            self._keys.update(new)
            self.posts = np.vstack((self.posts, *new.values()))
            self.master.add_plans(self.known.catches(self.posts[-len(new) :]))
        return bool(new)

    def add_trips(self, trips: Iterable[Trip]) -> bool:
        """Add the routes that are new, and say if there were any."""
        before = len(self.known.trips)
        if (new := self.known.add(trips)) is not None:
            self.master.add_routes(new.catches(self.posts), self._floors_of(self.known.trips[before:]))
        return new is not None

    def police_reply(self, mix: Equilibrium) -> tuple[list[Ints], float]:
        """Return plans that catch the equilibrium's routes more often than its own do, and the best catch."""
        weights, count = mix.routes.copy(), len(mix.routes)
        weights[self._rng.choice(count, min(count, _TIE_BREAKERS), replace=False)] += GAIN / 4 / _TIE_BREAKERS
        (routes, blurred), moves = self.known.weighted(weights), self.ground.ordered < 0
        starts = [self.ground.ordered, *self.posts[self._rng.choice(len(mix.plans), _STARTS - 1, p=mix.plans)]]
        found = np.array([routes.reply(blurred, start, moves, self._rng, 2 * len(moves)) for start in starts])
        caught = routes.catches(found) @ mix.routes[np.flatnonzero(weights)]
        self._work += 1_000_000 + len(routes.site) * (200 + 30 * len(moves))
        return list(found[caught > self.earned(mix) + GAIN]), float(caught.max())

    def earned(self, mix: Equilibrium) -> float:
        """Return how often the equilibrium's plans catch its routes. Without floors, that is the value."""
        return float(self.master.payoffs[mix.plans.argmax()] @ mix.routes)

    def attacker_reply(self, lottery: Lottery, value: float) -> tuple[list[Trip], float]:
        """Return routes that are caught less often than they must be, and the least that any route tried is caught."""
        haste = (0.02, 0.1, 0.3)[int(self._rng.integers(3))]
        trips = detours(
            self.ground.game, self.ground.tolls(lottery), self._rng, _DETOURS, below=value + 0.1, haste=haste
        )
        self._work += 1_000_000 + 400 * int(self.ground.corridor.sum())
        if not trips:
            return [], 1.0
        caught = lottery.shares @ Routes.of(self.ground, trips).catches(lottery.posts)
        short = np.flatnonzero(caught < np.nan_to_num(self._floors_of(trips), nan=value) - GAIN)
        return [trips[route] for route in short], float(caught.min())

    def exact_reply(
        self, lottery: Lottery, value: float, lower: float, deadline: Deadline
    ) -> tuple[list[Trip], tuple[Trip, float] | None]:
        """Return routes that are caught less often than `value`, and his best with the guarantee, if that was sought.

        It is sought only if the quick reply finds nothing, or leaves room for a guarantee above `lower`.
        """
        trips, least = self.attacker_reply(lottery, value)
        if trips and least <= lower + GAIN:
            return trips, None
        found = self.ground.weakest(lottery, deadline, below=value + 10 * GAIN, wanted=_ESCAPES)
        self._work += found.work
        trips += [trip for trip, caught in zip(found.trips, found.caught, strict=True) if caught < value - GAIN]
        return trips, (found.trips[0], found.caught[0]) if found.exact and found.trips else None

    def _floors_of(self, trips: list[Trip]) -> Floats:
        return self.floors[[trip.stops[-1, 0] for trip in trips]]
