"""What solving and evaluating share: a scenario set on its network, and the solution that is built from a finding."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, get_args

from mlneigs import fields
from mlneigs.changes import apply_changes
from mlneigs.game import Game, arranged
from mlneigs.method import Outcome, Status
from mlneigs.network import Network, Side
from mlneigs.places import resolve
from mlneigs.planning.advice import Advice
from mlneigs.planning.posts import posts_of
from mlneigs.rounding import rounding_warning
from mlneigs.scenario import Scenario
from mlneigs.solution import Solution
from mlneigs.strategies import standing_plan
from mlneigs.streets import junction_labels


class Finding(NamedTuple):
    """All that is found while the clock runs."""

    outcome: Outcome
    status: Status
    advice: Advice
    warnings: tuple[str, ...]
    seconds: float


class Prepared:
    """A scenario with ids for its places and its changes made. Bad input is refused here, before any compiling."""

    def __init__(self, network: Network, scenario: Scenario) -> None:
        self.network = network
        self.scenario, self._notes = resolve(network, scenario)
        with fields.inside(scenario.file):
            self.changed = apply_changes(network, scenario.changes)
        for side in get_args(Side):  # Indexing a network belongs to reading it, so it precedes the clock.
            arranged(self.changed, side)

    @cached_property
    def game(self) -> Game:
        return Game.build(self.changed, self.scenario)

    def warnings(self) -> tuple[str, ...]:
        """Point out what is allowed but probably not meant."""
        game, lines = self.game, []
        if game.is_exit[game.start]:
            lines.append(f"The crime is at an exit, junction {game.ids[game.start]}, so the escape takes no time.")
        for index, unit in enumerate(game.units):
            if unit.first_tick > game.last_tick:
                lines.append(f"{self.scenario.unit_name(index)} takes no part: its delay is longer than the horizon.")
        if rounding := rounding_warning(game):
            lines.append(rounding)
        return tuple(lines)

    def solution(self, method: str, finding: Finding) -> Solution:
        return Solution(
            **vars(finding.outcome),
            method=method,
            status=finding.status,
            seconds=finding.seconds,
            scenario=self.scenario,
            source=replace(self.network.source, fingerprint=self.network.fingerprint),
            advice=finding.advice,
            labels=junction_labels(self.network, self._mentioned(finding)),
            notes=self._notes,
            warnings=finding.warnings,
            network=self.network,
            game=self.game,
        )

    def _mentioned(self, finding: Finding) -> set[str]:
        game, outcome = self.game, finding.outcome
        routes = [outcome.best_route, *(open_exit.route for open_exit in finding.advice.open_exits)]
        return {
            *(game.ids[junction] for junction in (game.start, *game.exits, *(unit.start for unit in game.units))),
            *(stop.junction for route in routes if route for stop in route.stops),
            *(stay.junction for plan in outcome.plans for stays in plan.units for stay in posts_of(stays)),
        }


def no_escape(game: Game) -> Outcome:
    """Return the outcome of a game in which the attacker cannot reach an exit."""
    return Outcome(lower=1.0, upper=1.0, plans=(standing_plan(game),), routes=(), best_route=None)
