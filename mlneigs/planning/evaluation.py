"""What the user's own plans guarantee."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from mlneigs import fields
from mlneigs.certified import best_route, compile_kernels
from mlneigs.deadline import Deadline, run_until
from mlneigs.errors import InputError
from mlneigs.game import Game
from mlneigs.limits import MAX_TICKS
from mlneigs.method import Outcome, Settings, status_of
from mlneigs.network import Network
from mlneigs.observer import SILENT, Observer
from mlneigs.places import find_junction
from mlneigs.planning.advice import Advice
from mlneigs.planning.finishing import compared
from mlneigs.planning.own_plans import Posts, read_plans, shares
from mlneigs.prepared import Finding, Prepared, no_escape
from mlneigs.scenario import Scenario, checked_place
from mlneigs.solution import Solution
from mlneigs.strategies import Plan, Stay, drive
from mlneigs.verification import plan_problems
from mlneigs.wording import counted


def evaluate(
    network: Network, scenario: Scenario, plans: str | Path | Sequence[Plan | Posts], *, observer: Observer = SILENT
) -> Solution:
    """Return the exact guarantee of a lottery, and the route that does best against it, as a solution with upper 1.

    `plans` is a plans file, a result file, the plans of a solution, or a list of `Posts`.
    """
    prepared, name = Prepared(network, scenario), None
    if isinstance(plans, str | Path):
        name, plans = plans, read_plans(Path(plans), scenario, observer.note)
    driver = _Driver(prepared)
    with fields.inside(name):
        lottery = driver.lottery(plans)
    compile_kernels(observer)
    game, warnings = prepared.game, (*prepared.warnings(), *driver.warnings)

    def work(deadline: Deadline) -> Finding:
        if not game.has_escape_route:
            return Finding(replace(no_escape(game), plans=lottery), "no_escape_route", Advice(), warnings, 0.0)
        if (reply := best_route(game, lottery, deadline)) is None:
            if deadline.interrupted:
                raise KeyboardInterrupt
            raise InputError("The attacker has too many ways past these plans to check. Use a longer tick.")
        route = replace(reply[0], probability=1.0)
        outcome = Outcome(lower=reply[1], upper=1.0, plans=lottery, routes=(route,), best_route=route)
        advice = compared(game, outcome, Advice(), deadline)
        return Finding(outcome, status_of(outcome, Settings()), advice, warnings, deadline.elapsed)

    solution = prepared.solution("evaluate", run_until(math.inf, work))
    return replace(solution, notes=(*solution.notes, *driver.notes))


class _Driver:
    """Turns posts into plans, and keeps what should be said about them."""

    def __init__(self, prepared: Prepared) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._prepared, self._scenario = prepared, prepared.scenario

    def lottery(self, plans: Sequence[Plan | Posts]) -> tuple[Plan, ...]:
        lottery = []
        for number, (plan, share) in enumerate(zip(plans, shares([p.probability for p in plans]), strict=True), 1):
            lottery.append(Plan(plan.units if isinstance(plan, Plan) else self._units(plan, f"plan {number}"), share))
        if any(isinstance(plan, Plan) for plan in plans):
            for problem in plan_problems(self._prepared.network, self._scenario, lottery):
                raise InputError(f"{problem}. Give plans that were made for this scenario.")
        return tuple(plan for plan in lottery if plan.probability > 0)

    def _units(self, posts: Posts, what: str) -> tuple[tuple[Stay, ...], ...]:
        if len(posts.places) != len(self._scenario.units):
            raise InputError(
                f"{what} has {counted(len(posts.places), 'post')}, but the scenario has "
                f"{counted(len(self._scenario.units), 'unit')}. Give one place for each unit, in their order."
            )
        units = []
        for unit, place in enumerate(posts.places):
            post = f"post {unit + 1} of {what}"
            junction, note = find_junction(self._prepared.network, checked_place(place, post), role="post", what=post)
            self.notes += [note] if note else []
            units.append(self._stays(unit, junction, post))
        return tuple(units)

    def _stays(self, unit: int, junction: str, post: str) -> tuple[Stay, ...]:
        """A unit that cannot arrive within the horizon drives as far as it gets."""
        game, name = self._prepared.game, self._scenario.unit_name(unit)
        if game.units[unit].first_tick > game.last_tick:
            return ()
        if (stays := _drive_to(game, unit, junction)) is not None:
            return stays
        if (stays := _drive_to(self._endless, unit, junction)) is None:
            raise InputError(f'{post} is junction "{junction}", which {name} has no road to. Choose another post.')
        self.warnings.append(f'{name} cannot reach {post}, junction "{junction}", within the horizon.')
        return tuple(stay for stay in stays if stay.t_in <= game.last_tick)

    @cached_property
    def _endless(self) -> Game:
        return Game.build(self._prepared.changed, replace(self._scenario, horizon=MAX_TICKS * self._scenario.tick))


def _drive_to(game: Game, unit: int, junction: str) -> tuple[Stay, ...] | None:
    post = game.numbers.get(junction)
    if post is None or game.unit_trees[unit].arrival[post] > game.last_tick:
        return None
    return drive(game, unit, [(post, game.last_tick)])
