"""What follows a method: its lottery is made fit for use, and advice is added."""

from dataclasses import replace

from mlneigs.certified import weak_routes
from mlneigs.deadline import Deadline
from mlneigs.game import Game
from mlneigs.method import Method, Outcome, Settings
from mlneigs.observer import Bounds, Observer
from mlneigs.planning.advice import Advice, Fallback, WeakRoute
from mlneigs.planning.open_exits import open_exits
from mlneigs.planning.practice import simple_practice
from mlneigs.planning.short_lottery import shortened
from mlneigs.planning.spare_units import spare_units
from mlneigs.planning.tidy import tidied
from mlneigs.strategies import Plan, drive

_ROUNDING = 1e-9
_SHARE = 0.6
"""Of the time that is left, the part that one step may take."""


def improved(
    game: Game, outcome: Outcome, method: Method, search: Settings, deadline: Deadline, max_plans: int | None
) -> tuple[Outcome, Advice]:
    """Return the lottery to hand to a commander. If an exit cannot be guarded, `method` plans for the others."""
    unguarded = open_exits(game) if outcome.lower <= _ROUNDING else ()
    rest = game.without_exits([game.numbers[open_exit.exit] for open_exit in unguarded]) if unguarded else game
    if not unguarded:
        return _polished(game, outcome, deadline, max_plans)
    outcome = replace(outcome, lower=0.0, best_route=unguarded[0].route)
    if not rest.has_escape_route or search.deadline.expired:
        practice = simple_practice(game, deadline)
        plans = (practice.plan,) if practice else (replace(outcome.plans[0], probability=1.0),)
        return replace(outcome, plans=plans), Advice(open_exits=unguarded)
    other = method(rest, replace(search, observer=_ForOtherExits(search.observer)))
    other, advice = _polished(rest, other, deadline, max_plans)
    fallback = Fallback(other.lower, other.upper)
    return replace(outcome, plans=other.plans), Advice(
        open_exits=unguarded, fallback=fallback, full_lower=advice.full_lower
    )


def cut(game: Game, outcome: Outcome, deadline: Deadline, max_plans: int | None) -> tuple[Outcome, Advice]:
    """Return the outcome with at most `max_plans` plans, however little time is left."""
    if max_plans is None or len(outcome.plans) <= max_plans:
        return outcome, Advice()
    return shortened(game, outcome, max_plans, _share_of(deadline)), Advice(full_lower=outcome.lower)


def compared(game: Game, outcome: Outcome, advice: Advice, deadline: Deadline) -> Advice:
    """Add the simple practice and the weakest routes to the advice."""
    if deadline.expired:
        return advice
    practice = simple_practice(game, deadline)
    weakest = tuple(WeakRoute(*reply) for reply in weak_routes(game, outcome.plans, deadline))
    return replace(advice, practice=practice, weak_routes=weakest)


def _polished(game: Game, outcome: Outcome, deadline: Deadline, max_plans: int | None) -> tuple[Outcome, Advice]:
    outcome = tidied(game, outcome, _share_of(deadline))
    if outcome.lower >= 1 - _ROUNDING and len(outcome.plans) == 1:
        return _with_fewer_units(game, outcome, _share_of(deadline))
    outcome, advice = cut(game, outcome, deadline, max_plans)
    return (outcome if advice.full_lower is None else tidied(game, outcome, _share_of(deadline))), advice


def _with_fewer_units(game: Game, outcome: Outcome, deadline: Deadline) -> tuple[Outcome, Advice]:
    spare, plan = spare_units(game, outcome.plans[0], outcome.routes, deadline)
    if not spare:
        return outcome, Advice()
    outcome = tidied(game, replace(outcome, plans=(replace(plan, probability=1.0),)), deadline)
    units = (stays or drive(game, unit, ()) for unit, stays in enumerate(outcome.plans[0].units))
    return replace(outcome, plans=(Plan(tuple(units)),)), Advice(spare_units=spare)


def _share_of(deadline: Deadline) -> Deadline:
    return deadline.within(_SHARE * deadline.remaining)


class _ForOtherExits(Observer):
    """Passes on the bounds of the game without its open exits as steps, since they are not the run's bounds."""

    def __init__(self, observer: Observer) -> None:
        self._observer = observer

    def bounds(self, bounds: Bounds) -> None:
        closed = round(100 * (1 - bounds.upper + bounds.lower))
        self._observer.step("Planning for the exits that can be guarded", closed, 100)
