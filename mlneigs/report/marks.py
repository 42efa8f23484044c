"""What a map marks: the posts, the units' starts, the exits, the crime and the weakest routes."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from string import ascii_uppercase
from typing import Literal, NamedTuple

from mlneigs.network import Network
from mlneigs.planning.advice import WeakRoute
from mlneigs.planning.posts import post_shares
from mlneigs.scenario import Scenario
from mlneigs.solution import Solution
from mlneigs.strategies import caught
from mlneigs.streets import junction_labels
from mlneigs.summary import clock, percent

Kind = Literal["post", "start", "exit", "open-exit", "miss", "crime"]

_LEGEND: dict[Kind, str] = {
    "crime": "Crime",
    "exit": "Exit",
    "open-exit": "Exit that cannot be guarded",
    "miss": "Nearest miss of a free route",
    "start": "Unit's start",
    "post": "Post, sized by probability",
}


class Mark(NamedTuple):
    kind: Kind
    junction: str
    text: str
    """What is written on the map."""
    title: str
    probability: float | None = None


def with_labels(solution: Solution, network: Network) -> Solution:
    """Return the solution with street names for every junction that it touches."""
    junctions = {mark.junction for mark in marks_of(solution)}
    junctions.update(stay.junction for plan in solution.plans for stays in plan.units for stay in stays)
    junctions.update(stop.junction for weak in weakest_routes(solution) for stop in weak.route.stops)
    return replace(solution, labels={**junction_labels(network, junctions), **solution.labels})


def marks_of(solution: Solution) -> list[Mark]:
    """Return the marks of a run in the order of drawing, with the likeliest posts first."""
    name, crime = solution.place_name, str(solution.scenario.attacker.start)
    posts = [
        Mark("post", junction, percent(share), f"Post in {percent(share)} of draws: {name(junction)}", share)
        for junction, share in post_shares(solution.plans).items()
        if share > 0
    ]
    fixed = scenario_marks(solution.scenario, name, {open_exit.exit for open_exit in solution.advice.open_exits})
    return [*posts, *_misses(solution), *fixed, Mark("crime", crime, "", f"Crime: {name(crime)}")]


def scenario_marks(scenario: Scenario, name: Callable[[str], str], unguarded: Collection[str] = ()) -> list[Mark]:
    """Return the units' starts and the listed exits."""
    marks = []
    for index, unit in enumerate(scenario.units):
        start, delay = str(unit.start), f" after {clock(unit.delay)}" if unit.delay else ""
        marks.append(Mark("start", start, str(index + 1), f"{scenario.unit_name(index)} starts{delay}: {name(start)}"))
    for junction, letter in exit_letters(scenario).items():
        if junction in unguarded:
            marks.append(Mark("open-exit", junction, letter, f"Exit {letter} cannot be guarded: {name(junction)}"))
        else:
            marks.append(Mark("exit", junction, letter, f"Exit {letter}: {name(junction)}"))
    return marks


def legend_of(marks: Sequence[Mark]) -> dict[Kind, str]:
    kinds = {mark.kind for mark in marks}
    return {kind: words for kind, words in _LEGEND.items() if kind in kinds}


def exit_letters(scenario: Scenario) -> dict[str, str]:
    """Letter the listed exits A to Z, then AA, in the scenario's order."""
    exits = dict.fromkeys(map(str, scenario.exits)) if isinstance(scenario.exits, tuple) else {}
    return {junction: _letters(index) for index, junction in enumerate(exits)}


def weakest_routes(solution: Solution) -> list[WeakRoute]:
    """Return the attacker's best known route to each exit, weakest first."""
    best, advice = solution.best_route, solution.advice
    known = [
        *(WeakRoute(open_exit.route, 0.0) for open_exit in advice.open_exits),
        *([WeakRoute(best, caught(solution.plans, best))] if best else []),
        *advice.weak_routes,
    ]
    by_exit: dict[str, WeakRoute] = {}
    for weak in known:
        by_exit.setdefault(weak.route.stops[-1].junction, weak)
    return list(by_exit.values())


def _misses(solution: Solution) -> list[Mark]:
    """Mark where a unit comes closest to meeting each free route."""
    marks = []
    for _, unit, junction, sooner_s in solution.advice.open_exits:
        if unit is not None and junction is not None and sooner_s is not None:
            late = f"{sooner_s:,g} s late"
            title = f"{solution.scenario.unit_name(unit)} would be {late}: {solution.place_name(junction)}"
            marks.append(Mark("miss", junction, late, title))
    return list(dict.fromkeys(marks))


def _letters(index: int) -> str:
    before, last = divmod(index, len(ascii_uppercase))
    return (_letters(before - 1) if before else "") + ascii_uppercase[last]
