"""What differs between roadblocks and patrols once a game is built: the method, and each side's replies.

A tactic's posts and their times are the game's `manning`, and the stays that count are a plan's `guarding`. All that
finishes or assesses an answer asks `tactic_of` for the rest.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from mlneigs import patrols, roadblocks
from mlneigs.attacker.legs import Legs
from mlneigs.attacker.replies import RouteSearch, legs_if_quicker
from mlneigs.attacker.search import Escape
from mlneigs.base.arrays import NEVER, Floats, Ints
from mlneigs.base.budget import Budget
from mlneigs.base.deadline import FOREVER, Deadline
from mlneigs.game import Course, Game
from mlneigs.game.numbered import NumberedRoute
from mlneigs.game.roads import fastest
from mlneigs.game.warming import WarmUp
from mlneigs.method import Outcome, Settings
from mlneigs.result.advice import WeakRoute
from mlneigs.roadblocks.route_index import RouteIndex
from mlneigs.scenario import ROUNDING_SLACK, Scenario
from mlneigs.strategies import Plan, Route, guarded_stays, numbered_route, posted_plan, route_of, shares_of

_MOST_EXITS = 16
"""Under roadblocks, with more exits than this, only about so many of the weakest get a route of their own."""


class TacticRules(ABC):
    name: str
    compile_kernels: WarmUp

    @abstractmethod
    def solve_game(self, game: Game, settings: Settings) -> Outcome:
        """Run the certified method."""

    @abstractmethod
    def good_plan(self, game: Game, routes: Sequence[Route], deadline: Deadline) -> Plan:
        """Return a plan that does well against a lottery over exactly timed routes."""

    @abstractmethod
    def arrivals(self, game: Game, unit: int) -> Floats:
        """Return the first tick at which a unit could guard each junction, or infinity."""

    @abstractmethod
    def legs(self, course: Course, plans: Sequence[Ints], deadline: Deadline) -> Legs | None:
        """Return legs on which the attacker's search against these stays is exact and quicker, if there are any."""

    def best_route(self, game: Game, plans: Sequence[Plan], deadline: Deadline) -> tuple[Route, float] | None:
        stays = guarded_stays(game, plans)
        search = self._search(game, stays, shares_of(plans), self.legs(game, stays, deadline))
        best = search.reply(deadline).best
        return best and (route_of(game, self._route(search, best)), best.caught)

    def weak_routes(self, game: Game, plans: Sequence[Plan], deadline: Deadline) -> tuple[WeakRoute, ...]:
        search, found = self._search(game, guarded_stays(game, plans), shares_of(plans), None), []
        exits, deadline = self._exits_to_assess(game, search, deadline)
        for exit_ in exits.reshape(-1, 1):
            if not deadline.expired and (best := search.reply(deadline, exits=exit_).best):
                found.append(WeakRoute(route_of(game, self._route(search, best)), best.caught))
        return tuple(sorted(found, key=lambda weak: weak.caught))

    @abstractmethod
    def _search(self, game: Game, stays: Sequence[Ints], shares: Floats, legs: Legs | None) -> RouteSearch: ...

    @abstractmethod
    def _route(self, search: RouteSearch, escape: Escape) -> NumberedRoute: ...

    def _exits_to_assess(self, game: Game, search: RouteSearch, deadline: Deadline) -> tuple[Ints, Deadline]:
        return game.reachable_exits, deadline


class Roadblocks(TacticRules):
    """Each unit drives to one post and holds it. So he never gains by losing time."""

    name, compile_kernels = "roadblocks", roadblocks.compile_kernels

    def solve_game(self, game: Game, settings: Settings) -> Outcome:
        return roadblocks.solve_game(game, settings)

    def good_plan(self, game: Game, routes: Sequence[Route], deadline: Deadline) -> Plan:
        manning, rng = game.manning, np.random.default_rng(0)
        index = RouteIndex.of(manning, [numbered_route(game, route) for route in routes])
        posts = index.reply(shares_of(routes), manning.ordered, manning.movable, rng, 4 * len(game.units))
        return posted_plan(game, posts)

    def arrivals(self, game: Game, unit: int) -> Floats:
        return np.where(game.post_ticks[:, unit] < NEVER, game.post_ticks[:, unit], np.inf)

    def legs(self, course: Course, plans: Sequence[Ints], deadline: Deadline) -> Legs | None:
        return legs_if_quicker(course, plans, deadline)

    def _search(self, game: Game, stays: Sequence[Ints], shares: Floats, legs: Legs | None) -> RouteSearch:
        return RouteSearch(game, stays, shares, legs=legs)

    def _route(self, search: RouteSearch, escape: Escape) -> NumberedRoute:
        return search.hurried(escape)

    def _exits_to_assess(self, game: Game, search: RouteSearch, deadline: Deadline) -> tuple[Ints, Deadline]:
        """A ring can have hundreds."""
        exits, deadline = game.reachable_exits, deadline.part(Budget.side_search)
        if len(exits) > _MOST_EXITS:
            weakest = search.reply(deadline, wanted=_MOST_EXITS).escapes
            exits = np.unique([escape.junctions[-1] for escape in weakest]).astype(np.int32)
        return exits, deadline


class Patrols(TacticRules):
    """A unit guards every junction that it is at, and may move on."""

    name, compile_kernels = "patrols", patrols.compile_kernels

    def solve_game(self, game: Game, settings: Settings) -> Outcome:
        return patrols.solve_game(game, settings)

    def good_plan(self, game: Game, routes: Sequence[Route], deadline: Deadline) -> Plan:
        return patrols.best_plan(game, routes, deadline, quick=True)[0]

    def arrivals(self, game: Game, unit: int) -> Floats:
        """However long after the horizon."""
        (start, _, roads), scenario = game.units[unit], game.scenario
        driving = fastest(roads, [start]).arrival
        delay = math.ceil(min((scenario.units[unit].delay + scenario.margin) / scenario.tick, NEVER) - ROUNDING_SLACK)
        return np.where(driving < NEVER, driving + delay, np.inf)

    def legs(self, course: Course, plans: Sequence[Ints], deadline: Deadline) -> None:
        """Patrols are at too many junctions."""

    def _search(self, game: Game, stays: Sequence[Ints], shares: Floats, legs: Legs | None) -> RouteSearch:
        return RouteSearch(game, stays, shares, manning=game.manning)

    def _route(self, search: RouteSearch, escape: Escape) -> NumberedRoute:
        return escape.route()


def tactic_of(scenario: Scenario) -> TacticRules:
    return Roadblocks() if scenario.is_roadblocks else Patrols()


def best_route(game: Game, plans: Sequence[Plan], deadline: Deadline = FOREVER) -> tuple[Route, float] | None:
    """Return the route least likely to be caught by a lottery, and that probability. None if time or memory ran out."""
    return tactic_of(game.scenario).best_route(game, plans, deadline)


def weak_routes(game: Game, plans: Sequence[Plan], deadline: Deadline = FOREVER) -> tuple[WeakRoute, ...]:
    """Return the best route to each exit that the attacker can reach, weakest first, as far as time allows."""
    return tactic_of(game.scenario).weak_routes(game, plans, deadline)
