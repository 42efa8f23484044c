"""Drop pointless driving and merge equivalent plans, wherever the guarantee does not fall.

Each change is first tried on the known routes, which is cheap, and then put to the attacker's exact best reply. If he
beats it, the change is not made and his route becomes known.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from mlneigs.base import work
from mlneigs.base.deadline import Deadline
from mlneigs.game import Game
from mlneigs.method import Outcome, with_plans
from mlneigs.result.posts import posts_of
from mlneigs.strategies import Plan, Route, Stay, caught, drive
from mlneigs.tactics import best_route

_ROUNDING = 1e-10


class TidyTuning:
    tries = 6
    """Replies that one unit of one plan may cost, so that a stubborn one leaves some for the others."""
    searched, fewest, most = 20_000_000, 30, 400
    """Replies in all, times the junctions and plans that each must search. Unlike a time, it repeats."""


def tidied(game: Game, outcome: Outcome, deadline: Deadline) -> Outcome:
    """Return the outcome with simpler plans, most likely first, and their exact guarantee."""
    lottery = _Tidying(game, outcome, deadline)
    lottery.merge()
    for index in range(len(lottery.plans)):
        for unit in range(len(game.units)):
            lottery.simplify(index, unit)
    lottery.merge()
    return with_plans(outcome, tuple(most_likely_first(lottery.plans)), lottery.route, lottery.lower)


def most_likely_first(plans: Sequence[Plan]) -> list[Plan]:
    """Sort plans by probability, adding up those that are the same."""
    shares: dict[Plan, float] = {}
    for plan in plans:
        same = replace(plan, probability=1.0)
        shares[same] = shares.get(same, 0.0) + plan.probability
    added = (replace(plan, probability=share) for plan, share in shares.items())
    return sorted(added, key=lambda plan: -round(plan.probability, 9))


class _Tidying:
    """`plans` always guarantee exactly `lower`, as `route` shows, and that is never less than at the start."""

    def __init__(self, game: Game, outcome: Outcome, deadline: Deadline) -> None:
        self.plans, self.lower, self.route = most_likely_first(outcome.plans), outcome.lower, outcome.best_route
        self._game, self._deadline, self._floor = game, deadline, outcome.lower - _ROUNDING
        self._known = KnownRoutes((*outcome.routes, outcome.best_route))
        self._cover: list[float] = []
        size = int(game.corridor.sum()) * len(self.plans)
        self._replies_left = min(max(TidyTuning.searched // size, TidyTuning.fewest), TidyTuning.most)

    def merge(self) -> None:
        """Give each plan's probability to another plan that can stand in for it, least likely plan first."""
        self._set(most_likely_first(self.plans))
        for index in reversed(range(len(self.plans))):
            if not self._is_spent:
                self._merge(index)

    def simplify(self, index: int, unit: int) -> None:
        """Let one unit of one plan drive only as much as the routes that depend on it require."""
        for _ in range(TidyTuning.tries):
            plan = self.plans[index]
            before, stays, after = plan.units[:unit], plan.units[unit], plan.units[unit + 1 :]
            if len(stays) <= 1 or self._is_spent:
                return
            needed = self._needed(plan) - self._known.caught_by(Plan(before + after))
            simpler = drive(self._game, unit, self._calls(unit, stays, needed))
            if _effort(simpler) >= _effort(stays):
                return
            changed = replace(plan, units=(*before, simpler, *after))
            self._try([*self.plans[:index], changed, *self.plans[index + 1 :]])

    @property
    def _is_spent(self) -> bool:
        return self._replies_left <= 0 or self._deadline.expired

    def _merge(self, index: int) -> None:
        plan, others = self.plans[index], self.plans[:index] + self.plans[index + 1 :]
        needed = self._needed(plan)
        for position, heir in enumerate(others):
            if all(heir.catches(self._known.routes[route]) for route in needed):
                merged = replace(heir, probability=heir.probability + plan.probability)
                if self._is_spent or self._try([*others[:position], merged, *others[position + 1 :]]):
                    return
                needed = self._needed(plan)

    def _needed(self, plan: Plan) -> set[int]:
        """Return the known routes that would be caught too rarely if `plan` missed them."""
        if not self._cover:
            self._cover = [0.0] * len(self._known.routes)
            for each in self.plans:
                for position in self._known.caught_by(each):
                    self._cover[position] += each.probability
        return {i for i in self._known.caught_by(plan) if self._cover[i] - plan.probability < self._floor}

    def _calls(self, unit: int, stays: Sequence[Stay], needed: set[int]) -> list[tuple[int, int]]:
        """Choose calls that meet the needed routes: none, one post held throughout, or the stays that cannot go."""
        game = self._game
        useful = [(stay, met) for stay in stays if (met := self._known.met_by([stay]) & needed)]
        arrival = game.unit_trees[unit].arrival
        posts = {game.numbers[stay.junction] for stay in (stays[0], *posts_of(stays), *(stay for stay, _ in useful))}
        for post in sorted(posts, key=lambda post: (arrival[post], post)):
            if needed <= self._known.met_by([Stay(game.ids[post], int(arrival[post]), game.last_tick)]):
                return [(post, game.last_tick)]
        for stay, met in sorted(useful, key=lambda call: call[0].t_out - call[0].t_in):
            others = [call for call in useful if call[0] is not stay]
            if met <= set().union(*(theirs for _, theirs in others)):
                useful = others
        return [(game.numbers[stay.junction], stay.t_out) for stay, _ in useful]

    def _try(self, plans: list[Plan]) -> bool:
        self._replies_left -= 1
        if (reply := best_route(self._game, plans, self._deadline)) is None:
            return False
        route, lower = reply
        if lower < self._floor:
            self._learn(route)
            return False
        self._set(plans)
        self.route, self.lower = route, lower
        return True

    def _set(self, plans: list[Plan]) -> None:
        self.plans, self._cover = plans, []

    def _learn(self, route: Route) -> None:
        self._known.add(route)
        if self._cover:
            self._cover.append(caught(self.plans, route))


def _effort(stays: Sequence[Stay]) -> tuple[int, int]:
    """Return the ticks spent driving, and the number of posts."""
    return sum(onward.t_in - stay.t_out for stay, onward in pairwise(stays)), len(posts_of(stays))


class KnownRoutes:
    """Routes seen so far, named by their positions, against which a plan is tried at once. Spread ones are left out."""

    def __init__(self, routes: Iterable[Route | None]) -> None:
        self.routes: list[Route] = []
        self._visits: dict[str, list[tuple[int, int]]] = {}
        for route in routes:
            if route is not None and route.spread is None:
                self.add(route)

    def add(self, route: Route) -> None:
        for junction, tick in route.stops:
            self._visits.setdefault(junction, []).append((tick, len(self.routes)))
        self.routes.append(route)

    def met_by(self, stays: Iterable[Stay]) -> set[int]:
        return {
            position
            for junction, t_in, t_out in stays
            for tick, position in self._visits.get(junction, ())
            if t_in <= tick <= t_out
        }

    def caught_by(self, plan: Plan) -> set[int]:
        work.add(1_000 * sum(map(len, plan.guarding)))
        return set().union(*map(self.met_by, plan.guarding))
