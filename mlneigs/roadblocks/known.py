"""The routes that a search has met so far."""

from collections.abc import Iterable

import numpy as np

from mlneigs.attacker.timed import Trip
from mlneigs.base.arrays import Floats, Ints
from mlneigs.roadblocks.ground import Ground
from mlneigs.roadblocks.police import Routes

_BATCHES = 8


class Known:
    """A growing list of different routes, indexed in a few batches."""

    def __init__(self, ground: Ground) -> None:
        self.trips: list[Trip] = []
        self._ground = ground
        self._keys: set[bytes] = set()
        self._batches: list[Routes] = []

    def add(self, trips: Iterable[Trip]) -> Routes | None:
        """Add the routes that are new, and return their index if there are any."""
        new = {key: trip for trip in trips if (key := trip.stops.tobytes()) not in self._keys}
        if not new:
            return None
        self._keys.update(new)
        self.trips += new.values()
        self._batches.append(added := Routes.of(self._ground, list(new.values())))
        if len(self._batches) > _BATCHES:
            self._batches = [Routes.of(self._ground, self.trips)]
        return added

    def catches(self, posts: Ints) -> Floats:
        """Return 1 where a plan (rows) catches a route, and else 0."""
        return np.hstack([np.zeros((len(posts), 0)), *(batch.catches(posts) for batch in self._batches)])

    def weighted(self, weights: Floats) -> tuple[Routes, Floats]:
        """Index the routes that have a weight, and return those weights."""
        chosen = np.flatnonzero(weights)
        return Routes.of(self._ground, [self.trips[route] for route in chosen]), weights[chosen]
