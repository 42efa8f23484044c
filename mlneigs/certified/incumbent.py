"""The best bounds so far and their proofs, shared by the searches."""

import threading
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from mlneigs.certified.arena import Arena
from mlneigs.certified.timed import Team, Trip, plan_of
from mlneigs.compiled import Floats
from mlneigs.method import Outcome, Settings
from mlneigs.observer import Bounds

_NOISE = 1e-10

Argument = Literal["search", "meetings"]
"""Why no plan beats `upper`: an exhaustive search found none, or the units' most meetings add up to no more."""


class Basis(NamedTuple):
    """The duties and routes from which the best lottery came."""

    teams: list[Team]
    trips: list[Trip]


class Incumbent:
    """Keeps whichever proven lottery of each side is the best."""

    def __init__(self, arena: Arena, settings: Settings, trip: Trip) -> None:
        self._game, self._settings = arena.game, settings
        self._lock = threading.Lock()
        self._history: list[Bounds] = []
        self.lower, self.upper = -1.0, 1.0
        self.plans: list[tuple[Team, float]] = []
        self.routes: list[tuple[Trip, float]] = [(trip, 1.0)]
        self._best_trip = trip
        self._argument: Argument = "search"
        self.basis = Basis([], [trip])

    @property
    def closed(self) -> bool:
        return self.upper - self.lower <= self._settings.gap + _NOISE

    def offer_plans(
        self, lower: float, teams: Sequence[Team], probabilities: Floats, best_trip: Trip, basis: Basis
    ) -> None:
        """Offer a lottery that catches `best_trip`, the attacker's exact reply, with probability `lower`."""
        with self._lock:
            if lower > self.lower + _NOISE:
                self.lower, self._best_trip, self.basis = lower, best_trip, basis
                self.plans = [(teams[plan], probabilities[plan]) for plan in np.flatnonzero(probabilities).tolist()]
                self._record()

    def offer_routes(self, upper: float, trips: Sequence[Trip], probabilities: Floats, argument: Argument) -> None:
        """Offer a lottery that no plan catches with a probability above `upper`."""
        with self._lock:
            if upper < self.upper - _NOISE:
                self.upper, self._argument = upper, argument
                self.routes = [(trips[route], probabilities[route]) for route in np.flatnonzero(probabilities).tolist()]
                self._record()

    def outcome(self) -> Outcome:
        game = self._game
        return Outcome(
            lower=self._bounds().lower,
            upper=self._bounds().upper,
            plans=tuple(plan_of(game, *plan) for plan in sorted(self.plans, key=lambda plan: -plan[1])),
            routes=tuple(trip.route(game, share) for trip, share in sorted(self.routes, key=lambda route: -route[1])),
            best_route=self._best_trip.route(game),
            history=tuple(self._history),
            certificate={"upper": self._argument},
        )

    def _bounds(self) -> Bounds:
        lower = min(1.0, max(0.0, round(float(self.lower), 12)))
        return Bounds(self._settings.deadline.elapsed, lower, max(lower, round(float(self.upper), 12)))

    def _record(self) -> None:
        self._history.append(self._bounds())
        self._settings.observer.bounds(self._history[-1])
