"""The answer that one of the paper's methods has so far."""

from typing import Any

from mlneigs.attacker.replies import reply_to_one
from mlneigs.game import Game
from mlneigs.method import Outcome, Proven, Settings
from mlneigs.strategies import Plan, Route, fastest_route, standing_plan


class Incumbent(Proven[tuple[tuple[Plan, ...], Route], tuple[Route, ...]]):
    """Keeps the plans with the attacker's best route. It begins with standing still, in case time runs out at once."""

    def __init__(self, game: Game, settings: Settings) -> None:
        super().__init__(settings, (fastest_route(game),), noise=0)
        plan = standing_plan(game)
        reply, lower = reply_to_one(game, plan)
        self.offer_lower(lower, ((plan,), reply))

    def outcome(self, **details: Any) -> Outcome:
        plans, reply = self.lower_proof
        return self.outcome_with(plans, self.upper_proof, reply, details=details)
