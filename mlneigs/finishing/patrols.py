"""What follows a method under patrols: roadblocks if they are as good, or else tidy plans."""

from dataclasses import replace

from mlneigs import roadblocks
from mlneigs.advice.open_exits import open_exits
from mlneigs.base.budget import Budget
from mlneigs.base.observer import Bounds, Observer
from mlneigs.finishing.finisher import Finisher
from mlneigs.finishing.roadblocks import RoadblockFinisher, best_seal, cut_short
from mlneigs.finishing.spare_units import spare_units
from mlneigs.finishing.tidy import tidied
from mlneigs.method import ROUNDING, Method, Outcome, Settings, with_plans
from mlneigs.patrols.roadblock_start import useful_plan
from mlneigs.result.advice import Advice, Fallback
from mlneigs.roadblocks.lottery import Lottery
from mlneigs.strategies import Plan, drive, posted_plan
from mlneigs.tactics import best_route


class PatrolFinisher(Finisher):
    def improved(self, outcome: Outcome, method: Method, search: Settings) -> tuple[Outcome, Advice]:
        if self._options.objective == "likely" and outcome.lower < 1 - ROUNDING:
            return self._for_likely(outcome, Advice())
        outcome, advice = self._fit_for_use(outcome, method, search)
        return self._for_likely(outcome, advice) if outcome.lower <= ROUNDING else (outcome, advice)

    def _for_likely(self, outcome: Outcome, advice: Advice) -> tuple[Outcome, Advice]:
        """Take the plan with the highest likely share, unless the lottery for the other exits is about as good."""
        game, likely = self._game, self._likely
        plans = Lottery.certain(likely.best_plan(self._grace)).plans(game)
        has_fallback = advice.fallback and advice.fallback.lower > ROUNDING
        if has_fallback and likely.estimate(outcome.plans).high >= likely.estimate(plans).low:
            return outcome, advice
        if (reply := best_route(game, plans)) is None:
            return outcome, advice
        unguarded = advice.open_exits or (open_exits(game) if outcome.upper <= ROUNDING else ())
        full_lower = outcome.lower if outcome.lower > reply[1] + ROUNDING else advice.full_lower
        return with_plans(outcome, plans, *reply), Advice(open_exits=unguarded, for_likely=True, full_lower=full_lower)

    def _fit_for_use(self, outcome: Outcome, method: Method, search: Settings) -> tuple[Outcome, Advice]:
        """If an exit cannot be guarded, `method` plans for the others."""
        game = self._game
        unguarded = open_exits(game) if outcome.lower <= ROUNDING else ()
        if not unguarded:
            return self._polished(outcome)
        rest = game.without_exits([game.numbers[open_exit.exit] for open_exit in unguarded])
        outcome = replace(outcome, lower=0.0, best_route=unguarded[0].route)
        if not rest.has_escape_route or search.deadline.expired:
            return replace(outcome, plans=(useful_plan(game),)), Advice(open_exits=unguarded)
        other = method(rest, replace(search, observer=_ForOtherExits(search.observer)))
        finisher = PatrolFinisher(self._likely.on(rest), self._options, self._deadline, whole=self._whole)
        other, advice = finisher._polished(other)
        fallback = Fallback(other.lower, other.upper)
        advice = Advice(open_exits=unguarded, fallback=fallback, full_lower=advice.full_lower)
        return replace(outcome, plans=other.plans), advice

    def _polished(self, outcome: Outcome) -> tuple[Outcome, Advice]:
        """Take roadblocks if they are as good, before or after cutting: they have few plans, and need no clock."""
        if outcome.lower <= ROUNDING:  # With no guarantee to keep, tidying would park every unit.
            return self.cut(outcome)
        posts = self._best_roadblocks(outcome)
        if instead := self._instead_of(outcome, posts):
            return instead
        outcome = tidied(self._game, outcome, self._step())
        if outcome.lower >= 1 - ROUNDING and len(outcome.plans) == 1:
            return self._with_fewer_units(outcome)
        outcome, advice = self.cut(outcome)
        if advice.full_lower is None:
            return outcome, advice
        if instead := self._instead_of(outcome, posts):
            return instead[0], advice
        return (tidied(self._game, outcome, self._step()) if outcome.lower > ROUNDING else outcome), advice

    def _best_roadblocks(self, outcome: Outcome) -> Outcome:
        """Return the best that are found in no more plans than are allowed. The patrols' last posts are tried first."""
        game, most, deadline = self._game.as_roadblocks, self._options.max_plans, self._deadline
        found = Lottery.of(game, outcome.plans).put_in(
            outcome, game, deadline.part(Budget.tie), least=outcome.lower - ROUNDING
        )
        if found is outcome:
            brief = deadline.part(Budget.short_roadblocks if most else Budget.tie)
            found = roadblocks.solve_game(game, Settings(deadline=brief, seed=self._options.seed))
        return cut_short(game, found, most, self._step()) if most and len(found.plans) > most else found

    def _instead_of(self, outcome: Outcome, posts: Outcome) -> tuple[Outcome, Advice] | None:
        """Return the outcome with these roadblocks if they are no worse, and the units that a seal does not need."""
        if posts.lower < outcome.lower - ROUNDING or posts.lower <= ROUNDING:
            return None
        game, seed, brief, advice = self._game, self._options.seed, self._deadline.part(Budget.tie), Advice()
        if posts.lower >= 1 - ROUNDING:
            posts, advice = best_seal(game.as_roadblocks, posts, "fewest", seed, brief)
        else:
            finisher = RoadblockFinisher(self._likely.on(game.as_roadblocks), self._options, brief, whole=self._whole)
            posts = finisher.strengthened(posts)
        plans = tuple(
            posted_plan(game, plan, share) for plan, share in zip(*Lottery.of(game, posts.plans), strict=True)
        )
        reply = best_route(game, plans, self._deadline)
        return reply and (with_plans(outcome, plans, *reply), Advice(spare_units=advice.spare_units))

    def _with_fewer_units(self, outcome: Outcome) -> tuple[Outcome, Advice]:
        game, deadline = self._game, self._step()
        spare, plan = spare_units(game, outcome.plans[0], outcome.routes, deadline)
        if not spare:
            return outcome, Advice()
        outcome = tidied(game, replace(outcome, plans=(replace(plan, probability=1.0),)), deadline)
        units = (stays or drive(game, unit, ()) for unit, stays in enumerate(outcome.plans[0].units))
        return replace(outcome, plans=(Plan(tuple(units)),)), Advice(spare_units=spare)


class _ForOtherExits(Observer):
    """Passes on the bounds of the game without its open exits as steps, since they are not the run's bounds."""

    def __init__(self, observer: Observer) -> None:
        self._observer = observer

    def bounds(self, bounds: Bounds) -> None:
        closed = round(100 * (1 - bounds.upper + bounds.lower))
        self._observer.step("Planning for the exits that can be guarded", closed, 100)
