"""What follows a method under patrols: its lottery is made fit for use."""

from dataclasses import replace

from mlneigs.base.deadline import Deadline
from mlneigs.base.observer import Bounds, Observer
from mlneigs.certified.start import useful_plan
from mlneigs.game import Game
from mlneigs.method import Method, Outcome, Settings
from mlneigs.planning.open_exits import open_exits
from mlneigs.planning.short_lottery import shortened
from mlneigs.planning.spare_units import spare_units
from mlneigs.planning.sturdy import Sturdy
from mlneigs.planning.tidy import tidied
from mlneigs.result.advice import Advice, Fallback
from mlneigs.strategies import Plan, drive

_ROUNDING = 1e-9
_SHARE = 0.6
"""Of the time that is left, the part that one step may take."""


def improved(
    game: Game, outcome: Outcome, method: Method, search: Settings, deadline: Deadline, max_plans: int | None
) -> tuple[Outcome, Advice]:
    """Return the lottery to hand to a commander. If an exit cannot be guarded, `method` plans for the others."""
    unguarded = open_exits(game) if outcome.lower <= _ROUNDING else ()
    if not unguarded:
        return _polished(game, outcome, search.seed, deadline, max_plans)
    rest = game.without_exits([game.numbers[open_exit.exit] for open_exit in unguarded])
    outcome = replace(outcome, lower=0.0, best_route=unguarded[0].route)
    if not rest.has_escape_route or search.deadline.expired:
        return replace(outcome, plans=(useful_plan(game),)), Advice(open_exits=unguarded)
    other = method(rest, replace(search, observer=_ForOtherExits(search.observer)))
    other, advice = _polished(rest, other, search.seed, deadline, max_plans)
    fallback = Fallback(other.lower, other.upper)
    return replace(outcome, plans=other.plans), Advice(
        open_exits=unguarded, fallback=fallback, full_lower=advice.full_lower
    )


def cut(game: Game, outcome: Outcome, deadline: Deadline, max_plans: int | None) -> tuple[Outcome, Advice]:
    """Return the outcome with at most `max_plans` plans, however little time is left."""
    if max_plans is None or len(outcome.plans) <= max_plans:
        return outcome, Advice()
    return shortened(game, outcome, max_plans, _share_of(deadline)), Advice(full_lower=outcome.lower)


def _polished(
    game: Game, outcome: Outcome, seed: int, deadline: Deadline, max_plans: int | None
) -> tuple[Outcome, Advice]:
    """Take roadblocks if they are as good, before or after cutting. With no guarantee to keep, tidying parks all."""
    if outcome.lower <= _ROUNDING:
        return cut(game, outcome, deadline, max_plans)
    sturdy = Sturdy(game, outcome, max_plans, seed, deadline)
    if posts := sturdy.instead_of(outcome):
        return posts[0], Advice(spare_units=posts[1])
    outcome = tidied(game, outcome, _share_of(deadline))
    if outcome.lower >= 1 - _ROUNDING and len(outcome.plans) == 1:
        return _with_fewer_units(game, outcome, _share_of(deadline))
    outcome, advice = cut(game, outcome, deadline, max_plans)
    if advice.full_lower is None or (posts := sturdy.instead_of(outcome)):
        return (posts[0] if posts else outcome), advice
    return (tidied(game, outcome, _share_of(deadline)) if outcome.lower > _ROUNDING else outcome), advice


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
