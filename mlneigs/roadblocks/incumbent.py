"""The best bounds so far and their proofs, shared by the searches."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from mlneigs.attacker.timed import Trip
from mlneigs.base.arrays import Floats
from mlneigs.base.deadline import FOREVER, Deadline
from mlneigs.method import Outcome, Proven, Settings
from mlneigs.roadblocks.ground import Ground, Lottery

Argument = Literal["posts", "search"]
"""Why no plan beats `upper`: each unit's best post adds up to no more, or an exact search found no such plan."""


class Incumbent(Proven[tuple[Lottery, Trip], tuple[list[tuple[Trip, float]], Argument]]):
    """Begins with the orders that are given already, so that there is an outcome however soon time runs out."""

    def __init__(self, ground: Ground, settings: Settings) -> None:
        fastest = ground.way_out(ground.game.attacker_tree)
        assert fastest is not None
        super().__init__(settings, ([(fastest, 1.0)], "posts"))
        self.ground, self.settings = ground, settings
        slips = ground.way_out(ground.past(ground.ordered))
        self.offer_plans(float(slips is None), Lottery.certain(ground.ordered), slips or fastest)

    @property
    def lottery(self) -> Lottery:
        return self.lower_proof[0]

    def try_plans(self, lottery: Lottery, deadline: Deadline = FOREVER, *, even_if_worse: bool = False) -> int:
        """Find the exact guarantee of a lottery and offer it. Return the work."""
        found = self.ground.weakest(lottery, deadline)
        if found.exact and found.trips:
            self.offer_plans(found.caught[0], lottery, found.trips[0], even_if_worse=even_if_worse)
        return found.work

    def offer_plans(self, lower: float, lottery: Lottery, best: Trip, *, even_if_worse: bool = False) -> None:
        """Offer a lottery that catches `best`, the attacker's exact reply, with probability `lower`."""
        self.offer_lower(lower, (lottery, best), even_if_worse=even_if_worse)
        if self.lottery is lottery:
            self.settings.observer.posts({self.ground.game.ids[post]: share for post, share in lottery.held().items()})

    def offer_routes(self, upper: float, trips: Sequence[Trip], shares: Floats, argument: Argument) -> None:
        """Offer a lottery that no plan catches with a probability above `upper`."""
        self.offer_upper(
            upper, ([(trips[route], shares[route]) for route in np.flatnonzero(shares).tolist()], argument)
        )

    def outcome(self) -> Outcome:
        game, (lottery, best), (trips, argument) = self.ground.game, self.lower_proof, self.upper_proof
        routes = tuple(trip.route(game, share) for trip, share in sorted(trips, key=lambda route: -route[1]))
        return self.outcome_with(lottery.plans(game), routes, best.route(game), certificate={"upper": argument})
