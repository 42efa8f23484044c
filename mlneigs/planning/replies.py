"""Each side's reply to a lottery, under the game's own tactic."""

from collections.abc import Callable, Sequence

import numpy as np

from mlneigs import certified
from mlneigs.attacker import replies
from mlneigs.attacker.search import Escape, Reply
from mlneigs.attacker.timed import Trip, stays_of, team_of
from mlneigs.base.deadline import FOREVER, Deadline
from mlneigs.game import Game
from mlneigs.result.advice import WeakRoute
from mlneigs.roadblocks.ground import Ground
from mlneigs.roadblocks.legs import Reduced
from mlneigs.roadblocks.police import Routes
from mlneigs.strategies import Plan, Route, posted_plan

_MOST_EXITS = 16
"""Under roadblocks, with more exits than this, only about so many of the weakest get a route of their own."""
_WEAK_SECONDS = 1.0


def best_route(game: Game, plans: Sequence[Plan], deadline: Deadline = FOREVER) -> tuple[Route, float] | None:
    """Return the route least likely to be caught by a lottery, and that probability. None if time or memory ran out."""
    if not game.scenario.is_roadblocks:
        return replies.best_route(game, plans, deadline)
    reduced, search = _searcher(game, plans, deadline, to_any_exit=True)
    found = search()
    return _timed(game, reduced, found.escapes[0]) if found.exact and found.escapes else None


def weak_routes(game: Game, plans: Sequence[Plan], deadline: Deadline) -> tuple[WeakRoute, ...]:
    """Return the best route to each exit that the attacker can reach, weakest first, as far as time allows."""
    if not game.scenario.is_roadblocks:
        return tuple(WeakRoute(*reply) for reply in replies.weak_routes(game, plans, deadline))
    deadline = deadline.within(_WEAK_SECONDS)
    reduced, search = _searcher(game, plans, deadline, to_any_exit=False)
    exits = game.exits[game.earliest[game.exits] <= game.last_tick]
    if len(exits) > _MOST_EXITS:
        exits = np.unique([escape.junctions[-1] for escape in search(wanted=_MOST_EXITS).escapes]).astype(np.int32)
    found = (search(exits=exit_) for exit_ in exits.reshape(-1, 1) if not deadline.expired)
    weakest = (WeakRoute(*_timed(game, reduced, reply.escapes[0])) for reply in found if reply.exact and reply.escapes)
    return tuple(sorted(weakest, key=lambda weak: weak.caught))


def good_plan(game: Game, routes: Sequence[Route], deadline: Deadline) -> Plan:
    """Return a plan that does well against a lottery over exactly timed routes."""
    if not game.scenario.is_roadblocks:
        return certified.best_plan(game, routes, deadline, quick=True)[0]
    ground, weights = Ground.of(game), np.array([route.probability for route in routes])
    known, moves = Routes.of(ground, [Trip.of(game, route) for route in routes]), ground.ordered < 0
    return posted_plan(game, known.reply(weights, ground.ordered, moves, np.random.default_rng(0), 4 * len(moves)))


def _searcher(
    game: Game, plans: Sequence[Plan], deadline: Deadline, *, to_any_exit: bool
) -> tuple[Reduced, Callable[..., Reply]]:
    reduced = Reduced(game, [stays_of(team_of(game, plan)) for plan in plans], deadline, may=to_any_exit)
    shares = np.array([plan.probability for plan in plans])
    return reduced, replies.searcher(reduced.game, reduced.stays, shares, deadline)


def _timed(game: Game, reduced: Reduced, escape: Escape) -> tuple[Route, float]:
    return reduced.trip(escape.junctions).route(game), min(1.0, round(escape.caught, 12))
