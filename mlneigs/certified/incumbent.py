"""The best bounds so far and their proofs, shared by the searches."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from mlneigs.attacker.arena import Arena
from mlneigs.attacker.timed import Team, Trip, plan_of
from mlneigs.base.arrays import Floats
from mlneigs.method import Outcome, Proven, Settings

_Strategy = TypeVar("_Strategy")

Argument = Literal["search", "meetings"]
"""Why no plan beats `upper`: an exhaustive search found none, or the units' most meetings add up to no more."""


class Basis(NamedTuple):
    """The duties and routes from which a lottery came."""

    teams: list[Team]
    trips: list[Trip]


class _Plans(NamedTuple):
    teams: list[tuple[Team, float]]
    best_trip: Trip


class Incumbent(Proven[_Plans, tuple[list[tuple[Trip, float]], Argument]]):
    """Keeps the best lottery of each side as arrays, since few of those offered become the answer."""

    def __init__(self, arena: Arena, settings: Settings, trip: Trip) -> None:
        super().__init__(settings, ([(trip, 1.0)], "search"))
        self._game, self.lower_proof = arena.game, _Plans([], trip)
        self.basis = Basis([], [trip])
        """That of the best lottery, or of a later one that is as good. The searches take it over from each other."""

    def offer_plans(
        self, lower: float, teams: Sequence[Team], probabilities: Floats, best_trip: Trip, basis: Basis
    ) -> None:
        """Offer a lottery that catches `best_trip`, the attacker's exact reply, with probability `lower`."""
        self.offer_lower(lower, plans := _Plans(_played(teams, probabilities), best_trip))
        if self.lower_proof is plans:
            self.basis = basis

    def offer_routes(self, upper: float, trips: Sequence[Trip], probabilities: Floats, argument: Argument) -> None:
        """Offer a lottery that no plan catches with a probability above `upper`."""
        self.offer_upper(upper, (_played(trips, probabilities), argument))

    def outcome(self) -> Outcome:
        game, (teams, best_trip), (trips, argument) = self._game, self.lower_proof, self.upper_proof
        plans = tuple(plan_of(game, *plan) for plan in sorted(teams, key=lambda plan: -plan[1]))
        routes = tuple(trip.route(game, share) for trip, share in sorted(trips, key=lambda route: -route[1]))
        return self.outcome_with(plans, routes, best_trip.route(game), certificate={"upper": argument})


def _played(strategies: Sequence[_Strategy], probabilities: Floats) -> list[tuple[_Strategy, float]]:
    return [(strategies[row], probabilities[row]) for row in np.flatnonzero(probabilities).tolist()]
