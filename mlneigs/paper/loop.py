"""The loop that Algorithm 1 (MLN-EIGS) and the MILP-EIGS algorithm share. Only their oracles differ."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mlneigs.attacker.replies import reply_to_one
from mlneigs.base import work
from mlneigs.base.arrays import Floats
from mlneigs.base.deadline import Deadline
from mlneigs.game import Game
from mlneigs.lp.pulp_compat import Solver
from mlneigs.method import Outcome, Proven, Settings
from mlneigs.paper.restricted_lp import lottery, restricted_lp
from mlneigs.strategies import Plan, Route, fastest_route, standing_plan


@dataclass(frozen=True, eq=False)
class Restricted:
    """The restricted game, solved: the paper's S', A' and x*."""

    plans: tuple[Plan, ...]
    routes: tuple[Route, ...]
    payoff: Floats
    """A row for each route and a column for each plan: 1 where the plan catches the route."""
    x: Floats

    @property
    def value(self) -> float:
        return float((self.payoff @ self.x).min())

    @property
    def plan_lottery(self) -> tuple[Plan, ...]:
        return lottery(self.plans, self.x)

    def route_lottery(self, solver: Solver | None, deadline: Deadline) -> tuple[Route, ...]:
        """Return the attacker's side of the restricted equilibrium."""
        return lottery(self.routes, restricted_lp(1 - self.payoff.T, solver, deadline))


@dataclass(frozen=True)
class Iteration:
    """One pass of the loop. The last adds nothing."""

    number: int
    restricted: Restricted
    new_route: Route | None = None
    new_plans: tuple[Plan, ...] = ()


def iterations(
    game: Game,
    attacker: Callable[[Restricted], Route | None],
    defender: Callable[[Restricted], Sequence[Plan]],
    deadline: Deadline,
    solver: Solver | None = None,
) -> Iterator[Iteration]:
    """Ask the attacker's oracle until it has no new route, then the defender's, and stop when neither has anything new.

    It starts from the fastest escape and the plan in which every unit stands. Raises TimeoutError at the deadline.
    """
    plans: tuple[Plan, ...] = (standing_plan(game),)
    routes: tuple[Route, ...] = (fastest_route(game),)
    payoff, number = _payoff(plans, routes), 0
    while True:
        number += 1
        restricted = Restricted(plans, routes, payoff, restricted_lp(payoff, solver, deadline))
        route = attacker(restricted)
        if route is not None and route not in routes:
            yield Iteration(number, restricted, new_route=route)
            routes, payoff = (*routes, route), np.vstack((payoff, _payoff(plans, [route])))
            continue
        new_plans = tuple(plan for plan in defender(restricted) if plan not in plans)
        yield Iteration(number, restricted, new_plans=new_plans)
        if not new_plans:
            return
        plans, payoff = plans + new_plans, np.hstack((payoff, _payoff(new_plans, routes)))


def _payoff(plans: Sequence[Plan], routes: Sequence[Route]) -> Floats:
    work.add(300 * len(plans) * sum(len(route.stops) for route in routes))
    return np.array([[plan.catches(route) for plan in plans] for route in routes])


class BestOfLoop(Proven[tuple[tuple[Plan, ...], Route], tuple[Route, ...]]):
    """Keeps the plans with the attacker's best route. It begins with standing still, in case time runs out at once."""

    def __init__(self, game: Game, settings: Settings) -> None:
        super().__init__(settings, (fastest_route(game),), noise=0)
        plan = standing_plan(game)
        reply, lower = reply_to_one(game, plan)
        self.offer_lower(lower, ((plan,), reply))

    def outcome(self, **details: Any) -> Outcome:
        plans, reply = self.lower_proof
        return self.outcome_with(plans, self.upper_proof, reply, details=details)
