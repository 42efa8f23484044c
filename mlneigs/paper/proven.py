"""The bounds that one of the paper's methods has proven so far."""

from dataclasses import replace
from typing import Any

from mlneigs.certified.replies import reply_to_one
from mlneigs.game import Game
from mlneigs.method import Outcome, Settings
from mlneigs.observer import Bounds
from mlneigs.strategies import Plan, Route, fastest_route, standing_plan


class Proven:
    """Begins with what standing still guarantees, so that there is a valid outcome however soon time runs out."""

    def __init__(self, game: Game, settings: Settings) -> None:
        self._settings = settings
        plans = (standing_plan(game),)
        self._outcome = Outcome(lower=0, upper=1, plans=plans, routes=(fastest_route(game),), best_route=None)
        self.adopt(plans, *reply_to_one(game, plans[0]))

    @property
    def is_optimal(self) -> bool:
        return self._outcome.upper - self._outcome.lower <= self._settings.gap

    def adopt(self, plans: tuple[Plan, ...], reply: Route, lower: float) -> None:
        """Make this lottery the answer. `reply` is the attacker's best route against it, and is caught with `lower`."""
        self._update(plans=plans, best_route=reply, lower=lower)

    def offer_plans(self, plans: tuple[Plan, ...], reply: Route, lower: float) -> None:
        """Adopt a lottery if it guarantees more."""
        if lower > self._outcome.lower:
            self.adopt(plans, reply, lower)

    def offer_routes(self, routes: tuple[Route, ...], upper: float) -> None:
        """Keep a lottery over routes that no plan catches more often than `upper`, unless one proves more."""
        if upper <= self._outcome.upper:
            self._update(routes=routes, upper=upper)

    def outcome(self, **details: Any) -> Outcome:
        return replace(self._outcome, details=details)

    def _update(self, **changes: Any) -> None:
        new = replace(self._outcome, **changes)
        bounds = Bounds(self._settings.deadline.elapsed, new.lower, max(new.lower, new.upper))
        moved = not new.history or new.history[-1][1:] != bounds[1:]
        self._outcome = replace(new, upper=bounds.upper, history=(*new.history, bounds) if moved else new.history)
        if moved:
            self._settings.observer.bounds(bounds)
