"""The exits as a report shows them: their weakest routes, their letters, and which of many stand out."""

from collections.abc import Collection, Iterable
from string import ascii_uppercase
from typing import NamedTuple

from mlneigs.result.advice import WeakRoute
from mlneigs.result.model import Result
from mlneigs.result.posts import post_shares
from mlneigs.scenario import Scenario
from mlneigs.strategies import caught

_MOST_PINS = 12
_WEAKEST_PINNED = 4


class Exit(NamedTuple):
    junction: str
    letter: str
    is_pinned: bool
    """Whether the map shows the letter."""
    is_open: bool


def weakest_routes(solution: Result) -> list[WeakRoute]:
    """Return the attacker's best known route to each exit: weakest first, and of equally weak ones the soonest."""
    best, advice = solution.best_route, solution.advice
    known = [
        *(WeakRoute(open_exit.route, 0.0) for open_exit in advice.open_exits),
        *([WeakRoute(best, caught(solution.plans, best))] if best else []),
        *sorted(advice.weak_routes, key=lambda weak: (round(weak.caught, 6), weak.route.stops[-1].tick)),
    ]
    by_exit: dict[str, WeakRoute] = {}
    for weak in known:
        by_exit.setdefault(weak.route.stops[-1].junction, weak)
    return list(by_exit.values())


def run_exits(solution: Result) -> list[Exit]:
    """Of many exits, the weakest stand out, unless there is a seal. Under patrols, so do those that are posts."""
    notable = [weak.route.stops[-1].junction for weak in weakest_routes(solution)[:_WEAKEST_PINNED]]
    if not solution.scenario.is_roadblocks:
        notable += post_shares(solution.plans)
    unguarded = {open_exit.exit for open_exit in solution.advice.open_exits}
    return listed_exits(solution.scenario, [] if solution.advice.seal else notable, unguarded)


def listed_exits(scenario: Scenario, notable: Iterable[str] = (), unguarded: Collection[str] = ()) -> list[Exit]:
    """Letter a few exits in the scenario's order, and pin them all. Of many, only the notable are pinned, and first."""
    exits = dict.fromkeys(map(str, scenario.exits)) if isinstance(scenario.exits, tuple) else {}
    wanted = exits if len(exits) <= _MOST_PINS else dict.fromkeys(notable)
    pinned = [junction for junction in wanted if junction in exits][:_MOST_PINS]
    return [
        Exit(junction, _letters(index), index < len(pinned), junction in unguarded)
        for index, junction in enumerate(dict.fromkeys([*pinned, *exits]))
    ]


def _letters(index: int) -> str:
    """Count from A to Z, then from AA."""
    before, last = divmod(index, len(ascii_uppercase))
    return (_letters(before - 1) if before else "") + ascii_uppercase[last]
